//! Generous ends to the times over which a model changes, so that its reliability can be integrated.

use rustc_hash::FxHashSet;

use super::system::{Composite, Source};
use crate::budget::{Solved, Stop};
use crate::ir::{Life, Model, NodeId};
use crate::numeric::chain::{Chain, StateKind};
use crate::numeric::quadrature::Scales;

/// What can go round, or whose rate is not known, may take this many times its slowest step.
const ROUNDS: f64 = 1e30;

#[derive(Default)]
struct Tally {
    /// The total rate of change at the start.
    pace: f64,
    longest: f64,
}

/// The scales of a composite that was split from `whole`.
pub(super) fn of(composite: &Composite, whole: &Model) -> Solved<Scales> {
    let can_cycle = whole.machines.iter().any(|machine| !machine.moves.is_empty())
        || whole
            .components
            .iter()
            .any(|component| component.repair.is_some() || matches!(component.life, Life::Phases(_)));
    let rounds = if can_cycle { ROUNDS } else { 1.0 };
    let (mut tally, mut seen) = (Tally::default(), FxHashSet::default());
    tally.model(&composite.model, rounds);
    for (_, source) in &composite.parts {
        match source {
            Source::Chain(part) if seen.insert(std::rc::Rc::as_ptr(part)) => tally.chain(&part.labelled.chain, rounds),
            Source::Integral(slice, ..) => tally.model(&slice.model, ROUNDS),
            _ => {}
        }
    }
    if !(tally.pace > 0.0 && tally.pace.is_finite() && tally.longest.is_finite()) {
        return Err(Stop::imprecise("the model's rates are too far apart for its reliability to be integrated"));
    }
    Ok(Scales { shortest: 0.25 / tally.pace, longest: 10.0 * tally.longest })
}

impl Tally {
    /// Counts something that happens at `rate`, and may take `stages` times its mean.
    fn add(&mut self, rate: f64, stages: f64) {
        if rate > 0.0 {
            self.pace += rate;
            self.longest += stages / rate;
        }
    }

    fn model(&mut self, model: &Model, rounds: f64) {
        let rate = |node: NodeId| model.constant(node).map_or(1.0, |rate| rate.value);
        for component in &model.components {
            let units = f64::from(component.count);
            let mut add = |rate: f64, stages: f64| self.add(units * rate, units * units * rounds * stages.min(1e100));
            match &component.life {
                Life::Never | Life::Probability(_) => {}
                Life::Rate(node) => add(rate(*node), 1.0),
                Life::Erlang { phases, rate } => add(rate / f64::from(*phases), 1.0),
                Life::Phases(life) => life.active.iter().for_each(|step| add(step.rate, 1.0)),
                Life::Weibull { shape, scale } => add(scale.recip(), 100f64.powf(shape.recip())),
                Life::Lognormal { median, sigma } => add(median.recip(), (10.0 * sigma + sigma * sigma).exp()),
                Life::Curve(_) => add(1.0, ROUNDS),
            }
            component.repair.into_iter().for_each(|repair| add(rate(repair), 1.0));
        }
        let moves = model.machines.iter().flat_map(|machine| &machine.moves).map(|step| step.rate);
        model.bags.iter().map(|bag| bag.rate).chain(moves).for_each(|node| self.add(rate(node), rounds));
    }

    fn chain(&mut self, chain: &Chain, rounds: f64) {
        let timed = (0..chain.states()).filter(|&state| chain.kinds[state] == StateKind::Timed);
        let exits = timed.map(|state| chain.row(state).map(|(_, rate)| rate).sum::<f64>()).filter(|&rate| rate > 0.0);
        let mut exits = exits.peekable();
        self.pace += exits.peek().copied().unwrap_or(0.0);
        self.longest += rounds * exits.map(f64::recip).sum::<f64>();
    }
}
