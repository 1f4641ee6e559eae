use crnopt_core::Stream;
use rand::RngExt;

use crate::problem::Space;
use crate::{Constraint, Variable};

fn space(variables: &[Variable], constraints: &[Constraint]) -> Space {
    let start = Vec::from_iter(variables.iter().map(|it| it.start));
    let bounds = Vec::from_iter(variables.iter().map(|it| (it.low, it.high)));
    Space::over(variables.into(), &start, Some(&bounds), None).unwrap().under(constraints).unwrap()
}

#[test]
fn shares_give_way_in_proportion_and_zero_stays_zero() {
    let shares = ["a", "b", "c"].map(|name| Variable::real(name, 0.5).bounds(0, 1));
    let space = space(&shares, &["a + b + c == 1".into()]);
    for (z, expected) in [
        ([0.9, 0.9, 0.2], [0.45, 0.45, 0.1]),
        ([0.1, 0.3, 0.0], [0.25, 0.75, 0.0]),
        ([0.0; 3], [1.0 / 3.0; 3]),
    ] {
        let x = space.to_user(&z);
        let is_near = |(x, expected): (&f64, f64)| (x - expected).abs() <= 1e-14 * expected;
        assert!(x.iter().zip(expected).all(is_near), "{x:?}");
    }
}

#[test]
fn an_integers_fraction_decides_which_gives_way() {
    let staff = ["day", "night"].map(|name| Variable::integer(name, 5));
    let space = space(&staff, &["day + night <= 10".into()]);
    assert_eq!(space.to_user(&[6.2, 4.9]), [6.0, 4.0]);
    assert_eq!(space.to_user(&[5.8, 5.1]), [5.0, 5.0]);
}

#[test]
fn any_coordinates_give_a_feasible_point_which_then_stays() {
    for seed in 0..300 {
        let mut stream = Stream::new(seed, "region");
        let variables = Vec::from_iter((0..6).map(|j| match stream.random_range(0..5) {
            0 => Variable::integer(format!("v{j}"), 1).bounds(-9, 9),
            1 => Variable::log(format!("v{j}"), 1).bounds(1e-9, f64::INFINITY),
            2 => Variable::real(format!("v{j}"), 1).bounds(0, 4),
            _ => Variable::real(format!("v{j}"), 1),
        }));
        let rows = [0.0, 0.5, 0.0, 2.0].map(|width: f64| {
            let row = [(); 6].map(|()| f64::from(stream.random_range(-3..=3)));
            (row, row.iter().sum::<f64>() - width, row.iter().sum())
        });
        let rows = &rows[stream.random_range(0..4)..];
        let mut constraints =
            Vec::from_iter(rows.iter().map(|it| Constraint::linear(&it.0, it.1, it.2)));
        let radius = if seed % 2 == 0 { 3.0 } else { f64::INFINITY };
        constraints.push(Constraint::nonlinear(|x| x[0].hypot(x[1]), 0.0, radius));
        let space = space(&variables, &constraints);

        for size in [1e-9, 1.0, 1.0, 30.0, 1e6, 1e300] {
            let z = Vec::from_iter(
                space.start.iter().map(|z| z + size * stream.random_range(-1.0..1.0)),
            );
            let x = space.to_user(&z);
            for (row, low, high) in rows {
                let terms = || row.iter().zip(&x).map(|(a, x)| a * x);
                let (sum, slack) =
                    (terms().sum(), 1e-13 * terms().fold(1.0, |sum, it| sum + it.abs()));
                assert!((low - slack..=high + slack).contains(&sum), "seed {seed}: {x:?}");
            }
            assert!(x[0].hypot(x[1]) <= radius, "seed {seed}: {x:?}");
            assert!(variables.iter().zip(&x).all(|(it, x)| (it.low..=it.high).contains(x)));
            let again = space.to_user(&space.coordinates(&x));
            let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * (1.0 + a.abs());
            assert!(size > 1.0 || x.iter().zip(&again).all(is_same), "seed {seed}: {x:?}");
        }
    }
}
