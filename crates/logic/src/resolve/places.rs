//! Resolves names, and the C syntax that picks a part of a cell: `*`, `.`, `->`, `[]` and `&`.

use super::resolver::Resolver;
use super::typed::{Integer, Pointer, Value};
use crate::error::{Checked, Mistake};
use crate::expand::{self, Form, Node, Path};
use crate::{ConstantId, Fields, Number, Range, Role, SortId, Span, Term};

pub(super) enum Operand {
    Value(Value),
    Place(Place),
}

/// A part of a cell, not yet read: more of its path may follow, or its address may be taken.
pub(super) struct Place {
    cell: Pointer,
    /// Empty for the whole cell.
    path: String,
    span: Span,
    /// The cell is a global, or a struct passed by value, so the pointers in it count as constants.
    is_variable: bool,
}

impl Resolver<'_> {
    pub(super) fn operand_of(&mut self, node: &Node) -> Checked<Operand> {
        let span = node.span;
        self.charge(1, span)?;
        match &node.form {
            Form::Parameter(position) => self.parameter(*position, span),
            Form::Result => self.result(span),
            Form::Free { name, in_program } => self.free_name(name, *in_program, span),
            Form::Dereference(pointer) => Ok(Operand::Place(Place {
                cell: self.pointer(pointer)?,
                path: String::new(),
                span,
                is_variable: false,
            })),
            Form::Member(base, path) => self.member(base, path).map(Operand::Place),
            Form::Address(operand) => self.address(operand, span).map(Operand::Value),
            _ => self.computed(node).map(Operand::Value),
        }
    }

    #[inline(never)]
    pub(super) fn read(&mut self, place: Place) -> Checked<Value> {
        let name = if place.path.is_empty() { "*" } else { &place.path };
        let fields = self.fields_of(name, &place)?;
        if fields.is_empty() {
            return Err(self.unreadable(&place));
        }
        self.require_functional(&fields, place.span)?;
        let (integers, pointers): (Fields, Fields) =
            fields.iter().partition(|&&id| self.field(id).range == Range::Integer);
        let mut value = Value::default();
        if !integers.is_empty() {
            value.integer = Some(Integer::stored(Number::Field(place.cell.term.clone(), integers)));
        }
        if !pointers.is_empty() {
            let sort = self.common_target(&pointers);
            let term = Term::Field(place.cell.term.into(), pointers);
            if place.is_variable {
                self.exempt(&term);
            }
            value.pointer = Some(Pointer { term, sort });
        }
        Ok(value)
    }

    fn fields_of(&mut self, name: &str, place: &Place) -> Checked<Fields> {
        let mut fields = self.named(name, place.span)?;
        fields.retain(|&id| self.belongs(id, place.cell.sort));
        Ok(fields)
    }

    /// An instance's actions may store any cell in any field, so there a declared type tells nothing.
    fn common_target(&self, fields: &Fields) -> Option<SortId> {
        let Range::Element(target) = self.field(*fields.first()?).range else { return None };
        let agree = fields.iter().all(|&id| self.field(id).range == Range::Element(target));
        target.filter(|_| agree && self.contract.is_some())
    }

    fn unreadable(&self, place: &Place) -> Mistake {
        let Place { path, span, cell: Pointer { sort, .. }, .. } = place;
        if !path.is_empty() {
            let mistake = self.no_such_field(path, *sort, *span);
            let holds_pointer =
                |&id| sort.is_some() && self.belongs(id, *sort) && self.field(id).range != Range::Integer;
            if self.fields.get("*").is_some_and(|fields| fields.iter().any(holds_pointer)) {
                let example = if place.is_variable { format!("p->{path}") } else { format!("(*p)->{path}") };
                return mistake.help(format!("it holds a pointer; write `{example}`"));
            }
            return mistake;
        }
        let Some(sort) = *sort else {
            return Mistake::new(*span, "no cell holds just a pointer or an integer for `*` to read");
        };
        let mistake =
            Mistake::new(*span, format!("a whole `{}` is not a pointer or an integer", self.title(sort)));
        match self.field_names(Some(sort)).first() {
            Some(field) if place.is_variable => {
                mistake.help(format!("read a field, such as `.{field}`, or take its address with `&`"))
            }
            Some(field) => mistake.help(format!("read a field, such as `->{field}`")),
            None => mistake,
        }
    }

    #[inline(never)]
    fn member(&mut self, base: &Node, path: &Path) -> Checked<Place> {
        let operand = self.operand_of(base)?;
        let member = self.spell(path)?;
        let Operand::Place(mut place) = operand else {
            return Err(if member.starts_with('[') {
                Mistake::new(path.span, "only an array inside a struct or a global can be indexed")
                    .help("`*p` reads through a pointer")
            } else {
                Mistake::new(base.span, format!("this is not a struct, so it has no `.{member}`"))
                    .help(format!("a field is read through a pointer as `->{member}`"))
            });
        };
        place.span = if place.path.is_empty() { path.span } else { place.span.to(path.span) };
        if !place.path.is_empty() && !member.starts_with('[') {
            place.path.push('.');
        }
        place.path += &member;
        Ok(place)
    }

    #[inline(never)]
    fn address(&mut self, operand: &Node, span: Span) -> Checked<Value> {
        let Operand::Place(place) = self.operand_of(operand)? else {
            return Err(Mistake::new(span, "`&` takes the address of a field or of a global"));
        };
        let is_variable = place.is_variable;
        let value = if place.path.is_empty() { place.cell } else { self.member_address(place, span)? };
        if is_variable {
            self.exempt(&value.term);
        }
        Ok(Value::pointer(value.term, value.sort))
    }

    fn member_address(&mut self, place: Place, span: Span) -> Checked<Pointer> {
        let (owner, member) = place.path.split_at(place.path.find("::").map_or(0, |at| at + 2));
        let fields = self.fields_of(&format!("{owner}&{member}"), &place)?;
        if !fields.is_empty() {
            let sort = self.common_target(&fields);
            return Ok(Pointer { term: Term::Field(place.cell.term.into(), fields), sort });
        }
        let is_inside = |field: &&str| {
            field.strip_prefix(member).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        if !self.field_names(place.cell.sort).iter().any(is_inside) {
            return Err(self.unreadable(&place));
        }
        Err(Mistake::new(span, format!("no pointer can point at the member `{member}`, so it has no address here")).help(format!(
            "a struct member needs `embed STRUCT::{member};`, and a pointer member needs a field that points to its type"
        )))
    }

    fn parameter(&mut self, position: usize, span: Span) -> Checked<Operand> {
        self.with_role([Role::Parameter(position), Role::StructParameter(position)], span).ok_or_else(|| {
            Mistake::new(span, "a spec cannot speak of this parameter's type")
                .help("it knows pointers, integers and structs")
        })
    }

    fn result(&mut self, span: Span) -> Checked<Operand> {
        self.with_role([Role::Result, Role::StructResult], span).ok_or_else(|| {
            let function = self.contract.map_or("", |(function, _)| &function.text);
            Mistake::new(
                span,
                format!("`{function}` returns no pointer, integer or struct, so it has no `result`"),
            )
        })
    }

    fn with_role(&self, roles: [Role; 2], span: Span) -> Option<Operand> {
        let position =
            self.vocabulary().constants.iter().position(|constant| roles.contains(&constant.role))?;
        Some(self.constant(ConstantId(position as u32), span))
    }

    fn constant(&self, id: ConstantId, span: Span) -> Operand {
        let constant = &self.vocabulary().constants[id.index()];
        let Range::Element(sort) = constant.range else {
            return Operand::Value(Value::integer(Integer::stored(Number::Constant(id))));
        };
        let term = Term::Constant(id);
        match constant.role {
            Role::Declared | Role::Parameter(_) | Role::Result => Operand::Value(Value::pointer(term, sort)),
            Role::Global | Role::StructParameter(_) | Role::StructResult => {
                let is_variable = constant.role != Role::StructResult;
                Operand::Place(Place { cell: Pointer { term, sort }, path: String::new(), span, is_variable })
            }
        }
    }

    /// A program sees the contract's parameters first. A define sees them last, so that they capture nothing.
    #[inline(never)]
    fn free_name(&mut self, name: &str, in_program: bool, span: Span) -> Checked<Operand> {
        let parameters = self.contract.map_or(&[][..], |(_, parameters)| parameters);
        let parameter = parameters.iter().position(|parameter| &*parameter.text == name);
        if let Some(position) = parameter.filter(|_| in_program) {
            return self.parameter(position, span);
        }
        if self.names.constant_names.contains(name) {
            self.declared_constant(name);
        }
        if let Some(&id) = self.constants.get(name) {
            return Ok(self.constant(id, span));
        }
        if let Some((_, value)) = self.vocabulary().literals.iter().find(|(literal, _)| literal == name) {
            return self
                .computed(&Node::new(span, Form::Literal(*value)))
                .map(|value| Operand::Value(Value { pointer: None, ..value }));
        }
        match parameter {
            Some(position) => self.parameter(position, span),
            None if in_program => {
                Err(expand::Clause::unknown_name(name, span).suggesting(name, self.value_names()))
            }
            None => Err(self.unknown_value(name, span)),
        }
    }

    pub(super) fn unknown_value(&self, name: &str, span: Span) -> Mistake {
        let mistake =
            Mistake::new(span, format!("unknown name `{name}`")).suggesting(name, self.value_names());
        mistake.help(match (self.names.symbol(name), self.contract) {
            (Some(symbol), _) => format!("`{name}` is {}, not a value", symbol.describe()),
            _ if self.fields.contains_key(name) => format!("`{name}` is a field; read it as `u->{name}`"),
            (_, Some(_)) => "a name is a parameter, a bound variable, a `const`, a global or an enumerator; macros are not visible".to_owned(),
            (_, None) => format!("declare it with `const {name};`, or bind it with a quantifier"),
        })
    }

    fn value_names(&self) -> impl Iterator<Item = &str> {
        let parameters = self.contract.into_iter().flat_map(|(_, parameters)| parameters);
        let declared = parameters.chain(&self.names.constants).map(|name| &*name.text);
        let literals = self.vocabulary().literals.iter().map(|(name, _)| name);
        let built_in = ["NULL"].into_iter().chain(self.contract.map(|_| "result"));
        declared.chain(self.constants.keys().chain(literals).map(String::as_str)).chain(built_in)
    }
}
