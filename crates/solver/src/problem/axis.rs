//! One variable's map between the user's value and a method's coordinate.

use super::region::Member;
use super::variable::{Kind, MAX_INTEGER};

/// The least scale, relative to its start. A tenth of that is only a few floats.
const LEAST_SCALE: f64 = 1e-14;

/// What a method must know of a coordinate. The door rounds to the nearest value that is allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coordinate {
    /// Any number. It may be the logarithm of the user's.
    Real,
    /// The multiples of `spacing`, which is 1 unless a scale makes it a smaller power of two. The
    /// start and any finite bounds are among them.
    Integer { spacing: f64 },
    /// The whole numbers below `options`, which have no order.
    Choice { options: usize },
}

/// A variable in the user's terms, with the bounds that its kind implies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    /// Its place in the user's point.
    pub(super) index: usize,
    pub(super) low: f64,
    pub(super) high: f64,
    scale: f64,
    map: Map,
}

#[derive(Clone, Copy, Debug)]
enum Map {
    Linear,
    /// Measured from the logarithm of the start, so that the user's unit makes no difference.
    Log {
        origin: f64,
    },
    Integer,
    Choice,
}

impl Axis {
    /// The axis, or what is wrong with it.
    pub(super) fn new(
        index: usize,
        kind: &Kind,
        start: f64,
        (low, high): (f64, f64),
        scale: Option<f64>,
    ) -> Result<Self, String> {
        let plain = Self { index, low, high, scale: scale.unwrap_or(1.0), map: Map::Linear };
        plain.check(start)?;
        match kind {
            Kind::Real if scale.is_some() && plain.scale < LEAST_SCALE * start.abs() => {
                Err(plain.hidden_by_rounding(start))
            }
            Kind::Real => Ok(plain),
            Kind::Log if low <= 0.0 => Err(format!(
                "a log scale cannot reach zero, but {}; give a positive one, such as 1e-9",
                if low.is_finite() {
                    format!("the lower bound is {low:?}")
                } else {
                    "there is no lower bound".into()
                }
            )),
            Kind::Log if plain.scale < LEAST_SCALE => Err(plain.hidden_by_rounding(start)),
            Kind::Log => Ok(Self { map: Map::Log { origin: start.ln() }, ..plain }),
            _ if start.fract() != 0.0 => {
                Err(format!("an integer must start at a whole number, but the start is {start:?}"))
            }
            Kind::Integer if start.abs() > MAX_INTEGER => {
                Err(format!("the start {start:?} passes the limit of 2^53 for an integer"))
            }
            Kind::Integer => {
                // A power of two divides whole numbers without rounding.
                let scale = plain.scale.clamp(1.0, MAX_INTEGER).log2().round().exp2();
                Ok(Self { index, low: low.ceil(), high: high.floor(), scale, map: Map::Integer })
            }
            Kind::Choice(options) => {
                let high = (options.len() - 1) as f64;
                let choice = Self { index, low: 0.0, high, scale: 1.0, map: Map::Choice };
                choice.check(start).map(|()| choice)
            }
        }
    }

    fn check(&self, start: f64) -> Result<(), String> {
        let Self { low, high, scale, .. } = *self;
        Err(if !start.is_finite() {
            format!("the start is {start}, but must be finite")
        } else if low.is_nan() || high.is_nan() {
            "a bound is NaN; use an infinite bound for none".into()
        } else if low > high {
            format!("the lower bound {low:?} is above the upper bound {high:?}")
        } else if !(low..=high).contains(&start) {
            format!("the start {start:?} is outside the bounds [{low:?}, {high:?}]")
        } else if !(scale > 0.0 && scale.is_finite()) {
            format!("the scale must be positive and finite, but is {scale:?}")
        } else {
            return Ok(());
        })
    }

    fn hidden_by_rounding(&self, start: f64) -> String {
        format!(
            "the scale {:?} is too small for the start {start:?}: rounding would hide such a change",
            self.scale
        )
    }

    /// Whether it has room to move. Bounds that differ may still round to one coordinate.
    pub(super) fn is_free(&self) -> bool {
        self.coordinate(self.low) < self.coordinate(self.high)
    }

    pub(super) fn is_linear(&self) -> bool {
        matches!(self.map, Map::Linear)
    }

    pub(super) fn kind(&self) -> Coordinate {
        match self.map {
            Map::Linear | Map::Log { .. } => Coordinate::Real,
            Map::Integer => Coordinate::Integer { spacing: 1.0 / self.scale },
            Map::Choice => Coordinate::Choice { options: self.high as usize + 1 },
        }
    }

    /// The variable as constraints see it. They can move any but a choice.
    pub(super) fn member(&self, start: f64, is_scaled: bool) -> Member {
        let Self { index, low, high, scale, map } = *self;
        let size = if start == 0.0 { scale.min(high - low) } else { start.abs() };
        let real = Member { index, low, high, unit: scale, size, is_integer: false };
        match map {
            Map::Linear => real,
            Map::Log { .. } => {
                Member { unit: if is_scaled { scale * start } else { 1.0 }, size: low, ..real }
            }
            Map::Integer => {
                let (low, high) = (low.max(-MAX_INTEGER), high.min(MAX_INTEGER));
                Member { low, high, is_integer: true, ..real }
            }
            Map::Choice => Member::fixed(index, start),
        }
    }

    /// The coordinate of the user's `value`.
    pub(super) fn coordinate(&self, value: f64) -> f64 {
        match self.map {
            Map::Log { origin } => (value.ln() - origin) / self.scale,
            _ => value / self.scale,
        }
    }

    /// The change in the user's `value` for each unit of the coordinate.
    pub(super) fn unit(&self, value: f64) -> f64 {
        if let Map::Log { .. } = self.map { self.scale * value } else { self.scale }
    }

    /// The user's value at the coordinate `z`, within the bounds but not yet [rounded](super::variable::whole).
    #[inline]
    pub(super) fn value(&self, z: f64) -> f64 {
        let value = match self.map {
            Map::Log { origin } => (origin + z * self.scale).exp().min(f64::MAX),
            _ => unscaled(z, self.scale),
        };
        value.clamp(self.low, self.high)
    }
}

/// z · scale, or the nearest finite number: no variable is infinite, even if it has no bounds.
#[inline]
pub(crate) fn unscaled(z: f64, scale: f64) -> f64 {
    (z * scale).clamp(f64::MIN, f64::MAX)
}
