//! Linear-quadratic control of two masses on springs, shaken by random forces.
//!
//! The state s holds both positions and both velocities, and moves by s ← As + Bu + w. The
//! variables are the rows of the gain K in the policy u = −Ks, and a step costs |s|² + r|u|². The
//! last state is charged its optimal cost to go, so the Riccati gain is the exact optimum.

use std::array::from_fn;
use std::sync::LazyLock;

use crnopt_core::Stream;

use super::Model;

type Matrix<const ROWS: usize, const COLUMNS: usize> = [[f64; COLUMNS]; ROWS];

const STEPS: usize = 50;
/// A: semi-implicit Euler steps of 0.1, for unit masses and springs in a row from a wall.
const DYNAMICS: Matrix<4, 4> =
    [[0.98, 0.01, 0.1, 0.0], [0.01, 0.99, 0.0, 0.1], [-0.2, 0.1, 1.0, 0.0], [0.1, -0.1, 0.0, 1.0]];
/// B: a force on each mass.
const INPUTS: Matrix<4, 2> = [[0.01, 0.0], [0.0, 0.01], [0.1, 0.0], [0.0, 0.1]];
/// r.
const EFFORT_COST: f64 = 0.1;
/// The standard deviation of each entry of w. The first state is standard normal.
const DISTURBANCE: [f64; 4] = [0.02, 0.02, 0.2, 0.2];
/// The Riccati recursion gains about a digit in ten steps.
const RICCATI_STEPS: usize = 300;

pub(super) const MODEL: Model = Model {
    name: "control",
    start: &[0.0; 8],
    bounds: &[(-10.0, 10.0); 8],
    simulate,
    expected,
    optimum: || best_gain(&OPTIMAL_COST_TO_GO).as_flattened().to_vec(),
};

/// The P of the discrete algebraic Riccati equation.
static OPTIMAL_COST_TO_GO: LazyLock<Matrix<4, 4>> = LazyLock::new(|| {
    (0..RICCATI_STEPS).fold([[0.0; 4]; 4], |to_go, _| step_back(&to_go, &best_gain(&to_go)))
});

fn simulate(x: &[f64], seed: u64) -> f64 {
    let gain = gain(x);
    let closed_loop = closed_loop(&gain);
    let (mut state, mut shocks) = ([0.0; 4], [[0.0; 4]; STEPS]);
    Stream::new(seed, "first state").fill_normal(&mut state);
    Stream::new(seed, "disturbances").fill_normal(shocks.as_flattened_mut());

    let mut cost = 0.0;
    for shock in shocks {
        let force = gain.map(|row| -dot(&row, &state));
        cost += dot(&state, &state) + EFFORT_COST * dot(&force, &force);
        state = from_fn(|i| dot(&closed_loop[i], &state) + DISTURBANCE[i] * shock[i]);
    }
    (cost + dot(&state, &OPTIMAL_COST_TO_GO.map(|row| dot(&row, &state)))) / STEPS as f64
}

/// The mean cost from a state s on is sᵀPs plus a constant, and both follow backwards from the end.
fn expected(x: &[f64]) -> f64 {
    let gain = gain(x);
    let (mut to_go, mut cost) = (*OPTIMAL_COST_TO_GO, 0.0);
    for _ in 0..STEPS {
        cost += (0..4).map(|i| to_go[i][i] * DISTURBANCE[i].powi(2)).sum::<f64>();
        to_go = step_back(&to_go, &gain);
    }
    (cost + (0..4).map(|i| to_go[i][i]).sum::<f64>()) / STEPS as f64
}

fn gain(x: &[f64]) -> Matrix<2, 4> {
    from_fn(|i| from_fn(|j| x[4 * i + j]))
}

/// A − BK.
fn closed_loop(gain: &Matrix<2, 4>) -> Matrix<4, 4> {
    let feedback = product(&INPUTS, gain);
    from_fn(|i| from_fn(|j| DYNAMICS[i][j] - feedback[i][j]))
}

/// I + r KᵀK + (A − BK)ᵀ P (A − BK): the cost to go one step earlier.
fn step_back(to_go: &Matrix<4, 4>, gain: &Matrix<2, 4>) -> Matrix<4, 4> {
    let closed_loop = closed_loop(gain);
    let later = product(&transpose(&closed_loop), &product(to_go, &closed_loop));
    let effort = product(&transpose(gain), gain);
    from_fn(|i| from_fn(|j| f64::from(i == j) + EFFORT_COST * effort[i][j] + later[i][j]))
}

/// (rI + BᵀPB)⁻¹ BᵀPA.
fn best_gain(to_go: &Matrix<4, 4>) -> Matrix<2, 4> {
    let weighted = product(&transpose(&INPUTS), to_go);
    let [[a, b], [c, d]] = product(&weighted, &INPUTS);
    let (a, d) = (a + EFFORT_COST, d + EFFORT_COST);
    let inverse = [[d, -b], [-c, a]].map(|row| row.map(|entry| entry / (a * d - b * c)));
    product(&inverse, &product(&weighted, &DYNAMICS))
}

fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn transpose<const M: usize, const N: usize>(a: &Matrix<M, N>) -> Matrix<N, M> {
    from_fn(|j| a.map(|row| row[j]))
}

fn product<const M: usize, const K: usize, const N: usize>(
    a: &Matrix<M, K>,
    b: &Matrix<K, N>,
) -> Matrix<M, N> {
    let columns = transpose(b);
    a.map(|row| columns.map(|column| dot(&row, &column)))
}
