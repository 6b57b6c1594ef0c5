//! The text of `solve`.

use verdict::{Answer, Heap, SolveReport};

use super::page::{BOLD, CYAN, GREEN, PLAIN, Page, YELLOW};
use super::{TextOptions, heap};
use crate::words;

pub fn solve_text(report: &SolveReport, options: &TextOptions) -> String {
    let mut page = Page::new(options.colour);
    for instance in &report.instances {
        let style = match instance.result {
            Answer::Sat | Answer::Unsat => GREEN,
            Answer::NoneWithinBound => CYAN,
            Answer::Unknown => YELLOW,
        };
        let detail = words::answer_detail(instance);
        let detail = if detail.is_empty() { detail } else { format!(" ({detail})") };
        page.line(&[
            (BOLD, &instance.name),
            (PLAIN, ": "),
            (style, instance.result.name()),
            (PLAIN, &detail),
        ]);
        let title = if instance.after.is_some() { "before the actions" } else { "model" };
        for (title, heap) in [(title, &instance.heap), ("after the actions", &instance.after)] {
            if let Some(heap) = heap {
                model(&mut page, title, heap);
            }
        }
        page.plain(if instance.breaches.is_empty() {
            "  inside the decidable fragment"
        } else {
            "  outside the decidable fragment:"
        });
        for breach in &instance.breaches {
            page.message((CYAN, "note"), breach);
        }
        page.gap();
    }
    page.line(&[(BOLD, &words::solve_summary(report))]);
    page.text
}

fn model(page: &mut Page, title: &str, heap: &Heap) {
    // A model's types are part of the answer, where a C program's follow from its declarations.
    let mut heap = heap.clone();
    for cell in &mut heap.cells {
        cell.labels.splice(..0, cell.ty.take());
    }
    let lines = heap::lines(&heap);
    page.plain(&format!("  {title}:{}", if lines.is_empty() { " empty" } else { "" }));
    lines.iter().for_each(|line| page.plain(&format!("    {line}")));
}
