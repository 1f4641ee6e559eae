//! Prints the shape and the optimum of the logistic regression on a LIBSVM file.
//!
//!     cargo run --release -p crnopt-problems --example describe -- train.svm

use std::process::ExitCode;

use crnopt_problems::{Logistic, Problem};

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: describe FILE");
        return ExitCode::from(2);
    };
    let problem = match Logistic::from_libsvm(path) {
        Ok(problem) => problem,
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    };
    let (rows, columns, nonzeros) = (problem.rows(), problem.start().len(), problem.nonzeros());
    println!("{rows} rows, {columns} columns, {nonzeros} nonzeros");
    match problem.optimal_value() {
        Some(optimum) => println!("F* = {optimum:.12}"),
        None => println!("Newton's method did not converge; rescale the columns"),
    }
    ExitCode::SUCCESS
}
