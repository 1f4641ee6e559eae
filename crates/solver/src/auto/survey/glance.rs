//! Whether every seed gives nearly the same slopes, from a dozen or so evaluations.

use crate::auto::evaluator::Evaluator;
use crate::auto::math::vector::{difference, dot, magnitude};
use crate::auto::parts::pairs::differences;
use crate::oracle::Halt;

/// One direction may be level by chance.
const DIRECTIONS: usize = 3;
/// How far each variable moves, as a share of its magnitude.
const RADIUS: f64 = 0.01;
/// Slopes agree if they differ by this share. Descent on one seed then closes about 99% of the gap
/// before it begins to fit that seed's luck.
const AGREEMENT: f64 = 0.1;

/// Compares two seeds' slopes at `z` along a few random directions.
pub(super) fn slopes_agree(z: &[f64], evaluator: &mut Evaluator<'_, '_>) -> Result<bool, Halt> {
    let mut normals = vec![0.0; DIRECTIONS * z.len()];
    evaluator.samples.stream.fill_normal(&mut normals);
    normals.iter_mut().zip(z.iter().cycle()).for_each(|(normal, &z)| *normal *= magnitude(z));
    let directions: Vec<&[f64]> = normals.chunks(z.len()).collect();
    let mut slopes = || {
        let (_, fits) = differences(z, &directions, RADIUS, 1, evaluator)?;
        Ok::<Vec<f64>, Halt>(fits.iter().map(|&[slope, _]| slope).collect())
    };
    let (first, second) = (slopes()?, slopes()?);
    let change = difference(&first, &second);
    Ok(dot(&change, &change) < AGREEMENT.powi(2) * dot(&first, &first))
}
