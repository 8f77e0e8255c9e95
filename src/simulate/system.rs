//! What is simulated: a model, what ends a path in it, and what a state is worth.

use super::lifetime::{hazard, is_clock};
use crate::budget::{Solved, Stop};
use crate::ir::{Life, Model, NodeId, Start};
use crate::query::Semantics;
use crate::step::{Gauge, Options, Stepper};

/// The most ways in which the cascades of one step may end, for all of them to be listed.
const MOST_CASCADE_ENDS: f64 = 2000.0;

/// The most ways in which any other instant, or that of time 0, may end.
const MOST_ENDS: usize = 256;

/// What is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Watch {
    /// The target, until it is first true.
    FirstFailure,
    /// The target, at any time.
    Down,
    Uncovered,
    Performance,
}

/// How the instant after a step is followed, if it has coins.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    /// By the step function, which sums up cascades.
    Summed,
    /// One sequence of coins after another, unless there are more than so many.
    Replayed(usize),
}

pub(super) struct System<'m> {
    pub model: &'m Model,
    pub stepper: Stepper<'m>,
    pub target: NodeId,
    pub watch: Watch,
    gauge: Option<Gauge>,
    pub has_clocks: bool,
    pub listing: Listing,
    /// The most outcomes of time 0 that are listed.
    pub most_starts: usize,
}

impl<'m> System<'m> {
    pub fn new(model: &'m Model, target: NodeId, watch: Watch, semantics: Semantics) -> Solved<Self> {
        let outputs = if model.op(target).is_number() { events_beneath(model, target) } else { vec![target] };
        let stepper = Stepper::new(model, &outputs, Options { semantics, clocks: true, ..Options::default() })?;
        for component in model.components.iter().filter(|component| is_clock(component)) {
            if hazard(component, 0.0)? > 0.0 {
                let message =
                    format!("the lifetime of `{}` is a formula that is above 0 at time 0", component.name.text);
                return Err(Stop::unsupported(message, component.name.span, "use `--engine auto` or `bdd`"));
            }
        }
        let drawn = model.components.iter().filter(|component| matches!(component.life, Life::Probability(_)));
        let machines = model.machines.iter().filter(|machine| matches!(machine.start, Start::Drawn(_)));
        let starts = drawn.map(|class| f64::from(class.count).exp2()).chain(machines.map(|it| f64::from(it.states)));
        Ok(System {
            model,
            gauge: (watch == Watch::Performance).then(|| Gauge::new(&stepper, target)),
            stepper,
            target,
            watch,
            has_clocks: model.components.iter().any(is_clock),
            listing: listing(model, semantics),
            most_starts: if starts.product::<f64>() <= MOST_ENDS as f64 { 4 * MOST_ENDS } else { 1 },
        })
    }

    /// A performance's value; or 1 where the target is true and is what is watched, and else 0.
    pub fn worth(&self, state: &[u64]) -> f64 {
        match (&self.gauge, self.watch) {
            (Some(gauge), _) => gauge.read(state),
            (_, Watch::Uncovered) => 0.0,
            _ => f64::from(self.stepper.output(state, 0)),
        }
    }

    /// The worth of an uncovered failure.
    pub fn worth_when_lost(&self) -> f64 {
        f64::from(self.watch != Watch::Performance)
    }
}

fn events_beneath(model: &Model, number: NodeId) -> Vec<NodeId> {
    let beneath = model.beneath([number]);
    model.node_ids().filter(|&node| beneath[node.index()] && !model.op(node).is_number()).collect()
}

fn listing(model: &Model, semantics: Semantics) -> Listing {
    if model.cascades.is_empty() {
        return Listing::Replayed(MOST_ENDS);
    }
    let mut struck = vec![false; model.components.len()];
    model.cascades.iter().for_each(|cascade| struck[cascade.target.index()] = true);
    let ends =
        model.components.iter().zip(struck).filter(|(_, struck)| *struck).map(|(it, _)| f64::from(it.count) + 1.0);
    // Summing up follows every open order as well, of which there are few only with few dependents and spares.
    let dependents: usize = model.dependencies.iter().map(|dependency| dependency.dependents.len()).sum();
    let has_few_orders = dependents + model.spare_gates().count() <= 8
        && (semantics == Semantics::Settled || !model.nodes.iter().any(|node| node.op.is_dynamic()));
    match ends.product::<f64>() <= MOST_CASCADE_ENDS {
        true if has_few_orders => Listing::Summed,
        true => Listing::Replayed(MOST_ENDS),
        false => Listing::Replayed(1),
    }
}
