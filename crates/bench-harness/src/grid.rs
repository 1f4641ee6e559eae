//! The common grids on which runs are recorded.

/// Grids are geometric, because the figures' axes are logarithmic.
const POINTS_PER_DECADE: i32 = 30;

/// The grid of evaluations starts this many decades below the budget.
const DECADES: i32 = 4;

/// The evaluation counts at which a run's gap is taken. They rise, and the last is the budget.
pub(crate) fn evaluations(budget: u64) -> Vec<u64> {
    let below =
        (-DECADES * POINTS_PER_DECADE..0).map(|k| (budget as f64 * ratio(k)).round() as u64);
    let mut grid: Vec<u64> = below.filter(|&count| count > 0).chain([budget]).collect();
    grid.dedup();
    grid
}

/// The iterations at which a run's sample size is taken. They rise from 1, and never run out.
pub(crate) fn iterations() -> impl Iterator<Item = u64> {
    let mut last = 0;
    (0..20 * POINTS_PER_DECADE)
        .map(|k| ratio(k).round() as u64)
        .filter(move |&iteration| std::mem::replace(&mut last, iteration) != iteration)
}

fn ratio(points: i32) -> f64 {
    10_f64.powf(f64::from(points) / f64::from(POINTS_PER_DECADE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evaluations_rise_to_the_budget() {
        for budget in [1, 2, 7, 100, 500_000, 4_704_000_000, u64::MAX] {
            let grid = evaluations(budget);
            assert!(grid[0] > 0 && grid.is_sorted_by(|a, b| a < b), "{grid:?}");
            assert_eq!(grid.last(), Some(&budget));
        }
        let grid = evaluations(500_000);
        assert_eq!((grid.len(), grid[0], grid[60]), (121, 50, 5_000));
    }

    #[test]
    fn iterations_skip_none_at_first_and_cover_any_run() {
        assert!(iterations().take(12).eq(1..=12));
        assert!(iterations().is_sorted_by(|a, b| a < b));
        assert_eq!(iterations().last(), Some(u64::MAX));
    }
}
