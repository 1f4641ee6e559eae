//! The paper's bounds on bias, descent, sample size and cost.

use crate::error::{require, require_positive};
use crate::{Error, Estimator, Family, Scheme};

/// What the paper proves about a central estimator on a function with known constants.
///
/// The results hold for x ← x − α g when the sample size meets the *exact* norm condition, which
/// has the population's variance in it. The practical norm test only estimates that. A fixed
/// sample size of [`Guarantee::sample_size`] meets it for certain.
///
/// ```
/// use crnopt_core::{Estimator, Family, Theory};
///
/// // Ten variables, L = 2, M = 1, and gradient noise with β₁ = 0 and β₂ = 0.01.
/// let estimator = Estimator::central(Family::RandomCoordinates, 5);
/// let theory = Theory::new(estimator, 10, 2.0, 1.0)?.noise(0.0, 0.01)?;
///
/// // ‖∇F‖² ≤ 0.01 in nine runs of ten, from a start at most 3 above the least value.
/// let guarantee = theory.guarantee(0.01, 0.1, 3.0)?;
/// assert_eq!(format!("{:.4} {:.3}", guarantee.step_size, guarantee.radius), "0.0345 0.157");
/// assert_eq!((guarantee.sample_size, (guarantee.iterations / 1e3).round()), (11.0, 695.0));
/// # Ok::<(), crnopt_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Theory {
    estimator: Estimator,
    dimension: usize,
    gradient_lipschitz: f64,
    hessian_lipschitz: f64,
    sample_hessian_lipschitz: f64,
    relative_noise: f64,
    absolute_noise: f64,
    tolerance: f64,
}

/// Settings under which some iterate is ε-accurate, and the most that finding it can cost.
///
/// The counts are whole numbers, held as floats because they often pass any integer type.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The step size ᾱ.
    pub step_size: f64,
    /// The radius ν at which the floor 4χ is εp/2. Any smaller one serves too, rounding aside.
    pub radius: f64,
    /// K = 8 (F(x₀) − F*) / (ε p ᾱ), rounded up.
    pub iterations: f64,
    /// b₁ + 4b₂/ε, rounded down: enough for the exact norm condition until the accuracy is met.
    pub sample_size: f64,
    /// 2 N K |S|.
    pub evaluations: f64,
}

impl Theory {
    /// The theory of `estimator` in `dimension` variables, given Lipschitz constants of the mean's
    /// gradient (the paper's L) and of its Hessian (M). Any upper bounds will do.
    ///
    /// Until they are set, there is no noise, M_f is M and θ is 0.9.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the estimator is forward or fails [`Estimator::check`], or if a
    /// constant is not positive and finite.
    pub fn new(
        estimator: Estimator,
        dimension: usize,
        gradient_lipschitz: f64,
        hessian_lipschitz: f64,
    ) -> Result<Self, Error> {
        require!(
            estimator.scheme() == Scheme::Central,
            "the theory covers central differences only, so it has no bounds for {estimator}"
        );
        estimator.check(dimension)?;
        require_positive("the gradient's Lipschitz constant", gradient_lipschitz)?;
        require!(
            hessian_lipschitz != 0.0,
            "the Hessian's Lipschitz constant must be positive; for a quadratic, give any small number"
        );
        require_positive("the Hessian's Lipschitz constant", hessian_lipschitz)?;
        Ok(Self {
            estimator,
            dimension,
            gradient_lipschitz,
            hessian_lipschitz,
            sample_hessian_lipschitz: hessian_lipschitz,
            relative_noise: 0.0,
            absolute_noise: 0.0,
            tolerance: 0.9,
        })
    }

    /// Sets the paper's β₁ and β₂: E‖∇f − ∇F‖² ≤ `relative` · ‖∇F‖² + `absolute`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if either is negative or not finite.
    pub fn noise(self, relative: f64, absolute: f64) -> Result<Self, Error> {
        for (name, value) in [("relative", relative), ("absolute", absolute)] {
            require!(
                value >= 0.0 && value.is_finite(),
                "the {name} noise must be finite and not negative, but is {value}"
            );
        }
        Ok(Self { relative_noise: relative, absolute_noise: absolute, ..self })
    }

    /// Sets a Lipschitz constant for the Hessian of every sample f(·, ζ): the paper's M_f.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if it is below M, or not finite.
    pub fn sample_hessian_lipschitz(self, constant: f64) -> Result<Self, Error> {
        let least = self.hessian_lipschitz;
        require!(
            constant >= least && constant.is_finite(),
            "a sample's Hessian constant must be finite and at least the mean's, {least}, but is {constant}"
        );
        Ok(Self { sample_hessian_lipschitz: constant, ..self })
    }

    /// Sets the norm condition's tolerance, θ.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless it is positive and finite.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        require_positive("the norm condition's tolerance", tolerance)?;
        Ok(Self { tolerance, ..self })
    }

    /// The bound δ̄ on ‖E g − ∇F‖ at this radius.
    pub fn bias(&self, radius: f64) -> f64 {
        let (d, _) = self.shape();
        let factor = match self.estimator.family() {
            Family::Gaussian => d,
            Family::Sphere => 1.0,
            Family::Coordinates | Family::RandomCoordinates | Family::RandomSubspace => {
                d.sqrt() / 6.0
            }
        };
        factor * self.hessian_lipschitz * radius.powi(2)
    }

    /// The largest safe step size, ᾱ.
    pub fn step_size(&self) -> f64 {
        let (d, n) = self.shape();
        let share = match self.estimator.family() {
            Family::Gaussian | Family::Sphere => n / (n + 4.5 * d),
            Family::Coordinates | Family::RandomCoordinates | Family::RandomSubspace => n / d,
        };
        share / (4.0 * (1.0 + self.tolerance.powi(2)) * self.gradient_lipschitz)
    }

    /// The paper's χ: for any α ≤ ᾱ, E F(x⁺) ≤ F(x) − (α/4) ‖∇F‖² + αχ.
    pub fn descent_slack(&self, radius: f64) -> f64 {
        let (d, n) = self.shape();
        let multiple = match self.estimator.family() {
            Family::Gaussian => {
                (72.0 * n * d + 216.0 * d * d + (d + 2.0) * (d + 4.0) * (d + 6.0))
                    / (2.0 * (n + 4.5 * d))
            }
            Family::Sphere => (72.0 * n + 216.0 * d + d * d) / (2.0 * d * (n + 4.5 * d)),
            Family::Coordinates | Family::RandomCoordinates | Family::RandomSubspace => 1.0,
        };
        multiple * d * (self.hessian_lipschitz * radius.powi(2)).powi(2) / 48.0
    }

    /// The bound 4 (F(x₀) − F*) / (K ᾱ) + 4χ on the least E‖∇F‖² over K `iterations` of size ᾱ.
    pub fn squared_gradient_after(&self, iterations: u64, radius: f64, start_gap: f64) -> f64 {
        4.0 * start_gap / (iterations as f64 * self.step_size()) + 4.0 * self.descent_slack(radius)
    }

    /// The paper's (b₁, b₂): the exact norm condition needs at most b₁ + b₂ / ‖E g‖² samples.
    pub fn sample_size_constants(&self, radius: f64) -> (f64, f64) {
        let (d, _) = self.shape();
        let (relative, absolute) = (self.relative_noise, self.absolute_noise);
        let remainder = (self.sample_hessian_lipschitz * radius.powi(2)).powi(2);
        // How much the directions magnify the noise, and the weight of the Taylor remainder.
        let (gain, weight) = match self.estimator.family() {
            Family::Gaussian => {
                (d + 2.0, 2.0 * d * (d + 2.0) * ((d + 4.0) * (d + 6.0) / 9.0 + 2.0 * relative * d))
            }
            Family::Sphere => (d, 2.0 * d * (d / 9.0 + 2.0 * relative)),
            Family::Coordinates | Family::RandomCoordinates | Family::RandomSubspace => {
                (1.0, (2.0 + relative) * d / 9.0)
            }
        };
        let allowed = self.tolerance.powi(2);
        let first = 1.0 + 4.0 * gain * relative / allowed;
        (first, (2.0 * gain * absolute + weight * remainder) / allowed)
    }

    /// The settings and cost with which some iterate has ‖∇F‖² ≤ `accuracy` (the paper's ε),
    /// except with probability `risk` (p), from a start with F(x₀) − F* ≤ `start_gap`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless the accuracy and the gap are positive and finite and the risk lies
    /// between 0 and 1, or if the answer is outside the range of a float.
    pub fn guarantee(&self, accuracy: f64, risk: f64, start_gap: f64) -> Result<Guarantee, Error> {
        require_positive("the accuracy", accuracy)?;
        require_positive("the gap at the start", start_gap)?;
        require!(risk > 0.0 && risk < 1.0, "the risk must lie between 0 and 1, but is {risk}");
        let step_size = self.step_size();
        // χ is proportional to ν⁴, and half of εp goes to 4χ.
        let radius = (accuracy * risk / (8.0 * self.descent_slack(1.0))).powf(0.25);
        let iterations = (8.0 * start_gap / (accuracy * risk * step_size)).ceil();
        // At this radius the bias is at most √ε / 2, so ‖E g‖² > ε/4 until the accuracy is met.
        let (first, second) = self.sample_size_constants(radius);
        let sample_size = (first + 4.0 * second / accuracy).floor();
        let evaluations = 2.0 * self.shape().1 * iterations * sample_size;
        require!(
            [step_size, radius, evaluations].into_iter().all(f64::is_normal),
            "these constants put the step, the radius or the cost outside the range of a float; rescale the problem"
        );
        Ok(Guarantee { step_size, radius, iterations, sample_size, evaluations })
    }

    /// The paper's d and N.
    fn shape(&self) -> (f64, f64) {
        (self.dimension as f64, self.estimator.directions() as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// d = 4, N = 2, L = 1/8, M = 3, M_f = 6, θ = 1, β₁ = 1 and β₂ = 5, so that Ω₁ = 1.
    fn theory(family: Family) -> Result<Theory, Error> {
        let directions = if family == Family::Coordinates { 4 } else { 2 };
        let theory = Theory::new(Estimator::central(family, directions), 4, 0.125, 3.0)?;
        theory.tolerance(1.0)?.noise(1.0, 5.0)?.sample_hessian_lipschitz(6.0)
    }

    #[test]
    fn the_tables_agree_with_values_worked_out_from_the_paper() {
        // δ̄, ᾱ, χ, b₁ and b₂ at ν = 2, where Ω₂ = 12 and M_f² ν⁴ = 576.
        for (family, expected) in [
            (Family::Coordinates, [4.0, 1.0, 12.0, 5.0, 778.0]),
            (Family::Gaussian, [48.0, 0.1, 1353.6, 25.0, 467_004.0]),
            (Family::Sphere, [12.0, 0.1, 76.8, 17.0, 11_304.0]),
            (Family::RandomCoordinates, [4.0, 0.5, 12.0, 5.0, 778.0]),
            (Family::RandomSubspace, [4.0, 0.5, 12.0, 5.0, 778.0]),
        ] {
            let theory = theory(family).unwrap();
            let (b1, b2) = theory.sample_size_constants(2.0);
            let found = [theory.bias(2.0), theory.step_size(), theory.descent_slack(2.0), b1, b2];
            let agree = found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-12);
            assert!(agree, "{family:?}: {found:?}");
        }
    }

    #[test]
    fn a_guarantee_spends_half_of_the_accuracy_on_the_radius() {
        for &family in Family::ALL {
            let theory = theory(family).unwrap();
            let Guarantee { radius, iterations, .. } = theory.guarantee(1e-4, 0.1, 7.0).unwrap();
            assert!((4.0 * theory.descent_slack(radius) / 0.5e-5 - 1.0).abs() < 1e-12);
            let reached = theory.squared_gradient_after(iterations as u64, radius, 7.0);
            assert!((reached / 1e-5 - 1.0).abs() < 1e-6);
            assert!(theory.bias(radius) <= 1e-5_f64.sqrt() / 2.0);
        }
    }

    #[test]
    fn the_cost_grows_as_the_inverse_and_its_square() {
        let at = |accuracy| theory(Family::Sphere)?.guarantee(accuracy, 0.5, 1.0);
        let (coarse, fine) = (at(1e-6).unwrap(), at(1e-7).unwrap());
        assert!((fine.iterations / coarse.iterations - 10.0).abs() < 1e-3);
        assert!((fine.evaluations / coarse.evaluations - 100.0).abs() < 1e-2);
    }

    #[test]
    fn senseless_constants_are_refused_by_name() {
        let (sphere, theory) = (Estimator::central(Family::Sphere, 2), theory(Family::Sphere));
        let theory = theory.unwrap();
        for (error, cause) in [
            (Theory::new(Estimator::forward(Family::Sphere, 2), 4, 1.0, 1.0).err(), "central"),
            (Theory::new(sphere, 0, 1.0, 1.0).err(), "no variables"),
            (Theory::new(sphere, 4, f64::NAN, 1.0).err(), "gradient's Lipschitz"),
            (Theory::new(sphere, 4, 1.0, 0.0).err(), "quadratic"),
            (theory.noise(0.0, -1.0).err(), "absolute noise"),
            (theory.sample_hessian_lipschitz(2.0).err(), "at least the mean's"),
            (theory.tolerance(0.0).err(), "tolerance"),
            (theory.guarantee(0.0, 0.1, 1.0).err(), "accuracy"),
            (theory.guarantee(0.1, 0.0, 1.0).err(), "risk"),
            (theory.guarantee(1e-200, 0.1, 1.0).err(), "range of a float"),
        ] {
            assert!(error.unwrap().to_string().contains(cause), "{cause}");
        }
    }
}
