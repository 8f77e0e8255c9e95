//! Writes a model as a Galileo file.

use super::write::list;
use super::{Class, Event, Gate, Life, Model, Number, Rule, Target};

impl Model {
    /// `None` if it has anything that Galileo cannot say.
    pub fn galileo(&self) -> Option<String> {
        let name =
            |&event: &usize| self.as_component(event).map_or(format!("\"G{event}\""), |class| format!("\"C{class}\""));
        let mut lines = vec![format!("toplevel {}", name(&self.top))];
        for (id, event) in self.events.iter().enumerate().filter(|&(id, _)| self.as_component(id).is_none()) {
            let Event::Gate(gate, inputs) = event else { return None };
            let kind = match gate {
                Gate::All => "and",
                Gate::Any => "or",
                Gate::AtLeast(least) => &format!("{least}of{}", inputs.len()),
                Gate::Pand { strict: false } => "pand",
                Gate::Por { strict: false } => "por",
                Gate::Spare => "wsp",
                _ => return None,
            };
            lines.push(format!("{} {kind} {}", name(&id), list(inputs, " ", name)));
        }
        for (id, rule) in self.rules.iter().enumerate() {
            let kind = match rule {
                Rule::Fdep(.., 1.0) => "fdep",
                Rule::Fdep(.., chance) => &format!("pdep={chance}"),
                Rule::Seq(_) => "seq",
                Rule::Mutex(_) => "mutex",
                _ => return None,
            };
            let targets = list(rule.targets(), "", |target| match target {
                Target::Class(class) => format!(" \"C{class}\""),
                Target::Gate(gate) => format!(" {}", name(gate)),
            });
            lines.push(format!("\"R{id}\" {kind} {}{targets}", list(rule.watched(), " ", name)));
        }
        for (id, class) in self.classes.iter().enumerate() {
            let Class { count: 1, life, active: None, dormancy, coverage: None, transient: 0.0, repair: None } = class
            else {
                return None;
            };
            let life = match life {
                Life::Never => "lambda=0".to_owned(),
                Life::Rate(Number::Fixed(rate)) => format!("lambda={rate}"),
                Life::Probability(chance) => format!("prob={chance}"),
                Life::Erlang(phases, rate) => format!("lambda={rate} phases={phases}"),
                _ => return None,
            };
            lines.push(format!("\"C{id}\" {life} dorm={dormancy}"));
        }
        self.machines.is_empty().then(|| lines.join(";\n") + ";\n")
    }
}
