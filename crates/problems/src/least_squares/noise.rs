//! The paper's two ways to add noise to residuals.

use std::fmt;
use std::str::FromStr;

use crnopt_core::{Error, Stream};

/// How noise ζ_j ~ N(0, σ²) enters the residuals φ_j. Under either model the mean is Σ φ_j².
///
/// It prints as `abs` or `rel`, and parses from those or from the whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum NoiseModel {
    /// f = Σ ((φ_j + ζ_j)² − σ²).
    Absolute,
    /// f = Σ φ_j² (1 + ζ_j)² / (1 + σ²).
    Relative,
}

impl fmt::Display for NoiseModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Absolute => "abs",
            Self::Relative => "rel",
        })
    }
}

impl FromStr for NoiseModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "abs" | "absolute" => Ok(Self::Absolute),
            "rel" | "relative" => Ok(Self::Relative),
            _ => {
                Err(Error::Invalid(format!("there is no noise model {text:?}: choose abs or rel")))
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    pub(super) model: NoiseModel,
    pub(super) sigma: f64,
}

impl Noise {
    pub(super) fn new(model: NoiseModel, sigma: f64) -> Result<Self, Error> {
        if sigma >= 0.0 && (sigma * sigma).is_finite() {
            return Ok(Self { model, sigma });
        }
        Err(Error::Invalid(format!(
            "the noise's sigma must be 0 or more, with a finite square, but is {sigma:e}"
        )))
    }

    /// ζ / σ for a sample.
    #[inline(always)]
    pub(super) fn draw(sample: u64, out: &mut [f64]) {
        Stream::new(sample, "noise").fill_normal(out);
    }

    /// f, as the paper writes it.
    pub(super) fn value(self, residuals: &[f64], sample: u64) -> f64 {
        let mut normals = vec![0.0; residuals.len()];
        Self::draw(sample, &mut normals);
        let pairs = residuals.iter().zip(normals.iter().map(|z| self.sigma * z));
        let variance = self.sigma * self.sigma;
        match self.model {
            NoiseModel::Absolute => pairs.map(|(r, z)| (r + z).powi(2) - variance).sum(),
            NoiseModel::Relative => {
                pairs.map(|(r, z)| (r * (1.0 + z)).powi(2)).sum::<f64>() / (1.0 + variance)
            }
        }
    }
}
