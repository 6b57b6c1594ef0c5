//! Runs a property on seeded tapes of choices.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Debug;

use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

/// Tries `cases` tapes, shrinks one that fails, and counts the outcomes.
pub fn for_tapes<Outcome: Ord + Debug>(
    cases: u32,
    property: impl Fn(&[u8]) -> Result<Outcome, TestCaseError>,
) -> BTreeMap<Outcome, u32> {
    let setting =
        |name, default| std::env::var(name).map_or(default, |value| value.parse::<u32>().expect(name));
    let mut runner = TestRunner::new(Config {
        cases: cases * setting("HEAPBMC_TEST_SCALE", 1),
        rng_seed: RngSeed::Fixed(setting("HEAPBMC_TEST_SEED", 0).into()),
        failure_persistence: None,
        ..Config::default()
    });
    let outcomes = RefCell::new(BTreeMap::new());
    let end = runner.run(&proptest::collection::vec(0..=u8::MAX, 1500), |tape| {
        property(&tape).map(|outcome| *outcomes.borrow_mut().entry(outcome).or_default() += 1)
    });
    if let Err(TestError::Fail(reason, _) | TestError::Abort(reason)) = end {
        panic!("{reason}");
    }
    println!("{:?}", outcomes.borrow());
    outcomes.into_inner()
}
