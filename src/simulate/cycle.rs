//! One cycle from the initial state back to it. Each long-run measure is a ratio of two means over such cycles.
//!
//! Only the steps are sampled; each stay counts for its mean length. A step's chance is multiplied by what the whole
//! cycle can expect to gather if it is taken.

use super::atlas::{END, Edge};
use super::coins::Bias;
use super::outlook::{Horizon, Prospect, View};
use super::random::Random;
use super::traveller::{Terrain, Traveller, UNCHARTED};
use super::values::Sweeper;
use crate::budget::{Budget, Solved};

/// The shares of a step's chance that are left as in the model, and that are spread evenly at a cycle's first step.
const NATURAL: f64 = 0.02;
const EVEN: f64 = 0.06;

/// What a cycle gathers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reward {
    Time,
    Downtime,
    Failures,
}

impl Reward {
    /// For a step between states of these worths, after a stay of this length.
    #[inline]
    fn of(self, before: f64, after: f64, stay: f64) -> f64 {
        match self {
            Reward::Time => stay,
            Reward::Downtime => before * stay,
            Reward::Failures => (after - before).max(0.0),
        }
    }
}

/// What steers cycles towards one reward.
pub(super) struct CycleGuide {
    reward: Reward,
    /// By place, what the rest of a cycle gathers.
    values: Vec<f64>,
    horizon: Horizon,
    /// The length of a typical repair.
    repair_time: f64,
}

impl CycleGuide {
    pub fn new(terrain: Terrain, reward: Reward, budget: &Budget) -> Solved<Self> {
        let Terrain { system, outlook, atlas, .. } = terrain;
        let (home, horizon) = (atlas.starts[0].1, outlook.horizon(f64::INFINITY));
        let repair_time = outlook.paces.repairs.map_or(1.0, |[slowest, fastest]| (slowest * fastest).sqrt().recip());
        let guide = CycleGuide { reward, values: Vec::new(), horizon, repair_time };
        let mut values = vec![0.0; atlas.len()];
        for place in atlas.frontier() {
            values[place as usize] = guide.guess(outlook.hope(&View::of(system, atlas.state(place)), &guide.horizon)?);
        }
        Sweeper { atlas, budget, work: 0 }.settle(&mut values, 1e-5, |place, edges, values| {
            let stay = edges.iter().map(|edge| edge.rate).sum::<f64>().recip();
            let ahead = |edge: &Edge| if edge.to == home { 0.0 } else { values[edge.to as usize] };
            let gain = |edge: &Edge| reward.of(atlas.worth(place), atlas.worth(edge.to), stay) + ahead(edge);
            edges.iter().map(|edge| edge.rate * stay * gain(edge)).sum()
        })?;
        values[home as usize] = 0.0;
        Ok(CycleGuide { values, ..guide })
    }

    /// What the rest of a cycle gathers, given the chance that it fails.
    fn guess(&self, hope: f64) -> f64 {
        match self.reward {
            Reward::Time => self.repair_time,
            Reward::Downtime => hope * self.repair_time,
            Reward::Failures => hope,
        }
    }
}

pub(super) struct Cycle<'a> {
    pub traveller: Traveller<'a>,
    guide: &'a CycleGuide,
    biased: Vec<f64>,
    hopes: Vec<f64>,
    gains: Vec<f64>,
}

impl<'a> Cycle<'a> {
    pub fn new(terrain: Terrain<'a>, guide: &'a CycleGuide, budget: &'a Budget) -> Self {
        Cycle {
            traveller: Traveller::new(terrain, budget),
            guide,
            biased: Vec::new(),
            hopes: Vec::new(),
            gains: Vec::new(),
        }
    }

    /// The reward of one cycle, times its weight; infinite if it comes to a state that is never left.
    pub fn score(&mut self, random: &mut Random) -> Solved<f64> {
        self.traveller.start(None, None, random)?;
        let (home, mut gathered) = (self.traveller.place, 0.0);
        loop {
            if self.traveller.edges().is_empty() {
                return Ok(f64::INFINITY);
            }
            let stay = self.traveller.edges().iter().map(|edge| edge.rate).sum::<f64>().recip();
            self.bias(gathered, stay)?;
            let picked = random.pick(&self.biased, 1.0);
            let (edge, before) = (self.traveller.edges()[picked], self.traveller.worth);
            self.traveller.weight *= edge.rate * stay / self.biased[picked];
            let boldness = 0.3 / (1.0 + self.traveller.steps_taken as f64 / 4.0).powi(2);
            let bias = self.hopes.get(picked).map(|&hope| Bias { hope, gains: &self.gains, boldness });
            self.traveller.take(edge, bias, random)?;
            gathered += self.guide.reward.of(before, self.traveller.worth, stay);
            if self.traveller.place == home || self.traveller.place == END {
                return Ok(if gathered == 0.0 { 0.0 } else { gathered * self.traveller.weight });
            }
        }
    }

    /// Works out each edge's biased chance.
    fn bias(&mut self, gathered: f64, stay: f64) -> Solved<()> {
        let (Terrain { outlook, atlas, .. }, guide) = (self.traveller.terrain, self.guide);
        let (edges, worth) = (self.traveller.edges(), self.traveller.worth);
        self.hopes.clear();
        if self.traveller.charted_edges().is_none() && guide.reward != Reward::Time && gathered == 0.0 {
            let prospect = Prospect::new(outlook, self.traveller.view(), &guide.horizon)?;
            self.hopes.extend(edges.iter().map(|edge| prospect.after(edge.event)));
            self.gains = prospect.spreading_gains();
        }
        let ahead = |index: usize, edge: &Edge| match edge.to {
            UNCHARTED => {
                guide.reward.of(worth, worth, stay) + guide.guess(self.hopes.get(index).copied().unwrap_or(0.0))
            }
            to => guide.reward.of(worth, atlas.worth(to), stay) + guide.values[to as usize],
        };
        self.biased.clear();
        self.biased.extend(edges.iter().enumerate().map(|(index, edge)| edge.rate * (gathered + ahead(index, edge))));
        let total: f64 = self.biased.iter().sum();
        let even = EVEN / (1.0 + self.traveller.steps_taken as f64 / 2.0).powi(2);
        let guided = if total > 0.0 && total.is_finite() { 1.0 - NATURAL - even } else { 0.0 };
        for (biased, edge) in self.biased.iter_mut().zip(edges) {
            let by_guide = if guided > 0.0 { guided * *biased / total } else { 0.0 };
            *biased = by_guide + (1.0 - guided - even) * edge.rate * stay + even / edges.len() as f64;
        }
        Ok(())
    }
}
