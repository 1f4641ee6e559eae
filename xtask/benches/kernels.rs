//! The kernels, one at a time: `cargo bench --package xtask [FILTER]`.

use std::fmt::Write;
use std::hint::black_box;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, Throughput};
use crnopt_core::{Batch, DirectionSet, Estimator, Points, Reduction, Scheme, Stencil, Stream};
use crnopt_problems::{Dataset, LeastSquares, Logistic, NoiseModel, Problem};

fn normals(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("normals");
    for count in [32, 92, 10_000] {
        let (mut stream, mut draws) = (Stream::new(0, "bench"), vec![0.0; count]);
        group.throughput(Throughput::Elements(count as u64));
        group.bench_function(count.to_string(), |b| {
            b.iter(|| stream.fill_normal(black_box(&mut draws)))
        });
    }
}

fn directions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("directions");
    for name in ["cGS", "cSS", "cRC", "cRS"] {
        for (dimension, count) in [(50, 5), (50, 50), (784, 100)] {
            let (estimator, mut stream) =
                (Estimator::named(name, count).unwrap(), Stream::new(0, "bench"));
            let id = format!("{name}/{count} in {dimension}");
            group.bench_function(id, |b| b.iter(|| estimator.draw(dimension, &mut stream)));
        }
    }
}

fn on_stencil(x: &[f64], name: &str, count: usize, work: impl FnOnce(Stencil<'_>)) {
    let estimator = Estimator::named(name, count).unwrap();
    let directions = estimator.draw(x.len(), &mut Stream::new(0, "bench")).unwrap();
    work(Stencil::new(x, &directions, 1e-6, Scheme::Central).unwrap());
}

fn reduction(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("reduction");
    for name in ["cSS", "cRC"] {
        for (dimension, count, samples) in [(50, 5, 2), (50, 5, 200), (784, 100, 128)] {
            on_stencil(&vec![0.0; dimension], name, count, |stencil| {
                let mut values = vec![0.0; samples * stencil.len()];
                Stream::new(0, "bench").fill_normal(&mut values);
                group.throughput(Throughput::Elements(values.len() as u64));
                group.bench_function(
                    format!("{name}/{count} in {dimension}/{samples} samples"),
                    |b| {
                        b.iter(|| Reduction::new(stencil, samples).reduce(&values, samples));
                    },
                );
            });
        }
    }
}

fn batch(
    group: &mut BenchmarkGroup<'_, WallTime>,
    problem: &dyn Problem,
    name: &str,
    count: usize,
    samples: u64,
) {
    on_stencil(problem.start(), name, count, |stencil| {
        let id = format!("{}/{name} {count}/{samples} samples", problem.name());
        let samples: Vec<u64> = (0..samples).collect();
        let batch = Batch::new(&stencil, &samples);
        let mut values = vec![0.0; batch.len()];
        group.throughput(Throughput::Elements(values.len() as u64));
        group.bench_function(id, |b| b.iter(|| problem.batch(&batch, black_box(&mut values))));
    });
}

fn batches(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("batch");
    for name in LeastSquares::PAPER {
        let problem = LeastSquares::paper(name, NoiseModel::Absolute, 1e-3).unwrap();
        // Two samples time the residuals, and many the noise and the product.
        batch(&mut group, &problem, "cSS", 5, 2);
        batch(&mut group, &problem, "cSS", 5, 200);
    }
    for problem in [Logistic::mushroom(), Logistic::mnist_2000()] {
        batch(&mut group, &problem, "cSS", 10, 200);
        batch(&mut group, &problem, "cFD", problem.start().len(), 200);
    }
}

fn parsing(criterion: &mut Criterion) {
    let mut text = String::new();
    for (label, columns, values) in Dataset::mnist_2000().iter() {
        write!(text, "\n{label}").unwrap();
        for (column, value) in columns.iter().zip(values) {
            write!(text, " {}:{value}", column + 1).unwrap();
        }
    }
    criterion
        .benchmark_group("parsing")
        .throughput(Throughput::Bytes(text.len() as u64))
        .bench_function("mnist-2000", |b| {
            b.iter(|| Dataset::read_libsvm(text.as_bytes()).unwrap())
        });
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let brief = Criterion::default().warm_up_time(second / 4).measurement_time(second);
    let mut criterion = brief.configure_from_args();
    for benchmarks in [normals, directions, reduction, batches, parsing] {
        benchmarks(&mut criterion);
    }
    criterion.final_summary();
}
