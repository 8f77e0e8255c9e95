//! What is to be expected from each place of an atlas, which is all that zero-variance sampling needs to know.
//!
//! The frontier takes the outlook's guess, and the places inside follow from it by Gauss-Seidel sweeps.

use super::atlas::{Atlas, END, Edge};
use super::outlook::{Horizon, Outlook, View};
use super::system::{System, Watch};
use crate::budget::{Budget, Solved, Stop};

/// The most edges that are visited in all.
const MOST_WORK: usize = 300_000_000;

/// The outlook is asked for one in so many cells, and the rest are interpolated.
pub(super) const STRIDE: usize = 6;

/// The time that is left, in cells that shrink as it runs out.
pub(super) struct Grid {
    /// Cell `k` is from `ends[k]` to `ends[k + 1]`.
    pub ends: Vec<f64>,
    /// By cell, at its far end.
    pub horizons: Vec<Horizon>,
}

impl Grid {
    const GROWTH: f64 = 1.25;
    const MOST_CELLS: f64 = 240.0;

    /// How much finer than the shortest time asked about the last cell is.
    const FINEST: f64 = 1e-3;

    pub fn new(system: &System, outlook: &Outlook, shortest: f64, longest: f64) -> Self {
        let repair = outlook.paces.repairs.filter(|_| system.watch != Watch::FirstFailure);
        let finest = repair.map_or(f64::INFINITY, |[_, fastest]| 0.1 / fastest).min(Self::FINEST * shortest);
        let span = (longest / finest).ln().min(700.0);
        let cells = (span / Self::GROWTH.ln()).ceil().min(Self::MOST_CELLS);
        let later = (0..=cells as u32).rev().map(|back| longest * (-span * f64::from(back) / cells).exp());
        let ends: Vec<f64> = [0.0].into_iter().chain(later).collect();
        Grid { horizons: ends[1..].iter().map(|&time| outlook.horizon(time)).collect(), ends }
    }

    pub fn cells(&self) -> usize {
        self.horizons.len()
    }

    /// The cell that a positive time is in.
    pub fn cell(&self, time: f64) -> usize {
        self.ends[1..self.cells()].partition_point(|&end| end < time)
    }
}

/// Repeats sweeps until they change nothing by more than a tolerance.
pub(super) struct Sweeper<'a> {
    pub atlas: &'a Atlas,
    pub budget: &'a Budget,
    pub work: usize,
}

impl Sweeper<'_> {
    pub fn settle(
        &mut self,
        values: &mut [f64],
        tolerance: f64,
        rule: impl Fn(u32, &[Edge], &[f64]) -> f64,
    ) -> Solved<()> {
        loop {
            let mut is_settled = true;
            for &place in self.atlas.charted.iter().rev() {
                let value = rule(place, self.atlas.edges(place).unwrap_or_default(), values);
                is_settled &= (value - values[place as usize]).abs() <= tolerance * value;
                values[place as usize] = value;
            }
            if is_settled {
                return Ok(());
            }
            self.work += 16 + self.atlas.edge_count();
            self.budget.tick("weighing the likeliest states", self.work as u64)?;
            if self.work > MOST_WORK {
                return Err(Stop::limit("the likeliest states take too long to weigh"));
            }
        }
    }

    /// By cell and place, the mean of how far the worth at the end is from `base`, by implicit Euler steps.
    ///
    /// `bustle` is the model's usual number of steps an hour: a path gathers the error of each place that it visits.
    pub fn over_time(&mut self, guesses: &[Vec<f64>], grid: &Grid, base: f64, bustle: f64) -> Solved<Vec<Vec<f64>>> {
        let atlas = self.atlas;
        let at_end: Vec<f64> = (0..atlas.len() as u32).map(|place| (atlas.worth(place) - base).abs()).collect();
        let mut table: Vec<Vec<f64>> = Vec::new();
        for cell in 0..grid.cells() {
            let (before, width) = (table.last().unwrap_or(&at_end), grid.ends[cell + 1] - grid.ends[cell]);
            let mut values = before.clone();
            if let [.., earlier, _] = &table[..] {
                let grown = |(value, &earlier): (&mut f64, &f64)| {
                    *value *= if earlier > 0.0 { (*value / earlier).min(4.0) } else { 1.0 }
                };
                values.iter_mut().zip(earlier).for_each(grown);
            }
            let (knot, last) = (cell / STRIDE, grid.cells() - 1);
            let share = (cell % STRIDE) as f64 / (((knot + 1) * STRIDE).min(last) - knot * STRIDE).max(1) as f64;
            for (place, guesses) in atlas.frontier().zip(guesses) {
                values[place as usize] = (guesses[knot] + share * (guesses[knot + 1] - guesses[knot])).exp();
            }
            values[END as usize] = at_end[END as usize];
            self.settle(&mut values, 0.02 / (1.0 + bustle * width), |place, edges, values| {
                let others = edges.iter().filter(|edge| edge.to != place);
                let (gain, loss) = others.fold((0.0, 0.0), |(gain, loss), edge| {
                    (gain + edge.rate * values[edge.to as usize], loss + edge.rate)
                });
                (before[place as usize] + width * gain) / (1.0 + width * loss)
            })?;
            table.push(values);
        }
        Ok(table)
    }
}

/// For each place of the frontier, the logarithm of a guess at every [`STRIDE`]th cell and at the last.
pub(super) fn guesses(
    system: &System,
    outlook: &Outlook,
    atlas: &Atlas,
    grid: &Grid,
    base: f64,
) -> Solved<Vec<Vec<f64>>> {
    let knots = (0..=grid.cells().div_ceil(STRIDE)).map(|knot| &grid.horizons[(knot * STRIDE).min(grid.cells() - 1)]);
    let of_place = |place: u32| {
        let view = View::of(system, atlas.state(place));
        let guess = |horizon| match system.watch {
            Watch::Performance => {
                Ok((atlas.worth(place) - base).abs() + 0.01 * if base == 0.0 { 1.0 } else { base.abs() })
            }
            _ if base == 0.0 => outlook.hope(&view, horizon),
            _ => outlook.hope(&view, horizon).map(|hope| 1.0 - 0.99 * hope),
        };
        knots.clone().map(|horizon| guess(horizon).map(f64::ln)).collect()
    };
    atlas.frontier().map(of_place).collect()
}
