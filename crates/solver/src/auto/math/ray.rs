//! Unit vectors, which take no room if they are coordinate vectors.

use serde::{Deserialize, Serialize};

use super::vector::{add_scaled, dot, magnitude};

/// A direction to probe along.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Ray {
    Coordinate(usize),
    Dense(Vec<f64>),
}

impl Ray {
    /// z ← z + length · ray.
    pub(crate) fn advance(&self, z: &mut [f64], length: f64) {
        match self {
            Self::Coordinate(j) => z[*j] += length,
            Self::Dense(u) => add_scaled(z, length, u),
        }
    }

    /// The component of `v` along the ray.
    pub(crate) fn component(&self, v: &[f64]) -> f64 {
        match self {
            Self::Coordinate(j) => v[*j],
            Self::Dense(u) => dot(u, v),
        }
    }

    /// The cosine between two unit rays.
    pub(crate) fn cosine(&self, other: &Self) -> f64 {
        match (self, other) {
            (ray, Self::Dense(u)) | (Self::Dense(u), ray) => ray.component(u),
            (Self::Coordinate(i), Self::Coordinate(j)) => f64::from(i == j),
        }
    }

    /// The size of `z` along the ray: changes are large or small beside this.
    pub(crate) fn extent(&self, z: &[f64]) -> f64 {
        match self {
            Self::Coordinate(j) => magnitude(z[*j]),
            Self::Dense(u) => {
                u.iter().zip(z).map(|(u, &z)| (u * magnitude(z)).powi(2)).sum::<f64>().sqrt()
            }
        }
    }
}
