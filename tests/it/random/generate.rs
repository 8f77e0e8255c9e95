//! Draws a model: a few shared things, one to three copies of a part, and gates and rules over them all.

use super::Feature::*;
use super::{Class, ClassId, Dice, Event, EventId, Feature, Gate, Life, Machine, Model, Number, Rule, Target};

/// What a gate or a rule may refer to.
#[derive(Clone, Default)]
struct Scope {
    classes: Vec<ClassId>,
    events: Vec<EventId>,
    /// Heads of modules that spare gates may share.
    spares: Vec<EventId>,
}

struct Generator {
    dice: Dice,
    features: Vec<Feature>,
    model: Model,
    /// How many more units the part may have.
    room: usize,
    /// About how many the whole model may have.
    size: usize,
}

impl Model {
    /// A model with some of `allowed`. Each seed uses a subset of its own, so that rare mixtures and plain trees both occur.
    pub fn random(seed: u64, allowed: &[Feature]) -> Model {
        let mut dice = Dice(seed.wrapping_mul(0x2545_f491_4f6c_dd1d));
        let share = if allowed.len() > 8 { dice.pick(&[15, 30, 30, 50, 80]) } else { 75 };
        let mut wanted = |feature| dice.percent(if feature == Ageing && allowed.len() > 8 { 4 } else { share });
        let features = allowed.iter().copied().filter(|&feature| wanted(feature)).collect();
        let size = if allowed.len() > 8 { dice.pick(&[3, 3, 4, 4, 5, 6]) } else { dice.pick(&[5, 6, 7, 8]) };
        let mut generator = Generator { dice, features, model: Model::default(), room: 0, size };
        generator.whole();
        generator.model
    }
}

impl Generator {
    fn sometimes(&mut self, feature: Feature, percent: usize) -> bool {
        self.dice.percent(percent) && self.features.contains(&feature)
    }

    fn rate(&mut self) -> f64 {
        self.dice.pick(&[0.1, 0.25, 0.5, 0.5, 1.0, 1.0, 1.5])
    }

    fn chance(&mut self) -> f64 {
        self.dice.pick(&[0.1, 0.1, 0.3, 0.5, 0.5, 0.8, 0.95, 1.0])
    }

    fn event(&mut self, event: Event) -> EventId {
        let known = self.model.events.iter().position(|other| *other == event && !matches!(event, Event::Gate(..)));
        known.unwrap_or_else(|| {
            self.model.events.push(event);
            self.model.events.len() - 1
        })
    }

    fn whole(&mut self) {
        let mut shared = Scope::default();
        self.machines(&mut shared, 70);
        self.room = 1;
        if self.dice.percent(40) {
            self.leaf(&mut shared, false);
        }
        let copies = self.dice.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3]);
        if self.sometimes(Spares, if copies > 1 { 60 } else { 30 }) {
            let (mut inside, depth) = (Scope::default(), self.dice.pick(&[0, 0, 0, 1]));
            self.room = 1 + depth;
            shared.spares.push(self.tree(&mut inside, depth, true));
            shared.classes.extend(inside.classes);
        }
        // The same throws of the dice make the same part again.
        let (dice, mut all, mut roots) = (self.dice.clone(), shared.clone(), Vec::new());
        let before = (shared.classes.len(), shared.events.len());
        let most_units = (self.size.saturating_sub(before.0 + self.model.machines.len()) / copies).max(1);
        for _ in 0..copies {
            (self.dice, self.room) = (dice.clone(), most_units);
            let mut scope = shared.clone();
            self.machines(&mut scope, 18 - 5 * copies);
            roots.push(self.tree(&mut scope, if copies == 1 { 3 } else { 2 }, false));
            self.attributes(&scope, before.0);
            self.rules(&scope, 40);
            all.classes.extend(&scope.classes[before.0..]);
            all.events.extend(&scope.events[before.1..]);
        }
        roots.extend(shared.events.iter().filter(|_| self.dice.percent(60)));
        self.model.top = self.gate(roots);
        self.rules(&all, if copies == 1 { 25 } else { 12 });
        self.crew(&all);
        if self.sometimes(Performance, 100) {
            self.model.performance = (0..1 + self.dice.below(2)).map(|_| self.varying(&all, 3.0, 1.0)).collect();
        }
    }

    fn machines(&mut self, scope: &mut Scope, percent: usize) {
        for (feature, is_environment) in [(Environments, true), (Multistate, false)] {
            if !self.sometimes(feature, percent) {
                continue;
            }
            let states = self.dice.pick(if is_environment { &[2, 2, 2, 3] } else { &[2, 3, 3, 3] });
            let mut machine = Machine { is_environment, states, drawn: Vec::new(), moves: Vec::new() };
            if !is_environment && self.dice.percent(40) {
                let uncovered = if self.sometimes(Coverage, 70) { 0.125 } else { 0.0 };
                machine.drawn =
                    [&[0.25, 0.125][..states - 1], &[[0.75, 0.625][states - 2] - uncovered, uncovered]].concat();
            } else {
                let mut moves: Vec<_> = (1..states).rev().map(|state| (state, Some(state - 1))).collect();
                if self.sometimes(Repair, 70) || (is_environment && self.dice.percent(80)) {
                    moves.push((self.dice.below(states - 1), Some(states - 1)));
                }
                if !is_environment && self.sometimes(Coverage, 50) {
                    moves.push((1, None));
                }
                machine.moves = moves.into_iter().map(|(from, to)| (from, to, self.load(scope))).collect();
            }
            self.model.machines.push(machine);
            let state = self.dice.below(if is_environment { states } else { states - 1 });
            scope.events.push(self.event(Event::State(self.model.machines.len() - 1, state)));
        }
    }

    /// A rate, which may depend on the state.
    fn load(&mut self, scope: &Scope) -> Number {
        let (rate, other) = (self.rate(), self.dice.pick(&[0.0, 0.2, 2.0]));
        if self.sometimes(Loads, 40) { self.varying(scope, rate, other) } else { Number::Fixed(rate) }
    }

    fn varying(&mut self, scope: &Scope, value: f64, other: f64) -> Number {
        let multistate = scope.events.iter().find_map(|&event| match self.model.events[event] {
            Event::State(machine, _) if !self.model.machines[machine].is_environment => Some(machine),
            _ => None,
        });
        match (self.dice.below(4), multistate) {
            (0, Some(machine)) => Number::PerLevel(machine, value / 2.0),
            (1, _) if !scope.classes.is_empty() => {
                let count = 1 + self.dice.below(2);
                Number::PerFailed(self.dice.some(&scope.classes, count), value / 2.0)
            }
            _ if !scope.events.is_empty() => Number::If(self.dice.pick(&scope.events), other, value),
            _ => Number::Fixed(value),
        }
    }

    fn life(&mut self) -> Life {
        if self.sometimes(Probabilities, 25) {
            Life::Probability(self.chance())
        } else if self.sometimes(Phases, 15) {
            Life::Erlang(self.dice.pick(&[2, 2, 3]), 2.0 * self.rate())
        } else if self.sometimes(Phases, 10) {
            Life::Coxian([self.rate(), self.rate(), self.rate()], self.dice.percent(50).then_some([0.3, 0.1, 0.2]))
        } else if self.sometimes(Ageing, 40) {
            self.dice.pick(&[Life::Weibull(2.0, 1.5), Life::Weibull(0.7, 2.0), Life::Lognormal(1.0, 0.5)])
        } else if self.sometimes(Dependencies, 10) {
            Life::Never
        } else {
            Life::Rate(Number::Fixed(self.rate()))
        }
    }

    /// A new class, and an event on it.
    fn leaf(&mut self, scope: &mut Scope, in_module: bool) -> EventId {
        let mut class = Class::new(self.life());
        if self.sometimes(Classes, 45) {
            class.count = self.dice.pick(&[2, 2, 3]);
        }
        if class.count > 1 && self.sometimes(Standby, 60) {
            class.active = Some(Number::Fixed((1 + self.dice.below(class.count - 1)) as f64));
        }
        let ages = !matches!(class.life, Life::Never | Life::Probability(_) | Life::Coxian(_, Some(_)));
        if ages && (in_module || class.active.is_some()) {
            class.dormancy = self.dice.pick(&[0.0, 0.0, 0.5, 0.5, 1.0]);
        }
        let chancy = matches!(class.life, Life::Rate(_) | Life::Probability(_));
        if chancy && self.sometimes(Transients, 30) {
            class.transient = 0.25;
        }
        if class.life != Life::Never && self.sometimes(Coverage, 40) {
            class.coverage = Some(Number::Fixed(self.chance()));
        }
        if self.sometimes(Repair, if matches!(class.life, Life::Probability(_)) { 15 } else { 75 }) {
            class.repair = Some(Number::Fixed(2.0 * self.rate()));
        }
        let mut counted = vec![self.model.classes.len()];
        self.room = self.room.saturating_sub(if class.count > 2 { 2 } else { 1 });
        self.model.classes.push(class);
        if !scope.classes.is_empty() && self.sometimes(Classes, 10) {
            counted.push(self.dice.pick(&scope.classes));
        }
        scope.classes.push(counted[0]);
        let least = 1 + self.dice.below(counted.iter().map(|&class| self.model.classes[class].count).sum());
        let event = self.event(Event::Failed(counted, least));
        scope.events.push(event);
        event
    }

    fn tree(&mut self, scope: &mut Scope, depth: usize, in_module: bool) -> EventId {
        let shares = depth > 0 && !in_module && !(scope.spares.is_empty() && scope.events.is_empty());
        if (depth == 0 || self.room < 2) && !(shares && self.room == 1) {
            return self.leaf(scope, in_module);
        }
        let event = if self.sometimes(Spares, if scope.spares.is_empty() { 45 } else { 70 }) {
            self.spare(scope, depth)
        } else {
            let mut inputs = Vec::new();
            for _ in 0..self.dice.pick(&[2, 2, 3]) {
                let (depth, again) = (self.dice.below(depth), self.dice.percent(25) || self.room == 0);
                let input = if again && !scope.classes.is_empty() && !scope.events.is_empty() {
                    self.dice.pick(&scope.events)
                } else {
                    self.tree(scope, depth, in_module)
                };
                inputs.push(if self.sometimes(Negation, 20) { self.event(Event::Not(input)) } else { input });
            }
            self.gate(inputs)
        };
        scope.events.push(event);
        event
    }

    /// The events within a module are seldom used outside it, but rules may act on its classes.
    fn spare(&mut self, scope: &mut Scope, depth: usize) -> EventId {
        let mut inputs = Vec::new();
        for place in 0..self.dice.pick(&[2, 2, 3]) {
            let unused: Vec<EventId> = scope.spares.iter().copied().filter(|spare| !inputs.contains(spare)).collect();
            if place > 0 && !unused.is_empty() && (self.dice.percent(70) || self.room == 0) {
                inputs.push(self.dice.pick(&unused));
            } else if place < 2 || self.room > 0 {
                let spares = if self.dice.percent(30) { unused } else { Vec::new() };
                let (mut inside, depth) = (Scope { spares, ..Scope::default() }, self.dice.below(depth.max(2)));
                let head = self.tree(&mut inside, depth, true);
                inputs.push(head);
                scope.classes.extend(inside.classes);
                scope.events.extend(inside.events.iter().filter(|_| self.dice.percent(12)));
                scope.spares.extend((place > 0).then_some(head));
            }
        }
        self.event(Event::Gate(Gate::Spare, inputs))
    }

    fn gate(&mut self, listed: Vec<EventId>) -> EventId {
        let inputs: Vec<EventId> =
            (0..listed.len()).filter(|&i| !listed[..i].contains(&listed[i])).map(|i| listed[i]).collect();
        let strict = self.sometimes(Negation, 30) || self.sometimes(Classes, 20);
        let gate = match inputs.len() {
            1 => Gate::Any,
            _ if self.sometimes(Priority, 40) => {
                self.dice.pick(&[Gate::Pand { strict }, Gate::Pand { strict }, Gate::Por { strict }])
            }
            2 if self.sometimes(Negation, 15) => Gate::Xor,
            3.. if self.dice.percent(40) => Gate::AtLeast(2),
            _ => self.dice.pick(&[Gate::All, Gate::Any]),
        };
        self.event(Event::Gate(gate, inputs))
    }

    /// Makes some attributes of the scope's own classes depend on the state.
    fn attributes(&mut self, scope: &Scope, first: usize) {
        for &id in &scope.classes[first..] {
            let mut class = self.model.classes[id].clone();
            if let Life::Rate(rate) = &mut class.life {
                if self.features.contains(&Loads) {
                    *rate = self.load(scope);
                }
                if class.coverage.is_some() && self.sometimes(Loads, 30) {
                    class.coverage = Some(Number::If(self.dice.pick(&scope.events), 0.5, 0.9));
                }
            }
            if class.repair.is_some() && self.sometimes(Loads, 25) {
                class.repair = Some(self.varying(scope, 2.0, 0.5));
            }
            if class.active.is_some() && self.sometimes(Loads, 30) {
                class.active = Some(Number::If(self.dice.pick(&scope.events), class.count as f64, 1.0));
            }
            self.model.classes[id] = class;
        }
    }

    /// Components and gates, as a restriction takes them.
    fn restrictable(&mut self, scope: &Scope) -> Vec<EventId> {
        let single: Vec<ClassId> =
            scope.classes.iter().copied().filter(|&class| self.model.classes[class].count == 1).collect();
        let mut events: Vec<EventId> =
            single.into_iter().map(|class| self.event(Event::Failed(vec![class], 1))).collect();
        if self.dice.percent(40) {
            events.extend(self.gates(scope));
        }
        events
    }

    fn gates(&self, scope: &Scope) -> Vec<EventId> {
        scope.events.iter().copied().filter(|&event| matches!(self.model.events[event], Event::Gate(..))).collect()
    }

    fn trigger(&mut self, scope: &Scope) -> EventId {
        let (class, existing) = (self.dice.pick(&scope.classes), self.dice.pick(&scope.events));
        let event = if self.dice.percent(50) { existing } else { self.event(Event::Failed(vec![class], 1)) };
        if self.sometimes(Negation, 10) { self.event(Event::Not(event)) } else { event }
    }

    /// Up to `count` things for `cause` to act on. No gate is beneath its cause, where it might never settle.
    fn targets(&mut self, scope: &Scope, cause: EventId, count: usize, with_gates: bool) -> Vec<Target> {
        let own = self.model.as_component(cause);
        let mut targets: Vec<Target> =
            scope.classes.iter().filter(|&&class| Some(class) != own).map(|&class| Target::Class(class)).collect();
        let beneath = self.model.beneath([cause]);
        let gates: Vec<Target> =
            self.gates(scope).into_iter().filter(|&gate| with_gates && !beneath[gate]).map(Target::Gate).collect();
        targets.extend([&gates[..], &gates[..]].concat());
        let mut chosen = self.dice.some(&targets, count);
        chosen.dedup();
        chosen
    }

    fn rules(&mut self, scope: &Scope, percent: usize) {
        for feature in [
            Dependencies,
            Dependencies,
            ForcedGates,
            Inhibitions,
            Restrictions,
            Cascades,
            Cascades,
            Bags,
            CoverageGroups,
            CommonCauses,
        ] {
            if self.sometimes(feature, percent + percent / 2)
                && let Some(rule) = self.rule(scope, feature)
            {
                self.model.rules.push(rule);
            }
        }
    }

    fn rule(&mut self, scope: &Scope, feature: Feature) -> Option<Rule> {
        let count = self.dice.pick(&[1, 2, 2, 3]);
        Some(match feature {
            Dependencies | ForcedGates => {
                let trigger = self.trigger(scope);
                let targets = self.targets(scope, trigger, count.min(2), feature == ForcedGates);
                targets.first()?;
                Rule::Fdep(trigger, targets, self.dice.pick(&[1.0, 1.0, 1.0, 0.4]))
            }
            Inhibitions => {
                let inhibitor = self.trigger(scope);
                Rule::Inhibit(inhibitor, *self.targets(scope, inhibitor, 1, true).first()?)
            }
            Restrictions => {
                let events = self.restrictable(scope);
                let events = Some(self.dice.some(&events, count.max(2))).filter(|events| events.len() > 1)?;
                if self.dice.percent(60) { Rule::Seq(events) } else { Rule::Mutex(events) }
            }
            Cascades if self.features.contains(&Restrictions) && self.dice.percent(70) => return None,
            Cascades => Rule::Cascade(self.dice.pick(&scope.classes), self.dice.pick(&scope.classes), self.chance()),
            Bags => {
                let classes = self.dice.some(&scope.classes, count.min(2));
                let units = classes
                    .into_iter()
                    .map(|class| (class, 1 + self.dice.below(self.model.classes[class].count)))
                    .collect();
                Rule::Bag(units, self.load(scope), self.dice.percent(30).then(|| self.dice.pick(&scope.events)))
            }
            CoverageGroups => {
                let members =
                    self.free(scope, count, |rule| if let Rule::Flc(members, _) = rule { members } else { &[] })?;
                let units: usize = members.iter().map(|&class| self.model.classes[class].count).sum();
                Rule::Flc(members, (0..units).map(|_| self.dice.pick(&[1.0, 0.9, 0.9, 0.5, 0.0])).collect())
            }
            _ => self.common_cause(scope, count.max(2))?,
        })
    }

    /// Some classes that no rule of one kind has yet.
    fn free(&mut self, scope: &Scope, count: usize, members: impl Fn(&Rule) -> &[ClassId]) -> Option<Vec<ClassId>> {
        let mut classes = self.dice.some(&scope.classes, count);
        classes.retain(|class| !self.model.rules.iter().any(|rule| members(rule).contains(class)));
        (!classes.is_empty()).then_some(classes)
    }

    fn common_cause(&mut self, scope: &Scope, count: usize) -> Option<Rule> {
        let members = self.free(scope, count, |rule| if let Rule::Ccf(members, ..) = rule { members } else { &[] })?;
        let units: usize = members.iter().map(|&class| self.model.classes[class].count).sum();
        let drawn = self.sometimes(Probabilities, 40) && units == members.len();
        let life = if drawn { Life::Probability(0.4) } else { Life::Rate(Number::Fixed(self.rate())) };
        let models =
            [("beta", vec![0.2]), ("mgl", vec![0.3, 0.5]), ("alpha", vec![0.7, 0.2, 0.1]), ("phi", vec![0.75, 0.25])];
        let (name, mut factors) = self.dice.pick(&models);
        factors.truncate(if name == "mgl" { units - 1 } else { units });
        (2..=4).contains(&units).then(|| {
            for &member in &members {
                let class = &mut self.model.classes[member];
                (class.life, class.transient) = (life.clone(), 0.0);
                class.repair.take_if(|_| drawn);
                class.coverage.take_if(|coverage| drawn && !matches!(coverage, Number::Fixed(_)));
            }
            Rule::Ccf(members, name, factors)
        })
    }

    fn crew(&mut self, scope: &Scope) {
        let mut members: Vec<ClassId> =
            scope.classes.iter().copied().filter(|&class| self.model.classes[class].repair.is_some()).collect();
        if self.dice.percent(50) {
            members = self.dice.some(&members, 3);
        }
        if !members.is_empty() && self.features.contains(&Crews) {
            let policy = self.dice.pick(&["shared", "priority", "fcfs"]);
            members.truncate(if policy == "fcfs" { 3 } else { members.len() });
            self.model.rules.push(Rule::Crew(members, policy, self.dice.pick(&[1, 1, 2])));
        }
    }
}
