//! Copies and fills of blocks whose length may be unknown.

use std::sync::Arc;

use actions::Operand;
use finder::Term;

use super::access::Span;
use super::{Executor, Pointer, Step};
use crate::memory::{Block, Contents};
use crate::names::Source;
use crate::state::Event;

/// A block up to so many bytes is written word by word, which keeps its cell free of layers.
const LONGEST_BY_WORDS: u128 = 256;

impl Executor<'_> {
    pub(super) fn span(&mut self, pointer: Operand, length: &Term) -> Step<Option<Span>> {
        if length.is_zero() {
            return Ok(None);
        }
        self.access(&self.value(pointer), 0, length, &length.equals_zero().not())
    }

    pub(super) fn copy(&mut self, to: Operand, from: Operand, length: Operand) -> Step {
        let length = self.length(length)?;
        let Some(source) = self.span(from, &length)? else { return Ok(()) };
        if source.cell.size.is_none() {
            self.trust_the_length(to, &length)?;
        }
        self.write_block(to, &length, Block { contents: source.cell.contents.clone(), from: source.offset })
    }

    pub(super) fn fill(&mut self, to: Operand, byte: Operand, length: Operand) -> Step {
        let (byte, length) = (self.number_of(byte)?.resize(8), self.length(length)?);
        self.write_block(to, &length, from_start(Contents::filled(byte)))
    }

    pub(super) fn receive(&mut self, to: Operand, length: Operand) -> Step {
        let (input, length) = (Source::Environment.symbol(self.state.name_here()), self.length(length)?);
        self.write_block(to, &length, from_start(Contents::unknown(input)))?;
        self.state.history.push(Event::Received(input));
        Ok(())
    }

    /// No caller has a source of half the address space, so `malloc(n + 1)` is not blamed for wrapping. A buffer
    /// of a fixed size needs a test of its own, which a negative length gets past.
    fn trust_the_length(&mut self, to: Operand, length: &Term) -> Step {
        let huge = length.below(&self.context.word(self.program.size_limit())).not();
        let Pointer::Cell(id, _) = self.pointer(&self.value(to))? else { return Ok(()) };
        let size = self.context.cell(&self.state, id).and_then(|cell| cell.size.clone());
        if size.is_none_or(|size| size.value().is_some()) || !self.allows(&huge)? {
            return Ok(());
        }
        let mut is_range = length.value().is_none();
        length.leaves(&mut |leaf| is_range &= self.state.inputs.contains_key(&leaf.id()));
        if length.as_read().is_some() || is_range { self.assume(&huge.not()) } else { self.excuse(&huge) }
    }

    fn write_block(&mut self, to: Operand, length: &Term, block: Block) -> Step {
        self.refuse_overdue()?;
        let Some(Span { id, cell, offset }) = self.span(to, length)? else { return Ok(()) };
        self.note_loss(id, &offset, length.largest().try_into().unwrap_or(u32::MAX))?;
        let whole = offset.is_zero() && block.from.is_zero() && cell.size.as_ref() == Some(length);
        let short = length.value().filter(|length| *length <= LONGEST_BY_WORDS && offset.value().is_some());
        let source = crate::memory::Cell::new(None, None, block.contents.clone());
        drop(cell);
        if let Some(length) = short {
            let (mut words, mut done) = (Vec::new(), 0);
            let word = i64::from(self.program.pointer_bytes());
            while done < length as i64 {
                let at = offset.plus_constant(done);
                let misalignment = at.signed_value().unwrap_or(0).rem_euclid(word.into()) as i64;
                let bytes = (word - misalignment).min(length as i64 - done);
                words.push((at, self.read(&source, &block.from.plus_constant(done), bytes as u32)?));
                done += bytes;
            }
            self.spend(words.len() as u64)?;
            let contents = self.contents_mut(id)?;
            words.into_iter().for_each(|(at, value)| contents.write(&at, value));
        } else if whole {
            self.cell_mut(id)?.contents = block.contents;
        } else {
            self.spend(block.contents.slot_count() as u64)?;
            self.contents_mut(id)?.write_block(&offset, &length.resize(64), block);
        }
        Ok(())
    }
}

fn from_start(contents: Contents) -> Block {
    Block { contents: Arc::new(contents), from: Term::constant(64, 0) }
}
