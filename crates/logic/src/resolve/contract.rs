//! Resolves the contracts of one C function.

use super::resolver::Resolver;
use crate::error::{Checked, Mistake, counted};
use crate::names::Names;
use crate::{ConstantId, Contract, Range, Role, Term, Vocabulary, expand};

pub fn contract<'a>(
    names: &'a Names,
    programs: &'a [expand::Program],
    written: impl Iterator<Item = &'a expand::Contract>,
    vocabulary: Vocabulary,
    parameter_count: usize,
) -> Checked<Contract> {
    let mut resolver = Resolver::new(names, programs, vocabulary);
    for (id, constant) in (0..).map(ConstantId).zip(&resolver.theory.vocabulary.constants) {
        if let (Role::Parameter(_), Range::Element(_)) = (constant.role, constant.range) {
            resolver.theory.exempt.push(Term::Constant(id));
        }
    }
    let (mut requires, mut ensures) = (Vec::new(), Vec::new());
    for contract in written {
        let expand::Contract { function, parameters, .. } = contract;
        if parameters.len() != parameter_count {
            let (has, names) = (counted(parameter_count, "parameter"), parameters.len());
            let message = format!("`{}` has {has}, but its contract names {names}", function.text);
            return Err(Mistake::new(function.span, message)
                .help("parameters bind by position; write `_` for one that the contract does not use"));
        }
        resolver.contract = Some((function, parameters));
        // A program may name parameters, and this declaration may call them differently.
        resolver.used_programs.clear();
        requires.extend(resolver.formulas(&contract.requires)?);
        ensures.extend(resolver.formulas(&contract.ensures)?);
    }
    Ok(Contract { theory: resolver.theory, requires, ensures })
}
