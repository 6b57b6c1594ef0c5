//! Written instances: the examples in `specs/`, and what a report says.

use std::path::Path;
use std::time::Duration;

use heapbmc_check::{Options, solve};
use logic::Spec;
use verdict::{Answer, Binding, InstanceReport, Value};

fn answer(text: &str, options: &Options) -> InstanceReport {
    let spec = Spec::parse("test.heap", text).unwrap();
    solve(&spec, &spec.instances().unwrap()[0], options)
}

fn within(cells: u32) -> Options {
    Options { cells: Some(cells), ..Options::default() }
}

#[test]
fn the_examples_have_the_answers_that_they_state() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../specs/examples");
    let mut answered = 0;
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let stated: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("// expect: ")).collect();
        let spec = Spec::read(std::slice::from_ref(&path)).unwrap();
        let instances = spec.instances().unwrap();
        assert_eq!(stated.len(), instances.len(), "{}", path.display());
        for (stated, instance) in stated.into_iter().zip(&instances) {
            let cells = stated.strip_prefix("sat ").map_or(6, |cells| cells.parse().unwrap());
            let report = solve(&spec, instance, &within(cells));
            let said = match (report.result, report.cells) {
                (Answer::Sat, Some(cells)) => format!("sat {cells}"),
                (other, _) => other.name().to_owned(),
            };
            assert_eq!(said, stated, "{}: {}", path.display(), instance.name);
            answered += 1;
        }
    }
    assert!(answered >= 9);
}

#[test]
fn a_model_is_shown_before_and_after_without_needless_facts() {
    let text = "struct node { next, spare: node; } label seen, other; const x;
        instance i { pre next(x, x) && seen(x) && (other(x) || true); do { free(x); x := new node; } }";
    let report = answer(text, &Options::default());
    let (before, after) = (report.heap.unwrap(), report.after.unwrap());
    assert_eq!(before.variables, [Binding::new("x", Value::cell(1))]);
    let [cell] = &before.cells[..] else { panic!("{before:?}") };
    assert_eq!(cell.fields, [Binding::new("next", Value::cell(1)), Binding::new("spare", Value::Null)]);
    assert_eq!(cell.labels, ["seen"]);
    assert_eq!(after.variables, [Binding::new("x", Value::cell(2))]);
    let [freed, new] = &after.cells[..] else { panic!("{after:?}") };
    assert!(freed.dead && freed.labels == ["seen"] && freed.fields.is_empty());
    assert!(!new.dead && new.labels.is_empty() && new.fields.is_empty());
}

#[test]
fn a_model_beyond_the_bound_is_not_denied() {
    for pre in [
        "count(u. reach(x, u, f)) == 21",
        "exists>=30 u. reach(x, u, f)",
        "(exists>=2 u. p(u)) && (exists>=2 u. q(u) && !p(u)) && exists>=3 u. !p(u) && !q(u)",
        "#p == 2 * #q + 40",
        "#p > 0x7fffffffffffffff",
        "#p == 0x800000000000 + #q && #q > 0",
        "sll(x, f) && alloc(x->f->f->f->f->f)",
    ] {
        let report =
            answer(&format!("relation f; label p, q; const x; instance i {{ pre {pre}; }}"), &within(4));
        assert_eq!((report.result, report.cells), (Answer::NoneWithinBound, Some(4)), "{pre}");
    }
}

#[test]
fn running_out_of_time_is_unknown() {
    let options = Options { timeout: Duration::ZERO, ..Options::default() };
    let report = answer("const x; instance i { pre x != x; }", &options);
    assert_eq!((report.result, report.cells), (Answer::Unknown, None));
    assert_eq!(report.reason.unwrap(), "the time ran out at 0 cells");
}

#[test]
fn an_instance_outside_the_fragment_is_answered_and_told_so() {
    let text = "relation f;\ninstance i {\n pre exists u, v, w. f(u, v) && f(v, w) && f(w, u) && u != v; }";
    let report = answer(text, &Options::default());
    assert_eq!((report.result, report.cells), (Answer::Sat, Some(3)));
    let [breach] = &report.breaches[..] else { panic!("{:?}", report.breaches) };
    assert!(breach.text.contains("two free variables") && breach.line == 3, "{breach:?}");
}
