//! On random models, every engine and every way of writing a model agrees with the naive solver.
//!
//! `RELC_MODELS=100000` or `RELC_MODELS=500..600` picks the seeds. A disagreement is shrunk before it is shown.

mod compare;
mod shrink;

use std::collections::BTreeMap;
use std::ops::Range;

use crate::random::{Dice, Feature, Model};
use compare::{Tally, check};

pub fn seeds(default: u64) -> Range<u64> {
    let number = |text: &str| text.parse().expect("RELC_MODELS is a count or a range");
    match std::env::var("RELC_MODELS") {
        Ok(text) => text.split_once("..").map_or_else(|| 0..number(&text), |(first, end)| number(first)..number(end)),
        Err(_) => 0..default,
    }
}

fn agree(features: impl Fn(u64) -> Vec<Feature>, seeds: Range<u64>) {
    const MOST_SHOWN: usize = 8;
    let (mut tally, mut failures) = (Tally::default(), BTreeMap::<String, Vec<u64>>::new());
    for seed in seeds.clone() {
        let model = Model::random(seed, &features(seed));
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
    agree(|_| Feature::ALL.to_vec(), seeds(200));
}

#[test]
fn dynamic_trees() {
    agree(|_| Feature::GALILEO.to_vec(), seeds(100));
}

/// Fewer features make for larger models, in which many things happen in one instant.
#[test]
fn crowded_instants() {
    use Feature::*;
    let features = |seed| {
        let mut dice = Dice(seed);
        let ordered = dice.some(&[Restrictions, Inhibitions, ForcedGates, Priority, Spares, Probabilities], 3);
        let others = dice.some(&[Classes, Negation, Bags, Cascades, CoverageGroups, Coverage, Repair, Crews], 3);
        [vec![Dependencies], ordered, others].concat()
    };
    agree(features, seeds(50));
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

/// Both dependents reach the same input of the restriction, and were taken to commute.
#[test]
fn a_restriction_stops_whichever_dependent_comes_last() {
    let model = "component A { } component B { } component X { rate = 1/h; } component Trigger { rate = 1/h; }
        gate Both = A and B; fdep Trigger -> A, B; top T = A;";
    let (triggered, in_time) = (1.0 - f64::exp(-1.0), (1.0 - f64::exp(-2.0)) / 2.0);
    // The `mutex` lets both fail only before X does, and the `seq` lets A fail only once X has.
    for (rule, least) in [("mutex Both, X;", in_time), ("seq X, Both;", triggered * triggered)] {
        let found = &crate::support::results(&format!("{model} {rule}"), &["--time", "1"])[0];
        crate::support::assert_close(crate::support::number(&found["lower"]), least, 1e-9);
        crate::support::assert_close(crate::support::number(&found["upper"]), triggered, 1e-9);
    }
}

/// Neither the gate's input nor the trigger ever moves, yet the gate does.
#[test]
fn a_trigger_that_is_always_true_forces_a_gate_that_is_otherwise_false() {
    let model = "component Sound { } component A { rate = 1/h; } gate G = Sound; fdep not Sound -> G; top T = G and A;";
    for engine in ["auto", "bdd", "ctmc", "imc"] {
        let found = crate::support::value(model, &["--time", "1", "--engine", engine]);
        crate::support::assert_close(found, 1.0 - f64::exp(-1.0), 1e-9);
    }
}
