//! Places in the code, and names for them that survive edits elsewhere.

use std::collections::BTreeSet;

use verdict::Kind;

use crate::released;
use crate::text::Terms;
use actions::replay::Frame;
use actions::{Action, Block, BlockId, Exit, Function, Operand, Place, Program};

/// An action, or the exit of a block.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub function: &'a Function,
    pub place: Place,
    block: BlockId,
    index: usize,
    /// At a call of the library, the position of the argument that the library is using.
    argument: Option<usize>,
}

impl<'a> Site<'a> {
    /// `callee` is the frame that the action here has called.
    pub fn of(frame: &Frame<'a>, callee: Option<&Frame>) -> Self {
        let argument = callee.filter(|callee| callee.function.library).and_then(argument_in_use);
        Self {
            function: frame.function,
            place: frame.place(),
            block: frame.block,
            index: frame.index,
            argument,
        }
    }

    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self.function, other.function) && (self.block, self.index) == (other.block, other.index)
    }

    /// The function, what the code here says, and how many places before it say the same.
    fn identity(&self, program: &Program) -> String {
        let mut terms = Terms::new(program, self.function);
        let (mut all, mut own) = (Vec::new(), String::new());
        for (id, block) in (0..).map(BlockId).zip(&self.function.blocks) {
            for (index, (action, place)) in block.actions.iter().enumerate() {
                let (whole, accesses) =
                    (gist(&terms, self.function, action), access_gists(program, &terms, action));
                if (id, index) == (self.block, self.index) {
                    let access = accesses.iter().find(|(position, _)| Some(*position) == self.argument);
                    own.clone_from(access.map_or(&whole, |(_, gist)| gist));
                }
                all.extend(
                    accesses.into_iter().map(|(_, gist)| gist).chain([whole]).map(|gist| (gist, *place)),
                );
                terms.record(action, None);
            }
            all.extend(self.exits(id, block).into_iter().map(|place| (exit_gist(&block.exit), place)));
            if (id, block.actions.len()) == (self.block, self.index) {
                own = exit_gist(&block.exit);
            }
        }
        let position = |place: Place| (place.line, place.column);
        let alike =
            all.iter().filter(|(text, place)| *text == own && position(*place) < position(self.place));
        let earlier: BTreeSet<Place> = alike.map(|(_, place)| *place).collect();
        format!("{} {own} {}", self.function.name, earlier.len())
    }

    /// The places of a block's exit: a shared return has one for each `return` that jumps to it.
    fn exits(&self, id: BlockId, block: &Block) -> Vec<Place> {
        let mut places = vec![block.exit_place];
        if matches!(block.exit, Exit::Return(_)) {
            let sources =
                (0..).map(BlockId).zip(&self.function.blocks).filter(|(_, it)| it.exit == Exit::Jump(id));
            places.extend(sources.map(|(from, _)| self.function.exit_place(Some(from), id)));
        }
        places
    }
}

/// Leaves out sizes and arguments, which change with a struct, or with `__LINE__`.
fn gist(terms: &Terms, function: &Function, action: &Action) -> String {
    let text = |operand: &Operand| terms.term(*operand).text;
    match action {
        Action::Assign { to, .. } => format!("set {:?}", function.variable(*to).name),
        Action::Load { to, from } => format!("read {}", terms.object(*from, Operand::Var(*to), None).text),
        Action::Store { to, value } => format!("write {}", terms.object(*to, *value, None).text),
        Action::New { name, .. } => format!("new {name}"),
        Action::Free { pointer } | Action::Size { pointer, .. } => format!("free {}", text(pointer)),
        Action::Copy { to, .. } | Action::Fill { to, .. } | Action::Receive { to, .. } => {
            format!("fill {}", text(to))
        }
        Action::Touch { pointer, .. } => format!("scan {}", text(pointer)),
        Action::Scan(scan) => format!("scan {}", text(&scan.from)),
        Action::Call { callee, .. } => format!("call {}", text(callee)),
        Action::Leap { .. } => "longjmp".into(),
        Action::Scope { .. }
        | Action::Landing { .. }
        | Action::Restore { .. }
        | Action::Rely(_)
        | Action::Keep { .. }
        | Action::Assume { .. } => "other".into(),
    }
}

fn argument_in_use(callee: &Frame) -> Option<usize> {
    let pointer = match callee.action()? {
        Action::Touch { pointer, .. }
        | Action::Size { pointer, .. }
        | Action::Receive { to: pointer, .. } => *pointer,
        Action::Scan(scan) => scan.from,
        _ => return None,
    };
    callee.function.parameters.iter().position(|parameter| Operand::Var(*parameter) == pointer)
}

/// What a call of the library says besides its name, by the position of each argument.
fn access_gists(program: &Program, terms: &Terms, action: &Action) -> Vec<(usize, String)> {
    let Action::Call { callee: Operand::Function(id), arguments, .. } = action else { return Vec::new() };
    let callee = program.function(*id);
    let letters = callee.grounds().and_then(|_| released::accesses(&callee.name)).unwrap_or_default();
    let access = |(position, (letter, argument)): (usize, (char, &Operand))| {
        let is_literal = matches!(argument, Operand::Global { id, .. } if program.global(*id).fixed);
        let verb = match letter {
            's' if !is_literal => "scan",
            'o' => "scan",
            'w' => "fill",
            _ => return None,
        };
        Some((position, format!("{verb} {}", terms.term(*argument).text)))
    };
    letters.chars().zip(arguments).enumerate().filter_map(access).collect()
}

fn exit_gist(exit: &Exit) -> String {
    match exit {
        Exit::Return(_) => "return".into(),
        Exit::Fail { text, .. } => format!("assert {text}"),
        _ => "jump".into(),
    }
}

/// It depends on no line number and no directory.
pub fn fingerprint(program: &Program, kind: Kind, place: Place, sites: &[Site], detail: &str) -> String {
    let file = program.files.get(place.file as usize);
    let file = file.and_then(|file| file.name.rsplit(['/', '\\']).next()).unwrap_or_default();
    let sites: Vec<String> = sites.iter().map(|site| site.identity(program)).collect();
    let text = format!("{}\n{file}\n{}\n{detail}", kind.name(), sites.join("\n"));
    // FNV-1a, since baselines outlive any one version of Rust's own hasher.
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, mix))
}
