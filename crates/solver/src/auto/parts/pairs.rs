//! Central differences along given directions, with no memory beyond the directions' own.

use crate::auto::evaluator::Evaluator;
use crate::auto::math::parabola::Offsets;
use crate::auto::math::vector::add_scaled;
use crate::oracle::Halt;
use crate::tally::Tally;

/// The mean value at `z` over so many fresh `seeds`, and the slope and curvature along each of
/// `directions`, from probes at ± `radius` times it. They are NaN where a probe failed.
pub(crate) fn differences(
    z: &[f64],
    directions: &[&[f64]],
    radius: f64,
    seeds: usize,
    evaluator: &mut Evaluator<'_, '_>,
) -> Result<(f64, Vec<[f64; 2]>), Halt> {
    let (samples, offsets) = (evaluator.samples.fresh(seeds), Offsets::central(radius));
    let mut tallies = vec![Tally::default(); 1 + 2 * directions.len()];
    let shift = |k: usize, z: &mut [f64]| {
        if let Some(k) = k.checked_sub(1) {
            add_scaled(z, offsets.0[k % 2], directions[k / 2]);
        }
    };
    evaluator.probe(z, tallies.len(), shift, &samples, |_, row| {
        tallies.iter_mut().zip(row).for_each(|(tally, &value)| tally.add(value));
    })?;
    let center = tallies[0].mean();
    let fit = |pair: &[Tally; 2]| offsets.fit(pair.map(|probe| probe.mean() - center));
    Ok((center, tallies[1..].as_chunks().0.iter().map(fit).collect()))
}
