//! Writes single actions in the action language.

use super::scope::{Held, Link, Scopes};
use super::term::{binary_symbol, relation_symbol};
use super::terms::signed;
use actions::{
    Action, Block, BlockId, Comparison, Exit, Expr, Float, FunctionId, Operand, Place, Program, Region, Scan,
    Type, TypeId, Var,
};

/// Comments line up behind actions of at most this length.
const WIDEST: usize = 40;

pub(super) struct Listing<'a> {
    /// The place of what is written next.
    pub place: Place,
    program: &'a Program,
    scopes: Scopes<'a>,
    /// An action, or nothing; its place; and a remark.
    lines: Vec<(String, Place, String)>,
}

impl<'a> Listing<'a> {
    pub fn new(program: &'a Program, entry: FunctionId) -> Self {
        let mut scopes = Scopes::new(program);
        scopes.enter(program.function(entry), &[]);
        Self { place: Place::default(), program, scopes, lines: Vec::new() }
    }

    pub fn finish(self) -> String {
        let lengths = self.lines.iter().map(|(action, ..)| action.len());
        let width = lengths.filter(|length| *length <= WIDEST).max().unwrap_or(0);
        let mut text = String::new();
        for (action, place, remark) in &self.lines {
            let file = self.program.files.get(place.file as usize).filter(|_| place.line > 0);
            let place = file.map(|file| format!("{}:{}", file.name, place.line));
            let comment: Vec<&str> =
                place.iter().chain([remark]).map(|it| &**it).filter(|it| !it.is_empty()).collect();
            let comment = comment.join(": ").replace(char::is_control, " ");
            text += &if comment.is_empty() {
                format!("{action}\n")
            } else {
                format!("{action:width$}  // {comment}\n")
            };
        }
        text
    }

    pub fn enter(&mut self, callee: FunctionId, arguments: &[Operand], results: &'a [Var]) {
        let callee = self.program.function(callee);
        let passed = arguments.iter().zip(&callee.parameters);
        let passed: Vec<(Var, Held)> = passed
            .map(|(value, to)| (*to, self.scopes.read(*value, callee.variable(*to).is_pointer)))
            .collect();
        self.remark(format!("calls {}", callee.name));
        self.scopes.enter(callee, results);
        passed.into_iter().for_each(|(to, value)| self.copy(to, value));
    }

    pub fn leave(&mut self, results: &[Operand]) {
        let function = self.scopes.scope().function;
        let returned = function.signature.as_ref().and_then(|signature| signature.result);
        let is_pointer = returned.is_some_and(|ty| self.program.types.pointee(ty).is_some());
        let values: Vec<Held> = results.iter().map(|result| self.scopes.read(*result, is_pointer)).collect();
        let receivers = self.scopes.scope().results;
        self.scopes.calls.pop();
        if !self.scopes.calls.is_empty() {
            receivers.iter().zip(values).for_each(|(to, value)| self.copy(*to, value));
            self.remark(format!("{} returns", function.name));
        } else if is_pointer && let [value] = &values[..] {
            self.emit(format!("result := {}", value.value()));
        } else {
            // A status code is no pointer, and would keep the text out of an instance.
            let values: Vec<String> = values.iter().map(Held::value).collect();
            self.remark(format!("returns {}", values.join(", ")).trim_end().to_owned());
        }
    }

    pub fn fail(&mut self, to: Var, allocator: &str) {
        self.copy(to, Held::plain("NULL"));
        self.annotate(format!("{allocator} fails"));
    }

    /// Whether an action only computes the condition of its block's branch, which then spells it out.
    pub fn is_branch_test(&mut self, block: &Block, position: usize) -> bool {
        position + 1 == block.actions.len() && self.branch_test(block).is_some()
    }

    pub fn branch(&mut self, block: &Block, target: BlockId) {
        let condition = match &block.exit {
            Exit::Branch { then, otherwise, .. } if then == otherwise => return,
            Exit::Branch { condition, then, .. } => match self.branch_test(block) {
                Some(test) => self.test(&test, target == *then),
                None => format!("{} {} 0", self.value(*condition), if target == *then { "!=" } else { "==" }),
            },
            Exit::Switch { value, cases, otherwise } => {
                let by_default = target == *otherwise;
                let (relation, joint) = if by_default { ("!=", " && ") } else { ("==", " || ") };
                let (value, cases) =
                    (self.value(*value), cases.iter().filter(|(_, to)| (*to == target) != by_default));
                cases.map(|(case, _)| format!("{value} {relation} {case}")).collect::<Vec<_>>().join(joint)
            }
            _ => return,
        };
        if !condition.is_empty() {
            self.emit(format!("assume({condition})"));
        }
    }

    pub fn end(&mut self, exit: &Exit) {
        match exit {
            Exit::Halt(_) => self.remark("the program ends".into()),
            Exit::Fail { text, .. } => self.remark(format!("an assertion fails: {text}")),
            Exit::Unsupported(construct) => self.remark(format!("cannot be modelled: {construct}")),
            _ => {}
        }
    }

    pub fn action(&mut self, action: &Action) {
        let text = match action {
            Action::Assign { to, value } => return self.assign(*to, value),
            Action::Load { to, from } => {
                let (source, ty) = self.scopes.access(*from, Operand::Var(*to));
                let target = ty.and_then(|ty| self.program.types.pointee(ty));
                format!("{} := {source}", self.scopes.write(*to, target, Link::None))
            }
            Action::Store { to, value } => {
                let (object, ty) = self.scopes.access(*to, *value);
                let is_pointer = ty.is_some_and(|ty| self.program.types.pointee(ty).is_some());
                format!("{object} := {}", self.scopes.read(*value, is_pointer).value())
            }
            Action::New { to, size, region, zeroed, ty, name, .. } => {
                return self.allocate(*to, *size, (*region == Region::Stack).then_some(name), *zeroed, *ty);
            }
            Action::Free { pointer: Operand::Number { value: 0, .. } }
            | Action::Scope { .. }
            | Action::Restore { .. }
            | Action::Rely(_) => return,
            Action::Free { pointer } => self.apply(&[], "free", &[*pointer]),
            Action::Size { to, pointer, .. } => self.apply(&[*to], "size", &[*pointer]),
            Action::Copy { to, from, length } => self.apply(&[], "copy", &[*to, *from, *length]),
            Action::Fill { to, byte, length } => self.apply(&[], "fill", &[*to, *byte, *length]),
            Action::Receive { to, length, .. } => self.apply(&[], "receive", &[*to, *length]),
            Action::Touch { pointer, length, .. } => self.apply(&[], "touch", &[*pointer, *length]),
            Action::Keep { pointer, .. } => self.apply(&[], "keep", &[*pointer]),
            Action::Scan(scan) => self.scan(scan),
            Action::Landing { to, mark } => self.apply(&[*to], "setjmp", &[*mark]),
            Action::Leap { mark, value } => self.apply(&[], "longjmp", &[*mark, *value]),
            Action::Assume { condition, .. } => format!("assume({} != 0)", self.value(*condition)),
            Action::Call { results, callee, arguments } => {
                let callee = format!("call {}", self.value(*callee));
                self.apply(results, &callee, arguments)
            }
        };
        self.emit(text);
    }

    fn branch_test(&mut self, block: &Block) -> Option<Comparison> {
        let (Action::Assign { to, value: Expr::Compare(test) }, _) = block.actions.last()? else {
            return None;
        };
        let Exit::Branch { condition, then, otherwise } = &block.exit else { return None };
        let function = self.scopes.scope().function;
        let dies = [then, otherwise].iter().all(|next| function.block(**next).dead.contains(to));
        (*condition == Operand::Var(*to) && function.variable(*to).name.is_none() && dies).then_some(*test)
    }

    fn test(&mut self, test: &Comparison, holds: bool) -> String {
        let [left, right] = [test.left, test.right].map(|side| self.scopes.read(side, test.pointers).value());
        format!("{left} {} {right}", relation_symbol(test.relation, holds))
    }

    fn assign(&mut self, to: Var, value: &Expr) {
        let variable = self.scopes.scope().function.variable(to);
        let text = match value {
            Expr::Copy(operand) => {
                let held = self.scopes.read(*operand, variable.is_pointer);
                return self.copy(to, held);
            }
            Expr::Offset(pointer, Operand::Number { bits, value }) => {
                let wanted = variable.ty.and_then(|ty| self.program.types.pointee(ty));
                let from = self.scopes.read(*pointer, true);
                return self.copy(to, self.scopes.moved(from, signed(*bits, *value), wanted));
            }
            Expr::Undefined => return,
            Expr::SignExtend(operand) => self.value(*operand),
            Expr::Offset(pointer, bytes) => format!("{} + {}", self.value(*pointer), self.value(*bytes)),
            Expr::Binary(operator, left, right) => {
                format!("{} {} {}", self.value(*left), binary_symbol(*operator).0, self.value(*right))
            }
            Expr::Compare(test) => self.test(test, true),
            Expr::Select { condition, then, otherwise } => {
                format!("{} ? {} : {}", self.value(*condition), self.value(*then), self.value(*otherwise))
            }
            Expr::Float(operator, operands) => self.apply(&[], float_name(*operator), operands),
            Expr::Overlap(blocks) => {
                self.apply(&[], "overlap", &[blocks[0].0, blocks[0].1, blocks[1].0, blocks[1].1])
            }
            Expr::Storage(pointer) => self.apply(&[], "storage", &[*pointer]),
            Expr::Arbitrary { source, .. } => {
                self.copy(to, Held::plain("any"));
                return self.annotate(source.clone());
            }
        };
        self.copy(to, Held::plain(text));
    }

    fn copy(&mut self, to: Var, value: Held) {
        let types = &self.program.types;
        let declared = self.scopes.scope().function.variable(to).ty.and_then(|ty| types.pointee(ty));
        let value = self.scopes.moved(value, 0, declared);
        let leads_to_a_link = value.target.is_some_and(|ty| types.pointee(ty).is_some());
        if matches!(value.link, Link::None) || !leads_to_a_link {
            let name = self.scopes.write(to, value.target, Link::None);
            return self.emit(format!("{name} := {}", value.value()));
        }
        let name = self.scopes.write(to, value.target, value.link.clone());
        match &value.link {
            Link::Field(field) => {
                self.emit(format!("{name} := {}", value.text));
                self.annotate(format!("*{name} is {field}({name})"));
            }
            _ => self.remark(format!("*{name} is {}", value.value().trim_start_matches('&'))),
        }
    }

    fn allocate(&mut self, to: Var, size: Operand, local: Option<&String>, zeroed: bool, ty: Option<TypeId>) {
        let types = &self.program.types;
        let name = match local.filter(|name| !name.is_empty()) {
            Some(name) => {
                let name = self.scopes.local(name);
                let held = self.scopes.object(name.clone(), ty);
                let is_scalar = !matches!(held.link, Link::None);
                self.scopes.scope().held.insert(to, held);
                if is_scalar {
                    return;
                }
                name
            }
            None => self.scopes.write(to, ty, Link::None),
        };
        let ty = self.scopes.read(Operand::Var(to), true).target;
        let fits = |ty| matches!(size, Operand::Number { value, .. } if types.size(ty).map(u128::from) == Some(value));
        match ty.filter(|ty| fits(*ty)).map(|ty| (ty, types.get(ty))) {
            Some((ty, Type::Record(record))) if !record.name.is_empty() => {
                self.emit(format!("{name} := new {}", record.name));
                let links =
                    types.leaves(ty).into_iter().filter(|leaf| zeroed && types.pointee(leaf.ty).is_some());
                links.for_each(|link| self.emit(format!("{}({name}) := NULL", link.path)));
            }
            _ => {
                let size = self.value(size);
                self.emit(format!("{name} := new bytes({size})"));
                if zeroed {
                    self.emit(format!("fill({name}, 0, {size})"));
                }
            }
        }
    }

    fn scan(&mut self, scan: &Scan) -> String {
        let mut parts = vec![self.value(scan.from)];
        parts.extend(scan.stop_at_zero.then(|| "until 0".to_owned()));
        for (word, operand) in [("until", scan.stop_at), ("against", scan.against), ("at most", scan.limit)] {
            parts.extend(operand.map(|operand| format!("{word} {}", self.value(operand))));
        }
        let results: Vec<Var> = scan.length.into_iter().chain(scan.last).collect();
        self.receive(&results, format!("scan({})", parts.join(", ")))
    }

    /// `results := name(operands)`.
    fn apply(&mut self, results: &[Var], name: &str, operands: &[Operand]) -> String {
        let operands: Vec<String> = operands.iter().map(|operand| self.value(*operand)).collect();
        self.receive(results, format!("{name}({})", operands.join(", ")))
    }

    fn receive(&mut self, results: &[Var], value: String) -> String {
        let results: Vec<String> =
            results.iter().map(|to| self.scopes.write(*to, None, Link::None)).collect();
        if results.is_empty() { value } else { format!("{} := {value}", results.join(", ")) }
    }

    fn value(&mut self, operand: Operand) -> String {
        self.scopes.read(operand, false).value()
    }

    fn emit(&mut self, action: String) {
        self.lines.push((action + ";", self.place, String::new()));
    }

    fn remark(&mut self, remark: String) {
        self.lines.push((String::new(), self.place, remark));
    }

    fn annotate(&mut self, remark: String) {
        if let Some(line) = self.lines.last_mut() {
            line.2 = remark;
        }
    }
}

fn float_name(operator: Float) -> &'static str {
    match operator {
        Float::Add => "float_add",
        Float::Sub => "float_sub",
        Float::Mul => "float_mul",
        Float::Div => "float_div",
        Float::Rem => "float_rem",
        Float::Compare { .. } => "float_compare",
        Float::Resize => "float_resize",
        Float::FromInteger { .. } => "float_from_integer",
        Float::ToInteger { .. } => "float_to_integer",
    }
}
