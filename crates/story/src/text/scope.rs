//! The variables of a path in the action language, where every call shares one set of names.

use std::collections::{HashMap, HashSet};

use super::members::{Want, part_at, scalar};
use super::term::number_text;
use actions::{Address, Function, GlobalId, Operand, Program, TypeId, Var};

/// What a variable or an operand stands for on this path.
#[derive(Debug, Clone)]
pub(super) struct Held {
    pub text: String,
    /// The type of what it points to.
    pub target: Option<TypeId>,
    pub link: Link,
}

/// The action language has no pointers to pointers. But along one path it is known which link such a
/// pointer leads to, so `*link` can be written as that link.
#[derive(Debug, Clone)]
pub(super) enum Link {
    None,
    /// It points to this field of the cell that `text` names.
    Field(String),
    /// It points to this variable.
    Variable(String),
}

/// One call that is under way.
pub(super) struct Scope<'a> {
    pub function: &'a Function,
    /// The caller's variables that get the results.
    pub results: &'a [Var],
    pub held: HashMap<Var, Held>,
    prefix: String,
    names: HashMap<Var, String>,
}

pub(super) struct Scopes<'a> {
    program: &'a Program,
    pub calls: Vec<Scope<'a>>,
    taken: HashSet<String>,
    globals: HashMap<GlobalId, String>,
    temporaries: usize,
}

impl Held {
    pub fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), target: None, link: Link::None }
    }

    /// As a value, where a link cannot stand in for it.
    pub fn value(&self) -> String {
        match &self.link {
            Link::None => self.text.clone(),
            Link::Field(field) => format!("&{field}({})", self.text),
            Link::Variable(name) => format!("&{name}"),
        }
    }
}

impl<'a> Scopes<'a> {
    pub fn new(program: &'a Program) -> Self {
        let taken = ["NULL", "result", "new"].map(String::from).into();
        Self { program, calls: Vec::new(), taken, globals: HashMap::new(), temporaries: 0 }
    }

    pub fn enter(&mut self, function: &'a Function, results: &'a [Var]) {
        let is_entry = self.calls.is_empty();
        let prefix = if is_entry { String::new() } else { format!("{}_", function.name) };
        self.calls.push(Scope { function, results, held: HashMap::new(), prefix, names: HashMap::new() });
        for (position, &var) in function.parameters.iter().enumerate() {
            let (name, ty) = function.parameter(position);
            let text = self.local(&name);
            let target = ty.and_then(|ty| self.program.types.pointee(ty));
            let points_to_a_pointer = target.is_some_and(|ty| self.program.types.pointee(ty).is_some());
            let link = match is_entry && points_to_a_pointer {
                true => Link::Variable(self.unique(&format!("{name}_target"))),
                false => Link::None,
            };
            self.scope().names.insert(var, text.clone());
            self.scope().held.insert(var, Held { text, target, link });
        }
    }

    pub fn scope(&mut self) -> &mut Scope<'a> {
        self.calls.last_mut().expect("actions run inside a call")
    }

    /// A new name for a variable of the running call.
    pub fn local(&mut self, name: &str) -> String {
        let name = format!("{}{name}", self.scope().prefix);
        self.unique(&name)
    }

    pub fn name(&mut self, var: Var) -> String {
        if let Some(name) = self.scope().names.get(&var) {
            return name.clone();
        }
        let name = match &self.scope().function.variable(var).name {
            Some(name) => self.local(name),
            None => {
                self.temporaries += 1;
                self.unique(&format!("t{}", self.temporaries))
            }
        };
        self.scope().names.insert(var, name.clone());
        name
    }

    /// Notes that a variable is written, and gives its name. Its declared type outweighs `target`.
    pub fn write(&mut self, var: Var, target: Option<TypeId>, link: Link) -> String {
        let (text, types) = (self.name(var), &self.program.types);
        let declared = self.scope().function.variable(var).ty.and_then(|ty| types.pointee(ty));
        let target = declared.filter(|ty| types.size(*ty).is_some()).or(target);
        self.scope().held.insert(var, Held { text: text.clone(), target, link });
        text
    }

    pub fn read(&mut self, operand: Operand, is_pointer: bool) -> Held {
        match operand {
            Operand::Var(var) => match self.scope().held.get(&var) {
                Some(held) => held.clone(),
                None => Held::plain(self.name(var)),
            },
            Operand::Number { value: 0, .. } if is_pointer => Held::plain("NULL"),
            Operand::Number { bits, value } => Held::plain(number_text(None, bits, value)),
            Operand::Function(id) => Held::plain(&self.program.function(id).name),
            Operand::Global { id, offset } => {
                let global = self.program.global(id);
                if let Some(text) = global.literal().filter(|_| offset == 0) {
                    return Held::plain(format!("{text:?}"));
                }
                let name = self.globals.get(&id).cloned().unwrap_or_else(|| self.unique(&global.name));
                self.globals.insert(id, name.clone());
                self.moved(self.object(name, global.ty), offset, None)
            }
        }
    }

    /// A pointer to a variable that lives in memory: a cell of its own, unless it is a scalar.
    pub fn object(&self, name: String, ty: Option<TypeId>) -> Held {
        let is_scalar = ty.is_some_and(|ty| {
            !matches!(self.program.types.get(ty), actions::Type::Record(_) | actions::Type::Array { .. })
        });
        Held {
            link: if is_scalar { Link::Variable(name.clone()) } else { Link::None },
            text: name,
            target: ty,
        }
    }

    /// A pointer so many bytes further, to a part of the type `to` if there is one.
    pub fn moved(&self, from: Held, bytes: i64, to: Option<TypeId>) -> Held {
        let types = &self.program.types;
        let part = |want| part_at(types, from.target?, bytes, &[], want).filter(|part| !part.path.is_empty());
        let pointer = Want::Scalar { bytes: self.program.pointer_bytes().into(), pointer: Some(true) };
        let part = match to {
            Some(to) if bytes == 0 && types.pointee(to).is_some() => {
                part(Want::Type(to)).or_else(|| part(pointer))
            }
            _ if bytes == 0 => None,
            _ => to.and_then(|to| part(Want::Type(to))).or_else(|| part(Want::Any)),
        };
        match (part, &from.link) {
            (Some(part), Link::None | Link::Field(_)) => {
                Held { link: Link::Field(field(&from.link, &part.path)), target: Some(part.ty), ..from }
            }
            _ if bytes == 0 => from,
            _ => Held::plain(format!(
                "{} {} {}",
                from.value(),
                if bytes < 0 { '-' } else { '+' },
                bytes.unsigned_abs()
            )),
        }
    }

    /// `next(c)`, or a variable; and its type.
    pub fn access(&mut self, address: Address, like: Operand) -> (String, Option<TypeId>) {
        let (base, want) = (self.read(address.base, true), scalar(self.scope().function, like, self.program));
        let part = base.target.and_then(|ty| part_at(&self.program.types, ty, address.offset, &[], want));
        let text = match (&base.link, &part) {
            (Link::Variable(name), _) if address.offset == 0 => name.clone(),
            (Link::Field(_) | Link::None, Some(part)) if !field(&base.link, &part.path).is_empty() => {
                format!("{}({})", field(&base.link, &part.path), base.text)
            }
            _ if address.offset == 0 => format!("*{}", base.value()),
            _ => format!("*({})", self.moved(Held::plain(base.value()), address.offset, None).text),
        };
        (text, part.map(|part| part.ty))
    }

    fn unique(&mut self, wish: &str) -> String {
        let wish = wish.replace(|character: char| !character.is_ascii_alphanumeric(), "_");
        // Starting from the number of names keeps a long path from trying every suffix again.
        let first = if self.taken.contains(&format!("{wish}_9")) { self.taken.len() } else { 2 };
        let mut names =
            std::iter::once(wish.clone()).chain((first..).map(|number| format!("{wish}_{number}")));
        names.find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }
}

fn field(outer: &Link, path: &str) -> String {
    match outer {
        Link::Field(outer) => format!("{outer}{path}"),
        _ => path.trim_start_matches('.').to_owned(),
    }
}
