//! A format that is a literal only in some caller, as in a logging wrapper. A function of the model walks along
//! it when a path runs. Every test in it is on constants then, so it forks nothing.

use actions::graph::Builder;
use actions::{Action, Binary, BlockId, Exit, Expr, Function, Operand, Origin, Relation, Scan, Storage, Var};

use super::conversions::{self, Digits, Style, base_of};
use super::known::anything;
use super::output::{Buffer, Bytes, Piece, append};
use crate::call::{Call, byte, string};
use crate::models::support::{
    below, branch, choose, either, keep_apart, leave_unchecked, longest, pick, truth,
};
use crate::models::wide;
use crate::outside::{Kind, add_function};

pub struct Walked {
    /// It means nothing unless the output is wanted.
    pub length: Operand,
    pub fails: Operand,
    /// Where the first unused argument lies.
    pub next: Operand,
}

/// Where the output is put together, and the buffer that it is meant for. Nothing can overflow the first, so
/// the solver is asked about the second only once.
#[derive(Clone, Copy)]
pub struct Draft {
    pub cell: Operand,
    pub target: Operand,
    pub size: Operand,
}

struct Walk {
    format: Operand,
    at: Var,
    next: Var,
    draft: Option<Draft>,
    length: Var,
    fails: Var,
    /// Where it goes when a conversion is not understood.
    lost: BlockId,
}

/// Reads the strings that the format names, and puts the output in the draft.
pub fn walk(call: &mut Call, format: Operand, arguments: Operand, draft: Option<Draft>) -> Walked {
    let name = if draft.is_some() { "the printing of a format" } else { "the reading of a format" };
    let program = &mut *call.program;
    let callee = call.outside.once(name, Kind::Model, |outside| {
        let head = Function { name: name.into(), library: true, ..Function::default() };
        let mut code = Builder::new(head, program.pointer_bits);
        let arguments = Vec::new();
        let mut inner = Call { code: &mut code, program, outside, name: "printf", arguments, result: None };
        define(&mut inner, draft.is_some());
        Operand::Function(add_function(program, code.finish()))
    });
    let word = call.pointer_bits();
    let results = [call.temporary(word, false), call.temporary(1, false), call.temporary(word, true)];
    let draft = draft.into_iter().flat_map(|draft| [draft.cell, draft.target, draft.size]);
    let arguments = [format, arguments].into_iter().chain(draft).collect();
    call.emit(Action::Call { results: results.to_vec(), callee, arguments });
    let [length, fails, next] = results.map(Operand::Var);
    Walked { length, fails, next }
}

pub fn is_stored(call: &mut Call, pointer: Operand, storage: Storage) -> Operand {
    let found = call.compute(8, false, Expr::Storage(pointer));
    call.compare_with(Relation::Equal, found, storage as i128)
}

fn define(call: &mut Call, has_draft: bool) {
    let word = call.pointer_bits();
    let mut parameter = |is_pointer| {
        let var = call.temporary(word, is_pointer);
        call.function.parameters.push(var);
        var
    };
    let (format, next) = (Operand::Var(parameter(true)), parameter(true));
    let draft = has_draft.then(|| {
        let [cell, target, size] = [true, true, false].map(|is_pointer| Operand::Var(parameter(is_pointer)));
        Draft { cell, target, size }
    });
    let [at, length] = [(); 2].map(|()| call.variable(call.size(0), false));
    let (fails, lost, done) = (call.variable(truth(false), false), call.block(), call.block());
    let walk = Walk { format, at, next, draft, length, fails, lost };
    let end = call.length(format, None);
    call.repeat(|call, ended| {
        let from = call.offset(format, Operand::Var(at));
        let (length, _) = call.scan(Scan { stop_at: Some(byte(b'%')), ..string(from) });
        walk.put(call, &[Piece { bytes: Bytes::Memory(from), length }]);
        let stop = call.binary(Binary::Add, Operand::Var(at), length);
        call.assign(at, stop);
        // A test on numbers that change tells the search that constants drive this loop.
        let has_more = below(call, Operand::Var(at), end);
        call.require(has_more, ended);
        call.advance(at);
        let style = walk.style(call);
        let (bits, is_long) = walk.modifiers(call);
        walk.convert(call, style, bits, is_long);
    });
    call.end(Exit::Jump(done));
    call.enter(lost);
    leave_unchecked(call, "a conversion that is not followed through a `va_list`");
    let rest = anything(call, Origin::Approximation);
    walk.put(call, &rest.pieces);
    call.assign(fails, rest.overflows);
    call.join(done);
    call.end(Exit::Return([length, fails, next].map(Operand::Var).to_vec()));
}

impl Walk {
    fn put(&self, call: &mut Call, pieces: &[Piece]) {
        let Some(draft) = self.draft else { return };
        // With narrow pointers, a few long strings may not fit even there.
        let buffer = Buffer { start: draft.cell, room: (call.pointer_bits() < 64).then(|| longest(call)) };
        let length = append(call, buffer, Operand::Var(self.length), pieces);
        call.assign(self.length, length);
        for piece in pieces {
            if let Bytes::Argument(from) = piece.bytes {
                let written = call.minimum(length, draft.size, false);
                keep_apart(call, [(draft.target, written), (from, piece.length)]);
            }
        }
    }

    /// Prints the pieces that `make` gives, which is not run without a draft.
    fn print(&self, call: &mut Call, make: impl FnOnce(&mut Call) -> Vec<Piece>) {
        if self.draft.is_some() {
            let pieces = make(call);
            self.put(call, &pieces);
        }
    }

    fn argument(&self, call: &mut Call, bits: u32, is_pointer: bool) -> Operand {
        let word = call.pointer_bits();
        if bits > word {
            // Where such an argument lies depends on the target's rules of alignment.
            call.end(Exit::Jump(self.lost));
        }
        let value = call.load(Operand::Var(self.next), 0, bits, is_pointer);
        let next = call.code.offset(Operand::Var(self.next), call.size((word / 8).into()));
        call.assign(self.next, next);
        value
    }

    /// If the next character is in one of the groups, steps over it and runs `case` with that group and the character.
    fn choose(
        &self,
        call: &mut Call,
        groups: &[&str],
        otherwise: BlockId,
        mut case: impl FnMut(&mut Call, &str, Operand),
    ) {
        let here = call.byte_at(self.format, Operand::Var(self.at));
        let (blocks, after): (Vec<BlockId>, _) =
            (groups.iter().map(|_| call.block()).collect(), call.block());
        let cases =
            groups.iter().zip(&blocks).flat_map(|(group, to)| group.bytes().map(|it| (it.into(), *to)));
        call.end(Exit::Switch { value: here, cases: cases.collect(), otherwise });
        for (group, block) in groups.iter().zip(blocks) {
            call.enter(block);
            call.advance(self.at);
            case(call, group, here);
            call.end(Exit::Jump(after));
        }
        call.enter(after);
    }

    fn style(&self, call: &mut Call) -> Style {
        const FLAGS: [&str; 6] = ["-", "0", "+", " ", "#", "'"];
        let flags = FLAGS.map(|_| call.variable(truth(false), false));
        call.repeat(|call, done| {
            self.choose(call, &FLAGS, done, |call, flag, _| {
                let set = FLAGS.iter().zip(flags).filter(|(known, _)| **known == flag);
                set.for_each(|(_, var)| call.assign(var, truth(true)));
            });
        });
        let width = self.amount(call);
        let precision = call.attempt(call.size(-1), false, |call, is_absent| {
            self.choose(call, &["."], is_absent, |_, _, _| {});
            self.amount(call)
        });
        let [left, zero, plus, space, alternate, _] = flags.map(Operand::Var);
        Style { left, zero, plus, space, alternate, width: Some(width), precision: Some(precision) }
    }

    fn amount(&self, call: &mut Call) -> Operand {
        let (word, amount) = (call.pointer_bits(), call.variable(call.size(0), false));
        call.repeat(|call, done| {
            self.choose(call, &["*", "0123456789"], done, |call, group, here| {
                if group == "*" {
                    let given = self.argument(call, 32, false);
                    let given = call.resize(given, word, true);
                    call.assign(amount, given);
                    return call.end(Exit::Jump(done));
                }
                let digit = call.plus(here, -i128::from(b'0'));
                let (digit, tens) = (
                    call.resize(digit, word, false),
                    call.binary_with(Binary::Mul, Operand::Var(amount), 10),
                );
                let sum = call.binary(Binary::Add, tens, digit);
                call.assign(amount, sum);
                let is_modest = call.compare_with(Relation::Less { signed: false }, sum, 1 << 24);
                call.require(is_modest, self.lost);
            });
        });
        Operand::Var(amount)
    }

    /// The bits of an integer, and whether the modifier is `l`. Two of them, like `L`, give 128 bits.
    fn modifiers(&self, call: &mut Call) -> (Operand, Operand) {
        let word = byte(call.pointer_bits() as u8);
        let (bits, is_long) = (call.variable(byte(32), false), call.variable(truth(false), false));
        call.repeat(|call, done| {
            self.choose(call, &["h", "l", "Lqj", "zZt"], done, |call, group, _| {
                let now = match group {
                    "h" => call.binary_with(Binary::ShiftRight, Operand::Var(bits), 1),
                    "l" => pick(call, Operand::Var(is_long), byte(128), word),
                    "Lqj" => byte(128),
                    _ => word,
                };
                call.assign(bits, now);
                call.assign(is_long, truth(group == "l"));
            });
        });
        (Operand::Var(bits), Operand::Var(is_long))
    }

    fn convert(&self, call: &mut Call, style: Style, bits: Operand, is_long: Operand) {
        const LETTERS: [&str; 13] =
            ["%", "diu", "xX", "o", "bB", "c", "s", "n", "p", "m", "eEgG", "fF", "aA"];
        let word = call.pointer_bits();
        self.choose(call, &LETTERS, self.lost, |call, group, letter| match group.as_bytes()[0] {
            b'%' => self.print(call, |call| vec![Piece::repeated(letter, call.size(1))]),
            b'c' => {
                let is_narrow = call.is_zero(is_long);
                call.require(is_narrow, self.lost);
                let value = self.argument(call, 32, false);
                self.print(call, |call| conversions::character(call, style, value));
            }
            b's' => {
                // A finding names the string by this variable.
                let text = self.argument(call, word, true);
                let named = call.variable(text, true);
                call.function.variables[named.index()].name = Some("%s".into());
                let text = Operand::Var(named);
                branch(call, is_long, |call, is_wide| match is_wide {
                    true => self.wide_text(call, style, text),
                    false => self.text(call, style, text),
                });
            }
            b'n' => {
                let (to, is_plain) =
                    (self.argument(call, word, true), call.compare_with(Relation::Equal, bits, 32));
                call.require(is_plain, self.lost);
                let count = match self.draft {
                    Some(_) => call.resize(Operand::Var(self.length), 32, false),
                    None => choose(call, "its count", 32, Origin::Approximation),
                };
                call.store(to, 0, count);
            }
            first if let Some(base) = base_of(first) => self.integer(call, style, base, letter, bits),
            first => {
                let is_plain = call.compare_with(Relation::NotEqual, bits, 128);
                call.require(is_plain, self.lost);
                if first != b'm' {
                    self.argument(call, if first == b'p' { word } else { 64 }, first == b'p');
                }
                self.print(call, |call| conversions::inexact(call, style, first, false));
            }
        });
    }

    /// Measuring a string of the caller's would cut the path at a bound, and any length is possible.
    fn text(&self, call: &mut Call, style: Style, text: Operand) {
        call.length(text, style.precision);
        self.print(call, |call| {
            let (word, length) = (call.pointer_bits(), call.variable(call.size(0), false));
            let is_foreign = is_stored(call, text, Storage::Unsized);
            branch(call, is_foreign, |call, is_foreign| {
                let found = if is_foreign {
                    let any = choose(call, "the length of a string", 31, Origin::Unspecified);
                    let any = call.resize(any, word, false);
                    style.precision.map_or(any, |precision| call.minimum(any, precision, false))
                } else {
                    call.length(text, style.precision)
                };
                call.assign(length, found);
            });
            conversions::text(call, style, text, Operand::Var(length))
        });
    }

    fn wide_text(&self, call: &mut Call, style: Style, text: Operand) {
        let characters = wide::length(call, text, style.precision);
        self.print(call, |call| {
            let (pieces, fails) = conversions::wide(call, style, characters);
            let fails = either(call, Operand::Var(self.fails), fails);
            call.assign(self.fails, fails);
            pieces
        });
    }

    fn integer(&self, call: &mut Call, style: Style, base: i128, letter: Operand, bits: Operand) {
        let is_large = below(call, byte(32), bits);
        branch(call, is_large, |call, is_large| {
            let value = self.argument(call, if is_large { 64 } else { 32 }, false);
            self.print(call, |call| {
                let signed = if base == 10 {
                    call.compare(Relation::NotEqual, letter, byte(b'u'))
                } else {
                    truth(false)
                };
                let narrower = if is_large { &[][..] } else { &[16, 8] };
                let value = narrower.iter().fold(value, |wider, narrow| {
                    let cut = call.resize(value, *narrow, false);
                    let [extended, padded] = [true, false].map(|signed| call.resize(cut, 32, signed));
                    let (applies, cut) = (
                        call.compare_with(Relation::Equal, bits, (*narrow).into()),
                        pick(call, signed, extended, padded),
                    );
                    call.select(applies, cut, wider)
                });
                conversions::integer(call, style, Digits { base, letter, signed }, value)
            });
        });
    }
}
