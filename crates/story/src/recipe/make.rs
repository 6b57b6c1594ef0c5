//! The steps that make a recipe, in their order.

use actions::FunctionId;
use actions::replay::{CellRef, Read};
use verdict::Kind;
use verdict::recipe::{Block, BlockKind, Recipe};

use super::cook::Cook;
use super::linking::Linking;
use super::obstacle::Made;
use super::outcome::outcome;
use super::replies::replies;
use crate::artist::Artist;

pub fn recipe(artist: &mut Artist, entry: FunctionId, kind: Kind) -> Recipe {
    make(artist, entry, kind)
        .unwrap_or_else(|obstacle| Recipe { obstacle: Some(obstacle), ..Recipe::default() })
}

fn make(artist: &mut Artist, entry: FunctionId, kind: Kind) -> Made<Recipe> {
    let (last, function) = (artist.last, artist.last.program.function(entry));
    let uses_junk = last.misuse.is_some_and(|misuse| {
        matches!(last.memory.interpret(&last.value(misuse.pointer)), Read::Uninitialised(_))
    });
    let linking = Linking::new(artist, function);
    let mut cook = Cook { artist, linking, recipe: Recipe { uses_junk, ..Recipe::default() } };
    let special = replies(&mut cook, entry)?;
    cook.globals()?;
    for (index, start) in last.witness.cells.iter().enumerate() {
        let cell = cook.cell(CellRef::Start(index))?;
        let is_file = cook.artist.outline(cell).title.as_deref() == Some("struct _IO_FILE");
        let kind = special.get(&cell).copied().or(is_file.then_some(BlockKind::Stream));
        let kind = kind.map_or_else(|| cook.memory(cell, start), Ok)?;
        let number = cook.artist.number(cell);
        cook.recipe.blocks.push(Block { number, title: cook.artist.outline(cell).title.clone(), kind });
        if matches!(kind, BlockKind::Memory { .. }) {
            cook.fill(cell, &start.image)?;
        }
    }
    cook.recipe.blocks.sort_by_key(|block| block.number);
    if kind == Kind::Ensures {
        outcome(&mut cook, function);
    }
    cook.arguments(function)?;
    cook.linking.finish(&mut cook.recipe);
    Ok(cook.recipe)
}
