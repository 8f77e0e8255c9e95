//! One history in time, sampled with each rate multiplied by how much its step raises the chance of what is sought.
//!
//! With exact chances every history would have the same score (L'Ecuyer and Tuffin's zero-variance scheme). As time
//! runs out the ratios grow, which forces the failures to come before it has.

use super::ages::{Ages, Expiry};
use super::atlas::{END, Edge};
use super::coins::Bias;
use super::lifetime::is_clock;
use super::outlook::Prospect;
use super::random::Random;
use super::traveller::{Terrain, Traveller};
use super::values::Grid;
use crate::budget::{Budget, Solved};
use crate::ir::ComponentId;
use crate::step::Event;

/// How many steps of a history, on average, are picked with no regard to rate or guide.
const CAUTION: f64 = 0.04;

/// The most by which the outlook's forcing is stretched or shrunk to fit its own rate of decay.
const MOST_STRETCH: f64 = 30.0;

/// What steers histories towards ends whose worth is not `base`.
pub(super) struct Guide<'a> {
    pub grid: &'a Grid,
    /// By cell and place.
    pub table: Vec<Vec<f64>>,
    /// Whether the outlook, which knows only of failure, is of use beyond the atlas.
    pub seeks_failure: bool,
    /// The model's usual number of steps an hour.
    pub bustle: f64,
}

pub(super) struct History<'a> {
    pub traveller: Traveller<'a>,
    guide: Option<&'a Guide<'a>>,
    ages: Ages<'a>,
    /// For each edge, its biased rate and the guess at what follows it.
    biased: Vec<f64>,
    hopes: Vec<f64>,
    gains: Vec<f64>,
    /// The logarithm of a factor of the weight.
    exponent: f64,
}

impl<'a> History<'a> {
    /// Without a guide, histories are as likely as in the model.
    pub fn new(terrain: Terrain<'a>, guide: Option<&'a Guide<'a>>, budget: &'a Budget) -> Self {
        let (traveller, ages) = (Traveller::new(terrain, budget), Ages::new(terrain.system));
        History { traveller, guide, ages, biased: Vec::new(), hopes: Vec::new(), gains: Vec::new(), exponent: 0.0 }
    }

    fn start(&mut self, cell: usize, random: &mut Random) -> Solved<()> {
        let horizon = self.guide.filter(|guide| guide.seeks_failure).map(|guide| &guide.grid.horizons[cell]);
        self.traveller.start(self.guide.map(|guide| &guide.table[cell][..]), horizon, random)?;
        if self.traveller.place != END {
            self.ages.start(self.traveller.state());
        }
        self.exponent = 0.0;
        Ok(())
    }

    /// How far the worth at a time is from `base`, times the history's weight.
    pub fn score(&mut self, time: f64, base: f64, random: &mut Random) -> Solved<f64> {
        let (mut left, mut cell) = (time, self.guide.map_or(0, |guide| guide.grid.cell(time)));
        self.start(cell, random)?;
        while left > 0.0 && self.traveller.place != END {
            let cell_start = self.guide.map_or(0.0, |guide| guide.grid.ends[self.last_cell(cell)]);
            if !self.bias(cell, left)? {
                return Ok(0.0);
            }
            let boldness = self.guide.map_or(0.0, |guide| (1.0 / (1.0 + guide.bustle * time)).min(0.3));
            let delay = self.advance(left - cell_start, boldness, random)?;
            left = delay.map_or(cell_start, |delay| (left - delay).max(cell_start));
            while cell > 0 && self.guide.is_some_and(|guide| left <= guide.grid.ends[cell]) {
                cell -= 1;
            }
        }
        let gap = self.traveller.worth - base;
        Ok(if gap == 0.0 { 0.0 } else { gap * self.traveller.weight * self.exponent.exp() })
    }

    /// Follows an unbiased history to its end, to a time or for some steps. It gives the time that has passed, which
    /// is infinite if nothing more can happen.
    pub fn last(&mut self, time: f64, steps: u64, random: &mut Random) -> Solved<f64> {
        self.start(0, random)?;
        let mut now = 0.0_f64;
        while self.traveller.place != END && now < time && self.traveller.steps_taken < steps {
            if self.traveller.edges().is_empty() {
                return Ok(f64::INFINITY);
            }
            self.bias(0, time)?;
            // A lifetime is searched for in stretches that double.
            let span = if self.traveller.terrain.system.has_clocks { now.max(1.0) } else { f64::INFINITY };
            now += self.advance(span, 0.0, random)?.unwrap_or(span);
        }
        Ok(now)
    }

    /// The last cell for which rates that are worked out now will hold. The outlook costs too much to ask in each.
    #[inline]
    fn last_cell(&self, cell: usize) -> usize {
        if self.traveller.charted_edges().is_some() { cell } else { cell.saturating_sub(1) }
    }

    /// Works out the biased rates, and tells whether there is any hope left.
    #[inline]
    fn bias(&mut self, cell: usize, left: f64) -> Solved<bool> {
        let edges = self.traveller.edges();
        self.biased.clear();
        self.hopes.clear();
        match (self.guide, self.traveller.charted_edges()) {
            (Some(guide), Some(_)) => {
                let values = &guide.table[cell];
                let own = values[self.traveller.place as usize];
                if own == 0.0 {
                    return Ok(false);
                }
                self.biased.extend(edges.iter().map(|edge| edge.rate * (values[edge.to as usize] / own)));
            }
            (Some(guide), None) if guide.seeks_failure && !edges.is_empty() => self.bias_by_outlook(guide, cell)?,
            _ => {
                self.biased.extend(edges.iter().map(|edge| edge.rate));
                return Ok(true);
            }
        }
        let even = CAUTION / (self.biased.len() as f64 * left.max(self.guide.map_or(0.0, |guide| guide.grid.ends[1])));
        self.biased.iter_mut().for_each(|rate| *rate += even);
        Ok(true)
    }

    /// Exact chances fall with time just as fast as steps raise them. Holding a guess to that keeps a bad one from
    /// forcing failures too early or too late.
    fn bias_by_outlook(&mut self, guide: &Guide, cell: usize) -> Solved<()> {
        let (outlook, edges, grid) = (self.traveller.terrain.outlook, self.traveller.edges(), guide.grid);
        let prospect = Prospect::new(outlook, self.traveller.view(), &grid.horizons[cell])?;
        self.hopes.extend(edges.iter().map(|edge| prospect.after(edge.event)));
        self.gains = prospect.spreading_gains();
        let changes = edges.iter().zip(&self.hopes).map(|(edge, hope)| edge.rate * (hope / prospect.hope - 1.0));
        let (gains, losses) = changes.clone().fold((0.0, 0.0), |(up, down), it| (up + it.max(0.0), down - it.min(0.0)));
        let last = self.last_cell(cell);
        let sooner = match last.checked_sub(1) {
            Some(sooner) => outlook.hope(&prospect.view, &grid.horizons[sooner])?,
            None => self.traveller.worth * prospect.hope,
        };
        let decay = (1.0 - sooner / prospect.hope) / (grid.ends[cell + 1] - grid.ends[last]);
        let stretch =
            if gains > 0.0 { ((decay + losses) / gains).clamp(MOST_STRETCH.recip(), MOST_STRETCH) } else { 1.0 };
        let stretched = |change: f64| if change > 0.0 { change * stretch } else { change };
        self.biased.extend(edges.iter().zip(changes).map(|(edge, change)| (edge.rate + stretched(change)).max(0.0)));
        Ok(())
    }

    /// The class whose lifetime an edge stands for.
    #[inline]
    fn lifetime_of(&self, edge: &Edge) -> Option<ComponentId> {
        let system = self.traveller.terrain.system;
        match edge.event {
            Event::Fail { class, .. } if system.has_clocks && is_clock(&system.model[class]) => Some(class),
            _ => None,
        }
    }

    /// The true and the biased rate of all the edges of one lifetime, or of none.
    #[inline]
    fn totals(&self, lifetime: Option<ComponentId>) -> (f64, f64) {
        let own =
            self.traveller.edges().iter().zip(&self.biased).filter(|(edge, _)| self.lifetime_of(edge) == lifetime);
        own.fold((0.0, 0.0), |(all, biased), (edge, rate)| (all + edge.rate, biased + rate))
    }

    /// Takes the next step if it comes within `span`, and gives its delay.
    #[inline]
    fn advance(&mut self, span: f64, boldness: f64, random: &mut Random) -> Solved<Option<f64>> {
        let (rate, biased) = self.totals(None);
        let wait = if biased > 0.0 { random.exponential() / biased } else { f64::INFINITY };
        let has_clocks = self.traveller.terrain.system.has_clocks;
        let expiry = if has_clocks { self.age(wait, span, random)? } else { None };
        let delay = expiry.map_or(wait.min(span), |expiry| expiry.delay);
        self.exponent += if biased == rate { 0.0 } else { (biased - rate) * delay };
        if expiry.is_none() && wait >= span {
            return Ok(None);
        }
        let (mut scale, mut total) = (1.0, biased);
        if has_clocks {
            let lifetime = expiry.map(|expiry| expiry.class);
            let (rate, biased) = self.totals(lifetime);
            (scale, total) = (if lifetime.is_some() { biased / rate } else { 1.0 }, biased);
            for index in 0..self.biased.len() {
                self.biased[index] *= f64::from(self.lifetime_of(&self.traveller.edges()[index]) == lifetime);
            }
        }
        let picked = random.pick(&self.biased, total);
        let edge = self.traveller.edges()[picked];
        self.traveller.weight *= scale * edge.rate / self.biased[picked];
        if self.exponent.abs() > 30.0 {
            self.traveller.weight *= std::mem::take(&mut self.exponent).exp();
        }
        let bias = self.hopes.get(picked).map(|&hope| Bias { hope, gains: &self.gains, boldness });
        let happened = self.traveller.take(edge, bias, random)?;
        if has_clocks && happened && self.traveller.place != END {
            self.ages.follow(edge.event, expiry, self.traveller.state(), random);
        }
        Ok(Some(delay))
    }

    /// Races the lifetimes against a step that comes after `wait`, and ages the units up to whatever is first.
    fn age(&mut self, wait: f64, span: f64, random: &mut Random) -> Solved<Option<Expiry>> {
        let (clocks, paces) = (self.traveller.clocks(), &self.traveller.terrain.outlook.paces);
        let mut sums: rustc_hash::FxHashMap<ComponentId, (f64, f64)> = Default::default();
        for (edge, biased) in self.traveller.edges().iter().zip(&self.biased) {
            if let Some(class) = self.lifetime_of(edge) {
                let sum = sums.entry(class).or_default();
                *sum = (sum.0 + edge.rate, sum.1 + biased);
            }
        }
        let bias = |class: ComponentId| {
            sums.get(&class).map(|(rate, biased)| (paces.classes[class.index()].rate, biased / rate))
        };
        let expiry = self.ages.race(clocks, span, bias, random)?.filter(|expiry| expiry.delay < wait);
        let (exponent, weight) = self.ages.pass(clocks, expiry.map_or(wait.min(span), |it| it.delay), expiry)?;
        self.exponent += exponent;
        self.traveller.weight *= weight;
        Ok(expiry)
    }
}
