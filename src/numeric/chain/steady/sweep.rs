//! Gauss-Seidel sweeps over the excursions between a few much-visited states, the hubs, with a proven error.
//!
//! Sweep k adds d(k) = d(k-1) M to a sum, for a matrix M with no negative entry. Two facts bound what is still to come,
//! in every state at once:
//!
//! - If d(k) is at most e times the sum, the rest is at most k e times the limit.
//! - If d(k) lies between a and b times d(k-1), the rest lies between a/(1-a) and b/(1-b) times d(k).

use super::eliminate::Factors;
use crate::budget::{Budget, Solved};
use crate::numeric::chain::dense::{add_scaled, greatest, normalise};
use crate::numeric::chain::{Chain, NEGLIGIBLE, Precision, SOLVING, StateKind};

const MOST_HUBS: usize = 32;

/// A sum of terms d(k), for each state.
struct Series {
    sum: Vec<f64>,
    term: Vec<f64>,
    terms: usize,
    /// Of the latest term: its least and greatest ratio to the one before, and its greatest share of the sum.
    slowest: f64,
    fastest: f64,
    share: f64,
}

impl Series {
    fn new(states: usize) -> Self {
        Series { sum: vec![0.0; states], term: vec![0.0; states], terms: 0, slowest: 0.0, fastest: 0.0, share: 0.0 }
    }

    fn begin_term(&mut self) {
        (self.slowest, self.fastest, self.share) = (0.0, f64::INFINITY, 0.0);
        self.terms += 1;
    }

    fn add(&mut self, state: usize, term: f64) {
        let before = std::mem::replace(&mut self.term[state], term);
        self.sum[state] += term;
        // Nearer to underflow than this, terms that were dropped upstream show in the ratios.
        if term.max(before) > 1e15 * NEGLIGIBLE {
            self.slowest = self.slowest.max(term / before);
            self.fastest = self.fastest.min(term / before);
            self.share = self.share.max(term / self.sum[state]);
        }
    }

    /// If the limit is known well enough, makes it the sum. `steady` says that the last two terms had the same M.
    fn conclude(&mut self, steady: bool, precision: Precision) -> bool {
        if self.share * self.terms as f64 <= precision.aim() {
            return true;
        }
        if !steady || self.slowest >= 1.0 {
            return false;
        }
        let rest = |ratio: f64| ratio / (1.0 - ratio);
        let (least, most) = (rest(self.fastest * (1.0 - f64::EPSILON)), rest(self.slowest));
        let error = (most - least) * self.share / (1.0 + least * self.share);
        let at_rounding = self.slowest - self.fastest < 64.0 * f64::EPSILON;
        let known = most >= least && error <= if at_rounding { precision.relative / 4.0 } else { precision.aim() };
        if known {
            add_scaled(&mut self.sum, (least + most) / 2.0, &self.term);
        }
        known
    }
}

/// Sweeps of one chain, with a limit on their work.
pub(super) struct Sweeper<'a> {
    chain: &'a Chain,
    exits: Vec<f64>,
    precision: Precision,
    budget: &'a Budget,
    sweeps: u64,
    most_sweeps: u64,
}

impl<'a> Sweeper<'a> {
    pub fn new(chain: &'a Chain, work: f64, precision: Precision, budget: &'a Budget) -> Self {
        let most_sweeps = (work / chain.size() as f64) as u64;
        Sweeper { chain, exits: chain.exits(), precision, budget, sweeps: 0, most_sweeps }
    }

    fn may_sweep(&mut self) -> Solved<bool> {
        self.sweeps += 1;
        self.budget.tick(SOLVING, self.sweeps)?;
        Ok(self.sweeps <= self.most_sweeps)
    }

    /// The stationary distribution of an irreducible chain, starting with these hubs, of which the first is state 0.
    pub fn stationary(&mut self, mut hubs: Vec<usize>) -> Solved<Option<Vec<f64>>> {
        let mut excursions: Vec<Vec<f64>> = Vec::new();
        let mut between = Chain::default();
        while let Some(&hub) = hubs.get(excursions.len()) {
            let Some((visits, ends)) = self.excursion(hub, &mut hubs)? else { return Ok(None) };
            between.push(StateKind::Timed, (0..).zip(ends));
            excursions.push(visits);
        }
        let Some(factors) = Factors::new(&between, f64::INFINITY, self.budget)? else { return Ok(None) };
        let mut shares = vec![0.0; self.chain.states()];
        for (visits, weight) in excursions.iter().zip(factors.stationary()) {
            add_scaled(&mut shares, weight, visits);
        }
        shares.iter_mut().zip(&self.exits).for_each(|(share, exit)| *share /= exit);
        normalise(&mut shares);
        Ok(Some(shares))
    }

    /// The mean visits to each state from leaving `from` until stopping at a hub, and the chance of each hub.
    ///
    /// A state that traps what is still under way becomes a hub too. Excursions that did not stop there stay valid,
    /// since any rule for stopping cuts the chain's path into pieces that start afresh.
    fn excursion(&mut self, from: usize, hubs: &mut Vec<usize>) -> Solved<Option<(Vec<f64>, Vec<f64>)>> {
        let states = self.chain.states();
        let room = self.budget.memory.saturating_sub(2 * self.chain.bytes()) / (8 * states);
        let mut is_hub = vec![false; states];
        hubs.iter().for_each(|&hub| is_hub[hub] = true);
        let (mut arriving, mut visits) = (vec![0.0; states], Series::new(states));
        // Visits to hubs that did not end the excursion.
        let mut passes = vec![(from, 1.0)];
        self.pass_on(from, 1.0, &mut arriving);
        let mut unchanged = 0;
        while self.may_sweep()? {
            visits.begin_term();
            for state in (0..states).filter(|&state| !is_hub[state]) {
                let mass = std::mem::take(&mut arriving[state]);
                visits.add(state, mass);
                if mass > NEGLIGIBLE {
                    self.pass_on(state, mass, &mut arriving);
                }
            }
            hubs.iter().for_each(|&hub| visits.add(hub, std::mem::take(&mut arriving[hub])));
            unchanged += 1;
            let under_way: f64 = arriving.iter().sum();
            if under_way == 0.0 || visits.conclude(unchanged > 2, self.precision) {
                let ends = hubs.iter().map(|&hub| std::mem::take(&mut visits.sum[hub])).collect();
                passes.iter().for_each(|&(hub, count)| visits.sum[hub] += count);
                return Ok(Some((visits.sum, ends)));
            }
            if unchanged % 8 == 0 && hubs.len() < MOST_HUBS.min(room.saturating_sub(5)) {
                let stopped: f64 = hubs.iter().map(|&hub| visits.term[hub]).sum();
                let trap = greatest(&visits.term);
                let through = visits.term[trap];
                if through > 1000.0 * stopped || (through > 4.0 * stopped && through > 0.1 * under_way) {
                    passes.push((trap, std::mem::take(&mut visits.sum[trap])));
                    hubs.push(trap);
                    is_hub[trap] = true;
                    unchanged = 0;
                }
            }
        }
        Ok(None)
    }

    fn pass_on(&self, state: usize, mass: f64, arriving: &mut [f64]) {
        let time = mass / self.exits[state];
        self.chain.row(state).for_each(|(target, rate)| arriving[target as usize] += time * rate);
    }

    /// From each state, the mean of what is earned at these rates until state 0 is entered.
    pub fn earnings(&mut self, rates: &[f64]) -> Solved<Option<Vec<f64>>> {
        let mut earned = Series::new(self.chain.states());
        while self.may_sweep()? {
            earned.begin_term();
            for state in (1..self.chain.states()).rev() {
                let later: f64 = self.chain.row(state).map(|(next, rate)| rate * earned.term[next as usize]).sum();
                let now = if earned.terms == 1 { rates[state] } else { 0.0 };
                earned.add(state, (now + later) / self.exits[state]);
            }
            if earned.conclude(earned.terms > 2, self.precision) {
                return Ok(Some(earned.sum));
            }
        }
        Ok(None)
    }
}
