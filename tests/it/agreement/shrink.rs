//! Makes a model that shows a disagreement as small as it can.

use super::compare::{Disagreement, Tally, check};
use crate::random::{Class, Event, Gate, Life, Model, Number, Rule};

/// The disagreement, with the smallest model found that still shows it.
pub fn report(mut model: Model, seed: u64, mut found: Disagreement) -> String {
    let again = |model: &Model, found: &Disagreement| {
        check(model, seed, Some((found.way, found.measure)), &mut Tally::default())
            .err()
            .filter(|new| new.kind() == found.kind())
    };
    while let Some(smaller) = simpler(&model).into_iter().find_map(|model| Some((again(&model, &found)?, model))) {
        (found, model) = smaller;
    }
    let text = model.rel();
    let is_used = |line: &&str| match line.split(' ').collect::<Vec<_>>()[..] {
        ["component" | "gate" | "multistate" | "environment", name, ..] => {
            text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| *word == name).count() > 1
                || !(line.ends_with("{ }") || line.ends_with("any();") || line.starts_with("environment"))
        }
        _ => true,
    };
    let lines: Vec<&str> = text.lines().filter(is_used).collect();
    format!("{}, {} at {}: {}\n{}\n", found.kind(), found.measure.name(), found.time, found.detail, lines.join("\n"))
}

/// Each model that is one change simpler.
fn simpler(model: &Model) -> Vec<Model> {
    let mut all = Vec::new();
    let mut with = |change: &dyn Fn(&mut Model)| {
        all.push(model.clone());
        change(all.last_mut().unwrap());
    };
    with(&|model| model.performance.clear());
    for id in 0..model.rules.len() {
        with(&|model| drop(model.rules.remove(id)));
        with(&|model| simplify_rule(&mut model.rules[id]));
    }
    for (id, event) in model.events.iter().enumerate().rev() {
        let Event::Gate(gate, inputs) = event else { continue };
        with(&|model| model.events[id] = Event::Gate(Gate::Any, Vec::new()));
        with(&|model| model.events[id] = Event::Gate(Gate::Any, inputs.clone()));
        with(&|model| model.top = model.top.min(id));
        for place in (0..inputs.len()).filter(|_| inputs.len() > 1 || matches!(gate, Gate::Any | Gate::All)) {
            let without = [&inputs[..place], &inputs[place + 1..]].concat();
            with(&|model| model.events[id] = Event::Gate(*gate, without.clone()));
        }
    }
    let plain = Life::Rate(Number::Fixed(1.0));
    for id in 0..model.classes.len() {
        let in_group = model.rules.iter().any(|rule| matches!(rule, Rule::Ccf(members, ..) if members.contains(&id)));
        if !in_group {
            with(&|model| model.classes[id] = Class { count: model.classes[id].count, ..Class::new(Life::Never) });
            with(&|model| {
                model.classes[id].life = if model.classes[id].life == Life::Never { Life::Never } else { plain.clone() }
            });
        }
        if !model
            .rules
            .iter()
            .any(|rule| matches!(rule, Rule::Flc(members, _) | Rule::Ccf(members, ..) if members.contains(&id)))
        {
            with(&|model| model.classes[id].count = 1.max(model.classes[id].count - 1));
        }
        with(&|model| model.classes[id].repair = None);
        with(&|model| model.classes[id].repair = model.classes[id].repair.as_ref().map(|_| Number::Fixed(1.0)));
        with(&|model| model.classes[id].active = None);
        with(&|model| model.classes[id].coverage = None);
        with(&|model| model.classes[id].transient = 0.0);
        with(&|model| model.classes[id].dormancy = 1.0);
    }
    for id in 0..model.machines.len() {
        with(&|model| model.machines[id].moves.iter_mut().for_each(|entry| entry.2 = Number::Fixed(1.0)));
        with(&|model| model.machines[id].moves.truncate(1));
    }
    all.retain(|other| other != model);
    all
}

fn simplify_rule(rule: &mut Rule) {
    match rule {
        Rule::Fdep(_, _, chance) if *chance < 1.0 => *chance = 1.0,
        Rule::Fdep(_, targets, _) => targets.truncate(1),
        Rule::Seq(events) | Rule::Mutex(events) => events.truncate(2),
        Rule::Bag(_, rate, when) => (*rate, *when) = (Number::Fixed(1.0), None),
        Rule::Crew(members, ..) => members.truncate(1.max(members.len() - 1)),
        _ => {}
    }
}
