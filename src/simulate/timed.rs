//! The measures that are taken at a time, or averaged up to one.

use super::atlas::END;
use super::history::{Guide, History};
use super::outlook::{Outlook, View};
use super::random::Random;
use super::rounds::{Sampler, Stream};
use super::session::{Estimate, Session};
use super::statistics::unseen;
use super::survey::Survey;
use super::system::Watch;
use super::traveller::Terrain;
use super::values::{Grid, STRIDE, Sweeper, guesses};
use crate::budget::{Budget, Solved};
use crate::ir::Intervals;
use crate::solution::Figure;

/// How many biased histories may all score nothing before unbiased ones are taken for a bound, and how many of those.
const MOST_IN_VAIN: u64 = 1 << 14;
const MOST_FOR_A_BOUND: u64 = 1 << 19;

/// The share of the moments of an average that are spread over all scales of time, and not evenly.
const EARLY: f64 = 0.25;

/// How a measure is read from the worth of states.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// 1 minus the mean worth.
    pub is_complement: bool,
    /// On average up to the time.
    pub is_averaged: bool,
}

struct Timed<'a> {
    history: History<'a>,
    time: f64,
    base: f64,
    /// For an average, the time before which next to nothing happens.
    onset: Option<f64>,
}

/// A moment up to `time`, and its weight. A short stretch at the start may hold most of an average, so some moments
/// have a density in proportion to 1 / (`onset` + t).
fn moment(time: f64, onset: f64, random: &mut Random) -> (f64, f64) {
    let span = (time / onset).ln_1p();
    if !span.is_normal() {
        return (time * random.unit(), 1.0);
    }
    let moment = if random.unit() < EARLY { onset * (span * random.unit()).exp_m1() } else { time * random.unit() };
    (moment.min(time), (1.0 - EARLY + EARLY * time / (span * (onset + moment))).recip())
}

impl Sampler for Timed<'_> {
    fn score(&mut self, random: &mut Random) -> Solved<f64> {
        let (time, weight) = self.onset.map_or((self.time, 1.0), |onset| moment(self.time, onset, random));
        Ok(weight * self.history.score(time, self.base, random)?)
    }

    fn met_open_order(&self) -> bool {
        self.history.traveller.met_open_order
    }
}

/// A guide, and the worth that it steers away from.
struct Aim<'a> {
    guide: Guide<'a>,
    base: f64,
}

/// The guide's own idea of the mean distance from its base at a time.
fn expected(terrain: Terrain, guide: &Guide, time: f64) -> Solved<f64> {
    let (atlas, cell) = (terrain.atlas, guide.grid.cell(time));
    if !atlas.has_all_starts && guide.seeks_failure {
        return terrain.outlook.hope(&View::undrawn(terrain.system), &guide.grid.horizons[cell]);
    }
    Ok(atlas.starts.iter().map(|&(chance, place)| chance * guide.table[cell][place as usize]).sum())
}

/// The usual number of steps an hour, from a few unbiased histories.
fn bustle(terrain: Terrain, time: f64, mut random: Random, budget: &Budget) -> Solved<f64> {
    let (mut history, mut steps, mut hours) = (History::new(terrain, None, budget), 0, 0.0);
    for _ in 0..8 {
        hours += history.last(time, 500, &mut random)?.min(time);
        steps += history.traveller.steps_taken;
    }
    Ok(if hours > 0.0 { steps as f64 / hours } else { 0.0 })
}

impl Session<'_> {
    /// Estimates for some times, which share one atlas. `later` more times are still to come.
    pub(super) fn at_times(&mut self, reading: Reading, times: &[f64], later: usize) -> Solved<Vec<Estimate>> {
        let system = self.system;
        let positive = times.iter().copied().filter(|&time| time > 0.0);
        let longest = positive.clone().reduce(f64::max).unwrap_or(1e-9);
        let outlook = Outlook::new(system, longest, self.budget)?;
        let onset = reading.is_averaged.then(|| outlook.paces.onset());
        let grid = Grid::new(system, &outlook, positive.chain(onset).fold(longest, f64::min), longest);
        let costs = [grid.cells().div_ceil(STRIDE) + 2, 2 * grid.cells()];
        let (survey, aims) = Survey::new((system, &outlook), longest, costs, self.budget, |terrain, budget| {
            let bustle = bustle(terrain, longest, self.rounds.spare_random(), budget)?;
            let mut sweeper = Sweeper { atlas: terrain.atlas, budget, work: 0 };
            let mut aim = |base: f64| {
                let table =
                    sweeper.over_time(&guesses(system, &outlook, terrain.atlas, &grid, base)?, &grid, base, bustle)?;
                let seeks_failure = base == 0.0 && system.watch != Watch::Performance;
                Ok(Aim { guide: Guide { grid: &grid, table, seeks_failure, bustle }, base })
            };
            if system.watch == Watch::Performance {
                let likeliest =
                    terrain.atlas.starts.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(END, |start| start.1);
                return Ok(vec![aim(terrain.atlas.worth(likeliest))?]);
            }
            // Where failure is the rule, it is survival that must be sought.
            let failure: Aim = aim(0.0)?;
            let survival = (expected(terrain, &failure.guide, longest)? > 0.5).then(|| aim(1.0)).transpose()?;
            Ok([failure].into_iter().chain(survival).collect())
        })?;
        self.rounds.met_open_order |= survey.atlas.met_open_order;
        let mut estimates = Vec::new();
        for (index, &time) in times.iter().enumerate() {
            let is_likely = expected(survey.terrain(), &aims[0].guide, time)? > 0.5;
            let aim = &aims[if is_likely { aims.len() - 1 } else { 0 }];
            let share = self.budget.share(1.0 / (times.len() - index + later) as f64);
            estimates.push(self.at_time(survey.terrain(), aim, reading, time, &share)?);
        }
        Ok(estimates)
    }

    fn at_time(
        &mut self,
        terrain: Terrain,
        aim: &Aim,
        reading: Reading,
        time: f64,
        share: &Budget,
    ) -> Solved<Estimate> {
        let (atlas, base, budget) = (terrain.atlas, aim.base, self.budget);
        let read = |base: f64, gap: f64| if reading.is_complement { (1.0 - base) - gap } else { base + gap };
        let typical = expected(terrain, &aim.guide, time)?;
        match atlas.starts[..] {
            [(_, only)] if atlas.has_all_starts && (time == 0.0 || only == END) => {
                return Ok(Estimate::exact(read(atlas.worth(only), 0.0)));
            }
            _ if typical == 0.0 && atlas.is_whole() && atlas.has_one_worth(base) => {
                return Ok(Estimate::exact(read(base, 0.0)));
            }
            _ => {}
        }
        let sampler = |guide, onset: f64| {
            let onset = reading.is_averaged.then_some(onset);
            move || Timed { history: History::new(terrain, guide, budget), time, base, onset }
        };
        let range = self.range();
        let figure = |mean: f64, [below, above]: [f64; 2]| {
            let [value, one, other] =
                [mean, mean - below, mean + above].map(|gap| read(base, gap).clamp(range[0], range[1]));
            Figure::estimate(value, one.min(other), one.max(other))
        };
        let (confidence, precision) = (self.confidence, self.precision);
        let by_mean = |stream: &Stream| {
            let margins = stream.moments.margins(confidence);
            let figure = figure(stream.moments.mean(), [margins[0] + margins[1]; 2]);
            Estimate::judged(figure, margins, &[stream], precision)
        };
        let mut stream = self.rounds.stream(sampler(Some(&aim.guide), terrain.outlook.paces.onset()));
        let mut estimate = self.refine(&mut stream, MOST_IN_VAIN, share, by_mean)?;
        if stream.moments.hits == 0 {
            // Only unbiased histories can bound the chance of what has not been seen.
            let mut stream = self.rounds.stream(sampler(None, f64::INFINITY));
            estimate = self.refine(&mut stream, MOST_FOR_A_BOUND, share, |stream| {
                if stream.moments.hits > 0 {
                    return by_mean(stream);
                }
                let chance = (unseen(confidence) / stream.moments.samples as f64).min(1.0);
                let gaps = [base - range[0], range[1] - base].map(|gap| gap * chance);
                Estimate::judged(figure(0.0, gaps), [0.0, gaps[0].max(gaps[1])], &[], precision)
            })?;
        } else if stream.moments.is_vague(confidence) {
            estimate = Estimate { figure: figure(stream.moments.mean(), [f64::INFINITY; 2]), shortfall: f64::INFINITY };
        }
        Ok(estimate)
    }

    /// The least and the greatest worth.
    fn range(&self) -> [f64; 2] {
        if self.system.watch != Watch::Performance {
            return [0.0, 1.0];
        }
        let interval = Intervals::new(self.system.model).of(self.system.target);
        [interval.low.min(0.0), interval.high.max(0.0)]
    }
}
