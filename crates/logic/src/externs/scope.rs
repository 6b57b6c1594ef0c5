//! The names of one declaration, and what is known of their types without C.

use super::tree::{Block, CType, Local, Value};
use crate::Span;
use crate::error::{Checked, Mistake};
use crate::syntax::Name;

#[derive(Default)]
pub struct Scope {
    pub locals: Vec<Local>,
    pub parameters: usize,
    /// Positions in `locals`.
    pub visible: Vec<usize>,
    pub returns_value: bool,
    pub returns_pointer: bool,
}

impl Scope {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.visible.iter().copied().find(|index| self.locals[*index].name == name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.iter().map(|index| &*self.locals[*index].name)
    }

    pub fn add(&mut self, name: &Name, ty: Option<CType>) -> Checked<usize> {
        if self.find(&name.text).is_some() {
            return Err(Mistake::new(name.span, format!("the name `{}` is already in use", name.text)));
        }
        // A typedef may hide a pointer.
        let is_pointer = ty.as_ref().and_then(|ty| (ty.stars > 0).then_some(true));
        let name = name.text.to_string();
        self.visible.extend((name != "_").then_some(self.locals.len()));
        self.locals.push(Local { name, ty, is_pointer, is_optional: false, is_assigned: false });
        Ok(self.locals.len() - 1)
    }

    /// `None` where only C can tell.
    pub fn type_of(&self, value: &Value) -> Option<CType> {
        let pointer_to = |ty: CType| CType { stars: ty.stars + 1, ..ty };
        match value {
            Value::Local(index) => self.locals[*index].ty.clone(),
            Value::Element(pointer, _) => {
                let ty = self.type_of(pointer)?;
                Some(CType { stars: ty.stars.checked_sub(1)?, ..ty })
            }
            Value::Address(place) => self.type_of(place).map(pointer_to),
            Value::New(Block::Array(ty, _)) | Value::Static(Block::Array(ty, _)) => {
                Some(pointer_to(ty.clone()))
            }
            _ => None,
        }
    }

    pub fn is_pointer(&self, value: &Value) -> Option<bool> {
        match value {
            Value::Local(index) => self.locals[*index].is_pointer,
            Value::Null | Value::RareNull | Value::Address(_) | Value::New(_) | Value::Static(_) => {
                Some(true)
            }
            Value::Element(..) => self.type_of(value).and_then(|ty| (ty.stars > 0).then_some(true)),
            Value::Member(..) | Value::Call(..) | Value::Choice { range: None, .. } => None,
            _ => Some(false),
        }
    }

    /// The value is used as a pointer, or as a number. All uses of a name must agree.
    pub fn require(&mut self, value: &Value, pointer: bool, span: Span) -> Checked<()> {
        let (wanted, found) = if pointer { ("a pointer", "a number") } else { ("a number", "a pointer") };
        match (self.is_pointer(value) == Some(!pointer), value) {
            (true, Value::Local(index)) => {
                let message =
                    format!("`{}` is {found}, but {wanted} is needed here", self.locals[*index].name);
                Err(Mistake::new(span, message))
            }
            (true, _) => Err(Mistake::new(span, format!("this is {found}, but {wanted} is needed here"))),
            (false, Value::Local(index)) => {
                self.locals[*index].is_pointer = Some(pointer);
                Ok(())
            }
            (false, _) => Ok(()),
        }
    }

    /// An element that is read or written as a whole must have a type.
    pub fn require_typed(&self, place: &Value, span: Span) -> Checked<()> {
        let Value::Element(pointer, _) = place else { return Ok(()) };
        let Value::Local(index) = **pointer else { return Ok(()) };
        let Local { name, ty, .. } = &self.locals[index];
        // A `let` without a type takes that of its value, which may come from C.
        let is_inherited = index >= self.parameters;
        if ty.as_ref().map_or(is_inherited, |ty| ty.stars != 1 || ty.name != "void") {
            return Ok(());
        }
        Err(Mistake::new(span, format!("nothing says what `{name}` points to"))
            .help(format!("give it a type, as in `int *{name}`, or count bytes, as in `reads {name}[8]`")))
    }
}
