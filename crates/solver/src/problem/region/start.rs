//! Finding a feasible start, or saying why there is none.

use std::collections::BTreeSet;

use crnopt_core::Stream;

use super::polytope::{Effort, Polytope};
use super::{MAX_EFFORT, Miss, Region};
use crate::Error;
use crate::brief::abridged;

/// Where a function is level or has no value, Newton's steps cannot begin. So many points are then
/// tried, each about twice as far from the user's start as the last.
const SCATTERED_STARTS: i32 = 16;
/// The distance of the first, as a share of each variable's size.
const FIRST_SCATTER: f64 = 0.01;

impl Region {
    /// The region with its start moved, if that is not feasible.
    pub(super) fn with_feasible_start(self) -> Result<Self, Error> {
        let Some(broken) = self.broken_at_start()? else { return Ok(self) };
        let (mut x, mut effort) = (self.start.clone(), Effort(MAX_EFFORT));
        let mut outcome = self.settle(&mut x, &self.members, &mut effort);
        let mut stream = Stream::new(0, "feasible start");
        for attempt in (0..SCATTERED_STARTS).filter(|_| !self.system.curves.is_empty()) {
            if !matches!(outcome, Err(Miss::GaveUp)) {
                break;
            }
            stream.fill_normal(&mut x);
            for it in &self.members {
                let (start, reach) = (self.start[it.index], FIRST_SCATTER * 2.0_f64.powi(attempt));
                let scattered = start + reach * x[it.index] * it.size.max(start.abs());
                x[it.index] = if it.is_free() { scattered.clamp(it.low, it.high) } else { start };
            }
            outcome = self.settle(&mut x, &self.members, &mut effort);
        }
        outcome.map_err(|miss| self.explain(miss, broken))?;
        Ok(Self { start: x, broken: Some(self.system.names[broken].clone()), ..self })
    }

    /// The first constraint that the user's start breaks.
    fn broken_at_start(&self) -> Result<Option<usize>, Error> {
        let (readings, again) = (self.read(&self.start)?, self.read(&self.start)?);
        let mut pairs = readings.iter().zip(again);
        if let Some((noisy, _)) = pairs.find(|(a, b)| a.value.to_bits() != b.value.to_bits()) {
            return Err(Error::Invalid(format!(
                "{}: it gave two values at one point, but must be free of noise",
                self.system.names[noisy.source]
            )));
        }
        let linear = Polytope { members: &self.members, rows: &self.system.rows };
        let curved = match self.tangents_unless_feasible(&self.start) {
            Ok(tangents) => {
                tangents.into_iter().flatten().find(|it| !it.holds()).map(|it| it.reading)
            }
            Err(Miss::Error(error)) => return Err(error),
            Err(_) => readings.into_iter().find(|reading| !reading.holds()),
        };
        Ok(linear.broken_by(&self.gather(&self.start)).or(curved.map(|reading| reading.source)))
    }

    fn explain(&self, miss: Miss, broken: usize) -> Error {
        let list = |sources: BTreeSet<usize>| {
            abridged(sources.into_iter().map(|source| self.system.names[source].clone()))
        };
        let impossible = |points: &str, sources: BTreeSet<usize>| {
            let (all, them) = if sources.len() > 1 { ("all of ", "them") } else { ("", "it") };
            let list = list(sources);
            format!("no point {points} satisfies {all}{list}; loosen {them} or the bounds")
        };
        Error::Invalid(match miss {
            Miss::Error(error) => return error,
            Miss::Conflict(sources) => impossible("within the bounds", sources),
            Miss::NotWhole => {
                let sources = self.system.rows.iter().map(|row| row.source).collect();
                impossible("at which the integers are whole", sources)
            }
            Miss::GaveUp => format!(
                "the start breaks {}, and no point was found that satisfies every constraint; if \
                 there is one, start from it",
                self.system.names[broken]
            ),
        })
    }
}
