//! Seeded choices.

pub struct Dice(blake3::OutputReader);

impl Dice {
    /// The same `HEAPBMC_TEST_SEED` and name give the same choices.
    pub fn new(name: &str) -> Self {
        let seed = setting("HEAPBMC_TEST_SEED", 0);
        Self(blake3::Hasher::new().update(format!("{seed} {name}").as_bytes()).finalize_xof())
    }

    pub fn below(&mut self, count: usize) -> usize {
        let mut bytes = [0; 4];
        self.0.fill(&mut bytes);
        u32::from_le_bytes(bytes) as usize % count
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

pub fn setting(name: &str, default: usize) -> usize {
    std::env::var(name).map_or(default, |value| value.parse().expect(name))
}
