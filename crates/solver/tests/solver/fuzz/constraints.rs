//! Constraints that are mistyped, and random ones whose answer is known.

use crnopt::{Constraint, Error, Stream, Variable, minimize_over};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{fuzz, mutate};

/// Where the run starts, once it has been moved.
fn start(variables: &[Variable], constraints: &[Constraint]) -> Result<Vec<f64>, Error> {
    let run = minimize_over(|_: &[f64], _: u64| 0.0, variables).budget(1);
    Ok(constraints.iter().fold(run, |run, it| run.constraint(it.clone())).run()?.x)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn a_mutated_text_is_refused_briefly_or_gives_a_start() {
    let texts = ["a + 20 * n <= 14", "0 <= (a - größe) / 2 <= 1.5e1", "-a*3 == a-b + .5", "n>=a"];
    let tokens = [
        "a", "n", "größe", "rule", "-", "−", "+", "*", "/", "**", "(", ")", "<=", "==", "≥", "=",
        "e", ".", ",", " ", "\n", "0", "9", "e308", "e-323", "inf", "nan", "x[0]", "\u{202E}", "²",
    ]
    .map(str::as_bytes);
    let mut variables = Vec::from(["a", "a-b", "größe"].map(|name| Variable::real(name, 1)));
    variables
        .extend([Variable::integer("n", 1).bounds(-5, 5), Variable::choice("rule", ["x", "y"])]);
    let mut accepted = 0;
    fuzz(5_000, |stream| {
        let mut text = texts.choose(stream).unwrap().as_bytes().to_vec();
        (0..stream.random_range(1..4)).for_each(|_| mutate(&mut text, &tokens, stream));
        let text = String::from_utf8_lossy(&text);
        match start(&variables, &[(*text).into()]) {
            Ok(x) => {
                accepted += 1;
                assert!(x.iter().all(|x| x.is_finite()) && x[3] % 1.0 == 0.0, "{text}: {x:?}");
            }
            Err(Error::Invalid(message)) => assert!(!message.contains(char::is_control), "{text}"),
            Err(error) => panic!("{text}: {error}"),
        }
    });
    assert!(accepted > 0);
}

/// A random sum as text, and its value at `x`.
fn sum(x: [f64; 2], depth: u32, stream: &mut Stream) -> (String, f64) {
    let number = f64::from(stream.random_range(1..9)) / 4.0;
    if depth == 0 {
        let leaves = [("a".into(), x[0]), ("b".into(), x[1]), (format!("{number:e}"), number)];
        return leaves.choose(stream).unwrap().clone();
    }
    let [(left, a), (right, b)] = [(); 2].map(|()| sum(x, stream.random_range(0..depth), stream));
    match stream.random_range(0..5) {
        0 => (format!("{left} + {right}"), a + b),
        1 => (format!("{left}-({right})"), a - b),
        2 => (format!("{left} - {number}*({right})"), a - number * b),
        3 => (format!("-({left}) / {number} * 3"), -a / number * 3.0),
        _ => (format!("({left})*-{number} + {right}"), a * -number + b),
    }
}

#[test]
fn a_text_means_what_its_arithmetic_says() {
    fuzz(1_000, |stream| {
        let x = [(); 2].map(|()| stream.random_range(-5.0..5.0));
        let (text, value) = sum(x, 4, stream);
        let fixed = |name, x: f64| Variable::real(name, x).bounds(x, x);
        let variables = [fixed("a", x[0]), fixed("b", x[1]), Variable::real("c", 0)];
        let c = start(&variables, &[format!("{text} == c").into()]).unwrap()[2];
        assert!((c - value).abs() < 1e-9, "{text} at {x:?} is {value}, not {c}");
    });
}

/// The nearest point to p + Σ λ a is p, if each a is the outward normal of a face through p and no
/// λ is negative. The faces are often repeated, opposed, or more than the variables.
#[test]
fn a_start_is_moved_to_the_nearest_point_of_a_polytope() {
    fuzz(3_000, |stream| {
        let (dimension, size) =
            (stream.random_range(1..8), 10.0_f64.powi(stream.random_range(-9..9)));
        let mut number = |most: i32| f64::from(stream.random_range(-most..=most));
        let nearest = Vec::from_iter((0..dimension).map(|_| number(3) / 7.0 * size));
        let (mut outside, mut constraints) = (nearest.clone(), Vec::new());
        for _ in 0..2 * dimension {
            let normal = Vec::from_iter((0..dimension).map(|_| number(2)));
            let (level, weight) = (dot(&normal, &nearest), number(3).abs() * size);
            let (low, high, weight) = match number(2) {
                -2.0 => (level, level, -weight),
                -1.0 => (level - size, level + size / 100.0, 0.0),
                _ => (f64::NEG_INFINITY, level, weight),
            };
            outside.iter_mut().zip(&normal).for_each(|(x, normal)| *x += weight * normal);
            constraints.push(Constraint::linear(&normal, low, high));
        }
        let variable = |j: usize| {
            let ends = [outside[j].min(nearest[j]), outside[j].max(nearest[j])];
            let bounds =
                if j.is_multiple_of(2) { ends } else { [f64::NEG_INFINITY, f64::INFINITY] };
            Variable::real(format!("v{j}"), outside[j]).bounds(bounds[0], bounds[1])
        };
        let x = start(&Vec::from_iter((0..dimension).map(variable)), &constraints).unwrap();
        crate::common::assert_near(&x, &nearest, 1e-10 * size);
    });
}

#[test]
fn a_start_is_moved_to_the_nearest_whole_point_if_there_is_one() {
    let grid = Vec::from_iter((0..125).map(|i| [i % 5, i / 5 % 5, i / 25].map(f64::from)));
    fuzz(1_000, |stream| {
        let given = *grid.choose(stream).unwrap();
        let rows = [(); 2].map(|()| {
            let normal = [(); 3].map(|()| f64::from(stream.random_range(-3..=3)));
            let low = f64::from(stream.random_range(-8..8)) / 2.0;
            (normal, low, low + [0.0, 1.0, f64::INFINITY].choose(stream).unwrap())
        });
        let holds =
            |x: &[f64]| rows.iter().all(|(a, low, high)| (*low..=*high).contains(&dot(a, x)));
        let distance = |x: &[f64]| (0..3).map(|j| (x[j] - given[j]).powi(2)).sum::<f64>();
        let least = grid.iter().filter(|x| holds(*x)).map(|x| distance(x)).reduce(f64::min);

        let variables =
            [0, 1, 2].map(|j| Variable::integer(format!("v{j}"), given[j]).bounds(0, 4));
        match start(&variables, &rows.map(|(a, low, high)| Constraint::linear(&a, low, high))) {
            Ok(x) => assert!(holds(&x) && Some(distance(&x)) == least, "{rows:?}: {x:?}"),
            Err(error) => assert!(least.is_none() && error.to_string().starts_with("no point")),
        }
    });
}
