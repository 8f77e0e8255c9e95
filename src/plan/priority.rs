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
                let each = systems.iter().map(|system| match &**system {
                    System::Composite(composite) => planner.exact_chances(composite, times, 0.0),
                    System::Chain(chain, None) => Ok(chain
                        .chances(times, false, planner.precision(1), &planner.exact)?
                        .iter()
                        .map(|found| found.middle)
                        .collect()),
                    System::Chain(..) => {
                        Err(Stop::limit("a priority gate is too large for a chain, and an order beneath it is open"))
                    }
                });
                each.collect::<Solved<Vec<_>>>()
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
