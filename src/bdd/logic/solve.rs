//! Chooses between a diagram and elimination for one hard module.
//!
//! The cost of a diagram is known only when it is finished, while that of an elimination plan is known beforehand. So
//! the two take turns of growing length, and the plan is taken once it costs little beside what has been spent.

use super::build::Builder;
use super::circuit::Rooted;
use super::network::{Network, Planner, trust};
use super::order::Heuristic;
use super::race::Race;
use crate::budget::{Budget, Solved, Stop};

/// About the time of one step of a diagram, in seconds.
const STEP: f64 = 6e-8;
/// When no diagram fits and no limit is set, a plan may cost this many steps: some minutes' worth.
const LAST_RESORT: f64 = 5e9;

pub(super) enum Method<'a> {
    Diagram(Box<Builder<'a>>),
    Elimination(Network),
}

fn too_large() -> Stop {
    Stop::limit("the decision diagram is too large to build exactly")
}

/// `allowance` is the number of steps that may still be taken. Without `evaluations`, it must be a diagram.
pub(super) fn solve<'a>(
    module: &'a Rooted,
    evaluations: Option<usize>,
    allowance: &mut u64,
    budget: &Budget,
) -> Solved<Method<'a>> {
    let mut race = Race::new(module, &Heuristic::ALL);
    let mut planner = None;
    let mut turn = 4000 + 16 * module.circuit.wires() as u64;
    let mut spent = 0;
    let cause = loop {
        let before = race.steps;
        let outcome = race.run(before + turn.min(*allowance), budget);
        *allowance = allowance.saturating_sub(race.steps - before);
        spent += race.steps - before;
        match outcome {
            Ok(Some(builder)) => return Ok(Method::Diagram(Box::new(builder))),
            Ok(None) if *allowance == 0 => break too_large(),
            Ok(None) => {}
            Err(cause) => break cause,
        }
        let new = || evaluations.and_then(|evaluations| Planner::new(module, evaluations, budget));
        if let Some(planner) = planner.get_or_insert_with(new) {
            spent += planner.improve(turn, spent, race.progress(), budget)?;
            if planner.steps() <= trust(spent, race.progress()) * spent as f64
                && is_affordable(planner, *allowance, budget)
            {
                return Ok(Method::Elimination(planner.network()));
            }
        }
        turn += turn / 2;
    };
    drop(race);
    let planner = planner.flatten().filter(|planner| is_affordable(planner, *allowance, budget));
    match (cause, planner) {
        (Stop::Limit(_), Some(planner)) => Ok(Method::Elimination(planner.network())),
        (cause, _) => Err(cause),
    }
}

fn is_affordable(planner: &Planner, allowance: u64, budget: &Budget) -> bool {
    let left = budget.remaining().map_or(LAST_RESORT, |left| left.as_secs_f64() / STEP);
    planner.steps() <= left.min(allowance as f64)
}
