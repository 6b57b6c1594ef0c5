//! A path in the action language.

use super::listing::Listing;
use actions::{Action, BlockId, Exit, FunctionId, Program, Visit};

/// The actions of a path, one a line, each with its source line in a comment.
///
/// Code that only follows and changes pointers needs no more than the six actions of an instance's `do`.
pub fn path_text(program: &Program, entry: FunctionId, visits: &[Visit]) -> String {
    let mut listing = Listing::new(program, entry);
    let mut visits = visits.iter().copied().peekable();
    // The block and the next action of each call that is under way.
    let mut calls = vec![(program.function(entry), None, BlockId(0), 0)];
    while let Some((function, previous, id, next)) = calls.last_mut() {
        let Some(block) = function.blocks.get(id.index()) else { break };
        let Some((action, place)) = block.actions.get(*next) else {
            listing.place = function.exit_place(*previous, *id);
            match (&block.exit, visits.peek()) {
                (Exit::Return(results), _) => {
                    calls.pop();
                    listing.leave(results);
                }
                (Exit::Jump(_) | Exit::Branch { .. } | Exit::Switch { .. }, Some(&Visit::Block(target))) => {
                    listing.branch(block, target);
                    (*previous, *id, *next) = (Some(*id), target, 0);
                    visits.next();
                }
                (exit, _) => {
                    listing.end(exit);
                    break;
                }
            }
            continue;
        };
        listing.place = *place;
        let position = std::mem::replace(next, *next + 1);
        match (action, visits.next_if(|visit| visit.action() == Some(position))) {
            (Action::Call { results, arguments, .. }, Some(Visit::Call { callee, .. })) => {
                listing.enter(callee, arguments, results);
                calls.push((program.function(callee), None, BlockId(0), 0));
            }
            (Action::New { to, name, .. }, Some(Visit::AllocationFails { .. })) => listing.fail(*to, name),
            (_, Some(Visit::Stop { .. })) => {
                listing.action(action);
                break;
            }
            _ if listing.is_branch_test(block, position) => {}
            _ => listing.action(action),
        }
    }
    listing.finish()
}
