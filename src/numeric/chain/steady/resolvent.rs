//! Where a chain is after an exponential time, from one start after another.

use super::eliminate::Factors;
use super::{Structure, stationary};
use crate::budget::{Budget, Solved};
use crate::numeric::chain::dense::{greatest, normalise};
use crate::numeric::chain::{Chain, NEGLIGIBLE, Precision, SOLVING, StateKind};

/// About what a solution by sweeps costs, in passes over a component.
const SWEEPS: usize = 150;

/// A component of several states, with a state 0 for all that leaves it and for the end of the time.
enum Block {
    Factored(Factors),
    /// Row 0 has an entry for each state, for the inflow.
    Swept(Chain),
}

pub(in crate::numeric::chain) struct Resolvent<'a> {
    structure: &'a Structure<'a>,
    /// The rate at which the time ends.
    rate: f64,
    exits: Vec<f64>,
    blocks: Vec<Block>,
}

impl<'a> Resolvent<'a> {
    /// The work of `apply`, in visits to a transition.
    pub fn work(structure: &Structure) -> f64 {
        let work = |members: &[u32]| {
            let size: usize = members.iter().map(|&state| 4 + structure.chain.successors(state as usize).len()).sum();
            (2 * size + members.len().pow(2).min(SWEEPS * size)) as f64
        };
        structure.components.iter().map(work).sum()
    }

    pub fn new(structure: &'a Structure<'a>, rate: f64, budget: &Budget) -> Solved<Self> {
        let (mut blocks, mut place, mut held) = (Vec::new(), Vec::new(), structure.chain.bytes());
        for members in structure.components.iter().rev().filter(|members| members.len() > 1) {
            let mut block = Chain::default();
            block.push(StateKind::Timed, []);
            let block = ending(&structure.copy(members, block, &mut place, budget)?, rate, 0);
            let factors = Factors::new(&block, (20 * SWEEPS * block.size()) as f64, budget)?;
            let factors = factors.filter(|factors| {
                factors.size() < SWEEPS * block.size() && held + 16 * factors.size() < budget.memory / 2
            });
            held += factors.as_ref().map_or(block.bytes(), |factors| 16 * factors.size());
            budget.fit(SOLVING, held)?;
            blocks.push(factors.map_or_else(|| Block::Swept(ending(&block, 0.0, members.len())), Block::Factored));
        }
        Ok(Resolvent { structure, rate, exits: structure.chain.exits(), blocks })
    }

    /// Turns the chances at the start into those at the end.
    pub fn apply(&mut self, chances: &mut [f64], budget: &Budget) -> Solved<()> {
        let Structure { chain, components, .. } = self.structure;
        let mut blocks = self.blocks.iter_mut();
        for members in components.iter().rev() {
            let finish = |state: u32, time: f64, chances: &mut [f64]| {
                let own = components.of[state as usize];
                chances[state as usize] = if time * self.rate > NEGLIGIBLE { time * self.rate } else { 0.0 };
                let leaving = chain
                    .row(state as usize)
                    .filter(|entry| members.len() == 1 || components.of[entry.0 as usize] != own);
                leaving.for_each(|(target, rate)| chances[target as usize] += time * rate);
            };
            if let &[state] = members {
                finish(state, chances[state as usize] / (self.exits[state as usize] + self.rate), chances);
                continue;
            }
            let inflow = [0.0].into_iter().chain(members.iter().map(|&state| chances[state as usize])).collect();
            let times = blocks.next().expect("each component has a block").times(inflow, budget)?;
            members.iter().zip(&times[1..]).for_each(|(&state, &time)| finish(state, time, chances));
        }
        Ok(())
    }
}

impl Block {
    fn times(&mut self, mut inflow: Vec<f64>, budget: &Budget) -> Solved<Vec<f64>> {
        match self {
            _ if inflow.iter().all(|&inflow| inflow == 0.0) => Ok(inflow),
            Block::Factored(factors) => Ok(factors.times(inflow)),
            Block::Swept(chain) => {
                let total = normalise(&mut inflow);
                chain.weights[..inflow.len() - 1].copy_from_slice(&inflow[1..]);
                // The errors of hundreds of solutions add up.
                let shares = stationary(chain, &[0, greatest(&inflow)], Precision::relative(1e-11), budget)?;
                Ok(shares.iter().map(|share| total * (share / shares[0])).collect())
            }
        }
    }
}

/// The block with `rate` more from each state into state 0, and with entries from that into the first `entries` others.
fn ending(block: &Chain, rate: f64, entries: usize) -> Chain {
    let mut ending = Chain::default();
    ending.push(StateKind::Timed, (1..=entries as u32).map(|state| (state, 0.0)));
    for state in 1..block.states() {
        let out = block.row(state).filter(|entry| entry.0 == 0).fold(rate, |sum, entry| sum + entry.1);
        ending.push(StateKind::Timed, block.row(state).filter(|entry| entry.0 != 0).chain([(0, out)]));
    }
    ending
}
