//! A batch as a method sees it when one number is not all that it must know.

use crnopt_core::Points;

use super::{Halt, Oracle, Replies};
use crate::problem::{Limit, Schema, UserPoints};

/// What the run seeks.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal<'a> {
    /// The least mean of the value.
    Value,
    /// The same under limits. A row has the excess over each, whose mean must be at most 0, or 0.
    Limited(&'a [Limit]),
    /// The least sum of squared means. A row has the residuals, and its value is their sum of squares.
    Fit,
}

/// The value of each evaluation, and the row that the [`Goal`] asks for.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    /// A sample at a time. A failed evaluation is NaN, and so is all of its row.
    pub(crate) values: Vec<f64>,
    /// The rows, in the same order.
    pub(crate) further: Vec<f64>,
    /// The length of a row. In a fit it is 0 until an evaluation has worked.
    pub(crate) width: usize,
}

impl Rows {
    pub(crate) fn row(&self, position: usize) -> &[f64] {
        &self.further[position * self.width..][..self.width]
    }
}

impl<'a> Oracle<'a> {
    pub(crate) fn goal(&self) -> Goal<'a> {
        match &self.rules.schema {
            Schema::Named { limits, .. } if !limits.is_empty() => Goal::Limited(limits),
            Schema::Residuals(_) => Goal::Fit,
            _ => Goal::Value,
        }
    }

    /// [`values`](Self::values), each with its row.
    pub(crate) fn rows(&mut self, points: &dyn Points, samples: &[u64]) -> Result<Rows, Halt> {
        let (replies, outcome) = self.replies_so_far(points, samples);
        outcome.map(|()| self.rows_of(&replies, points))
    }

    /// The rows of the `replies` at a method's `points`.
    pub(crate) fn rows_of(&self, replies: &Replies, points: &dyn Points) -> Rows {
        let (goal, mapped) = (self.goal(), UserPoints { space: self.space, points });
        let (width, reads_x) = match goal {
            Goal::Value => (0, false),
            Goal::Limited(all) => (all.len(), all.iter().any(|it| !it.variables.is_empty())),
            Goal::Fit => (self.memory.residuals, false),
        };
        let mut values = replies.values.clone();
        let (mut further, mut x) = (vec![f64::NAN; values.len() * width], Vec::new());
        for point in 0..points.len().min(further.len()) {
            if reads_x {
                x.resize(mapped.dimension(), 0.0);
                mapped.write(point, &mut x);
            }
            for position in (point..values.len()).step_by(points.len()) {
                let (row, outputs) =
                    (&mut further[position * width..][..width], &replies.outputs[position]);
                if let Goal::Limited(limits) = goal {
                    row.iter_mut().zip(limits).for_each(|(g, it)| *g = it.excess(outputs, &x));
                } else if outputs.values().len() == width {
                    row.copy_from_slice(outputs.values());
                }
                if values[position].is_nan() || row.iter().any(|number| !number.is_finite()) {
                    values[position] = f64::NAN;
                    row.fill(f64::NAN);
                }
            }
        }
        Rows { values, further, width }
    }
}
