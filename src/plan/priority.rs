//! A `pand` or `por` over independent inputs, solved as an integral where its chain is too large or does not exist.

use super::Planner;
use super::strategy::Purpose;
use super::system::System;
use crate::budget::{Solved, Stop};
use crate::ir::{Influence, Life, NodeId, Op, Partition, Trends};
use crate::numeric::Chance;
use crate::numeric::chain::Precision;
use crate::numeric::ordered::{self, Order};
use crate::optimize::Slice;
use crate::query::Semantics;

/// The gate that a slice's one output is, if its inputs are independent, stay true, and cannot tie.
pub(super) fn integrable(slice: &Slice, semantics: Semantics) -> Option<(Order, Vec<NodeId>)> {
    let (model, mut gate) = (&slice.model, *slice.outputs.first().filter(|_| slice.outputs.len() == 1)?);
    let targeted = model.targeted_gates();
    while let Op::Gate(name, input) = model.op(gate) {
        gate = Some(*input).filter(|_| !targeted[name.index()])?;
    }
    let (order, inputs) = match model.op(gate) {
        Op::Pand { inputs, .. } => (Order::All, inputs),
        Op::Por { inputs, .. } => (Order::First, inputs),
        _ => return None,
    };
    let graph = Influence::new(model, semantics);
    let beneath = graph.needs.reach(inputs.iter().map(|input| input.index()));
    let is_number = |vertex: usize| model.nodes.get(vertex).is_some_and(|node| matches!(node.op, Op::Number(_)));
    let mut groups = Partition::new(graph.len());
    for vertex in (0..graph.len()).filter(|&vertex| beneath[vertex]) {
        graph.needs.of(vertex).filter(|&need| !is_number(need)).for_each(|need| groups.join(vertex, need));
    }
    let mut roots: Vec<usize> = inputs.iter().map(|input| groups.find(input.index())).collect();
    roots.sort_unstable();
    let trends = Trends::within_instants(model, &graph);
    // A curve may jump, and so tie with another.
    let suits = roots.windows(2).all(|pair| pair[0] != pair[1])
        && inputs.iter().all(|&input| !trends.of(input).falls)
        && graph.uncovering(model).next().is_none()
        && !model.components.iter().any(|component| matches!(component.life, Life::Curve(_)));
    suits.then(|| (order, inputs.clone()))
}

impl Planner<'_> {
    /// Chances for a priority gate that are 0 only where it cannot be true, or false, in the long run.
    ///
    /// An input that is not certain at time 0 can stay false for any time, and one that can come true can do so at once.
    pub(super) fn possible_orders(&mut self, slice: &Slice, order: Order, inputs: &[NodeId]) -> Solved<Chance> {
        let reported = self.solution.parts.len();
        let ends = self.on_variant(&slice.model, |planner| {
            let each = inputs.iter().map(|&input| {
                let system = planner.system(input, Purpose::exact(true))?;
                Ok((planner.input_chances(&system, &[0.0])?[0], planner.can_end_up(&system)?))
            });
            each.collect::<Solved<Vec<(Chance, Chance)>>>()
        });
        self.solution.parts.truncate(reported);
        let ends = ends?;
        let ((start, end), later) = (ends[0], &ends[1..]);
        let (holds, is_overtaken) = match order {
            Order::All => (
                later.iter().all(|(start, end)| start.q > 0.0 && end.p > 0.0),
                ends[..later.len()].iter().any(|(start, _)| start.q > 0.0) || later.iter().any(|(_, end)| end.q > 0.0),
            ),
            Order::First => (
                later.iter().all(|(start, _)| start.q > 0.0),
                start.q > 0.0 && later.iter().any(|(_, end)| end.p > 0.0),
            ),
        };
        Ok(Chance { p: f64::from(end.p > 0.0 && holds), q: f64::from(end.q > 0.0 || is_overtaken) })
    }

    fn input_chances(&mut self, system: &System, times: &[f64]) -> Solved<Vec<Chance>> {
        match system {
            System::Composite(composite) => self.exact_chances(composite, times, 0.0),
            System::Chain(chain, None) => {
                Ok(chain.chances(times, false, self.precision(1), &self.exact)?.iter().map(|it| it.middle).collect())
            }
            System::Chain(..) => {
                Err(Stop::limit("a priority gate is too large for a chain, and an order beneath it is open"))
            }
        }
    }

    /// The chance of a priority gate at each time.
    pub(super) fn by_integral(
        &mut self,
        slice: &Slice,
        order: Order,
        inputs: &[NodeId],
        times: &[f64],
        precision: Precision,
    ) -> Solved<Vec<Chance>> {
        let reported = self.solution.parts.len();
        let chances = self.on_variant(&slice.model, |planner| {
            planner.finest = true;
            let systems =
                inputs.iter().map(|&input| planner.system(input, Purpose::exact(true))).collect::<Solved<Vec<_>>>()?;
            let is_closed_form =
                |system: &System| matches!(system, System::Composite(composite) if composite.parts.is_empty());
            let noise =
                if systems.iter().all(|system| is_closed_form(system)) { 1e-14 } else { planner.precision(1).relative };
            let mut distributions = |times: &[f64]| {
                systems.iter().map(|system| planner.input_chances(system, times)).collect::<Solved<Vec<_>>>()
            };
            if distributions(&[0.0])?.iter().filter(|at| at[0].p > 0.0).count() > 1 {
                return Err(Stop::limit(
                    "a priority gate has no chain within the limits, and its inputs can tie at time 0",
                ));
            }
            ordered::chances(order, times, [precision.relative, precision.floor.max(1e-200), noise], distributions)
        });
        self.solution.parts.truncate(reported);
        chances
    }
}
