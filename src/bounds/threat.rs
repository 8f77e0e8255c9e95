//! Upper bounds on how fast a model can move towards failure from any state.
//!
//! These are the rates f_i of Suñé and Carrasco, from interval analysis of each rate's expression. A step that may be
//! uncovered, or may start a cascade, is counted as going all the way.

use std::collections::BTreeMap;

use super::tree::{Tree, machine_part};
use crate::ir::{ComponentId, Intervals, Life, Model, NodeId, PhaseMove};

/// The total rate of the steps that can shorten the distance to failure by each amount.
pub(super) type Threats = BTreeMap<u32, f64>;

const ALL_THE_WAY: u32 = u32::MAX;
/// The largest class whose rate is bounded for each count in turn.
const MOST_CASES: u32 = 64;

fn chance_of_loss(model: &Model, intervals: &mut Intervals, coverage: NodeId) -> f64 {
    model
        .constant(coverage)
        .map_or_else(|| 1.0 - intervals.of(coverage).low.max(0.0) + f64::EPSILON, |it| it.complement)
}

/// For each class, a bound on the chance that a failure of a unit, from any cause, is uncovered or starts a cascade.
pub(super) fn hazards(model: &Model) -> Vec<f64> {
    let (mut hazards, mut intervals) = (vec![0.0; model.components.len()], Intervals::new(model));
    for cascade in &model.cascades {
        hazards[cascade.source.index()] += cascade.chance.value;
    }
    for group in &model.coverage_groups {
        let worst = group.coverage.iter().map(|&it| chance_of_loss(model, &mut intervals, it)).fold(0.0, f64::max);
        group.members.iter().for_each(|member| hazards[member.index()] += worst);
    }
    hazards
}

/// Some of the rates may be infinite.
pub(super) fn threats(model: &Model, tree: &Tree, hazards: &[f64]) -> Threats {
    let (mut threats, mut intervals, reach) = (Threats::new(), Intervals::new(model), tree.reach());
    let mut add = |size: u32, rate: f64, chance: f64| {
        if size > 0 && rate > 0.0 && chance > 0.0 {
            *threats.entry(size).or_default() += rate * chance.min(1.0);
        }
    };
    for class in model.component_ids() {
        let rate = fastest_failure(model, class);
        let uncovered = model[class].coverage.map_or(0.0, |it| chance_of_loss(model, &mut intervals, it));
        add(reach[class.index()].min(1), rate, 1.0);
        add(ALL_THE_WAY, rate, uncovered + hazards[class.index()]);
    }
    for bag in &model.bags {
        let rate = intervals.of(bag.rate).high;
        let sizes = bag.units.iter().map(|&(class, units)| if reach[class.index()] > 0 { units } else { 0 });
        add(sizes.fold(0, u32::saturating_add), rate, 1.0);
        add(ALL_THE_WAY, rate, bag.units.iter().map(|&(class, units)| f64::from(units) * hazards[class.index()]).sum());
    }
    for machine in model.machine_ids() {
        let in_tree = reach[machine_part(model, machine) as usize] > 0;
        let mut rates = BTreeMap::<(u32, u32), f64>::new();
        for step in &model[machine].moves {
            let size = step.to.map_or(ALL_THE_WAY, |to| if in_tree { step.from.saturating_sub(to) } else { 0 });
            *rates.entry((size, step.from)).or_default() += intervals.of(step.rate).high.max(0.0);
        }
        for from_each in Vec::from_iter(rates).chunk_by(|a, b| a.0.0 == b.0.0) {
            add(from_each[0].0.0, from_each.iter().map(|it| it.1).fold(0.0, f64::max), 1.0);
        }
    }
    threats
}

/// A bound on the rate at which the units of a class fail by themselves.
fn fastest_failure(model: &Model, id: ComponentId) -> f64 {
    let class = &model[id];
    let pace = |working: u32, intervals: &mut Intervals| {
        let working = f64::from(working);
        let active = class.active.map_or(working, |active| intervals.of(active).high.clamp(0.0, working));
        (active + class.dormancy * (working - active)).max(class.dormancy * working)
    };
    let all = pace(class.count, &mut Intervals::new(model));
    let last_phase = |moves: &[PhaseMove]| {
        let mut rates = BTreeMap::<u32, f64>::new();
        moves
            .iter()
            .filter(|step| step.to.is_none())
            .for_each(|step| *rates.entry(step.from).or_default() += step.rate);
        rates.into_values().fold(0.0, f64::max)
    };
    match class.life {
        Life::Never | Life::Probability(_) => 0.0,
        Life::Rate(rate) if class.count <= MOST_CASES && model.constant(rate).is_none() => {
            let case = |failed| {
                let mut intervals = Intervals::given(model, id, failed);
                pace(class.count - failed, &mut intervals) * intervals.of(rate).high
            };
            (0..class.count).map(case).fold(0.0, f64::max)
        }
        Life::Rate(rate) => all * Intervals::new(model).of(rate).high,
        Life::Erlang { rate, .. } => all * rate,
        Life::Phases(ref phases) if phases.wake.is_empty() => all * last_phase(&phases.active),
        Life::Phases(ref phases) => {
            let awake = class.dormancy.max(1.0) * last_phase(&phases.active);
            f64::from(class.count) * awake.max(last_phase(&phases.dormant))
        }
        Life::Weibull { .. } | Life::Lognormal { .. } | Life::Curve(_) => f64::INFINITY,
    }
}

/// A bound on the mean time to failure from any state, if failures that go on in every state make an exact tree true.
///
/// `is_fatal` says whether the failure of all the units of some classes does.
pub(super) fn longest_life(model: &Model, is_fatal: impl FnOnce(&[(u32, u32)]) -> bool) -> Option<f64> {
    let mut intervals = Intervals::new(model);
    let mut doomed: Vec<(f64, u32, u32)> = Vec::new();
    for (part, class) in (0..).zip(&model.components).filter(|(_, class)| class.repair.is_none()) {
        let rate = match class.life {
            Life::Rate(rate) => intervals.of(rate).low,
            Life::Erlang { phases, rate } => rate / f64::from(phases),
            _ => 0.0,
        };
        doomed.extend(Some((rate * class.dormancy.min(1.0), part, class.count)).filter(|it| it.0 > 0.0));
    }
    let all: Vec<(u32, u32)> = doomed.iter().map(|&(_, part, units)| (part, units)).collect();
    is_fatal(&all).then(|| doomed.iter().map(|&(rate, _, units)| f64::from(units) / rate).sum())
}
