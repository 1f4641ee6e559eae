//! A series as paths in pixels, with no more points than the eye can use.

use super::axis::Scale;
use super::canvas::{Frame, Point};
use super::model::Series;

/// How far in pixels a thinned path may stray from the full one.
const TOLERANCE: f64 = 0.2;

/// How many frames away a point is put at the most, so that its coordinates stay small.
const FARTHEST: f64 = 100.0;

/// Takes data to pixels.
#[derive(Clone, Copy)]
pub(super) struct Projection {
    pub(super) frame: Frame,
    pub(super) x: Scale,
    pub(super) y: Scale,
}

impl Projection {
    /// The pixel of a data point, if it has one.
    pub(super) fn point(&self, x: f64, y: f64) -> Option<Point> {
        let across = self.x.place(x);
        let up = if self.y.log && y <= 0.0 { 0.0 } else { self.y.place(y) };
        let near = |place: f64| place.clamp(-FARTHEST, FARTHEST);
        (across.is_finite() && !up.is_nan()).then(|| self.frame.at(near(across), near(up)))
    }

    pub(super) fn shows(&self, (x, y): Point) -> bool {
        let Frame { left, top, width, height } = self.frame;
        (-0.5..=width + 0.5).contains(&(x - left)) && (-0.5..=height + 0.5).contains(&(y - top))
    }

    /// The unbroken stretches of a series' line.
    pub(super) fn lines(&self, series: &Series) -> Vec<Vec<Point>> {
        let points: Vec<_> = series.points.iter().map(|&(x, y)| self.point(x, y)).collect();
        let stretches = points.split(Option::is_none).filter(|stretch| !stretch.is_empty());
        stretches.map(|stretch| path(stretch.iter().flatten().copied())).collect()
    }

    /// The low and high end of a series' band at each point.
    pub(super) fn spans(&self, series: &Series) -> Vec<Option<(Point, Point)>> {
        let span = |(&(x, _), &(low, high))| self.point(x, low).zip(self.point(x, high));
        series.points.iter().zip(&series.band).map(span).collect()
    }

    /// The outlines of the unbroken stretches of a series' band.
    pub(super) fn bands(&self, series: &Series) -> Vec<Vec<Point>> {
        let outline = |stretch: &[Option<(Point, Point)>]| {
            let mut outline = path(stretch.iter().flatten().map(|span| span.0));
            let upper = path(stretch.iter().flatten().map(|span| span.1));
            outline.extend(upper.into_iter().rev());
            outline
        };
        let spans = self.spans(series);
        spans.split(Option::is_none).filter(|stretch| stretch.len() > 1).map(outline).collect()
    }
}

/// The point of a path at `x` pixels from the left, if it passes there.
pub(super) fn crossing(path: &[Point], x: f64) -> Option<Point> {
    let segment = path.windows(2).find(|ends| (ends[0].0 <= x) != (ends[1].0 <= x))?;
    let ((x0, y0), (x1, y1)) = (segment[0], segment[1]);
    Some((x, y0 + (y1 - y0) * (x - x0) / (x1 - x0)))
}

fn path(points: impl Iterator<Item = Point>) -> Vec<Point> {
    straighten(&envelope(&Vec::from_iter(points)))
}

/// Of the points in each half pixel of x, keeps the first, the last and the two extremes.
fn envelope(path: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in path.chunk_by(|a, b| (2.0 * a.0).floor() == (2.0 * b.0).floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let extremes = [(0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height)];
        let mut indices = Vec::from_iter(extremes.into_iter().flatten());
        indices.extend([0, column.len() - 1]);
        indices.sort_unstable();
        kept.extend(indices.into_iter().map(|index| column[index]));
    }
    kept.dedup();
    kept
}

/// Drops points that lie within [`TOLERANCE`] of a chord (Ramer, Douglas and Peucker).
fn straighten(path: &[Point]) -> Vec<Point> {
    let mut kept = Vec::from_iter(path.first().copied());
    let mut chords = if path.len() > 1 { vec![(0, path.len() - 1)] } else { Vec::new() };
    while let Some((from, to)) = chords.pop() {
        let offsets = (from + 1..to).map(|at| (distance(path[at], path[from], path[to]), at));
        match offsets.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((offset, at)) if offset > TOLERANCE => chords.extend([(at, to), (from, at)]),
            _ => kept.push(path[to]),
        }
    }
    kept
}

/// The distance from a point to the segment between two others.
fn distance(point: Point, from: Point, to: Point) -> f64 {
    let (x, y, dx, dy) = (point.0 - from.0, point.1 - from.1, to.0 - from.0, to.1 - from.1);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    ((x - along * dx).powi(2) + (y - along * dy).powi(2)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike_of_one_point() {
        let points = (0..100_000).map(|i| (f64::from(i) / 400.0, f64::from(i == 777) * 50.0));
        let thinned = path(points);
        assert!(thinned.len() <= 6 && thinned.contains(&(777.0 / 400.0, 50.0)), "{thinned:?}");
    }

    #[test]
    fn a_path_is_crossed_in_either_direction() {
        assert_eq!(crossing(&[(0.0, 0.0), (10.0, 0.0), (10.0, 4.0)], 9.0), Some((9.0, 0.0)));
        assert_eq!(crossing(&[(10.0, 4.0), (0.0, 0.0)], 5.0), Some((5.0, 2.0)));
    }
}
