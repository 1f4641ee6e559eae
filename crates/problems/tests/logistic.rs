//! The data sets against shapes and values that were computed independently.
#![cfg(feature = "datasets")]

use std::path::PathBuf;

use crnopt_problems::{Dataset, Logistic, Problem};

/// Checks the shape and F*, and returns F at x_j = 0.01 cos j less its reference value.
fn check(name: &str, problem: &Logistic) -> f64 {
    let all: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("fixtures/logistic.json")).unwrap();
    let reference = all.iter().find(|entry| entry["name"] == name).unwrap();
    let number = |key: &str| reference[key].as_f64().unwrap();
    let shape = [problem.rows(), problem.start().len(), problem.nonzeros()];
    assert_eq!(shape.map(|size| size as f64), ["rows", "d", "nonzeros"].map(number), "{name}");
    let optimum = problem.optimal_value().unwrap();
    assert!((optimum - number("F_star")).abs() < 1e-14, "{name}: F* = {optimum}");
    let probe: Vec<f64> = (1..=shape[1]).map(|j| 0.01 * (j as f64).cos()).collect();
    problem.expected(&probe) - number("F_probe")
}

/// The embedded table orders its columns in its own way, so the probe does not apply to it.
#[test]
fn the_embedded_mushroom_set_has_the_reference_optimum() {
    check("mushroom", &Logistic::mushroom());
    check("mushrooms, all rows", &Logistic::new("all", &Dataset::mushroom()).unwrap());
}

#[test]
fn the_embedded_digits_have_the_reference_values() {
    assert!(check("mnist-2000", &Logistic::mnist_2000()).abs() < 1e-14);
}

#[test]
fn part_of_mnist_does_not_pass_for_the_whole() {
    let part = concat!(env!("CARGO_MANIFEST_DIR"), "/data/mnist-2000.bz2");
    let message = Logistic::mnist(part).unwrap_err().to_string();
    assert_eq!(
        message,
        format!("{part}: this is not MNIST's training set: it has 2000 rows, not 60000")
    );
}

#[test]
#[ignore = "needs mushrooms, a1a, heart_scale and mnist.bz2 in the folder that CRNOPT_DATA names"]
fn files_of_the_libsvm_collection_have_the_reference_values() {
    let folder = PathBuf::from(std::env::var_os("CRNOPT_DATA").expect("CRNOPT_DATA is not set"));
    let mushrooms = Dataset::from_libsvm(folder.join("mushrooms")).unwrap();
    let spaced = mushrooms.select((0..5500).map(|i| i * 8124 / 5500)).unwrap();
    for (name, problem) in [
        ("mushroom", Logistic::new("", &spaced)),
        ("mushrooms, all rows", Logistic::new("", &mushrooms)),
        ("a1a", Logistic::from_libsvm(folder.join("a1a"))),
        ("heart_scale", Logistic::from_libsvm(folder.join("heart_scale"))),
        ("mnist", Logistic::mnist(folder.join("mnist.bz2"))),
    ] {
        assert!(check(name, &problem.unwrap()).abs() < 1e-14, "{name}");
    }
}
