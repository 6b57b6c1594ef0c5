//! Uses the HTML reports in headless Chromium.

use std::process::Command;

use crate::support::{Project, Run, contracts, repository};

/// Helpers for the scripts below, which throw at the first thing that is wrong.
const PRELUDE: &str = r##"
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((it) => it.textContent);
const press = (key) => dispatchEvent(new KeyboardEvent("keydown", { key }));
const open = (hash) => { location.hash = hash; dispatchEvent(new Event("hashchange")); };
const openFinding = (text) => { open(""); open(all("#findings tr").find((it) => it.textContent.includes(text)).querySelector("a").hash); };
const same = (got, wanted) => { if (JSON.stringify(got) !== JSON.stringify(wanted)) throw new Error(`${JSON.stringify(got)} is not ${JSON.stringify(wanted)}`); };
"##;

/// Writes a report with these arguments, and runs the script in it.
#[track_caller]
fn browse(project: &Project, arguments: &str, script: &str) {
    let page = project.run(&format!("{arguments} --format html")).stdout;
    let test = format!(
        "<script>{{ let outcome = 'passed'; try {{ {PRELUDE} {script} }} catch (error) {{ outcome = error.stack; }}
        document.documentElement.textContent = `outcome: ${{outcome}}`; }}</script></body>"
    );
    project.write("page.html", page.replace("</body>", &test));
    let mut chromium = Command::new(repository().join("scripts/chromium"));
    let run = Run::of(chromium.arg("--dump-dom").arg(project.path("page.html")));
    let outcome = run.stdout.rsplit("outcome: ").next().unwrap_or_default();
    assert!(outcome.starts_with("passed"), "{outcome}\n{}", run.stderr);
}

#[test]
fn keys_and_mouse_step_through_a_finding_whose_cells_stay_in_place() {
    let script = r##"
        openFinding("use-after-free");
        const box = () => JSON.stringify(document.querySelector("[data-cell='1'] .body").getBoundingClientRect());
        const place = box();
        same(texts(".lines .current .number"), ["14"]);
        same(texts(".cell.dead.blamed .title"), ["#1"]);
        same(texts(".label.blamed"), ["pc"]);
        press("ArrowLeft");
        same(texts(".field.changed title"), ["prev = #1"]);
        same(all(".blamed:not(.legend *)").length, 0);
        press("Home");
        same([texts(".label"), all(".cell.dead").length, all(".arrow").length, box()], [["c"], 0, 2, place]);
        press("ArrowRight");
        same([texts(".label.changed"), box()], [["nc"], place]);
        all(".path .free")[0].click();
        same([texts(".lines .current .number"), texts(".cell.changed.dead .title"), box()], [["9"], ["#1"], place]);
    "##;
    browse(&contracts("ring"), "ring.c", script);
}

#[test]
fn the_summary_filters_and_a_broken_clause_is_shown() {
    let script = r##"
        const choose = (name, value) => Object.assign(all(`select[aria-label=${name}]`)[0], { value }).dispatchEvent(new Event("change"));
        choose("kind", "null-deref");
        same(texts("#findings td:nth-child(3)"), ["push_unchecked", "middle_overruns"]);
        choose("kind", "");
        choose("verdict", "bounded");
        same([all("#findings").length, [...new Set(texts("#functions .badge"))]], [0, ["bounded"]]);
        choose("verdict", "");
        openFinding("remove_all_skips_neighbours");
        same([texts(".clause mark"), all(".cell.blamed").length], [["u->key != key"], 1]);
        openFinding("keep_first");
        same(texts(".cell.blamed .title"), ["#2"]);
    "##;
    browse(&contracts("sll"), "sll.c", script);
}

#[test]
fn markup_in_sources_and_names_stays_text() {
    let name = "<img src=x onerror=alert(1)>.c";
    let line = r#"void f(void) { const char *s = "</script><!--<b>"; free((void *)s); } // <i>&amp;"#;
    let project = Project::new(&[(name, &format!("#include <stdlib.h>\n{line}\n"))]);
    let script = r##"
        same(texts("#files code"), ["\x3cimg src=x onerror=alert(1)>.c"]);
        open("#1");
        same(texts(".lines .current")[0].endsWith('"\x3c/script>\x3c!--\x3cb>"; free((void *)s); } // \x3ci>&amp;'), true);
        same(texts(".variable"), ['s = "\x3c/script>\x3c!--\x3cb>"']);
        same(all("img, b, i").length, 0);
    "##;
    browse(&project, &format!("'{name}'"), script);
}

#[test]
fn solve_draws_a_model_before_and_after_its_actions() {
    let spec = "struct t { f: t; } const x;\ninstance i { pre f(x, x); do { free(x); } post !alloc(x); }";
    let script =
        r#"same([all("figure").length, all(".arrow").length, all(".cell.dead").length], [2, 1, 1]);"#;
    browse(&Project::new(&[("a.heap", spec)]), "solve a.heap", script);
}

#[test]
fn the_lines_that_no_path_reached_are_quoted() {
    let project = Project::new(&[("a.c", crate::reach::DEAD_BRANCH)]);
    browse(
        &project,
        "a.c",
        r#"same(texts(".unreached pre").map((text) => text.trim()), ["3      n = 7;"]);"#,
    );
}

#[test]
fn the_summary_has_the_command_and_finds_one_function_among_thousands() {
    let source: String =
        (0..2500).map(|number| format!("int f{number}(void) {{ return {number}; }}\n")).collect();
    let script = r##"
        same(/^heapbmc \d.*, run as heapbmc many.c --format html$/.test(texts("#origin")[0]), true);
        same(texts("#verdicts .badge"), ["violated", "safe", "bounded", "unknown"]);
        same(all("#functions tbody tr").length, 200);
        const search = document.querySelector("input[type=search]");
        search.value = "F2499";
        search.dispatchEvent(new Event("input"));
        same(texts("#functions td:nth-child(3)"), ["f2499"]);
    "##;
    browse(&Project::new(&[("many.c", &source)]), "many.c", script);
}
