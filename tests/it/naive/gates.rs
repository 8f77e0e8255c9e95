//! How gates follow their inputs: all at once under `settled`, and signal by signal under `interleaved`.

use super::state::{Set, State, World};
use crate::random::{Event, EventId, Gate, Rule, Target};

impl World {
    fn spare_gates(&self) -> impl Iterator<Item = (EventId, &[EventId])> {
        let is_spare = |(_, event): &(usize, &Event)| matches!(event, Event::Gate(Gate::Spare, _));
        self.model.events.iter().enumerate().filter(is_spare).map(|(id, event)| (id, event.inputs()))
    }

    fn is_ruled(&self, gate: EventId) -> bool {
        self.model.rules.iter().any(|rule| rule.targets().contains(&Target::Gate(gate)))
    }

    fn is_awake(&self, state: &State, gate: EventId) -> bool {
        self.modules.of_event[gate].is_none_or(|head| state.awake.has(head))
    }

    /// The first input that is false and that no other gate is using or has as its primary.
    fn first_free(&self, state: &State, gate: EventId) -> Option<EventId> {
        let taken = |input: EventId| {
            self.spare_gates()
                .any(|(other, inputs)| other != gate && (inputs[0] == input || state.claim(other) == Some(input)))
        };
        self.model.events[gate].inputs().iter().copied().find(|&input| !state.truth.has(input) && !taken(input))
    }

    /// The state after a spare gate changes its input, if it wants to.
    fn reclaim(&self, state: &State, gate: EventId) -> Option<State> {
        let wanted = self.first_free(state, gate).filter(|_| !self.interleaved || self.is_awake(state, gate));
        (wanted != state.claim(gate)).then(|| {
            let mut next = state.clone();
            next.claims.retain(|claim| claim.0 != gate);
            next.claims.extend(wanted.map(|input| (gate, input)));
            next.claims.sort_unstable();
            next
        })
    }

    /// When each input of a priority gate came true, given `state.arrivals` from before the latest change.
    fn times(&self, state: &State, gate: EventId) -> Vec<Option<u8>> {
        let earlier =
            |place: usize| state.arrivals.iter().find(|entry| (entry.0, entry.1) == (gate as u8, place as u8));
        let time = |(place, &input): (usize, &EventId)| {
            state.truth.has(input).then(|| earlier(place).map_or(u8::MAX, |entry| entry.2))
        };
        self.model.events[gate].inputs().iter().enumerate().map(time).collect()
    }

    /// What an event's inputs make it.
    fn due(&self, state: &State, id: EventId) -> bool {
        let (gate, inputs) = match &self.model.events[id] {
            Event::Gate(gate, inputs) => (*gate, inputs),
            Event::Not(input) => return !state.truth.has(*input),
            _ => return self.holds(state, id),
        };
        let count = inputs.iter().filter(|&&input| state.truth.has(input)).count();
        let in_order =
            |first: Option<u8>, second: Option<u8>, strict: bool| first < second || (first == second && !strict);
        match gate {
            Gate::All => count == inputs.len(),
            Gate::Any => count > 0,
            Gate::AtLeast(least) => count >= least,
            Gate::Xor => count % 2 == 1,
            Gate::Pand { strict } => {
                count == inputs.len() && self.times(state, id).windows(2).all(|pair| in_order(pair[0], pair[1], strict))
            }
            Gate::Por { strict } => {
                let times = self.times(state, id);
                times[0].is_some()
                    && times[1..].iter().all(|&other| other.is_none() || in_order(times[0], other, strict))
            }
            Gate::Spare => self.first_free(state, id).is_none(),
        }
    }

    /// Brings the order of arrival and the modules up to date.
    fn take_note(&self, state: &mut State) {
        let mut arrivals = Vec::new();
        for (id, event) in self.model.events.iter().enumerate() {
            if let Event::Gate(Gate::Pand { .. } | Gate::Por { .. }, _) = event {
                let times = self.times(state, id);
                for (place, time) in times.iter().enumerate().filter(|entry| entry.1.is_some()) {
                    arrivals.push((
                        id as u8,
                        place as u8,
                        times.iter().filter(|other| other.is_some() && *other < time).count() as u8,
                    ));
                }
            }
        }
        state.arrivals = arrivals;
        let was_awake = std::mem::take(&mut state.awake);
        loop {
            let mut awake = Set::default();
            for (gate, inputs) in self.spare_gates() {
                for (place, &head) in inputs.iter().enumerate() {
                    let follows_gate = self.interleaved && place == 0;
                    let used = self.is_awake(state, gate) && (follows_gate || state.claim(gate) == Some(head));
                    awake.put(
                        head,
                        awake.has(head) || used || (!follows_gate && was_awake.has(head) && state.truth.has(head)),
                    );
                }
            }
            if awake == std::mem::replace(&mut state.awake, awake) {
                return;
            }
        }
    }

    /// Every way in which the gates can settle in `changed`, one step after `before`.
    pub fn settle(&self, before: &State, changed: State) -> Vec<State> {
        let (mut open, mut settled) = (vec![changed.clone()], Vec::new());
        let mut seen = Vec::new();
        while let Some(mut state) = open.pop() {
            for id in 0..self.model.events.len() {
                let due = self.due(&state, id) || state.forced.has(id);
                state.fired.put(id, due && self.interleaved && self.is_ruled(id));
                let held = due
                    && !before.truth.has(id)
                    && (changed.held.has(id) || self.is_inhibited(before, Target::Gate(id)));
                state.held.put(id, held);
                state.truth.put(id, due && !held);
            }
            let waiting: Vec<(EventId, State)> =
                self.spare_gates().filter_map(|(gate, _)| Some((gate, self.reclaim(&state, gate)?))).collect();
            for (gate, next) in &waiting {
                let beneath = self.model.beneath(self.model.events[*gate].inputs().iter().copied());
                if !waiting.iter().any(|other| beneath[other.0]) && !seen.contains(&next.claims) {
                    seen.push(next.claims.clone());
                    open.push(next.clone());
                }
            }
            if waiting.is_empty() {
                self.take_note(&mut state);
                settled.push(state);
            }
        }
        settled
    }

    /// Whether a settled step breaks a `seq` or a `mutex`.
    pub fn is_forbidden(&self, before: &State, after: &State) -> bool {
        let is_new = |event: EventId| after.truth.has(event) && !before.truth.has(event);
        self.model.rules.iter().any(|rule| match rule {
            Rule::Seq(events) => {
                (0..events.len()).any(|i| is_new(events[i]) && events[..i].iter().any(|&e| !after.truth.has(e)))
            }
            Rule::Mutex(events) => {
                events.iter().any(|&a| is_new(a) && events.iter().any(|&b| b != a && after.truth.has(b)))
            }
            _ => false,
        })
    }

    /// The states, not yet settled, after each pending forcing or release of a gate.
    pub fn gate_steps(&self, state: &State) -> Vec<State> {
        let mut steps = Vec::new();
        for id in 0..self.model.events.len() {
            if self.is_forced(state, Target::Gate(id)) != state.forced.has(id) {
                steps.push(state.clone());
                steps.last_mut().unwrap().forced.put(id, !state.forced.has(id));
            }
            if state.held.has(id) && !self.is_inhibited(state, Target::Gate(id)) {
                steps.push(state.clone());
                steps.last_mut().unwrap().held.put(id, false);
            }
        }
        steps
    }

    /// Under `interleaved`, all that one step does to units and machines is one signal, which is sent at once.
    pub fn announce(&self, mut state: State) -> State {
        for (id, event) in self.model.events.iter().enumerate() {
            if matches!(event, Event::State(..)) || matches!(event, Event::Failed(classes, _) if classes.len() == 1) {
                state.truth.put(id, self.holds(&state, id));
            }
        }
        self.take_note(&mut state);
        state
    }

    /// Under `interleaved`, the states after each signal and each claim that can come next.
    pub fn signals(&self, state: &State) -> Vec<State> {
        let mut steps: Vec<State> = self.spare_gates().filter_map(|(gate, _)| self.reclaim(state, gate)).collect();
        for id in 0..self.model.events.len() {
            let mut due = self.due(state, id);
            if self.is_ruled(id) {
                let is_only_a_name = matches!(&self.model.events[id],
                    Event::Gate(Gate::All | Gate::Any | Gate::AtLeast(1), inputs) if inputs.len() == 1);
                if due != state.fired.has(id) && !is_only_a_name {
                    steps.push(state.clone());
                    steps.last_mut().unwrap().fired.put(id, due);
                }
                due = if is_only_a_name { due } else { state.fired.has(id) } || state.forced.has(id);
            }
            if due != state.truth.has(id) && !(due && self.is_inhibited(state, Target::Gate(id))) {
                steps.push(state.clone());
                steps.last_mut().unwrap().truth.put(id, due);
            }
        }
        steps.iter_mut().for_each(|step| self.take_note(step));
        steps
    }
}
