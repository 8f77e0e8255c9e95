//! A long curve of a large diagram, from its values at a few dozen times.

use super::Planner;
use super::system::{Composite, Source};
use crate::budget::{Solved, Stop};
use crate::ir::{Life, Model, Trend};
use crate::numeric::Chance;
use crate::numeric::interpolation::{self, LEAST_TIMES, USUAL_NODES};
use crate::query::Measure;

/// About the number of times at which an integral over time evaluates a diagram.
const INTEGRAL_TIMES: usize = 500;
/// A diagram with fewer nodes is evaluated at every time, unless some of it is solved by elimination.
const LEAST_NODES: u64 = 200;

impl Planner<'_> {
    /// About how often the diagram of a composite will be evaluated.
    pub(super) fn evaluations(&self, composite: &Composite) -> usize {
        let integrates = self.query.measures.iter().any(|measure| {
            matches!(measure, Measure::Mttf | Measure::IntervalAvailability | Measure::IntervalUnavailability)
        });
        match self.query.times.len() {
            _ if integrates => INTEGRAL_TIMES,
            times if self.may_interpolate(composite, times) => USUAL_NODES,
            times => times.max(1),
        }
    }

    /// The chance of the target at each time, where interpolation saves work and reaches the precision.
    pub(super) fn interpolated(&mut self, composite: &Composite, times: &[f64]) -> Solved<Option<Vec<Chance>>> {
        if !self.may_interpolate(composite, times.len()) {
            return Ok(None);
        }
        match self.diagram(composite) {
            Ok(diagram) if diagram.nodes() >= LEAST_NODES || diagram.eliminates() => {}
            Ok(_) | Err(Stop::Limit(_)) => return Ok(None),
            Err(stop) => return Err(stop),
        }
        // The parts' own errors must not be taken for roughness of the curve.
        let was_finest = std::mem::replace(&mut self.finest, true);
        let found = interpolation::rising(times, self.tolerance(), |nodes| self.exact_chances(composite, nodes, 0.0));
        self.finest = was_finest;
        match found {
            Err(Stop::Limit(_)) => Ok(None),
            found => found,
        }
    }

    fn may_interpolate(&self, composite: &Composite, times: usize) -> bool {
        let is_quick = |source: &Source| matches!(source, Source::Chain(chain) if chain.is_small());
        times >= LEAST_TIMES
            && self.query.optimize
            && !self.query.approximate_coverage
            && composite.parts.iter().all(|(_, source)| is_quick(source))
            && (composite.latches || is_coherent_over_two_states(&composite.model))
    }
}

/// Whether all logic is monotone, over units that start working and are failed with a chance that only grows.
fn is_coherent_over_two_states(model: &Model) -> bool {
    model.machines.is_empty()
        && Trend::as_units_fail(model).iter().all(|trend| !trend.falls)
        && model.components.iter().all(|class| match &class.life {
            Life::Rate(_) => class.repair.is_none() || !model.is_imperfect(class.coverage),
            Life::Curve(curve) if !curve.is_lifetime() => false,
            _ => class.repair.is_none(),
        })
}
