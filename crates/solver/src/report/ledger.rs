//! The count of evaluations.

/// What a run has spent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ledger {
    pub(crate) evaluations: u64,
    pub(crate) failures: u64,
}

impl Ledger {
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut ledger = Self::default();
        values.into_iter().for_each(|value| ledger.count(value));
        ledger
    }

    /// Counts one evaluation. Whatever is not finite is a failure.
    pub(crate) fn count(&mut self, value: f64) {
        self.add(Self { evaluations: 1, failures: u64::from(!value.is_finite()) });
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.evaluations += other.evaluations;
        self.failures += other.failures;
    }

    pub(crate) fn successes(self) -> u64 {
        self.evaluations - self.failures
    }
}

impl std::iter::Sum for Ledger {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut total = Self::default();
        parts.for_each(|part| total.add(part));
        total
    }
}
