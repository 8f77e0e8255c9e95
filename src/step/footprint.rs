//! Which bits of a state the settling of one class's change can read or write.

use super::bits::{ones, put};
use super::program::{Logic, Stepper};
use crate::ir::{Adjacency, Element};

/// The flags as a graph. Everything in it errs on the side of more.
pub(super) struct Footprints<'s> {
    stepper: &'s Stepper<'s>,
    /// From each flag to those that may have to change with it, and back.
    effects: Adjacency,
    causes: Adjacency,
}

impl<'s> Footprints<'s> {
    pub fn new(stepper: &'s Stepper<'s>) -> Self {
        let (mut edges, flags) = (stepper.settling_edges(), stepper.logic.len());
        for module in &stepper.modules {
            edges.push((module.head, module.flag));
            edges
                .extend(module.users.iter().filter_map(|&(gate, _)| Some((stepper.spares[gate].module?, module.flag))));
        }
        Footprints {
            stepper,
            effects: Adjacency::new(flags, edges.iter().copied()),
            causes: Adjacency::new(flags, edges.iter().map(|&(cause, effect)| (effect, cause))),
        }
    }

    /// Sets in `moved` the flags that can change after `flag` has, and in `read` all bits that decide how.
    pub fn mark(&self, flag: u32, moved: &mut [u64], read: &mut [u64]) {
        let Stepper { layout, graph, logic, .. } = self.stepper;
        (0..).zip(self.effects.reach([flag as usize])).for_each(|(flag, reached)| put(moved, flag, reached));
        let mut see = |flag: usize, with_fields: bool| {
            put(read, flag as u32, true);
            let fields = layout.fields[flag].iter().filter(|_| with_fields);
            fields.flat_map(|field| field.bits()).for_each(|bit| put(read, bit, true));
        };
        for effect in ones(moved.iter().copied()).map(|flag| flag as usize) {
            see(effect, true);
            // Only formulas and modules look past a flag, at a count, a level or what a spare gate uses.
            let looks_within = matches!(logic[effect], Logic::Compare(..) | Logic::Failed(..) | Logic::InState(..))
                || matches!(graph.element(layout.owners[effect]), Element::Module(_));
            self.causes.of(effect).for_each(|cause| see(cause, looks_within));
        }
    }
}

impl Stepper<'_> {
    /// Each flag with one that it moves as gates settle: a gate that reads it, or a spare that it claims or wakes.
    pub(super) fn settling_edges(&self) -> Vec<(u32, u32)> {
        let read = (0..).zip(&self.readers).flat_map(|(input, readers)| readers.bits().map(move |gate| (input, gate)));
        let claimed = self.spares.iter().flat_map(|gate| gate.slots.iter().map(|&slot| (gate.flag, slot)));
        let woken = self
            .modules
            .iter()
            .flat_map(|module| module.users.iter().map(|&(gate, _)| (self.spares[gate].flag, module.flag)));
        read.chain(claimed).chain(woken).collect()
    }
}
