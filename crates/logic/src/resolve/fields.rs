//! Finds the fields that a name stands for.

use super::resolver::Resolver;
use crate::error::{Checked, Mistake};
use crate::expand::{Part, Path};
use crate::names::Symbol;
use crate::{Field, FieldId, Fields, Range, SortId, Span, limits};

impl Resolver<'_> {
    /// The path as the vocabulary spells it.
    pub(super) fn spell(&mut self, path: &Path) -> Checked<String> {
        let mut text = String::new();
        for part in &path.parts {
            match part {
                Part::Name(name) => text += name,
                Part::Separator(separator) => text += separator,
                Part::Index(index) => text += &format!("[{}]", self.index(index)?),
                Part::Unknown => {}
            }
            if text.len() > limits::NAME {
                let message = format!("this path is longer than the limit of {} bytes", limits::NAME);
                return Err(Mistake::new(path.span, message));
            }
        }
        Ok(text)
    }

    /// All the pointer fields and relations of these names, for a walk that starts at a cell of `start`.
    pub(super) fn pointer_fields(&mut self, paths: &[Path], start: Option<SortId>) -> Checked<Fields> {
        let mut all = Fields::new();
        let mut first = None;
        for path in paths {
            let name = self.spell(path)?;
            let named = self.named(&name, path.span)?;
            if named.is_empty() {
                return Err(self.no_such_field(&name, start, path.span));
            }
            let pointers = named.iter().copied().filter(|&id| self.field(id).range != Range::Integer);
            let pointers: Fields = pointers.collect();
            if pointers.is_empty() {
                return Err(Mistake::new(
                    path.span,
                    format!("`{name}` is an integer field, but a pointer field is needed"),
                )
                .help(format!("an integer is read as `u->{name}`")));
            }
            all.extend(pointers);
            first.get_or_insert((name, named, path.span));
        }
        if let Some((name, named, span)) = first
            && !all.iter().any(|&id| self.belongs(id, start))
        {
            return Err(if named.iter().any(|&id| self.belongs(id, start)) {
                Mistake::new(
                    span,
                    format!("`{name}` is an integer field here, but a pointer field is needed"),
                )
            } else {
                self.no_such_field(&name, start, span)
            });
        }
        all.sort();
        all.dedup();
        Ok(all)
    }

    /// The fields called `f`, or `t::f`, of any range. A relation is added on first use.
    pub(super) fn named(&mut self, name: &str, span: Span) -> Checked<Fields> {
        if let Some(Symbol::Relation { many }) = self.names.symbol(name) {
            return Ok(vec![self.relation(name, many, span)?]);
        }
        let (owners, field) = self.split_owner(name, span)?;
        let mut fields = self.fields.get(field).cloned().unwrap_or_default();
        let size = fields.len();
        if let Some(owners) = owners {
            fields.retain(|&id| self.field(id).owner.is_some_and(|owner| owners.contains(&owner)));
        }
        self.charge(size, span)?;
        Ok(fields)
    }

    pub(super) fn field(&self, id: FieldId) -> &Field {
        &self.vocabulary().fields[id.index()]
    }

    /// Whether a cell of the sort, if that is known, may have the field.
    pub(super) fn belongs(&self, field: FieldId, sort: Option<SortId>) -> bool {
        self.field(field).owner.zip(sort).is_none_or(|(owner, sort)| owner == sort)
    }

    pub(super) fn title(&self, sort: SortId) -> &str {
        self.vocabulary().sorts.get(sort.index()).map_or("?", |sort| &sort.title)
    }

    pub(super) fn require_functional(&self, fields: &Fields, span: Span) -> Checked<()> {
        match fields.iter().map(|&id| self.field(id)).find(|field| field.range == Range::Many) {
            Some(Field { name, .. }) => {
                Err(Mistake::new(span, format!("`{name}` is a `relation many`, so it has no one value"))
                    .help(format!("test it as `{name}(a, b)`")))
            }
            None => Ok(()),
        }
    }

    /// The names that a spec may use for the fields of a sort, or of any.
    pub(super) fn field_names(&self, sort: Option<SortId>) -> Vec<&str> {
        let ids =
            (0..self.vocabulary().fields.len() as u32).map(FieldId).filter(|&id| self.belongs(id, sort));
        ids.map(|id| self.field(id).name.as_str()).filter(|name| !name.starts_with(['&', '*'])).collect()
    }

    pub(super) fn no_such_field(&self, name: &str, sort: Option<SortId>, span: Span) -> Mistake {
        let (sort, name) = match self.split_owner(name, span) {
            Ok((Some([owner, ..]), field)) if !self.field_names(Some(*owner)).contains(&field) => {
                (Some(*owner), field)
            }
            _ => (sort, name),
        };
        let mut known = self.field_names(sort);
        let inside =
            |field: &&&str| field.strip_prefix(name).is_some_and(|rest| rest.starts_with(['.', '[']));
        if let Some(inner) = known.iter().find(inside) {
            return Mistake::new(
                span,
                format!("`{name}` is a struct or an array, not a pointer or an integer"),
            )
            .help(format!("name one of its parts, such as `{inner}`"));
        }
        let mut mistake = match sort {
            Some(sort) => Mistake::new(span, format!("`{}` has no field `{name}`", self.title(sort))),
            None if self.contract.is_some() => Mistake::new(span, format!("no struct has a field `{name}`")),
            None => Mistake::new(span, format!("no field or relation `{name}` is declared"))
                .help(format!("declare it in a `struct`, or with `relation {name};`")),
        };
        if sort.is_some() && !known.is_empty() {
            const SHOWN: usize = 12;
            let more = if known.len() > SHOWN { ", ..." } else { "" };
            mistake =
                mistake.help(format!("its fields are: {}{more}", known[..known.len().min(SHOWN)].join(", ")));
        }
        if let Some(nested) =
            known.iter().find(|field| field.rsplit_once('.').is_some_and(|(_, last)| last == name))
        {
            mistake.message += &format!("; did you mean `{nested}`?");
            return mistake;
        }
        let is_relation = |name: &&str| matches!(self.names.symbol(name), Some(Symbol::Relation { .. }));
        known.extend(self.names.symbol_names().filter(is_relation));
        mistake.suggesting(name, known)
    }

    fn split_owner<'n>(&self, name: &'n str, span: Span) -> Checked<(Option<&[SortId]>, &'n str)> {
        let Some((owner, field)) = name.split_once("::") else { return Ok((None, name)) };
        match self.sorts.get(owner) {
            Some(owners) => Ok((Some(owners), field)),
            None => Err(Mistake::new(span, format!("no struct is called `{owner}`"))
                .suggesting(owner, self.sorts.keys().map(String::as_str))),
        }
    }

    fn relation(&mut self, name: &str, many: bool, span: Span) -> Checked<FieldId> {
        if let Some(&id) = self.fields.get(name).and_then(|ids| ids.first()) {
            return match self.field(id).owner {
                None => Ok(id),
                Some(owner) => Err(Mistake::new(
                    span,
                    format!("`{name}` is both a relation and a field of `{}`", self.title(owner)),
                )
                .help("a contract takes its fields from C; remove or rename the `relation`")),
            };
        }
        let fields = &mut self.theory.vocabulary.fields;
        let id = FieldId(fields.len() as u32);
        let range = if many { Range::Many } else { Range::Element(None) };
        fields.push(Field { name: name.to_owned(), owner: None, range });
        self.fields.insert(name.to_owned(), vec![id]);
        Ok(id)
    }
}
