#![doc = include_str!("../README.md")]

mod batch;
mod directions;
mod error;
mod estimate;
mod estimator;
mod family;
mod linear;
mod normal;
mod objective;
mod outputs;
mod reduction;
mod seeds;
mod stencil;
mod stream;
mod theory;

pub use batch::{Batch, PointList, Points};
pub use directions::{DirectionSet, Directions, Vectors};
pub use error::Error;
pub use estimate::Estimate;
pub use estimator::Estimator;
pub use family::Family;
pub use objective::{Batched, IntoObjective, IntoValue, Objective, ObjectiveError, Population};
pub use outputs::{IntoOutputs, Outputs, WithOutputs};
#[doc(hidden)]
pub use reduction::Reduction;
pub use seeds::Seeds;
pub use stencil::{Scheme, Stencil};
pub use stream::Stream;
pub use theory::{Guarantee, Theory};
