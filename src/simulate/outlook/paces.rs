//! One typical rate for each thing that can happen, whatever the state.

use crate::budget::Solved;
use crate::ir::{Component, Intervals, Life, Model, NodeId, PhaseType};
use crate::simulate::lifetime::{age_at, hazard, is_clock};

/// The most that a coverage which depends on the state is taken to fall short of 1.
const DOUBTFUL_COVERAGE: f64 = 0.1;

#[derive(Clone, Debug)]
pub(in crate::simulate) struct ClassPace {
    /// A unit fails after this many phases, each left at `rate`.
    pub phases: u32,
    pub rate: f64,
    /// The rate at which bags and cascades fail a unit.
    pub struck: f64,
    pub repair: f64,
    /// The chance that a unit's own failure is uncovered.
    pub uncovered: f64,
}

pub(in crate::simulate) struct Paces {
    pub classes: Vec<ClassPace>,
    pub bags: Vec<f64>,
    /// By machine, the rate of each move.
    pub moves: Vec<Vec<f64>>,
    /// By coverage group, the chance that each failure is uncovered.
    pub groups: Vec<Vec<f64>>,
    /// The least and the greatest rate of repair, if there is any.
    pub repairs: Option<[f64; 2]>,
}

impl Paces {
    /// A rate that depends on the state is taken at its highest. Lifetimes are averaged up to `horizon`.
    pub fn new(model: &Model, horizon: f64) -> Solved<Self> {
        let mut intervals = Intervals::new(model);
        let shortfall = |intervals: &mut Intervals, coverage: NodeId| match model.constant(coverage) {
            Some(constant) => constant.complement,
            None => (1.0 - intervals.of(coverage).low).clamp(f64::MIN_POSITIVE, DOUBTFUL_COVERAGE),
        };
        let groups = model.coverage_groups.iter();
        let groups =
            groups.map(|group| group.coverage.iter().map(|&it| shortfall(&mut intervals, it)).collect()).collect();
        let uncovered: Vec<f64> = model
            .components
            .iter()
            .map(|class| class.coverage.map_or(0.0, |it| shortfall(&mut intervals, it)))
            .collect();
        let unknown = if horizon.is_finite() { horizon.recip() } else { 1.0 };
        let mut highest =
            |rate: NodeId| Some(intervals.of(rate).high).filter(|it| it.is_finite()).unwrap_or(unknown).max(0.0);
        let mut classes = Vec::new();
        for (class, uncovered) in model.components.iter().zip(uncovered) {
            let (phases, rate) = match &class.life {
                Life::Rate(rate) => (1, highest(*rate)),
                Life::Erlang { phases, rate } => (*phases, *rate),
                Life::Phases(phases) => shortest_way(phases),
                _ if is_clock(class) => (1, mean_hazard(class, horizon)?),
                _ => (1, 0.0),
            };
            classes.push(ClassPace {
                phases,
                rate,
                struck: 0.0,
                repair: class.repair.map_or(0.0, &mut highest),
                uncovered,
            });
        }
        let bags: Vec<f64> = model.bags.iter().map(|bag| highest(bag.rate)).collect();
        let moves = model.machines.iter().map(|it| it.moves.iter().map(|step| highest(step.rate)).collect()).collect();
        add_strikes(model, &bags, &mut classes);
        let repairs = classes.iter().map(|class| class.repair).filter(|&repair| repair > 0.0);
        let repairs = repairs.map(|repair| [repair; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        Ok(Paces { classes, bags, moves, groups, repairs })
    }

    /// A time that is short beside the quickest thing that can happen; infinite if nothing can.
    pub fn onset(&self) -> f64 {
        let of_classes = self.classes.iter().map(|class| class.rate + class.repair);
        0.1 / of_classes.chain(self.bags.iter().chain(self.moves.iter().flatten()).copied()).fold(0.0, f64::max)
    }
}

/// Whether a bag fails so many units at once that it is a cause of its own, and not just more wear.
pub(super) fn is_common_cause(units: &[(crate::ir::ComponentId, u32)]) -> bool {
    !matches!(units, [] | [(_, 1)])
}

fn add_strikes(model: &Model, bags: &[f64], classes: &mut [ClassPace]) {
    for (bag, rate) in model.bags.iter().zip(bags) {
        for &(class, units) in &bag.units {
            // A common cause that fails a whole class has a variable of its own.
            let is_whole = is_common_cause(&bag.units) && units >= model[class].count;
            classes[class.index()].struck += if is_whole { 0.0 } else { rate / f64::from(model[class].count) };
        }
    }
    for cascade in &model.cascades {
        let source = &classes[cascade.source.index()];
        let units = f64::from(model[cascade.source].count) / f64::from(model[cascade.target].count);
        let rate = (source.rate / f64::from(source.phases) + source.struck) * units * cascade.chance.value;
        classes[cascade.target.index()].struck += rate.min(f64::MAX.sqrt());
    }
}

/// The constant rate with the lifetime's hazard at the horizon, or at the age by which most have failed.
fn mean_hazard(class: &Component, horizon: f64) -> Solved<f64> {
    if !horizon.is_finite() {
        return Ok(1.0);
    }
    let age = if hazard(class, horizon)? > 1.0 { age_at(class, 1.0, 0.0, horizon) } else { horizon };
    Ok((hazard(class, age)?.min(1.0) / age).max(f64::MIN_POSITIVE.sqrt()))
}

/// The number of moves on a shortest way to failure, and the geometric mean of their rates.
fn shortest_way(lifetime: &PhaseType) -> (u32, f64) {
    let mut moves = vec![Vec::new(); lifetime.phases as usize];
    lifetime.active.iter().for_each(|step| moves[step.from as usize].push(step));
    let mut pending = std::collections::VecDeque::from([(0, 1, 0.0)]);
    while let Some((phase, length, logarithm)) = pending.pop_front() {
        for step in std::mem::take(&mut moves[phase as usize]) {
            let logarithm: f64 = logarithm + step.rate.ln();
            match step.to {
                Some(to) => pending.push_back((to, length + 1, logarithm)),
                None => return (length, (logarithm / f64::from(length)).exp()),
            }
        }
    }
    (1, 0.0)
}
