//! The default method.

macro_rules! p {
    ($name:literal, $default:expr) => {{
        static V: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *V.get_or_init(|| std::env::var($name).ok().map_or($default as f64, |s| s.parse().unwrap()))
    }};
}
macro_rules! say {
    ($($t:tt)*) => { if p!("V", 0) > 0.0 { eprintln!($($t)*); } };
}

mod curvature;
mod descent;
mod line_search;
mod metric;
mod probes;
mod smoothing;
mod survey;
mod table;

use crnopt_core::Population;
use serde::{Deserialize, Serialize};

use crate::Noise;
use crate::method::Status;
use crate::oracle::Oracle;
use crate::space::Space;
use crate::stop::Halt;
use descent::Descent;
use smoothing::Smoothing;
use survey::Survey;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    rows: Option<usize>,
    seed: u64,
}

impl Origin {
    fn population(&self) -> Population {
        self.rows.map_or(Population::Endless, Population::Finite)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    origin: Origin,
    phase: Phase,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Phase {
    Start(Vec<f64>),
    Descent(Descent),
    Smoothing(Smoothing),
}

impl State {
    pub(crate) fn new(space: &Space, population: Population, seed: u64) -> Self {
        let rows = match population {
            Population::Endless => None,
            Population::Finite(rows) => Some(rows),
        };
        Self { origin: Origin { rows, seed }, phase: Phase::Start(space.start.clone()) }
    }

    pub(crate) fn step(&mut self, oracle: &mut Oracle<'_>) -> Result<(), Halt> {
        match &mut self.phase {
            Phase::Start(x) => {
                let survey = Survey::take(x, &self.origin, oracle)?;
                say!("{survey:?}");
                self.phase = if survey.smooth && p!("RONLY", 0) == 0.0 {
                    Phase::Descent(Descent::new(survey, oracle)?)
                } else {
                    Phase::Smoothing(Smoothing::from_survey(&survey, &self.origin))
                };
                self.step(oracle)
            }
            Phase::Descent(descent) => {
                if !descent.step(oracle)? {
                    self.phase =
                        Phase::Smoothing(Smoothing::from_descent(descent, &self.origin, oracle)?);
                    return self.step(oracle);
                }
                Ok(())
            }
            Phase::Smoothing(smoothing) => smoothing.step(oracle),
        }
    }

    pub(crate) fn status(&self) -> Status<'_> {
        match &self.phase {
            Phase::Start(x) => Status { x, value: f64::NAN, sample_size: 0, noise: Noise::Unknown },
            Phase::Descent(descent) => descent.status(),
            Phase::Smoothing(smoothing) => smoothing.status(),
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(y: &mut [f64], a: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x);
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
