//! Generated instances. Replay catches a wrong "yes" in every run; only these catch a wrong "no".

use finder::Shortcuts;
use heapbmc_check::{Options, solve, solve_within_bound};
use logic::{Formula, Instance, Spec, Step, Structure, holds, respects_restrictions, run};
use proptest::{prop_assert, prop_assert_eq, prop_assert_ne};
use verdict::Answer;

use crate::enumerate::has_model;
use crate::generate::{Generator, LARGE_WORLDS, SMALL_WORLDS};
use crate::tapes::for_tapes;

#[test]
fn the_smallest_model_is_the_one_that_enumeration_finds() {
    let answers = for_tapes(120, |tape| {
        let text = Generator::new(tape, SMALL_WORLDS).instance(4);
        let (spec, instance) = read(&text);
        let smallest = (0..=3).find(|cells| has_model(&instance, *cells as usize));
        let expected =
            smallest.map_or((Answer::NoneWithinBound, Some(3)), |cells| (Answer::Sat, Some(cells)));
        for symmetry in [true, false] {
            let report = solve_within_bound(&instance, &options(3, symmetry));
            prop_assert_eq!((report.result, report.cells), expected, "{:?}\n{}", report.reason, text);
        }
        let answer = solve(&spec, &instance, &options(3, true)).result;
        prop_assert_eq!(answer == Answer::Sat, smallest.is_some(), "{}", text);
        Ok(answer)
    });
    assert!(answers[&Answer::Sat] > 0 && answers[&Answer::Unsat] > 0);
}

#[test]
fn what_the_open_heap_proves_has_no_bounded_model() {
    let answers = for_tapes(150, |tape| {
        let text = Generator::new(tape, LARGE_WORLDS).instance(6);
        let (spec, instance) = read(&text);
        let [answer, without_symmetry] =
            [true, false].map(|on| solve(&spec, &instance, &options(0, on)).result);
        if answer == Answer::Unsat || without_symmetry == Answer::Unsat {
            let bounded = solve_within_bound(&instance, &options(5, true));
            prop_assert_eq!(bounded.result, Answer::NoneWithinBound, "{}", text);
        }
        Ok(answer)
    });
    assert!(answers[&Answer::Unsat] > 0);
}

#[test]
fn an_instance_that_describes_a_heap_is_never_refuted() {
    let answers = for_tapes(100, |tape| {
        let mut generator = Generator::new(tape, LARGE_WORLDS);
        let text = generator.instance(8);
        let (spec, mut instance) = read(&text);
        let heap = generator.structure(&instance.theory.vocabulary, 24);
        make_true_of(&heap, &mut instance);
        prop_assert!(logic::is_model(&instance, &heap).is_some(), "{}\n{:?}", text, heap);
        let cells = heap.elements.len() as u32 - 1;
        let answer = solve(&spec, &instance, &options(if cells <= 5 { cells } else { 0 }, true)).result;
        prop_assert_ne!(answer, Answer::Unsat, "{}\n{:?}", text, heap);
        prop_assert!(answer == Answer::Sat || cells > 5, "{}\n{:?}", text, heap);
        Ok(answer)
    });
    assert!(answers[&Answer::NoneWithinBound] > 0);
}

/// Negates the clauses that are false, and drops the clauses and actions that cannot be mended so.
fn make_true_of(heap: &Structure, instance: &mut Instance) {
    let theory = instance.theory.clone();
    let mend = |formula: &Formula, now: &Structure| {
        let clauses =
            if let Formula::And(clauses) = formula { &clauses[..] } else { std::slice::from_ref(formula) };
        let clauses =
            clauses.iter().filter(|clause| respects_restrictions(&theory, clause, heap, now)).cloned();
        let signed =
            |clause| if holds(&theory, &clause, heap, now) { clause } else { Formula::Not(clause.into()) };
        Formula::And(clauses.map(signed).collect())
    };
    instance.pre = mend(&instance.pre, heap);
    let mut now = heap.clone();
    for step in std::mem::take(&mut instance.steps) {
        instance.steps.push(if let Step::Assume(formula) = &step {
            Step::Assume(mend(formula, &now))
        } else {
            step
        });
        match run(instance, heap) {
            Some(next) => now = next,
            None => _ = instance.steps.pop(),
        }
    }
    instance.post = mend(&instance.post, &now);
}

fn read(text: &str) -> (Spec, Instance) {
    let spec = Spec::parse("generated.heap", text).unwrap();
    let instance = spec.instances().unwrap().remove(0);
    (spec, instance)
}

fn options(cells: u32, symmetry: bool) -> Options {
    Options {
        cells: Some(cells),
        shortcuts: Shortcuts { symmetry, ..Shortcuts::default() },
        ..Options::default()
    }
}
