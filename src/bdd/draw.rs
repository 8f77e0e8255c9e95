//! The chances of a circuit's variables at given times.
//!
//! A value with many outcomes is decided by binary variables, each of which splits a range of the outcomes in two. Its
//! chance is a ratio of sums of the outcomes' chances, so nothing is subtracted.

use super::Given;
use super::law::{Law, odds, spread};
use super::logic::Var;
use crate::budget::{Budget, Solved};
use crate::interner::Interner;
use crate::numeric::Chance;

/// What some consecutive variables see of a law.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum View {
    /// Whether a unit has failed in any way, and then whether such a failure is uncovered.
    Unit,
    /// Whether any of so many units has had an uncovered failure, or a machine has.
    Uncovered(u32),
    /// The chance of each state of a machine.
    States,
    /// A variable for each bound on a rank.
    Bounds { rank: Rank, bounds: Vec<u32>, splitting: Splitting },
}

/// A whole number that a law decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rank {
    /// How many of so many units are failed, given that no failure is uncovered.
    Covered(u32),
    /// How many of so many units have failed in any way.
    Failed(u32),
    /// How far a machine's state is below its last, given that it has no uncovered failure.
    Drop,
    /// The same, but 0 after an uncovered failure.
    CoveredDrop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Splitting {
    /// Each variable decides a bound given the one before, so that a cut set holds a prefix of them.
    InTurn,
    /// Each variable decides the middle bound of those still open, so that any bound takes few.
    Halving,
}

/// The laws behind the variables, with equal ones kept once.
#[derive(Default)]
pub(super) struct Draws {
    /// Each with its views and the row of each view's first variable.
    laws: Vec<(Law, Vec<(View, u32)>)>,
    known: Interner,
    /// The row of each variable.
    rows: Vec<u32>,
    width: usize,
}

/// A handle on a law within [`Draws`].
#[derive(Clone, Copy)]
pub(super) struct LawId(usize);

/// The chance of each variable at some times.
pub(super) struct Table<'a> {
    rows: &'a [u32],
    times: usize,
    chances: Vec<Chance>,
}

impl Table<'_> {
    pub fn get(&self, var: Var, time: usize) -> Chance {
        self.chances[self.rows[var as usize] as usize * self.times + time]
    }
}

/// How many chances a table may hold before the times are taken in batches.
const TABLE_SIZE: usize = 1 << 22;

impl Draws {
    pub fn law(&mut self, law: Law) -> LawId {
        let fresh = self.laws.len();
        let earlier =
            |key: Vec<u64>| self.known.earlier(&key, fresh, |old| self.laws[old].0.key().as_ref() == Some(&key));
        let index = law.key().and_then(earlier).unwrap_or(fresh);
        if index == fresh {
            self.laws.push((law, Vec::new()));
        }
        LawId(index)
    }

    /// Gives the next `variables` variables their chances: the first so many of the view.
    pub fn assign(&mut self, law: LawId, view: View, variables: usize) {
        let (law, views) = &mut self.laws[law.0];
        let first = views.iter().find(|(known, _)| *known == view).map(|&(_, first)| first).unwrap_or_else(|| {
            let first = self.width as u32;
            self.width += match &view {
                View::Unit => 2,
                View::Uncovered(_) => 1,
                View::States => law.outcomes() - 1,
                View::Bounds { bounds, .. } => bounds.len(),
            };
            // Most laws have one view.
            views.reserve_exact(usize::from(views.is_empty()));
            views.push((view, first));
            first
        });
        self.rows.extend(first..first + variables as u32);
    }

    /// Whether every chance is the same at all times.
    pub fn is_timeless(&self) -> bool {
        self.laws.iter().all(|(law, _)| law.is_timeless())
    }

    /// Calls `visit` with the variables' chances at each time, in order.
    pub fn each_time(
        &self,
        times: &[f64],
        given: &Given,
        budget: &Budget,
        mut visit: impl FnMut(&[Chance]) -> Solved<()>,
    ) -> Solved<()> {
        self.tabulate(times, given, budget, |table, times| {
            let column = |time| (0..self.rows.len() as Var).map(|var| table.get(var, time)).collect::<Vec<_>>();
            (0..times).try_for_each(|time| visit(&column(time)))
        })
    }

    /// For each variable, chances that are 0 just where those at a time are, and otherwise far from it.
    ///
    /// The time is at `offset` within `given`.
    pub fn possibilities(&self, time: f64, offset: usize, given: &Given, budget: &Budget) -> Solved<Vec<Chance>> {
        let (mut chances, mut seen) = (vec![Chance::NEVER; self.width], Vec::new());
        for (law, views) in self.laws.iter().filter(|(_, views)| !views.is_empty()) {
            law.each(&[time], offset, given, budget, |_, outcomes| {
                let outcomes: Vec<f64> = outcomes.iter().map(|&chance| f64::from(chance > 0.0)).collect();
                for (view, first) in views {
                    seen.clear();
                    view.see_possibilities(&outcomes, law, &mut seen);
                    chances[*first as usize..][..seen.len()].copy_from_slice(&seen);
                }
            })?;
        }
        Ok(self.rows.iter().map(|&row| chances[row as usize]).collect())
    }

    /// Calls `visit` with a table for each batch of the times, in order, and the number of times in it.
    pub fn tabulate(
        &self,
        times: &[f64],
        given: &Given,
        budget: &Budget,
        mut visit: impl FnMut(&Table, usize) -> Solved<()>,
    ) -> Solved<()> {
        let batch = (TABLE_SIZE / self.width.max(1)).max(8);
        let mut seen = Vec::new();
        for (index, times) in times.chunks(batch).enumerate() {
            let mut chances = vec![Chance::NEVER; self.width * times.len()];
            for (done, (law, views)) in self.laws.iter().enumerate().filter(|(_, (_, views))| !views.is_empty()) {
                if done % 256 == 0 {
                    budget.tick("evaluating lifetimes", done as u64)?;
                }
                law.each(times, index * batch, given, budget, |time, outcomes| {
                    for (view, first) in views {
                        seen.clear();
                        view.see(outcomes, law, &mut seen);
                        for (row, &chance) in (*first as usize..).zip(&seen) {
                            chances[row * times.len() + time] = chance;
                        }
                    }
                })?;
            }
            visit(&Table { rows: &self.rows, times: times.len(), chances }, times.len())?;
        }
        Ok(())
    }
}

impl View {
    /// As `see`, but with one unit standing for all: if it may fail and may not, so may any number of them.
    fn see_possibilities(&self, outcomes: &[f64], law: &Law, out: &mut Vec<Chance>) {
        match self {
            View::Uncovered(_) => View::Uncovered(1).see(outcomes, law, out),
            View::Bounds { rank: rank @ (Rank::Covered(_) | Rank::Failed(_)), bounds, .. } => {
                let uncovered = if matches!(rank, Rank::Failed(_)) { outcomes[2] } else { 0.0 };
                out.resize(bounds.len(), odds(outcomes[1] + uncovered, outcomes[0]));
            }
            _ => self.see(outcomes, law, out),
        }
    }

    /// Pushes the variables' chances, given those of the law's outcomes.
    fn see(&self, outcomes: &[f64], law: &Law, out: &mut Vec<Chance>) {
        let (&uncovered, covered) = outcomes.split_last().unwrap_or((&0.0, &[]));
        match self {
            View::Unit => {
                let failed = covered[1] + uncovered;
                out.push(Chance { p: failed, q: covered[0] });
                out.push(if failed > 0.0 { odds(uncovered, covered[1]) } else { !law.coverage() });
            }
            View::Uncovered(units) => {
                let one = odds(uncovered, covered.iter().sum());
                let hazard = if one.p < 0.5 { -(-one.p).ln_1p() } else { -one.q.ln() };
                out.push(if *units == 1 { one } else { Chance::from_hazard(hazard * f64::from(*units)) });
            }
            View::States => out.extend(covered.iter().map(|&p| Chance { p, q: 1.0 - p })),
            View::Bounds { rank: Rank::Covered(1), .. } => out.push(odds(covered[1], covered[0])),
            View::Bounds { rank, bounds, splitting } => {
                let mut cells = vec![0.0; bounds.len() + 1];
                let mut add = |rank: u64, weight| cells[bounds.partition_point(|&it| u64::from(it) <= rank)] += weight;
                match *rank {
                    Rank::Covered(units) => binomial(units, odds(covered[1], covered[0]), add),
                    Rank::Failed(units) => binomial(units, odds(covered[1] + uncovered, covered[0]), add),
                    Rank::Drop | Rank::CoveredDrop => {
                        add(0, if *rank == Rank::Drop { 0.0 } else { uncovered });
                        (0..).zip(covered.iter().rev()).for_each(|(drop, &weight)| add(drop, weight));
                    }
                }
                out.resize(bounds.len(), Chance::NEVER);
                match splitting {
                    Splitting::InTurn => in_turn(&cells, out),
                    Splitting::Halving => _ = halving(&cells, out),
                }
            }
        }
    }
}

/// Visits weights in proportion to the chances of each number of failed units.
fn binomial(units: u32, each: Chance, mut visit: impl FnMut(u64, f64)) {
    let last = u64::from(units);
    if each.p == 0.0 || each.q == 0.0 {
        return visit(if each.p == 0.0 { 0 } else { last }, 1.0);
    }
    let mode = (((last + 1) as f64 * each.p) as u64).min(last);
    spread(mode, last, |failed| (last - failed) as f64 / (failed + 1) as f64 * each.p / each.q, visit);
}

fn in_turn(cells: &[f64], out: &mut [Chance]) {
    let mut beyond = 0.0;
    for (bound, chance) in out.iter_mut().enumerate().rev() {
        beyond += cells[bound + 1];
        *chance = odds(beyond, cells[bound]);
    }
}

/// Returns the sum of the cells.
fn halving(cells: &[f64], out: &mut [Chance]) -> f64 {
    if out.is_empty() {
        return cells[0];
    }
    let middle = out.len() / 2;
    let below = halving(&cells[..=middle], &mut out[..middle]);
    let above = halving(&cells[middle + 1..], &mut out[middle + 1..]);
    out[middle] = odds(above, below);
    below + above
}
