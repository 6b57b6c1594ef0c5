//! A heap as lines of text: `c -> #1 {next: #1, prev: #1}`.

use std::collections::BTreeSet;

use verdict::{Cell, Heap, Storage, Value};

/// One line for each variable, and for each cell that no variable points to.
pub fn lines(heap: &Heap) -> Vec<String> {
    let mut shown = BTreeSet::new();
    let mut lines = Vec::new();
    for variable in &heap.variables {
        let (name, value) = (&variable.name, &variable.value);
        let Value::Pointer { cell: number, .. } = value else {
            lines.push(format!("{name} = {value}"));
            continue;
        };
        let cell = heap.cells.iter().find(|cell| cell.number == *number);
        lines.push(match cell.filter(|_| *value == Value::cell(*number) && shown.insert(*number)) {
            Some(cell) => format!("{name} -> {}", describe(cell)),
            None => format!("{name} -> {}", value.to_string().trim_start_matches('&')),
        });
    }
    lines.extend(heap.cells.iter().filter(|cell| !shown.contains(&cell.number)).map(describe));
    if heap.truncated {
        lines.push("...".into());
    }
    lines
}

fn describe(cell: &Cell) -> String {
    let mut text = if cell.number == 0 { "NULL".into() } else { format!("#{}", cell.number) };
    if let Some(name) = &cell.name {
        text += &format!(" ({name})");
    }
    if !cell.labels.is_empty() {
        text += &format!(" [{}]", cell.labels.join(", "));
    }
    let fields: Vec<String> =
        cell.fields.iter().map(|field| format!("{}: {}", field.name, field.value)).collect();
    match (cell.dead, cell.storage) {
        (true, Storage::Stack) => text + " out of scope",
        (true, _) => text + " freed",
        _ if fields.is_empty() => text,
        _ => format!("{text} {{{}}}", fields.join(", ")),
    }
}
