//! Spare gates that become interchangeable once their primaries are gone.
//!
//! Gates with the same spares, which feed the same unordered gates, differ only in their primaries. Among those that
//! have lost theirs for good, it does not matter which holds which spare and which has failed.

use indexmap::IndexMap;

use super::bits::{Field, get, put};
use super::program::{Logic, Stepper};
use crate::ir::Element;

/// Each set of such gates, as their flags and the fields that say what they use.
#[derive(Default)]
pub(crate) struct Twins(Vec<Vec<(u32, Field)>>);

impl Twins {
    pub fn find(stepper: &Stepper) -> Twins {
        let (layout, graph) = (&stepper.layout, &stepper.graph);
        // What is read by anything but a gate that has a flag cannot change places.
        let mut pinned = vec![false; layout.owners.len()];
        stepper.outputs.iter().for_each(|&flag| pinned[flag as usize] = true);
        for node in stepper.model.node_ids() {
            if let Some(flag) = layout.flag_of[node.index()] {
                pinned[flag as usize] |= graph.users_of(Element::Node(node)).any(|user| match user {
                    Element::Node(reader) => layout.flag_of[reader.index()].is_none(),
                    Element::Slot(_) | Element::Module(_) => false,
                    _ => true,
                });
            }
        }
        let mut sets: IndexMap<_, Vec<(u32, Field)>> = IndexMap::new();
        for gate in
            stepper.spares.iter().filter(|gate| gate.forward_only && gate.pool.is_some() && !pinned[gate.flag as usize])
        {
            let weight = |reader: u32| match &stepper.logic[reader as usize] {
                Logic::All(inputs) | Logic::Any(inputs) | Logic::AtLeast(_, inputs) | Logic::Odd(inputs) => {
                    Some((reader, inputs.bits().filter(|&input| input == gate.flag).count()))
                }
                _ => None,
            };
            if let Some(readers) = stepper.readers[gate.flag as usize].bits().map(weight).collect::<Option<Vec<_>>>() {
                sets.entry((&gate.slots[1..], gate.module, readers)).or_default().push((gate.flag, gate.uses.0));
            }
        }
        Twins(sets.into_values().filter(|set| set.len() > 1).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The bits that sorting may change.
    pub fn bits(&self) -> impl Iterator<Item = u32> + '_ {
        self.0.iter().flatten().flat_map(|&(flag, uses)| uses.bits().skip(1).chain([flag]))
    }

    /// Sorts each set's gates that are off their primaries, in a stable state.
    #[inline]
    pub fn sort(&self, state: &mut [u64]) {
        let read = |state: &[u64], (flag, uses): (u32, Field)| uses.get(state) << 1 | u32::from(get(state, flag));
        let is_off_primary = |held: u32| held & 2 == 0;
        for set in &self.0 {
            let mut least = u32::MAX;
            for (index, &gate) in set.iter().enumerate() {
                let mut held = read(state, gate);
                if !is_off_primary(held) {
                    continue;
                } else if held <= least {
                    least = held;
                    continue;
                }
                for &(flag, uses) in &set[..=index] {
                    let other = read(state, (flag, uses));
                    if is_off_primary(other) && (other < held || flag == gate.0) {
                        put(state, flag, held & 1 == 1);
                        uses.put(state, held >> 1);
                        held = other;
                    }
                }
            }
        }
    }
}
