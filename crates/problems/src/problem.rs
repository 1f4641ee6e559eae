//! What every test problem offers beyond its noisy values.

use crnopt_core::Objective;

/// A noisy objective whose true mean is known, so that a study can score the points a method finds.
///
/// Methods see the [`Objective`] alone. Everything here costs no budget.
pub trait Problem: Objective + Send + Sync {
    /// A short name for tables and legends.
    fn name(&self) -> &str;

    /// The standard start, x₀.
    fn start(&self) -> &[f64];

    /// The true mean F(x) = E f(x, ζ).
    fn expected(&self, x: &[f64]) -> f64;

    /// The least value F* of [`expected`](Self::expected), if it is known.
    fn optimal_value(&self) -> Option<f64>;

    /// The lower and upper bound of each variable, if there are any.
    fn bounds(&self) -> Option<&[(f64, f64)]> {
        None
    }

    /// Text that differs whenever two problems differ in any value, to key stored results by.
    fn identity(&self) -> String;
}
