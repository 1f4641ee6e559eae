//! The paper's 18 cases.

use std::fmt;

use crnopt_bench_harness::power_label;
use crnopt_problems::{LeastSquares, Logistic, NoiseModel, Problem};

use crate::data;

/// How much of MNIST a study uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mnist {
    /// The first 2,000 rows, which are built in.
    Excerpt,
    /// All 60,000 rows.
    Whole,
}

impl Mnist {
    pub(crate) fn new(all_rows: bool) -> Self {
        if all_rows { Self::Whole } else { Self::Excerpt }
    }
}

/// A problem of the study. It prints as its name in files and flags, such as `cube-abs-1e-3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Case {
    /// One of [`LeastSquares::PAPER`], with σ = 10 to the minus `digits`.
    LeastSquares {
        function: &'static str,
        digits: i32,
        noise: NoiseModel,
    },
    Mushroom,
    Mnist(Mnist),
}

impl Case {
    pub(crate) fn all(mnist: Mnist) -> Vec<Self> {
        let mut cases = vec![Self::Mushroom, Self::Mnist(mnist)];
        for function in LeastSquares::PAPER {
            for digits in [3, 5] {
                let noises = [NoiseModel::Absolute, NoiseModel::Relative];
                cases.extend(noises.map(|noise| Self::LeastSquares { function, digits, noise }));
            }
        }
        cases.sort();
        cases
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        let mut cases = Self::all(Mnist::Excerpt).into_iter().chain([Self::Mnist(Mnist::Whole)]);
        cases.find(|case| case.to_string().eq_ignore_ascii_case(name))
    }

    /// Whether `name` is this case's name or its first words, as `cube` and `cube-abs` are.
    pub(crate) fn answers_to(self, name: &str) -> bool {
        format!("{self}-").starts_with(&format!("{}-", name.to_ascii_lowercase()))
    }

    /// The case in words, for titles and tables.
    pub(crate) fn title(self) -> String {
        match self {
            Self::LeastSquares { function, digits, noise } => format!(
                "{}, {} noise, σ = {}",
                capitalized(function),
                noise_name(noise),
                power_label(10, -digits)
            ),
            Self::Mushroom => "Mushroom".into(),
            Self::Mnist(Mnist::Excerpt) => "MNIST, first 2,000 rows".into(),
            Self::Mnist(Mnist::Whole) => "MNIST, all 60,000 rows".into(),
        }
    }

    pub(crate) fn load(self, data: &data::Options) -> anyhow::Result<Box<dyn Problem>> {
        Ok(match self {
            Self::LeastSquares { function, digits, noise } => {
                Box::new(LeastSquares::paper(function, noise, 1.0 / 10_f64.powi(digits))?)
            }
            Self::Mushroom => Box::new(Logistic::mushroom()),
            Self::Mnist(Mnist::Excerpt) => Box::new(Logistic::mnist_2000()),
            Self::Mnist(Mnist::Whole) => Box::new(data.mnist()?),
        })
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LeastSquares { function, digits, noise } => {
                f.pad(&format!("{function}-{noise}-1e-{digits}"))
            }
            Self::Mushroom => f.pad("mushroom"),
            Self::Mnist(Mnist::Excerpt) => f.pad("mnist-2000"),
            Self::Mnist(Mnist::Whole) => f.pad("mnist-60000"),
        }
    }
}

pub(crate) fn capitalized(word: &str) -> String {
    word[..1].to_uppercase() + &word[1..]
}

pub(crate) fn noise_name(noise: NoiseModel) -> &'static str {
    match noise {
        NoiseModel::Absolute => "absolute",
        _ => "relative",
    }
}
