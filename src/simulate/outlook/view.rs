//! As much of a state as the outlook reads.

use crate::ir::{Life, NodeId, Start};
use crate::simulate::system::System;

/// What is known of a class.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::simulate) struct Unit {
    pub failed: u32,
    /// The furthest phase of an Erlang lifetime.
    pub phase: u32,
    /// The working units whose draw at time 0 is yet to come.
    pub undrawn: u32,
}

#[derive(Clone)]
pub(in crate::simulate) struct View<'a> {
    system: &'a System<'a>,
    state: Option<&'a [u64]>,
    pub units: Vec<Unit>,
    /// `None` for a state that is yet to be drawn.
    pub machines: Vec<Option<u32>>,
}

impl<'a> View<'a> {
    pub fn of(system: &'a System<'a>, state: &'a [u64]) -> Self {
        let (model, stepper) = (system.model, &system.stepper);
        let units = model.component_ids().map(|class| {
            let is_erlang = matches!(model[class].life, Life::Erlang { .. });
            let phase = if is_erlang { stepper.phases(state, class).max().unwrap_or(0) } else { 0 };
            Unit { failed: stepper.failed(state, class), phase, undrawn: 0 }
        });
        let machines = model.machine_ids().map(|machine| Some(stepper.machine_state(state, machine)));
        View { system, state: Some(state), units: units.collect(), machines: machines.collect() }
    }

    /// Time 0, before any draw.
    pub fn undrawn(system: &'a System<'a>) -> Self {
        let units = system.model.components.iter().map(|class| Unit {
            undrawn: if matches!(class.life, Life::Probability(_)) { class.count } else { 0 },
            ..Unit::default()
        });
        let start = |start: &Start| if let Start::State(state) = start { Some(*state) } else { None };
        let machines = system.model.machines.iter().map(|machine| start(&machine.start));
        View { system, state: None, units: units.collect(), machines: machines.collect() }
    }

    pub fn truth(&self, event: NodeId) -> bool {
        self.state.and_then(|state| self.system.stepper.truth(state, event)).unwrap_or(false)
    }
}
