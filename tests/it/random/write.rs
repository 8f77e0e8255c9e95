//! Writes a model as `.rel`, in ways that must all mean the same.

use super::{Class, ClassId, Dice, Event, EventId, Gate, Life, Machine, Model, Number, Rule, Target};

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    /// Other names, which sort the other way.
    pub renamed: bool,
    /// A seed for the order of the declarations.
    pub shuffled: Option<u64>,
    /// Everything in one instance of a block.
    pub wrapped: bool,
    /// A minute wherever the model has an hour.
    pub in_minutes: bool,
    /// No name for a gate that only one other gate reads.
    pub nested: bool,
}

impl Model {
    pub fn rel(&self) -> String {
        self.rel_in(Style::default())
    }

    pub fn rel_in(&self, style: Style) -> String {
        let writer = Writer { model: self, style };
        let mut lines: Vec<String> =
            self.classes.iter().enumerate().map(|(id, class)| writer.class(id, class)).collect();
        lines.extend(self.machines.iter().enumerate().map(|(id, machine)| writer.machine(id, machine)));
        for (id, event) in self.events.iter().enumerate() {
            if let Event::Gate(gate, inputs) = event
                && !writer.is_nested(id)
            {
                let keyword = if id == self.top { "top" } else { "gate" };
                lines.push(format!("{keyword} {} = {};", writer.event(id), writer.gate(*gate, inputs)));
            }
        }
        lines.extend(self.rules.iter().enumerate().map(|(id, rule)| writer.rule(id, rule)));
        let performance = list(&self.performance, " + ", |term| format!("({})", writer.number(term, "")));
        if !performance.is_empty() {
            lines.push(format!("{} P = {performance};", if style.wrapped { "let" } else { "performance" }));
        }
        if let Some(seed) = style.shuffled {
            lines = Dice(seed).some(&lines, lines.len());
        }
        if !style.wrapped {
            return lines.join("\n") + "\n";
        }
        let outside = if performance.is_empty() { "" } else { "performance P = Copy.P;\n" };
        format!("block Whole() {{\n  {}\n}}\ninstance Copy = Whole();\ntop T = Copy;\n{outside}", lines.join("\n  "))
    }

    fn numbers(&self) -> impl Iterator<Item = &Number> {
        let attributes = self.classes.iter().flat_map(|class| {
            let rate = if let Life::Rate(rate) = &class.life { Some(rate) } else { None };
            [rate, class.active.as_ref(), class.coverage.as_ref(), class.repair.as_ref()].into_iter().flatten()
        });
        let moves = self.machines.iter().flat_map(|machine| &machine.moves).map(|entry| &entry.2);
        let bags =
            self.rules.iter().filter_map(|rule| if let Rule::Bag(_, rate, _) = rule { Some(rate) } else { None });
        attributes.chain(moves).chain(bags).chain(&self.performance)
    }
}

pub(super) fn list<T>(items: &[T], separator: &str, write: impl Fn(&T) -> String) -> String {
    items.iter().map(write).collect::<Vec<_>>().join(separator)
}

struct Writer<'a> {
    model: &'a Model,
    style: Style,
}

impl Writer<'_> {
    fn name(&self, letter: char, id: usize) -> String {
        match (self.style.renamed, id % 3) {
            (false, _) => format!("{letter}{id}"),
            (true, 0) => format!("`n {} {letter}`", 99 - id),
            (true, _) => format!("nœud{}{letter}", 99 - id),
        }
    }

    fn unit(&self) -> &str {
        if self.style.in_minutes { "min" } else { "h" }
    }

    fn rate(&self, rate: &Number) -> String {
        self.number(rate, &format!("/{}", self.unit()))
    }

    fn fixed_rate(&self, rate: f64) -> String {
        self.rate(&Number::Fixed(rate))
    }

    fn number(&self, number: &Number, unit: &str) -> String {
        match number {
            Number::Fixed(value) => format!("{value}{unit}"),
            Number::If(event, yes, no) => format!("if {} then {yes}{unit} else {no}{unit}", self.event(*event)),
            Number::PerFailed(classes, value) => format!("(1 + failed({})) * {value}{unit}", self.classes(classes)),
            Number::PerLevel(machine, value) => format!("level({}) * {value}{unit}", self.name('M', *machine)),
        }
    }

    fn classes(&self, classes: &[ClassId]) -> String {
        format!("[{}]", list(classes, ", ", |&class| self.name('C', class)))
    }

    fn class(&self, id: ClassId, class: &Class) -> String {
        let life = match &class.life {
            Life::Never => None,
            Life::Rate(rate) => Some(format!("rate = {}", self.rate(rate))),
            Life::Probability(chance) => Some(format!("probability = {chance}")),
            Life::Erlang(phases, rate) => Some(format!("lifetime = erlang({phases}, {})", self.fixed_rate(*rate))),
            Life::Coxian(active, dormant) => Some(format!("lifetime = {}", self.coxian(active, dormant.as_ref()))),
            Life::Weibull(shape, scale) => Some(format!("lifetime = weibull({shape}, {scale} {})", self.unit())),
            Life::Lognormal(median, sigma) => Some(format!("lifetime = lognormal({median} {}, {sigma})", self.unit())),
        };
        let attributes = [
            (class.count > 1).then(|| format!("count = {}", class.count)),
            life,
            class.active.as_ref().map(|active| format!("active = {}", self.number(active, ""))),
            (class.dormancy != 1.0).then(|| format!("dormancy = {}", class.dormancy)),
            class.coverage.as_ref().map(|coverage| format!("coverage = {}", self.number(coverage, ""))),
            (class.transient > 0.0).then(|| format!("transient = {}", class.transient)),
            class.repair.as_ref().map(|repair| format!("repair = {}", self.rate(repair))),
        ];
        let body: String = attributes.into_iter().flatten().map(|attribute| attribute + "; ").collect();
        format!("component {} {{ {body}}}", self.name('C', id))
    }

    fn coxian(&self, active: &[f64; 3], dormant: Option<&[f64; 3]>) -> String {
        let rows = |rates: &[f64; 3]| {
            let [on, early, late] = rates.map(|rate| self.fixed_rate(rate));
            format!("[1 -> 2 at {on}, 1 -> failed at {early}, 2 -> failed at {late}]")
        };
        let dormant = dormant.map_or(String::new(), |dormant| format!(", dormant = {}, wake = [2, 1]", rows(dormant)));
        format!("phase_type(active = {}{dormant})", rows(active))
    }

    fn machine(&self, id: usize, machine: &Machine) -> String {
        let state = |state: usize| if machine.is_environment { format!("s{state}") } else { (state + 1).to_string() };
        let moves = list(&machine.moves, " ", |(from, to, rate)| {
            format!("{} -> {} at {};", state(*from), to.map_or("uncovered".to_owned(), state), self.rate(rate))
        });
        let name = self.name('M', id);
        match machine.drawn.split_last() {
            Some((uncovered, chances)) => {
                format!("multistate {name} {{ probabilities = {chances:?}; uncovered = {uncovered}; }}")
            }
            None if machine.is_environment => format!("environment {name} {{ {moves} }}"),
            None => format!("multistate {name} {{ levels = {}; {moves} }}", machine.states),
        }
    }

    fn is_nested(&self, id: EventId) -> bool {
        let model = self.model;
        let ruled = |rule: &Rule| {
            rule.watched().contains(&id)
                || rule.targets().contains(&Target::Gate(id))
                || matches!(rule, Rule::Bag(.., when) if *when == Some(id))
        };
        let mut readers = model.events.iter().filter(|event| event.inputs().contains(&id));
        self.style.nested
            && matches!((readers.next(), readers.next()), (Some(Event::Gate(..)), None))
            && !model.rules.iter().any(ruled)
            && !model.numbers().any(|number| matches!(number, Number::If(event, ..) if *event == id))
    }

    fn event(&self, id: EventId) -> String {
        if let Some(class) = self.model.as_component(id) {
            return self.name('C', class);
        }
        match &self.model.events[id] {
            Event::Failed(classes, least) if self.style.renamed => {
                let units: usize = classes.iter().map(|&class| self.model.classes[class].count).sum();
                format!("(working({}) <= {})", self.classes(classes), units - least)
            }
            Event::Failed(classes, least) => format!("(failed({}) >= {least})", self.classes(classes)),
            Event::State(machine, state) if self.model.machines[*machine].is_environment => {
                format!("{}.s{state}", self.name('M', *machine))
            }
            Event::State(machine, state) => format!("(level({}) <= {})", self.name('M', *machine), state + 1),
            Event::Not(input) => format!("(not {})", self.event(*input)),
            Event::Gate(gate, inputs) if self.is_nested(id) => format!("({})", self.gate(*gate, inputs)),
            Event::Gate(..) if id == self.model.top => "T".to_owned(),
            Event::Gate(..) => self.name('G', id),
        }
    }

    fn events(&self, events: &[EventId], separator: &str) -> String {
        list(events, separator, |&event| self.event(event))
    }

    fn gate(&self, gate: Gate, inputs: &[EventId]) -> String {
        let call = |name: &str| format!("{name}({})", self.events(inputs, ", "));
        match gate {
            Gate::All if self.style.renamed => self.events(inputs, " and "),
            Gate::Any if self.style.renamed && inputs.len() > 1 => self.events(inputs, " or "),
            Gate::All => call("all"),
            Gate::Any => call("any"),
            Gate::AtLeast(least) => format!("atleast({least}, {})", self.events(inputs, ", ")),
            Gate::Xor => self.events(inputs, " xor "),
            Gate::Pand { strict } => call(if strict { "strict_pand" } else { "pand" }),
            Gate::Por { strict } => call(if strict { "strict_por" } else { "por" }),
            Gate::Spare => call("spare"),
        }
    }

    fn rule(&self, id: usize, rule: &Rule) -> String {
        let targets = list(rule.targets(), ", ", |target| match *target {
            Target::Class(class) => self.name('C', class),
            Target::Gate(gate) => self.event(gate),
        });
        let (watched, name) = (self.events(rule.watched(), ", "), self.name('R', id));
        match rule {
            Rule::Fdep(.., 1.0) => format!("fdep {watched} -> {targets};"),
            Rule::Fdep(.., chance) => format!("fdep {watched} -> {targets} with {chance};"),
            Rule::Inhibit(..) => format!("inhibit {watched} -> {targets};"),
            Rule::Seq(_) => format!("seq {watched};"),
            Rule::Mutex(_) => format!("mutex {watched};"),
            Rule::Cascade(from, to, chance) => {
                format!("cascade {} -> {} with {chance};", self.name('C', *from), self.name('C', *to))
            }
            Rule::Bag(units, rate, when) => {
                let units = list(units, " + ", |&(class, units)| format!("{units} * {}", self.name('C', class)));
                let when = when.map_or(String::new(), |event| format!("when = {}; ", self.event(event)));
                format!("failure {units} {{ rate = {}; {when}}}", self.rate(rate))
            }
            Rule::Flc(members, coverage) => {
                format!("flc {name} {{ members = {}; coverage = {coverage:?}; }}", self.classes(members))
            }
            Rule::Ccf(members, model, factors) => {
                format!(
                    "ccf {name} {{ members = {}; model = {model}({}); }}",
                    self.classes(members),
                    list(factors, ", ", f64::to_string)
                )
            }
            Rule::Crew(members, policy, size) => {
                format!("crew {name} {{ members = {}; policy = {policy}; size = {size}; }}", self.classes(members))
            }
        }
    }
}
