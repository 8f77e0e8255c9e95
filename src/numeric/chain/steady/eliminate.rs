//! State elimination without subtraction (Grassmann, Taksar and Heyman).
//!
//! States go in Markowitz order while the chain is sparse, and by blocks of a dense matrix once it is not.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Solved};
use crate::numeric::chain::dense::{Matrix, add_scaled, normalise};
use crate::numeric::chain::{Chain, SOLVING};

/// Work is counted in visits to a transition by an iterative method. These are the prices of one update.
const SPARSE_PRICE: f64 = 10.0;
const DENSE_PRICE: f64 = 0.06;

const PANEL: usize = 48;

/// A state as it was when it was eliminated.
struct Pivot {
    state: usize,
    exit: f64,
    /// The rates from the states that were left, in `Factors::entries`.
    sources: Range<usize>,
    /// The chances of going on to them.
    targets: Range<usize>,
}

/// The record of eliminating every state but 0, which all must lead to.
#[derive(Default)]
pub(super) struct Factors {
    pivots: Vec<Pivot>,
    entries: Vec<(u32, f64)>,
}

impl Factors {
    /// `None` if it would take more than `work`, or more memory than there is.
    pub fn new(chain: &Chain, work: f64, budget: &Budget) -> Solved<Option<Self>> {
        let mut factors = Factors::default();
        let room = budget.memory.saturating_sub(2 * chain.bytes());
        let (rest, states) = if chain.states() <= PANEL {
            let mut matrix = Matrix::zero(chain.states(), chain.states());
            for state in 0..chain.states() {
                chain.row(state).for_each(|(target, rate)| matrix[state][target as usize] += rate);
            }
            (matrix, (0..chain.states() as u32).collect())
        } else {
            if Sparse::bytes(chain.states(), chain.targets.len()) > room {
                return Ok(None);
            }
            let mut sparse = Sparse::new(chain);
            if !sparse.thin_out(&mut factors, work, room, budget)? {
                return Ok(None);
            }
            sparse.into_dense()
        };
        factors.eliminate_dense(rest, &states, budget)?;
        Ok(Some(factors))
    }

    fn record(
        &mut self,
        state: u32,
        exit: f64,
        sources: impl Iterator<Item = (u32, f64)>,
        targets: impl Iterator<Item = (u32, f64)>,
    ) {
        let first = self.entries.len();
        self.entries.extend(sources.filter(|entry| entry.1 > 0.0));
        let middle = self.entries.len();
        self.entries.extend(targets.filter(|entry| entry.1 > 0.0));
        self.pivots.push(Pivot {
            state: state as usize,
            exit,
            sources: first..middle,
            targets: middle..self.entries.len(),
        });
    }

    /// Eliminates from the last row up. The diagonal is never read.
    fn eliminate_dense(&mut self, mut rates: Matrix, states: &[u32], budget: &Budget) -> Solved<()> {
        let mut end = states.len();
        while end > 1 {
            let first = end.saturating_sub(PANEL).max(1);
            let mut exits = vec![0.0; end - first];
            for pivot in (first..end).rev() {
                exits[pivot - first] = normalise(&mut rates[pivot][..pivot]);
                for row in first..pivot {
                    let (row, chances) = rates.row_and_later(row, pivot);
                    let rate = row[pivot];
                    add_scaled(row, rate, &chances[..pivot]);
                }
            }
            let (mut into, mut onwards) = (Matrix::zero(first, end - first), Matrix::zero(end - first, first));
            for row in 0..first {
                into[row].copy_from_slice(&rates[row][first..end]);
                for pivot in (first..end).rev() {
                    let rate = into[row][pivot - first];
                    add_scaled(&mut into[row], rate, &rates[pivot][first..pivot]);
                }
            }
            for pivot in (first..end).rev() {
                onwards[pivot - first].copy_from_slice(&rates[pivot][..first]);
                let rate = |row: usize| if row < first { into[row][pivot - first] } else { rates[row][pivot] };
                let sources = (0..pivot).map(|row| (states[row], rate(row)));
                let targets = (0..pivot).map(|column| (states[column], rates[pivot][column]));
                self.record(states[pivot], exits[pivot - first], sources, targets);
            }
            rates.add_product(&into, &onwards);
            end = first;
            budget.tick(SOLVING, self.pivots.len() as u64)?;
        }
        Ok(())
    }

    fn weigh(&self, entries: &Range<usize>, values: &[f64]) -> f64 {
        self.entries[entries.clone()].iter().map(|&(state, weight)| weight * values[state as usize]).sum()
    }

    /// The stationary distribution.
    pub fn stationary(&self) -> Vec<f64> {
        let mut shares = vec![0.0; self.pivots.len() + 1];
        shares[0] = 1.0;
        // Only these need scaling down when a far likelier state turns up.
        let mut positive = vec![0];
        for pivot in self.pivots.iter().rev() {
            let inflow = self.weigh(&pivot.sources, &shares);
            if inflow > 1e100 * pivot.exit {
                positive.iter().for_each(|&state| shares[state] *= pivot.exit / inflow);
                positive.retain(|&state| shares[state] > 0.0);
                shares[pivot.state] = 1.0;
            } else if inflow > 0.0 {
                shares[pivot.state] = inflow / pivot.exit;
            }
            positive.push(pivot.state);
        }
        normalise(&mut shares);
        shares
    }

    /// The work of using them once.
    pub fn size(&self) -> usize {
        self.entries.len() + 3 * self.pivots.len()
    }

    /// The mean time in each state until state 0 is entered, from these chances at the start.
    pub fn times(&self, mut values: Vec<f64>) -> Vec<f64> {
        for pivot in &self.pivots {
            let inflow = values[pivot.state];
            for &(target, chance) in &self.entries[pivot.targets.clone()] {
                values[target as usize] += inflow * chance;
            }
        }
        values[0] = 0.0;
        for pivot in self.pivots.iter().rev() {
            values[pivot.state] = (values[pivot.state] + self.weigh(&pivot.sources, &values)) / pivot.exit;
        }
        values
    }

    /// From each state, the mean of what is earned at these rates until state 0 is entered.
    pub fn earnings(&self, rates: &[f64]) -> Vec<f64> {
        let mut values = rates.to_vec();
        for pivot in &self.pivots {
            let earned = values[pivot.state] / pivot.exit.max(f64::MIN_POSITIVE);
            values[pivot.state] = earned;
            for &(source, rate) in &self.entries[pivot.sources.clone()] {
                values[source as usize] += rate * earned;
            }
        }
        values[0] = 0.0;
        for pivot in self.pivots.iter().rev() {
            values[pivot.state] += self.weigh(&pivot.targets, &values);
        }
        values
    }
}

/// What is left of a chain, while it is sparse.
struct Sparse {
    rows: Vec<FxHashMap<u32, f64>>,
    sources: Vec<FxHashSet<u32>>,
    gone: Vec<bool>,
    transitions: usize,
}

impl Sparse {
    fn bytes(states: usize, transitions: usize) -> usize {
        200 * states + 48 * transitions
    }

    fn new(chain: &Chain) -> Self {
        let states = chain.states();
        let (rows, sources) = (vec![FxHashMap::default(); states], vec![FxHashSet::default(); states]);
        let mut sparse = Sparse { rows, sources, gone: vec![false; states], transitions: 0 };
        for state in 0..states {
            chain.row(state).for_each(|(target, rate)| sparse.add(state as u32, target, rate));
        }
        sparse
    }

    fn add(&mut self, source: u32, target: u32, rate: f64) {
        if source != target {
            *self.rows[source as usize].entry(target).or_insert_with(|| {
                self.sources[target as usize].insert(source);
                self.transitions += 1;
                0.0
            }) += rate;
        }
    }

    fn updates(&self, state: u32) -> usize {
        self.rows[state as usize].len() * self.sources[state as usize].len()
    }

    /// Eliminates states while that is cheaper here than in a matrix. Says whether all can be done within the limits.
    fn thin_out(&mut self, factors: &mut Factors, mut work: f64, room: usize, budget: &Budget) -> Solved<bool> {
        let states = self.rows.len();
        let mut queue: BinaryHeap<_> = (1..states as u32).map(|state| (Reverse(self.updates(state)), state)).collect();
        while let Some((Reverse(updates), state)) = queue.pop() {
            if self.gone[state as usize] || updates != self.updates(state) {
                continue;
            }
            let left = (states - factors.pivots.len()) as f64;
            let price = SPARSE_PRICE * (updates + 10) as f64;
            let held = 16 * (factors.entries.len() + queue.len());
            if price > DENSE_PRICE * left * left {
                return Ok(DENSE_PRICE * left.powi(3) / 3.0 <= work && held as f64 + 24.0 * left * left <= room as f64);
            }
            work -= price;
            if work < 0.0 || held + Self::bytes(states, self.transitions) > room {
                return Ok(false);
            }
            let first = factors.entries.len();
            self.eliminate(state, factors);
            let neighbours = factors.entries[first..].iter().map(|entry| entry.0).filter(|&other| other != 0);
            queue.extend(neighbours.map(|other| (Reverse(self.updates(other)), other)));
            if updates > 1000 || factors.pivots.len().is_multiple_of(256) {
                budget.tick(SOLVING, factors.pivots.len() as u64)?;
            }
        }
        Ok(true)
    }

    fn eliminate(&mut self, state: u32, factors: &mut Factors) {
        let row = std::mem::take(&mut self.rows[state as usize]);
        let exit: f64 = row.values().sum();
        let targets: Vec<_> =
            row.into_iter().map(|(target, rate)| (target, rate / exit.max(f64::MIN_POSITIVE))).collect();
        let sources: Vec<_> = (std::mem::take(&mut self.sources[state as usize]).into_iter())
            .map(|source| (source, self.rows[source as usize].remove(&state).unwrap_or(0.0)))
            .collect();
        for (target, _) in &targets {
            self.sources[*target as usize].remove(&state);
        }
        for &(source, rate) in &sources {
            targets.iter().for_each(|&(target, chance)| self.add(source, target, rate * chance));
        }
        self.gone[state as usize] = true;
        self.transitions -= sources.len() + targets.len();
        factors.record(state, exit, sources.into_iter(), targets.into_iter());
    }

    fn into_dense(self) -> (Matrix, Vec<u32>) {
        let states: Vec<u32> = (0..self.rows.len() as u32).filter(|&state| !self.gone[state as usize]).collect();
        let mut place = vec![0; self.rows.len()];
        states.iter().enumerate().for_each(|(index, &state)| place[state as usize] = index);
        let mut matrix = Matrix::zero(states.len(), states.len());
        for (index, &state) in states.iter().enumerate() {
            for (&target, &rate) in &self.rows[state as usize] {
                matrix[index][place[target as usize]] = rate;
            }
        }
        (matrix, states)
    }
}
