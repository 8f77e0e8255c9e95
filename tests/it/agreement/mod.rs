//! On random models, every engine and every way of writing a model agrees with the naive solver.
//!
//! `RELC_MODELS=100000` or `RELC_MODELS=500..600` picks the seeds. A disagreement is shrunk before it is shown.

mod compare;
mod shrink;

use std::collections::BTreeMap;
use std::ops::Range;

use crate::random::{Feature, Model};
use compare::{Tally, check};

pub fn seeds(default: u64) -> Range<u64> {
    let number = |text: &str| text.parse().expect("RELC_MODELS is a count or a range");
    match std::env::var("RELC_MODELS") {
        Ok(text) => text.split_once("..").map_or_else(|| 0..number(&text), |(first, end)| number(first)..number(end)),
        Err(_) => 0..default,
    }
}

fn agree(features: &[Feature], seeds: Range<u64>) {
    const MOST_SHOWN: usize = 8;
    let (mut tally, mut failures) = (Tally::default(), BTreeMap::<String, Vec<u64>>::new());
    for seed in seeds.clone() {
        let model = Model::random(seed, features);
        let Err(found) = check(&model, seed, None, &mut tally) else { continue };
        let alike = failures.entry(found.kind()).or_default();
        alike.push(seed);
        if alike.len() <= MOST_SHOWN {
            println!("seed {seed}: {}", shrink::report(model, seed, found));
        }
    }
    tally.0.iter().for_each(|(what, count)| println!("{count:>9} {what}"));
    assert!(failures.is_empty(), "the seeds that disagree: {failures:?}");
    let solved = tally.0.get(compare::NAIVE).copied().unwrap_or(0);
    assert!(solved >= (seeds.end - seeds.start) / 2, "the naive solver managed only {solved} models");
}

#[test]
fn every_feature() {
    agree(Feature::ALL, seeds(200));
}

#[test]
fn dynamic_trees() {
    agree(Feature::GALILEO, seeds(100));
}

/// For tests/storm.py.
#[test]
#[ignore = "writes files into the folder RELC_TREES"]
fn write_galileo_trees() {
    let folder = std::path::PathBuf::from(std::env::var_os("RELC_TREES").expect("RELC_TREES names a folder"));
    std::fs::create_dir_all(&folder).unwrap();
    for seed in seeds(2000) {
        let text = Model::random(seed, Feature::GALILEO).galileo().expect("Galileo has these features");
        std::fs::write(folder.join(format!("{seed}.dft")), text).unwrap();
    }
}

/// Once a last spare had failed, an input that had been forgotten looked free again.
#[test]
fn a_spare_gate_does_not_return_to_an_input_that_it_has_passed() {
    let model = "component A[i in 1..3] { rate = 1/h; } top T = spare(First, Second, A[3]);
        gate First = any(A[1]); gate Second = spare(A[2]);";
    let found = crate::support::value(model, &["--time", "1", "--semantics", "interleaved", "--engine", "ctmc"]);
    crate::support::assert_close(found, (1.0 - f64::exp(-1.0)).powi(3), 1e-9);
}
