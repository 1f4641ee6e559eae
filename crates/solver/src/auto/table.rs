use crate::oracle::Oracle;
use crate::stop::Halt;
use crnopt_core::{PointList, Points};

const CHUNK_VALUES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    count: usize,
    failed: usize,
    shift: f64,
    sum: f64,
    squares: f64,
}

impl Tally {
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        if !value.is_finite() {
            self.failed += 1;
            return;
        }
        if self.count == 0 {
            self.shift = value;
        }
        self.count += 1;
        self.sum += value - self.shift;
        self.squares += (value - self.shift).powi(2);
    }

    pub(super) fn mean(&self) -> f64 {
        if self.count == 0 || self.failed > self.count {
            f64::NAN
        } else {
            self.shift + self.sum / self.count as f64
        }
    }

    pub(super) fn variance(&self) -> f64 {
        if self.count < 2 {
            return f64::NAN;
        }
        let n = self.count as f64;
        (self.squares - self.sum * self.sum / n).max(0.0) / (n - 1.0)
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }
}

impl FromIterator<f64> for Tally {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut tally = Self::default();
        values.into_iter().for_each(|value| tally.add(value));
        tally
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().copied().collect::<Tally>().mean()
}

pub(super) fn change(after: &[f64], before: &[f64]) -> Tally {
    after.iter().zip(before).filter(|(_, b)| !b.is_nan()).map(|(a, b)| a - b).collect()
}

pub(super) fn values_at(
    x: &[f64],
    samples: &[u64],
    oracle: &mut Oracle<'_>,
) -> Result<Vec<f64>, Halt> {
    oracle.values(&PointList::one(x), samples)
}

pub(super) fn for_each_row(
    points: &dyn Points,
    samples: &[u64],
    oracle: &mut Oracle<'_>,
    mut visit: impl FnMut(usize, &[f64]),
) -> Result<(), Halt> {
    if points.is_empty() {
        return Ok(());
    }
    if oracle.affordable(points.len()) < samples.len() {
        return Err(Halt::Unaffordable { cost: (points.len() * samples.len()) as u64 });
    }
    let chunk = (CHUNK_VALUES / points.len()).max(1);
    for (index, samples) in samples.chunks(chunk).enumerate() {
        for (offset, row) in oracle.values(points, samples)?.chunks_exact(points.len()).enumerate()
        {
            visit(index * chunk + offset, row);
        }
    }
    Ok(())
}
