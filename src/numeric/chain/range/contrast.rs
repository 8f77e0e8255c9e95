//! The difference between the values of any two states, to far more digits than the values themselves have.
//!
//! States are eliminated in rising order of what is earned in them, and each is then compared with all that outlast it.
//! What two states have ahead of them in common is so never added to either.

use crate::budget::{Budget, Solved};
use crate::numeric::chain::dense::{Matrix, add_scaled, normalise};
use crate::numeric::chain::{Chain, SOLVING};

/// The work is cubic in the number of states.
pub(super) const MOST_STATES: usize = 1500;

/// `net[a][b]` is by how much more is earned from `a` than from `b`, until state 0 is entered.
pub(super) struct Contrasts {
    pub net: Matrix,
    /// The sum of the sizes of its terms.
    pub size: Matrix,
}

impl Contrasts {
    /// `earned` is each state's net rate of earning, and the size of that rate's terms. All must lead to state 0.
    pub fn new(chain: &Chain, mut earned: Vec<[f64; 2]>, budget: &Budget) -> Solved<Self> {
        let states = chain.states();
        let mut rates = Matrix::zero(states, states);
        for state in 1..states {
            let onwards = chain.row(state).filter(|entry| entry.0 as usize != state);
            onwards.for_each(|(target, rate)| rates[state][target as usize] += rate);
        }
        let mut exits: Vec<f64> = (0..states).map(|state| rates[state].iter().sum()).collect();
        // The states before `left` are yet to be eliminated.
        let mut order: Vec<usize> = (0..states).collect();
        for left in (1..states).rev() {
            let stake = |place: &usize| earned[order[*place]][1] / exits[order[*place]];
            let least = (1..=left).min_by(|a, b| stake(a).total_cmp(&stake(b))).unwrap_or(left);
            order.swap(least, left);
            let pivot = order[left];
            let exit = normalise(&mut rates[pivot]);
            let (chances, own) = (rates[pivot].to_vec(), earned[pivot].map(|rate| rate / exit));
            earned[pivot] = own;
            for &source in &order[1..left] {
                let rate = std::mem::take(&mut rates[source][pivot]);
                if rate > 0.0 {
                    add_scaled(&mut earned[source], rate, &own);
                    add_scaled(&mut rates[source], rate, &chances);
                    rates[source][source] = 0.0;
                    exits[source] = rates[source].iter().sum();
                }
            }
            budget.tick(SOLVING, (states - left) as u64)?;
        }
        let [net, size] = [(0, -1.0), (1, 1.0)].map(|(side, mirror)| {
            let mut table = Matrix::zero(states, states);
            for (place, &state) in order.iter().enumerate().skip(1) {
                let mut row = vec![earned[state][side]; states];
                order[..place].iter().for_each(|&next| add_scaled(&mut row, rates[state][next], &table[next]));
                for &other in &order[..place] {
                    (table[state][other], table[other][state]) = (row[other], mirror * row[other]);
                }
            }
            table
        });
        Ok(Contrasts { net, size })
    }
}
