//! Spreads the values that some conditions force. Most questions about a joined path that have the answer
//! "no" end in a plain contradiction here, without a circuit.

use super::node::Node;
use crate::gates::{Form, Operator, mask};

/// What is forced so far, by node.
struct Implied<'a> {
    nodes: &'a [Node<'a>],
    values: Vec<Option<u128>>,
    changed: bool,
}

struct Contradiction;

const MOST_PASSES: usize = 8;

/// True only if the roots cannot all hold.
pub(crate) fn contradict(nodes: &[Node<'_>], roots: &[usize], work: &mut u64) -> bool {
    let values = nodes.iter().map(|node| node.term.value()).collect();
    Implied { nodes, values, changed: true }.spread(roots, work).is_err()
}

impl Implied<'_> {
    fn spread(&mut self, roots: &[usize], work: &mut u64) -> Result<(), Contradiction> {
        roots.iter().try_for_each(|root| self.set(*root, 1))?;
        for _ in 0..MOST_PASSES {
            if !std::mem::take(&mut self.changed) {
                break;
            }
            *work += 1 + self.nodes.len() as u64 / 8;
            (0..self.nodes.len()).rev().try_for_each(|position| self.downward(position))?;
            (0..self.nodes.len()).try_for_each(|position| self.upward(position))?;
        }
        Ok(())
    }

    fn set(&mut self, position: usize, value: u128) -> Result<(), Contradiction> {
        let value = value & mask(self.nodes[position].term.bits());
        match self.values[position].replace(value) {
            Some(known) if known != value => return Err(Contradiction),
            known => self.changed |= known.is_none(),
        }
        Ok(())
    }

    fn operands(&self, position: usize) -> (Option<u128>, Option<u128>, Option<u128>) {
        let [a, b, c] = self.nodes[position].operands;
        (self.values[a], self.values[b], self.values[c])
    }

    fn downward(&mut self, position: usize) -> Result<(), Contradiction> {
        let Node { term, operands: [first, second, third] } = self.nodes[position];
        let (Some(value), Some(form)) = (self.values[position], term.form()) else { return Ok(()) };
        let (a, b, c) = self.operands(position);
        let known_side = a.map(|a| (a, second)).or(b.map(|b| (b, first)));
        match (form, known_side) {
            (Form::Not(_), _) => self.set(first, !value),
            (Form::Binary(operator @ (Operator::And | Operator::Or), ..), side) => {
                let neutral = if *operator == Operator::And { mask(term.bits()) } else { 0 };
                match side {
                    _ if value == neutral => self.set(first, value).and(self.set(second, value)),
                    Some((known, other)) if known == neutral => self.set(other, value),
                    _ => Ok(()),
                }
            }
            (Form::Binary(Operator::Equal, ..), Some((known, other))) if value == 1 => self.set(other, known),
            (Form::Binary(Operator::Add, ..), Some((known, other))) => {
                self.set(other, value.wrapping_sub(known))
            }
            (Form::Binary(Operator::Concat, _, low), _) => {
                self.set(first, value >> low.bits()).and(self.set(second, value))
            }
            (Form::Choice(..), _) => match a {
                Some(condition) => self.set(if condition == 1 { second } else { third }, value),
                None if b.is_some_and(|then| then != value) => self.set(first, 0),
                None if c.is_some_and(|otherwise| otherwise != value) => self.set(first, 1),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }

    fn upward(&mut self, position: usize) -> Result<(), Contradiction> {
        let node = self.nodes[position];
        let ones = mask(node.term.bits());
        let value = match (node.term.form(), self.operands(position)) {
            (None | Some(Form::Read(..) | Form::Wire(_)), _) => None,
            (Some(Form::Choice(..)), (condition, then, otherwise)) => {
                condition.and_then(|condition| if condition == 1 { then } else { otherwise })
            }
            (Some(Form::Binary(..)), (Some(a), Some(b), _)) => Some(node.compute(a, b, 0)),
            (Some(Form::Binary(Operator::And, ..)), (a, b, _)) => a.or(b).filter(|known| *known == 0),
            (Some(Form::Binary(Operator::Or, ..)), (a, b, _)) => a.or(b).filter(|known| *known == ones),
            (Some(Form::Binary(..)), _) => None,
            (Some(_), (a, ..)) => a.map(|a| node.compute(a, 0, 0)),
        };
        value.map_or(Ok(()), |value| self.set(position, value))
    }
}
