//! Runs the commands of the manual.
//!
//! Each page is read from the top, in a directory of its own. A fenced block after `<!-- file: NAME -->` is written to
//! that file, and a `diff` block after `<!-- edit: NAME -->` is applied to it. In a `console` block, each line that
//! starts with `$ ` is run, and must print the lines below it; `...` stands for any lines.

use crate::support::{Project, repository};

fn run_page(page: &str) {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    let project = Project::new(&[]);
    project.write("heapbmc.mk", std::fs::read(repository().join("heapbmc.mk")).unwrap());
    let parts: Vec<&str> = text.split("\n```").collect();
    let mut commands = 0;
    for pair in parts.chunks_exact(2) {
        let (language, body) = pair[1].split_once('\n').unwrap();
        let mark = pair[0]
            .lines()
            .last()
            .and_then(|line| line.strip_prefix("<!-- ")?.strip_suffix(" -->")?.split_once(": "));
        match (mark, language) {
            (Some(("file", name)), _) => project.write(name, format!("{body}\n")),
            (Some(("edit", name)), _) => project.edit(name, &side(body, '+'), &side(body, '-')),
            (_, "console") => {
                commands +=
                    format!("\n{body}").split("\n$ ").skip(1).map(|step| run_step(&project, step)).count()
            }
            _ => {}
        }
    }
    assert!(commands > 0, "{page} has no command");
}

/// The lines of a diff, without those that have this sign.
fn side(diff: &str, sign: char) -> String {
    diff.lines().filter(|line| !line.starts_with(sign)).map(|line| format!("{}\n", &line[1..])).collect()
}

fn run_step(project: &Project, step: &str) {
    let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
    let printed = project.shell(&format!("{{ {command}; }} 2>&1")).stdout;
    assert!(
        fits(&shown.trim_end().lines().collect::<Vec<_>>(), &printed.lines().collect::<Vec<_>>()),
        "$ {command}\n{printed}"
    );
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match (shown.split_first(), printed.split_first()) {
        (Some((&"...", rest)), _) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        (Some((line, rest)), Some((other, others))) => line == other && fits(rest, others),
        (shown, printed) => shown.is_none() && printed.is_none(),
    }
}

#[test]
fn each_command_prints_what_the_manual_shows() {
    for page in [
        "README.md",
        "docs/checking.md",
        "docs/builds.md",
        "docs/findings.md",
        "docs/contracts.md",
        "docs/nightly.md",
        "docs/verdicts.md",
    ] {
        run_page(page);
    }
}

#[test]
fn a_line_that_differs_or_is_missing_does_not_fit() {
    assert!(fits(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(!fits(&["a", "...", "d"], &["a", "d", "e"]) && !fits(&["a", "b"], &["a"]) && !fits(&[], &["a"]));
}

#[test]
fn each_link_between_the_pages_leads_somewhere() {
    let pages = crate::support::files_below(&repository().join("docs"))
        .into_iter()
        .chain([repository().join("README.md")]);
    for page in pages.filter(|page| page.extension().is_some_and(|it| it == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let anchor = |line: &str| {
                line.trim_start_matches(['#', ' '])
                    .to_lowercase()
                    .replace(' ', "-")
                    .replace(['`', '.', ','], "")
            };
            let has_it = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_it()), "{}: {link}", page.display());
        }
    }
}
