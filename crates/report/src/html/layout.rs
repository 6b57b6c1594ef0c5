//! Gives each cell one place on a grid for a whole run.
//!
//! A general graph layout would see the edges of all steps at once, and a reversed list is then a tangle.
//! Here each cell hangs off the first cell that points to it, so lists are rows and trees are trees. Other
//! pointers are drawn around the boxes.

use std::collections::{BTreeMap, BTreeSet};

use verdict::{Heap, Value};

/// A longer chain goes on in a new row.
const COLUMNS: u32 = 4;

/// The column and row of each cell, by its number.
pub type Places = BTreeMap<u32, (u32, u32)>;

pub fn places<'a>(pictures: impl IntoIterator<Item = &'a Heap>) -> Places {
    let mut forest = Forest::default();
    pictures.into_iter().for_each(|picture| forest.add(picture));
    let roots = forest.children.keys().filter(|cell| !forest.parent.contains_key(cell));
    let mut pending: Vec<u32> = roots.rev().copied().collect();
    let (mut places, mut free_row) = (Places::new(), 0);
    while let Some(root) = pending.pop() {
        let mut wrapped = Vec::new();
        forest.place(root, 0, &mut free_row, &mut places, &mut wrapped);
        pending.extend(wrapped.into_iter().rev());
    }
    places
}

#[derive(Default)]
struct Forest {
    /// Has every cell as a key.
    children: BTreeMap<u32, Vec<u32>>,
    parent: BTreeMap<u32, u32>,
}

impl Forest {
    /// Depth first, so that a list with a tail pointer is one row.
    fn add(&mut self, picture: &Heap) {
        let drawn: BTreeSet<u32> = picture.cells.iter().map(|cell| cell.number).collect();
        let (mut edges, mut leading) = (BTreeMap::new(), BTreeMap::new());
        for cell in &picture.cells {
            self.children.entry(cell.number).or_default();
            let links = cell.fields.iter().filter_map(|field| match field.value {
                Value::Pointer { cell, .. } => Some(drawn.get(&cell).copied()),
                Value::Null => Some(None),
                _ => None,
            });
            let links: Vec<Option<u32>> = links.collect();
            if let Some(Some(target)) = links.first() {
                leading.entry(*target).or_insert(cell.number);
            }
            edges.insert(cell.number, links.into_iter().flatten().collect::<Vec<_>>());
        }
        let mut seen = BTreeSet::new();
        for cell in drawn {
            let mut pending = vec![(None, head(cell, &leading))];
            while let Some((source, cell)) = pending.pop() {
                if let Some(source) = source {
                    self.attach(source, cell);
                }
                if seen.insert(cell) {
                    pending.extend(edges[&cell].iter().rev().map(|target| (Some(cell), *target)));
                }
            }
        }
    }

    fn attach(&mut self, source: u32, target: u32) {
        let mut ancestors = std::iter::successors(Some(source), |cell| self.parent.get(cell).copied());
        if !self.parent.contains_key(&target) && !ancestors.any(|cell| cell == target) {
            self.parent.insert(target, source);
            self.children.entry(source).or_default().push(target);
        }
    }

    /// Puts a cell level with the middle of its children, and returns its row.
    fn place(
        &self,
        cell: u32,
        column: u32,
        free_row: &mut u32,
        places: &mut Places,
        wrapped: &mut Vec<u32>,
    ) -> u32 {
        let children = &self.children[&cell][..];
        let is_leaf = |child: &u32| self.children[child].is_empty();
        // One more column is better than a row of its own for a last cell.
        let fits = column + 1 < COLUMNS || column + 1 == COLUMNS && children.iter().all(is_leaf);
        let rows: Vec<u32> = match fits {
            true => children
                .iter()
                .map(|child| self.place(*child, column + 1, free_row, places, wrapped))
                .collect(),
            false => {
                wrapped.extend(children);
                Vec::new()
            }
        };
        let row = match (rows.first(), rows.last()) {
            (Some(first), Some(last)) => first.midpoint(*last),
            _ => std::mem::replace(free_row, *free_row + 1),
        };
        places.insert(cell, (column, row));
        row
    }
}

/// Goes back along first fields to the start of a list. A ring starts where it is entered.
fn head(cell: u32, leading: &BTreeMap<u32, u32>) -> u32 {
    let walk: Vec<u32> = std::iter::successors(Some(cell), |cell| leading.get(cell).copied())
        .take(leading.len() + 2)
        .collect();
    if walk.len() > leading.len() + 1 { cell } else { walk[walk.len() - 1] }
}

#[cfg(test)]
mod tests {
    use verdict::{Binding, Cell};

    use super::*;

    /// Cells are numbered from 1, and 0 is NULL.
    fn heap(cells: &[&[u32]]) -> Heap {
        let field =
            |target: &u32| Binding::new("f", if *target == 0 { Value::Null } else { Value::cell(*target) });
        let cell = |(targets, number): (&&[u32], u32)| Cell {
            number,
            fields: targets.iter().map(field).collect(),
            ..Cell::default()
        };
        Heap { cells: cells.iter().zip(1..).map(cell).collect(), ..Heap::default() }
    }

    fn laid_out(pictures: &[Heap]) -> Vec<(u32, u32)> {
        places(pictures).into_values().collect()
    }

    #[test]
    fn a_list_stays_a_row_while_it_is_reversed() {
        let pictures = [heap(&[&[2], &[3], &[0]]), heap(&[&[0], &[1], &[2]])];
        assert_eq!(laid_out(&pictures), [(0, 0), (1, 0), (2, 0)]);
    }

    #[test]
    fn a_ring_is_a_row_and_a_doubly_linked_list_starts_at_its_head() {
        assert_eq!(laid_out(&[heap(&[&[2, 3], &[3, 1], &[1, 2]])]), [(0, 0), (1, 0), (2, 0)]);
        assert_eq!(laid_out(&[heap(&[&[2, 3], &[0, 1], &[1, 0]])]), [(1, 0), (2, 0), (0, 0)]);
    }

    #[test]
    fn a_tree_has_a_column_for_each_level() {
        let tree = heap(&[&[2, 3], &[4, 5], &[0, 0], &[0, 0], &[0, 0]]);
        assert_eq!(laid_out(&[tree]), [(0, 1), (1, 0), (1, 2), (2, 0), (2, 1)]);
    }

    #[test]
    fn a_long_list_wraps_and_no_two_cells_share_a_place() {
        let links: Vec<[u32; 1]> = (2..=30).chain([0]).map(|next| [next]).collect();
        let places = laid_out(&[heap(&links.iter().map(|link| &link[..]).collect::<Vec<_>>())]);
        assert_eq!(places.iter().collect::<BTreeSet<_>>().len(), 30);
        assert!(places.iter().all(|(column, _)| *column <= COLUMNS));
    }
}
