//! The `mem*` and `str*` functions that search and split.

use actions::{Global, Operand, Relation, Scan};

use super::support::read_block;
use crate::call::{Call, Entry, byte, string};

pub(super) fn find(name: &str) -> Option<Entry> {
    Some(match name {
        "strchr" | "index" | "strchrnul" => ("pi", first_in_string),
        "strrchr" | "rindex" => ("pi", |call| {
            let length = call.length(call.arguments[0], None);
            let size = call.plus(length, 1);
            call.arguments.push(size);
            last_in_block(call)
        }),
        "memchr" => ("piz", first_in_block),
        "rawmemchr" => ("pi", first_in_block),
        "memrchr" => ("piz", |call| {
            let found = last_in_block(call);
            read_whole(call, &[(0, 2)]);
            found
        }),
        "strstr" => ("pp", |call| {
            let [text, wanted] = call.first();
            let (size, length) = (call.length(text, None), call.length(wanted, None));
            call.arguments = vec![text, size, wanted, length];
            block_in_block(call)
        }),
        "memmem" => ("pzpz", |call| {
            let found = block_in_block(call);
            read_whole(call, &[(0, 1), (2, 3)]);
            found
        }),
        "strspn" | "strcspn" => {
            ("pp", |call| Some(span(call, call.arguments[0], call.arguments[1], call.name == "strspn")))
        }
        "strpbrk" => ("pp", |call| {
            let [text, set] = call.first();
            let length = span(call, text, set, false);
            let stop = call.byte_at(text, length);
            let found = call.is_nonzero(stop);
            Some(call.pointer_if(found, text, length))
        }),
        "strsep" => ("pp", separate),
        "strtok_r" | "__strtok_r" => ("ppp", next_token),
        "strtok" => ("pp", |call| {
            let size = u64::from(call.pointer_bits() / 8);
            let name = "strtok's position".to_owned();
            let global = Global {
                name,
                size: Some(size),
                alignment: size,
                initial: Some(Vec::new()),
                borrows: true,
                ..Global::default()
            };
            let position = call.outside.variable(call.program, "strtok's position", |_| global);
            call.arguments.push(position);
            next_token(call)
        }),
        _ => return None,
    })
}

/// A block must be whole, even if the search ends early. Each pair is the position of a pointer and of its length.
fn read_whole(call: &mut Call, blocks: &[(usize, usize)]) {
    call.apart(&call.arguments.clone(), |call, given| {
        blocks.iter().for_each(|(pointer, length)| read_block(call, given[*pointer], given[*length]));
    });
}

fn first_in_string(call: &mut Call) -> Option<Operand> {
    let [text, wanted] = call.first();
    let wanted = call.resize(wanted, 8, false);
    let (length, last) = call.scan(Scan { stop_at: Some(wanted), ..string(text) });
    if call.name == "strchrnul" {
        return Some(call.offset(text, length));
    }
    let last = call.resize(last, 8, false);
    let found = call.compare(Relation::Equal, last, wanted);
    Some(call.pointer_if(found, text, length))
}

fn first_in_block(call: &mut Call) -> Option<Operand> {
    let ([block, wanted], limit) = (call.first(), call.arguments.get(2).copied());
    let stop_at = Some(call.resize(wanted, 8, false));
    let (length, _) = call.scan(Scan { stop_at_zero: false, stop_at, limit, ..string(block) });
    let end = limit.unwrap_or(call.size(-1));
    let found = call.compare(Relation::NotEqual, length, end);
    Some(call.pointer_if(found, block, length))
}

fn last_in_block(call: &mut Call) -> Option<Operand> {
    let [block, wanted, size] = call.first();
    let (wanted, index) = (call.resize(wanted, 8, false), call.variable(size, false));
    Some(call.attempt(call.size(0), true, |call, missing| {
        call.repeat(|call, found| {
            let has_more = call.is_nonzero(Operand::Var(index));
            call.require(has_more, missing);
            let previous = call.plus(Operand::Var(index), -1);
            call.assign(index, previous);
            let here = call.byte_at(block, previous);
            let differs = call.compare(Relation::NotEqual, here, wanted);
            call.require(differs, found);
        });
        call.offset(block, Operand::Var(index))
    }))
}

fn block_in_block(call: &mut Call) -> Option<Operand> {
    let [block, size, wanted, length] = call.first();
    let index = call.variable(call.size(0), false);
    Some(call.attempt(call.size(0), true, |call, missing| {
        call.repeat(|call, found| {
            let end = call.binary(actions::Binary::Add, Operand::Var(index), length);
            let fits = call.compare(Relation::LessOrEqual { signed: false }, end, size);
            call.require(fits, missing);
            let at = call.offset(block, Operand::Var(index));
            let (_, difference) = call.scan(Scan {
                stop_at_zero: false,
                against: Some(wanted),
                limit: Some(length),
                ..string(at)
            });
            let differs = call.is_nonzero(difference);
            call.require(differs, found);
            call.advance(index);
        });
        call.offset(block, Operand::Var(index))
    }))
}

/// How many bytes at the start of a string are all inside a set, or all outside it.
fn span(call: &mut Call, text: Operand, set: Operand, inside: bool) -> Operand {
    let known = call.text(set);
    if let (Some(&[only]), false) = (known.as_deref(), inside) {
        return call.scan(Scan { stop_at: Some(byte(only)), ..string(text) }).0;
    }
    let index = call.variable(call.size(0), false);
    call.repeat(|call, done| {
        let here = call.byte_at(text, Operand::Var(index));
        let is_member = match &known {
            Some(members) => {
                super::characters::is_within(call, here, members.iter().map(|member| (*member, *member)))
            }
            None => {
                let (_, last) = call.scan(Scan { stop_at: Some(here), ..string(set) });
                call.is_nonzero(last)
            }
        };
        let (belongs, has_more) =
            (call.compare_with(Relation::Equal, is_member, inside.into()), call.is_nonzero(here));
        let goes_on = call.binary(actions::Binary::And, belongs, has_more);
        call.require(goes_on, done);
        call.advance(index);
    });
    if known.is_none() {
        // The loop may never have come to the end of the set, but the real function reads all of it first.
        call.apart(&[text, set], |call, given| _ = call.length(given[1], None));
    }
    Operand::Var(index)
}

/// Ends the token at `start`. Stores in `position` what follows its delimiter, or else NULL or its end.
fn cut(call: &mut Call, start: Operand, set: Operand, position: Operand, last_is_null: bool) {
    let length = span(call, start, set, false);
    let end = call.offset(start, length);
    let (stop, at_last) = (call.load(end, 0, 8, false), if last_is_null { call.size(0) } else { end });
    call.store(position, 0, at_last);
    let has_more = call.is_nonzero(stop);
    call.when(has_more, |call| {
        call.store(end, 0, byte(0));
        let next = call.code.offset(end, call.size(1));
        call.store(position, 0, next);
    });
}

fn separate(call: &mut Call) -> Option<Operand> {
    let ([position, set], bits) = (call.first(), call.pointer_bits());
    let start = call.load(position, 0, bits, true);
    let has_more = call.is_nonzero(start);
    call.when(has_more, |call| cut(call, start, set, position, true));
    Some(start)
}

fn next_token(call: &mut Call) -> Option<Operand> {
    let ([text, set, position], bits) = (call.first(), call.pointer_bits());
    let text = call.attempt(text, true, |call, is_given| {
        let resumes = call.is_zero(text);
        call.require(resumes, is_given);
        call.load(position, 0, bits, true)
    });
    let skipped = span(call, text, set, true);
    let start = call.offset(text, skipped);
    call.store(position, 0, start);
    Some(call.attempt(call.size(0), true, |call, is_over| {
        let first = call.load(start, 0, 8, false);
        let has_token = call.is_nonzero(first);
        call.require(has_token, is_over);
        cut(call, start, set, position, false);
        start
    }))
}
