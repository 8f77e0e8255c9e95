//! Spells out what the language defines in terms of other things.

use crate::random::{Class, ClassId, Event, EventId, Life, Model, Number, Rule, Target};

/// A common cause with a rate: the units that it strikes, each a class and a place among its units.
pub type Strike = (Vec<(ClassId, usize)>, f64);

/// The model without common-cause groups. Under `interleaved`, `mutex` becomes inhibitions too.
pub fn spelt_out(given: &Model, interleaved: bool) -> (Model, Vec<Strike>) {
    let (mut model, mut strikes) = (Model { rules: Vec::new(), ..given.clone() }, Vec::new());
    for rule in &given.rules {
        match rule {
            Rule::Ccf(members, name, factors) => common_causes(&mut model, &mut strikes, members, name, factors),
            Rule::Mutex(events) if interleaved => {
                let target = |event: EventId| given.as_component(event).map_or(Target::Gate(event), Target::Class);
                for &first in events {
                    model.rules.extend(
                        events
                            .iter()
                            .filter(|&&other| other != first)
                            .map(|&other| Rule::Inhibit(first, target(other))),
                    );
                }
            }
            _ => model.rules.push(rule.clone()),
        }
    }
    (model, strikes)
}

fn choose(n: usize, k: usize) -> f64 {
    (0..k).map(|taken| (n - taken) as f64 / (taken + 1) as f64).product()
}

/// The share of a member's failures that one particular subset of `size` out of `units` has.
fn share(name: &str, factors: &[f64], units: usize, size: usize) -> f64 {
    let factor = |index: usize| factors.get(index).copied().unwrap_or(0.0);
    let subsets = choose(units - 1, size - 1);
    match name {
        "beta" if size == 1 => 1.0 - factor(0),
        "beta" => factor(0) * f64::from(size == units),
        "mgl" => (0..size - 1).map(factor).product::<f64>() * (1.0 - factor(size - 1)) / subsets,
        "alpha" => {
            size as f64 * factor(size - 1) / subsets / (1..=units).map(|k| k as f64 * factor(k - 1)).sum::<f64>()
        }
        _ => factor(size - 1),
    }
}

/// A cause for each subset of the units.
fn common_causes(model: &mut Model, strikes: &mut Vec<Strike>, members: &[ClassId], name: &str, factors: &[f64]) {
    let units: Vec<(ClassId, usize)> =
        members.iter().flat_map(|&class| (0..model.classes[class].count).map(move |unit| (class, unit))).collect();
    let whole = model.classes[members[0]].life.clone();
    let part = |size: usize| match (&whole, share(name, factors, units.len(), size)) {
        (Life::Probability(chance), share) => Life::Probability(chance * share),
        (Life::Rate(Number::Fixed(rate)), share) => Life::Rate(Number::Fixed(rate * share)),
        _ => unreachable!("members have a fixed rate or probability"),
    };
    members.iter().for_each(|&class| model.classes[class].life = part(1));
    for subset in (0..1_usize << units.len()).filter(|subset| subset.count_ones() > 1) {
        let chosen: Vec<_> = (0..units.len()).filter(|unit| subset >> unit & 1 == 1).map(|unit| units[unit]).collect();
        match part(chosen.len()) {
            Life::Rate(Number::Fixed(0.0)) | Life::Probability(0.0) => {}
            Life::Rate(Number::Fixed(rate)) => strikes.push((chosen, rate)),
            drawn => {
                model.classes.push(Class::new(drawn));
                model.events.push(Event::Failed(vec![model.classes.len() - 1], 1));
                model.rules.push(Rule::Fdep(
                    model.events.len() - 1,
                    chosen.iter().map(|unit| Target::Class(unit.0)).collect(),
                    1.0,
                ));
            }
        }
    }
}
