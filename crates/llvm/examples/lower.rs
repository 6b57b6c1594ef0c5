//! Lowers IR files as one program, validates the graphs, and lists what cannot be modelled.
//! With `--function NAME` first, it also prints that function's graph.

use std::error::Error;

use actions::Exit;
use heapbmc_llvm::{Input, Options, load};

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1).peekable();
    let shown = words.next_if_eq("--function").and_then(|_| words.next());
    let inputs = words.map(|name| Ok(Input { bytes: std::fs::read(&name)?, name }));
    let program = load(&inputs.collect::<std::io::Result<Vec<_>>>()?, &Options::default())?;
    for function in &program.functions {
        let is_shown = Some(&function.name) == shown.as_ref();
        if is_shown {
            println!("{:?}\n{:?}", function.signature, function.variables);
        }
        for (index, block) in function.blocks.iter().enumerate() {
            if is_shown {
                println!("block {index}:");
                block.actions.iter().for_each(|(action, place)| println!("{:6} {action:?}", place.line));
                println!("{:6} {:?}", block.exit_place.line, block.exit);
            } else if let Exit::Unsupported(construct) = &block.exit {
                println!("{}, line {}: {construct}", function.name, block.exit_place.line);
            }
        }
    }
    Ok(actions::graph::validate(&program)?)
}
