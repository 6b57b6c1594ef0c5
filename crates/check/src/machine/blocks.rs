//! Copies and fills of blocks whose length may be unknown.

use std::sync::Arc;

use actions::{Operand, Origin};
use finder::Term;

use crate::machine::access::{Span, access, cell_mut, contents_mut, length_of, read_cell};
use crate::machine::core::{Machine, Notice};
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::{Block, Contents};
use crate::machine::names::Supplier;
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;
use crate::machine::variables::number_of;

/// A block up to so many bytes is written word by word, which keeps its cell free of layers.
const LONGEST_BY_WORDS: u128 = 256;

pub fn span_of(m: &mut Machine<'_>, pointer: Operand, length: &Term, writes: bool) -> Step<Option<Span>> {
    if length.is_zero() {
        return Ok(None);
    }
    access(m, &m.value(pointer), 0, length, &length.equals_zero().not(), writes)
}

pub fn copy_block(m: &mut Machine<'_>, to: Operand, from: Operand, length: Operand) -> Step {
    let length = length_of(m, length)?;
    let Some(source) = span_of(m, from, &length, false)? else { return Ok(()) };
    if source.cell.size.is_none() {
        m.notice(Notice::CopiedFromUnmeasured { to, length: &length })?;
    }
    write_block(m, to, &length, Block { contents: source.cell.contents.clone(), from: source.offset })
}

pub fn fill_block(m: &mut Machine<'_>, to: Operand, byte: Operand, length: Operand) -> Step {
    let (byte, length) = (number_of(m, byte)?.resize(8), length_of(m, length)?);
    write_block(m, to, &length, from_start(Contents::filled(byte)))
}

pub fn receive_block(m: &mut Machine<'_>, to: Operand, length: Operand, origin: Origin) -> Step {
    let (input, length) = (Supplier::of_origin(origin).symbol(m.state.name_here()), length_of(m, length)?);
    write_block(m, to, &length, from_start(Contents::unknown(input)))?;
    m.state.history.push(Event::Received(input));
    Ok(())
}

fn write_block(m: &mut Machine<'_>, to: Operand, length: &Term, block: Block) -> Step {
    m.refuse_overdue()?;
    let Some(Span { id, cell, offset }) = span_of(m, to, length, true)? else { return Ok(()) };
    m.notice(Notice::Lost { id, offset: &offset, length, may_be_pointer: true })?;
    let whole = offset.is_zero() && block.from.is_zero() && cell.size.as_ref() == Some(length);
    let short = length.value().filter(|length| *length <= LONGEST_BY_WORDS && offset.value().is_some());
    let source = Cell::new(None, None, block.contents.clone());
    drop(cell);
    cell_mut(m, id)?.edited = true;
    if let Some(length) = short {
        let (mut words, mut done) = (Vec::new(), 0);
        let word = i64::from(m.program.pointer_bytes());
        while done < length as i64 {
            let at = offset.plus_constant(done);
            let misalignment = at.signed_value().unwrap_or(0).rem_euclid(word.into()) as i64;
            let bytes = (word - misalignment).min(length as i64 - done);
            words.push((at, read_cell(m, &source, &block.from.plus_constant(done), bytes as u32)?));
            done += bytes;
        }
        m.spend(words.len() as u64)?;
        let contents = contents_mut(m, id)?;
        words.into_iter().for_each(|(at, value)| contents.write(&at, value));
    } else if whole {
        cell_mut(m, id)?.contents = block.contents;
    } else {
        m.spend(block.contents.slot_count() as u64)?;
        contents_mut(m, id)?.write_block(&offset, &length.resize(64), block);
    }
    Ok(())
}

fn from_start(contents: Contents) -> Block {
    Block { contents: Arc::new(contents), from: Term::constant(64, 0) }
}
