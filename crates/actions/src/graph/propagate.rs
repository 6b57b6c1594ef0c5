//! Replaces temporaries by what they hold: copies, constants, constant offsets and tests.

use super::fold::{fold, moved};
use super::visit::{self, predecessors, width};
use crate::{Action, Address, Binary, Block, Comparison, Exit, Expr, Function, Operand, Place, Relation};
use crate::{Var, Variable};

/// The blocks must be in reverse post-order.
pub(super) fn propagate(function: &mut Function, pointer_bits: u32) {
    let mut writes = vec![0u32; function.variables.len()];
    function.parameters.iter().for_each(|parameter| writes[parameter.index()] += 1);
    for (action, _) in function.blocks.iter().flat_map(|block| &block.actions) {
        visit::results(action, |result| writes[result.index()] += 1);
    }
    let mut trees: Vec<usize> = Vec::with_capacity(function.blocks.len());
    for (index, from) in predecessors(&function.blocks).iter().enumerate() {
        trees.push(match from[..] {
            [only] if only < index => trees[only],
            _ => index,
        });
    }
    let mut known = Known {
        facts: vec![None; writes.len()],
        written_at: vec![0; writes.len()],
        variables: &mut function.variables,
        pointer_bits,
        writes,
        trees,
        block: 0,
        time: 0,
    };
    for (index, block) in function.blocks.iter_mut().enumerate() {
        known.block = index;
        block.actions.retain_mut(|(action, place)| known.step(action, *place));
        known.leave(block);
    }
}

#[derive(Clone)]
struct Fact {
    value: Expr,
    block: usize,
    place: Place,
}

struct Known<'a> {
    variables: &'a mut Vec<Variable>,
    pointer_bits: u32,
    /// How many actions of the whole function write each variable.
    writes: Vec<u32>,
    /// For each block, the nearest join above it.
    trees: Vec<usize>,
    facts: Vec<Option<Fact>>,
    written_at: Vec<usize>,
    block: usize,
    time: usize,
}

impl Known<'_> {
    /// Rewrites an action, and says whether it still does anything.
    fn step(&mut self, action: &mut Action, place: Place) -> bool {
        visit::operands_mut(action, |operand| self.substitute(operand));
        match action {
            Action::Load { from: address, .. } | Action::Store { to: address, .. } => self.absorb(address),
            Action::Assume { condition: Operand::Number { value: 1, .. }, .. } => return false,
            Action::Assign { to, value } => {
                let bits = self.variables[to.index()].bits;
                if let Some(simpler) = self.simplify(value, bits) {
                    *value = simpler;
                }
                if let Some(same) = fold(value, bits, self.pointer_bits) {
                    *value = Expr::Copy(same);
                }
                if *value == Expr::Copy(Operand::Var(*to)) {
                    return false;
                }
            }
            _ => {}
        }
        self.time += 1;
        visit::results(action, |result| {
            self.written_at[result.index()] = self.time;
            self.facts[result.index()] = None;
        });
        if let Action::Assign { to, value } = action
            && self.variables[to.index()].name.is_none()
            && !matches!(value, Expr::Float(..) | Expr::Arbitrary { .. } | Expr::Undefined)
        {
            self.facts[to.index()] = Some(Fact { value: value.clone(), block: self.block, place });
        }
        true
    }

    fn leave(&mut self, block: &mut Block) {
        visit::exit_operands_mut(&mut block.exit, |operand| self.substitute(operand));
        let Exit::Branch { condition, then, otherwise } = &mut block.exit else { return };
        if let Some(negated) = self.negation_of(*condition) {
            *condition = negated;
            std::mem::swap(then, otherwise);
        }
        // Repeat a distant test here, so that a reader of the branch finds it in this block.
        if let Some(Fact { value: value @ Expr::Compare(_), block: home, place }) = self.fact(*condition)
            && *home != self.block
        {
            let to = Var(self.variables.len() as u32);
            block.actions.push((Action::Assign { to, value: value.clone() }, *place));
            self.variables.push(Variable { bits: 1, ..Variable::default() });
            *condition = Operand::Var(to);
        }
    }

    /// What a temporary was computed from, if computing that again here gives the same.
    ///
    /// A variable's only write dominates its reads. So the fact is good anywhere if its operands are also
    /// written once, and otherwise as far as the next join, since every write on the way there has been seen.
    fn fact(&self, operand: Operand) -> Option<&Fact> {
        let var = visit::variable(&operand)?.index();
        let fact = self.facts[var].as_ref()?;
        let (mut unchanged, mut written_once) = (true, true);
        visit::expr_operands(&fact.value, |operand| {
            if let Operand::Var(source) = operand {
                unchanged &= self.written_at[source.index()] < self.written_at[var];
                written_once &= self.writes[source.index()] == 1;
            }
        });
        let reaches = fact.block == self.block
            || self.writes[var] == 1 && (written_once || self.trees[fact.block] == self.trees[self.block]);
        (unchanged && reaches).then_some(fact)
    }

    fn value(&self, operand: Operand) -> Option<&Expr> {
        self.fact(operand).map(|fact| &fact.value)
    }

    fn bits(&self, operand: Operand) -> u32 {
        width(operand, self.variables, self.pointer_bits)
    }

    fn substitute(&self, operand: &mut Operand) {
        let (Operand::Var(copy), Some(&Expr::Copy(source))) = (*operand, self.value(*operand)) else {
            return;
        };
        let is_pointer = |var: Var| self.variables[var.index()].is_pointer;
        let same_kind = visit::variable(&source).is_none_or(|source| is_pointer(source) == is_pointer(copy));
        if same_kind && self.bits(source) == self.bits(*operand) {
            *operand = source;
        }
    }

    fn absorb(&self, address: &mut Address) {
        if let Some(&Expr::Offset(base, Operand::Number { value, .. })) = self.value(address.base) {
            *address = Address { base, offset: moved(address.offset, value, self.pointer_bits) };
        }
    }

    /// The narrower value of which this one is the zero-extension.
    fn extension_of(&self, operand: Operand) -> Option<Operand> {
        match self.value(operand)? {
            Expr::Copy(source) if self.bits(*source) < self.bits(operand) => Some(*source),
            _ => None,
        }
    }

    fn negation_of(&self, operand: Operand) -> Option<Operand> {
        match self.value(operand)? {
            Expr::Binary(Binary::Xor, source, Operand::Number { bits: 1, value: 1 }) => Some(*source),
            _ => None,
        }
    }

    fn negate(&self, bit: Operand) -> Expr {
        if let Some(source) = self.negation_of(bit) {
            return Expr::Copy(source);
        }
        let Some(&Expr::Compare(test)) = self.value(bit) else {
            return Expr::Binary(Binary::Xor, bit, Operand::Number { bits: 1, value: 1 });
        };
        let (relation, left, right) = match test.relation {
            Relation::Equal => (Relation::NotEqual, test.left, test.right),
            Relation::NotEqual => (Relation::Equal, test.left, test.right),
            Relation::Less { signed } => (Relation::LessOrEqual { signed }, test.right, test.left),
            Relation::LessOrEqual { signed } => (Relation::Less { signed }, test.right, test.left),
        };
        Expr::Compare(Comparison { relation, left, right, ..test })
    }

    fn simplify(&self, expr: &Expr, bits: u32) -> Option<Expr> {
        match *expr {
            Expr::Copy(wide) | Expr::SignExtend(wide) => self.extension_of(wide).map(Expr::Copy),
            Expr::Binary(Binary::Xor, bit, Operand::Number { bits: 1, value: 1 }) => Some(self.negate(bit)),
            Expr::Compare(Comparison {
                relation: relation @ (Relation::Equal | Relation::NotEqual),
                left,
                right: Operand::Number { value: value @ (0 | 1), .. },
                ..
            }) => {
                let bit = self.extension_of(left).filter(|source| self.bits(*source) == 1)?;
                let same = (relation == Relation::Equal) == (value == 1);
                Some(if same { Expr::Copy(bit) } else { self.negate(bit) })
            }
            Expr::Offset(inner, Operand::Number { value: second, .. }) => match *self.value(inner)? {
                Expr::Offset(base, Operand::Number { value: first, .. }) => {
                    let value = first.wrapping_add(second) & super::numbers::mask(bits);
                    Some(Expr::Offset(base, Operand::Number { bits, value }))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
