//! Writes a class as separate components.

use super::{ClassId, Event, Life, Model, Number, Rule, Target};

impl Model {
    /// The same model with a component for each unit, where that means the same; `None` if no class can be split.
    pub fn split(&self) -> Option<Model> {
        let mut model = self.clone();
        for class in (0..self.classes.len()).filter(|&class| self.classes[class].count > 1 && self.can_split(class)) {
            model.split_class(class);
        }
        (model != *self).then_some(model)
    }

    /// A cascade or a bag picks among a class's units, and a dependency or a draw fails them together.
    fn can_split(&self, id: ClassId) -> bool {
        let in_the_way = |rule: &Rule| match rule {
            Rule::Cascade(_, target, _) => *target == id,
            Rule::Bag(units, ..) => units.iter().any(|entry| entry.0 == id),
            Rule::Fdep(_, targets, _) => targets.contains(&Target::Class(id)),
            _ => false,
        };
        let class = &self.classes[id];
        class.active.is_none() && !matches!(class.life, Life::Probability(_)) && !self.rules.iter().any(in_the_way)
    }

    fn split_class(&mut self, id: ClassId) {
        let others: Vec<ClassId> = (self.classes.len()..).take(self.classes[id].count - 1).collect();
        self.classes[id].count = 1;
        others.iter().for_each(|_| self.classes.push(self.classes[id].clone()));
        let widen = |classes: &mut Vec<ClassId>| {
            if let Some(place) = classes.iter().position(|&class| class == id) {
                classes.splice(place..place, others.iter().copied());
            }
        };
        let mut numbers: Vec<&mut Number> = self.performance.iter_mut().collect();
        numbers.extend(self.machines.iter_mut().flat_map(|machine| &mut machine.moves).map(|entry| &mut entry.2));
        for class in &mut self.classes {
            numbers.extend(&mut class.repair);
            if let Life::Rate(rate) = &mut class.life {
                numbers.push(rate);
            }
        }
        let mut added = Vec::new();
        for rule in &mut self.rules {
            match *rule {
                Rule::Flc(ref mut members, _) | Rule::Ccf(ref mut members, ..) | Rule::Crew(ref mut members, ..) => {
                    widen(members)
                }
                Rule::Bag(_, ref mut rate, _) => numbers.push(rate),
                Rule::Cascade(from, to, chance) if from == id => {
                    added.extend(others.iter().map(|&unit| Rule::Cascade(unit, to, chance)))
                }
                Rule::Inhibit(cause, Target::Class(class)) if class == id => {
                    added.extend(others.iter().map(|&unit| Rule::Inhibit(cause, Target::Class(unit))));
                }
                _ => {}
            }
        }
        for number in numbers {
            if let Number::PerFailed(classes, _) = number {
                widen(classes);
            }
        }
        for event in &mut self.events {
            if let Event::Failed(classes, _) = event {
                widen(classes);
            }
        }
        self.rules.extend(added);
    }
}
