//! Runs as the paper draws them.

use crnopt::Method;

use crate::{
    Axis, Panel, Run, Runs, Series, Spread, Style, Summary, power_label, scientific_label,
};

impl Panel {
    /// Empty axes for [`Runs::gap_series`].
    pub fn gaps() -> Self {
        Self::new(Axis::log("Function evaluations"), Axis::log("Optimality gap F − F*"))
    }

    /// Empty axes for [`Runs::sample_size_series`].
    pub fn sample_sizes() -> Self {
        Self::new(Axis::linear("Iterations"), Axis::log("Sample size |S|"))
    }
}

impl Runs {
    /// The curve of [`gaps`](Self::gaps) and its band, with the method's label and colour. Runs
    /// that diverged are marked where they did, and counted in the legend.
    pub fn gap_series(&self, summary: Summary) -> Series {
        let curve = self.gaps(summary);
        let fate = |run: &Run| {
            let mut points = curve.iter().zip(&run.gaps);
            points.find(|(_, gap)| gap.is_infinite()).map(|(point, _)| point.at as f64)
        };
        self.series(&curve).fates(self.iter().map(fate))
    }

    /// The curve of [`sample_sizes`](Self::sample_sizes), likewise.
    pub fn sample_size_series(&self, summary: Summary) -> Series {
        self.series(&self.sample_sizes(summary))
    }

    fn series(&self, curve: &[Spread]) -> Series {
        Series::line(self.label(), curve.iter().map(|point| (point.at as f64, point.center)))
            .band(curve.iter().map(|point| (point.low, point.high)))
            .style(Style::method(self.label()))
    }
}

/// A radius as it is printed: `10⁻²` if it is a power of ten, and otherwise in decimal.
pub fn radius_label(radius: f64) -> String {
    let exponent = format!("{radius:e}").strip_prefix("1e").and_then(|rest| rest.parse().ok());
    exponent.map_or_else(|| scientific_label(radius, 3), |exponent| power_label(10, exponent))
}

/// A step size as it is printed: `2⁻¹¹` if it is a power of two, and otherwise in decimal.
pub fn step_label(step_size: f64) -> String {
    let exponent = step_size.log2().round() as i32;
    if step_size.is_normal() && 2_f64.powi(exponent) == step_size {
        power_label(2, exponent)
    } else {
        scientific_label(step_size, 3)
    }
}

/// The paper's legend for its own method, and any other method as it prints.
pub(crate) fn method_label(method: &Method) -> String {
    if let Method::FixedStep(method) = method
        && let Some(estimator) = method.estimator()
    {
        let (radius, step) = (radius_label(method.radius()), step_label(method.step_size()));
        format!("({estimator}, {}, {radius}, {step})", estimator.directions())
    } else {
        method.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_counts_the_runs_that_diverged() {
        let svg = |last_gaps: [f64; 3]| {
            let run = |gap| Run {
                gaps: vec![1.0, gap],
                sample_sizes: Vec::new(),
                final_sample_size: 2,
                iterations: 1,
                evaluations: 2,
            };
            let (problem, label) = (String::new(), "cFD".into());
            let runs = Runs { problem, label, budget: 2, runs: last_gaps.map(run).into() };
            crate::Figure::new("")
                .panel(Panel::gaps().series(runs.gap_series(Summary::Median)))
                .to_svg()
        };
        let (steady, shaky) = (svg([0.1; 3]), svg([0.1, f64::INFINITY, 0.1]));
        assert!(!steady.contains("diverged"));
        assert!(shaky.contains("cFD: 1 of 3 diverged") && shaky.contains("Crosses"));
    }

    #[test]
    fn legends_read_as_the_papers_do() {
        let label = |spec: &str| method_label(&spec.parse().unwrap());
        assert_eq!(label("cSS,5,1e-6,2^-11"), "(cSS, 5, 10⁻⁶, 2⁻¹¹)");
        assert_eq!(label("RC,1,1e-2,0.3"), "(RC, 1, 10⁻², 0.3)");
        assert_eq!(label("RC,1,0.25,0.25"), "(RC, 1, 0.25, 2⁻²)");
    }
}
