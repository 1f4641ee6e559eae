//! Nonlinear constraints at a point: their values, and the planes that touch them.

use super::{Member, Miss};
use crate::Error;
use crate::error::panic;
use crate::problem::constraint::{Curve, Row, require_few};

/// The relative radius at which a central difference is most accurate: the cube root of rounding.
const RADIUS: f64 = 6e-6;
/// An equation holds if it is missed by no more than this share of its terms.
const TOLERANCE: f64 = 1e-10;
/// A limit that is missed by less than this share of its terms is one Newton step away.
const CLOSE: f64 = 1e-6;

/// One value of a constraint's function, with its limits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) source: usize,
}

impl Reading {
    pub(super) fn holds(&self) -> bool {
        (self.low..=self.high).contains(&self.value)
    }

    /// How far the value is from the nearer limit.
    fn gap(&self) -> f64 {
        (self.value - self.low).abs().min((self.value - self.high).abs())
    }
}

/// A reading, and the plane that touches its function there.
pub(super) struct Tangent {
    pub(super) reading: Reading,
    slopes: Vec<(usize, f64)>,
    /// The value less the sum of the slopes times the point.
    offset: f64,
    /// The size of its terms, by which its rounding is judged.
    size: f64,
}

impl Tangent {
    /// Whether the reading holds. No equation can be expected to do so exactly.
    pub(super) fn holds(&self) -> bool {
        let Reading { low, high, .. } = self.reading;
        self.reading.holds() || (low == high && self.reading.gap() <= TOLERANCE * self.size)
    }

    pub(super) fn is_close(&self) -> bool {
        self.reading.gap() < CLOSE * self.size
    }

    /// The constraint on the plane. Newton's steps near a convex region stay outside it, so when
    /// they are close they aim inside, by the share `margin` of the terms.
    pub(super) fn row(&self, margin: f64) -> Row {
        let Reading { low, high, source, .. } = self.reading;
        let margin =
            if self.is_close() { (margin * self.size).min((high - low) / 2.0) } else { 0.0 };
        let (low, high) = (low - self.offset + margin, high - self.offset - margin);
        Row { terms: self.slopes.clone(), low: low.min(high), high, source }
    }
}

/// Every value of the `curves` at the user's point `x`. `names` are those of all the constraints.
pub(super) fn read(curves: &[Curve], names: &[String], x: &[f64]) -> Result<Vec<Reading>, Error> {
    let mut readings = Vec::new();
    for &Curve { ref function, ref limits, source } in curves {
        let values = panic::catch(|| function(x)).unwrap_or_else(|message| Err(message.into()));
        let values = values
            .map_err(|error| Error::Constraint { name: names[source].clone(), source: error })?;
        if limits.len() != 1 && limits.len() != values.len() {
            let (name, given, wanted) = (&names[source], values.len(), limits.len());
            let message = format!("{name}: it gave {given} values, but has limits for {wanted}");
            return Err(Error::Invalid(message));
        }
        require_few(readings.len() + values.len())?;
        let limited = values.into_iter().zip(limits.iter().cycle());
        readings.extend(limited.map(|(value, &(low, high))| Reading { value, low, high, source }));
    }
    Ok(readings)
}

/// The tangents at `x`, which has these `readings`, from differences within the bounds.
pub(super) fn at(
    x: &[f64],
    readings: &[Reading],
    members: &[Member],
    read: impl Fn(&[f64]) -> Result<Vec<Reading>, Error>,
) -> Result<Vec<Tangent>, Miss> {
    // One that holds with an infinite value has no plane, and needs none.
    let finite = readings.iter().enumerate().filter(|(_, it)| it.value.is_finite());
    let flat = |reading: Reading| Tangent {
        reading,
        slopes: Vec::new(),
        offset: reading.value,
        size: reading.value.abs(),
    };
    let mut tangents = Vec::from_iter(finite.map(|(k, &reading)| (k, flat(reading))));
    if readings.iter().any(|reading| !reading.value.is_finite() && !reading.holds()) {
        return Err(Miss::GaveUp);
    }
    let mut probe = x.to_vec();
    for (j, member) in members.iter().enumerate().filter(|(_, member)| member.is_free()) {
        let centre = x[member.index];
        let radius = if member.is_integer { 1.0 } else { RADIUS * centre.abs().max(member.size) };
        let mut side = |offset: f64| {
            probe[member.index] = (centre + offset).clamp(member.low, member.high);
            read(&probe).map(|readings| (probe[member.index], readings))
        };
        let sides = [side(-radius)?, side(radius)?];
        probe[member.index] = centre;
        for (k, tangent) in &mut tangents {
            // Where the function has no value, the centre stands in.
            let [(a, at_a), (b, at_b)] = sides.each_ref().map(|(place, readings)| {
                let value = readings.get(*k).map(|it| it.value).filter(|value| value.is_finite());
                value.map_or((centre, tangent.reading.value), |value| (*place, value))
            });
            let slope = (at_b - at_a) / (b - a);
            if slope.is_normal() {
                tangent.slopes.push((j, slope));
                tangent.offset -= slope * centre;
                tangent.size += (slope * centre).abs();
            }
        }
    }
    Ok(tangents.into_iter().map(|(_, tangent)| tangent).collect())
}
