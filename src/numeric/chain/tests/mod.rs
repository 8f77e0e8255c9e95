//! The solvers against closed forms, against brute force and against one another.

mod choices;
mod closed_forms;
mod methods;
mod speed;

use super::*;
use crate::budget::Budget;
use crate::numeric::testing::{Random, assert_close};

fn precise() -> Precision {
    Precision::relative(1e-9)
}

fn timed<R: IntoIterator<Item = (u32, f64)>>(rows: impl IntoIterator<Item = R>) -> Chain {
    let mut chain = Chain::default();
    rows.into_iter().for_each(|row| chain.push(StateKind::Timed, row));
    chain
}

/// A column for each state.
fn each_state(chain: &Chain) -> Readout {
    Readout::each_state(chain.states())
}

/// Independent components, each with its rates of failure and repair. A state's bits are those that have failed.
fn product(components: &[(f64, f64)]) -> Chain {
    timed((0..1_u32 << components.len()).map(|state| {
        let flip = move |(bit, rates): (usize, &(f64, f64))| {
            (state ^ 1 << bit, if state >> bit & 1 == 0 { rates.0 } else { rates.1 })
        };
        components.iter().enumerate().map(flip).filter(|entry| entry.1 > 0.0)
    }))
}

/// The chance of a state of `product` at a time.
fn product_chance(components: &[(f64, f64)], state: usize, time: f64) -> f64 {
    let chance = |(bit, &(failure, repair)): (usize, &(f64, f64))| {
        let (sum, hazard) = (failure + repair, (failure + repair) * time);
        if state >> bit & 1 == 1 {
            -failure / sum * (-hazard).exp_m1()
        } else {
            (repair + failure * (-hazard).exp()) / sum
        }
    };
    components.iter().enumerate().map(chance).product()
}

/// A chain whose instant states lead only to later states, so that they form no cycle.
fn random_chain(random: &mut Random, states: u32, instants: &[StateKind], rate: impl Fn(&mut Random) -> f64) -> Chain {
    let acyclic = random.below(4) == 0;
    let mut chain = Chain::default();
    for state in 0..states {
        let later = |random: &mut Random| state + random.below(states - state - 1) + 1;
        if !instants.is_empty() && state + 2 < states && random.below(3) == 0 {
            let kind = instants[random.below(instants.len() as u32) as usize];
            let weights = if kind == StateKind::Chance { [0.25, 0.75] } else { [1.0; 2] };
            chain.push(kind, weights.map(|weight| (later(random), weight)));
        } else {
            let length =
                if (acyclic && state + 1 == states) || random.below(12) == 0 { 0 } else { 1 + random.below(3) };
            let target = |random: &mut Random| if acyclic { later(random) } else { random.below(states) };
            chain.push(StateKind::Timed, (0..length).map(|_| (target(random), rate(random))));
        }
    }
    chain
}

/// Between `10^-decades` and 1.
fn spread_out(random: &mut Random, decades: f64) -> f64 {
    10.0_f64.powf(-decades * random.unit())
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(found.len(), expected.len());
    for (&found, &expected) in found.iter().zip(expected) {
        assert_close(found, expected, relative);
    }
}
