//! Which module each class and each spare gate lies in.

use crate::random::{Event, EventId, Gate, Model};

/// A module is known by its head. What lies in none is always active.
pub struct Modules {
    pub of_class: Vec<Option<EventId>>,
    pub of_event: Vec<Option<EventId>>,
}

/// Events are numbered as in the model, and classes after them.
struct Links {
    downwards: Vec<(usize, usize)>,
    items: usize,
}

impl Links {
    fn new(model: &Model) -> Self {
        let events = model.events.len();
        let gates = (0..events).filter(|&event| matches!(model.events[event], Event::Gate(..)));
        let linking = model.beneath(gates.chain(model.rules.iter().flat_map(|rule| rule.watched()).copied()));
        let has_component = |event: EventId| {
            model
                .beneath([event])
                .iter()
                .zip(&model.events)
                .any(|(&beneath, event)| beneath && matches!(event, Event::Failed(..)))
        };
        let mut downwards = Vec::new();
        for (id, event) in model.events.iter().enumerate().filter(|&(id, _)| linking[id]) {
            match event {
                Event::Failed(classes, _) => downwards.extend(classes.iter().map(|class| (id, events + class))),
                Event::Gate(Gate::Spare, _) => {}
                _ => downwards
                    .extend(event.inputs().iter().filter(|&&input| has_component(input)).map(|&input| (id, input))),
            }
        }
        Links { downwards, items: events + model.classes.len() }
    }

    fn reach(&self, from: usize, upwards_too: bool) -> Vec<bool> {
        let mut reached = vec![false; self.items];
        reached[from] = true;
        let crosses = |link: &&(usize, usize), reached: &[bool]| {
            reached[link.0] != reached[link.1] && (reached[link.0] || upwards_too)
        };
        while let Some(&(above, below)) = self.downwards.iter().find(|link| crosses(link, &reached)) {
            (reached[above], reached[below]) = (true, true);
        }
        reached
    }
}

impl Modules {
    pub fn new(model: &Model, interleaved: bool) -> Self {
        let links = Links::new(model);
        let spare_gates = model.events.iter().filter(|event| matches!(event, Event::Gate(Gate::Spare, _)));
        let heads: Vec<EventId> = spare_gates.flat_map(Event::inputs).copied().collect();
        let mut module = vec![None; links.items];
        for &head in &heads {
            let linked = links.reach(head, true);
            if linked[model.top] && !interleaved {
                continue;
            }
            let joined = heads.iter().any(|&other| other != head && linked[other]);
            let extent = if joined || interleaved { links.reach(head, false) } else { linked };
            (0..links.items).filter(|&item| extent[item]).for_each(|item| module[item] = Some(head));
        }
        Modules { of_class: module.split_off(model.events.len()), of_event: module }
    }
}
