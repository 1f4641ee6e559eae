//! Method specs that are mistyped.

use crnopt::{Error, Method, minimize};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{fuzz, mutate};
use crate::common::*;

#[test]
fn a_mutated_spec_is_refused_or_prints_as_itself_and_runs() {
    let specs = ["cSS,5,1e-6,2^-11", "(RC, 1, 10^-3, 0.25)", "cFD,3,0.5,2^0", "GS,2,1,1", "auto"];
    let tokens = [
        ",",
        "^",
        "-",
        "e",
        ".",
        "(",
        ")",
        " ",
        "0",
        "9",
        "99999",
        "é",
        "nan",
        "inf",
        "e308",
        "e-323",
        "^-1074",
        "^1023",
        "18446744073709551615",
        "2147483648",
    ]
    .map(str::as_bytes);
    let mut accepted = 0;
    fuzz(3_000, |stream| {
        let mut spec = specs.choose(stream).unwrap().as_bytes().to_vec();
        (0..stream.random_range(1..4)).for_each(|_| mutate(&mut spec, &tokens, stream));
        let spec = String::from_utf8_lossy(&spec);
        let Ok(method) = spec.parse::<Method>() else { return };
        accepted += 1;
        let reread: Method = method.to_string().parse().unwrap();
        assert_eq!(format!("{reread:?}"), format!("{method:?}"), "{spec}");
        match minimize(bowl, &START).method(method).budget(60).run() {
            Ok(solution) => assert!(solution.x.iter().all(|x| x.is_finite()), "{spec}"),
            Err(error) => assert!(matches!(error, Error::Invalid(_) | Error::FailedAtStart { .. })),
        }
    });
    assert!(accepted > 0);
}
