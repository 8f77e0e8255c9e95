//! What happens to units and machines: timed steps, and the failures that follow from them.

use super::state::{State, Unit, World};
use crate::random::{ClassId, Life, Rule, Target};

/// One way in which a step can go, before the gates follow.
#[derive(Clone)]
pub struct Change {
    pub state: State,
    /// A rate or a chance.
    pub weight: f64,
    /// The chance that all its failures are covered.
    pub covered: f64,
}

/// A failure that is yet to be tried: a class, the unit's place if that is fixed, and the chance that it happens.
type Blow = (ClassId, Option<usize>, f64);

impl World {
    /// Every outcome of these blows, with the cascades that they start.
    pub fn strike(&self, before: &State, start: Change, blows: Vec<Blow>) -> Vec<Change> {
        let (mut open, mut done) = (vec![(start, blows)], Vec::new());
        while let Some((change, mut blows)) = open.pop() {
            let Some((class, place, chance)) = blows.pop() else {
                done.push(self.account(before, change));
                continue;
            };
            let line = change.state.line(class);
            let chance = if line.is_empty() || self.is_inhibited(before, Target::Class(class)) { 0.0 } else { chance };
            let places = place.map_or(line.clone(), |place| line.start + place..line.start + place + 1);
            let alike = change.state.units[line].windows(2).all(|pair| pair[0] == pair[1]);
            let places = if alike { places.start..places.start + 1 } else { places };
            for unit in places.clone().filter(|_| chance > 0.0) {
                let mut next = Change { weight: change.weight * chance / places.len() as f64, ..change.clone() };
                next.state.units.remove(unit);
                let caused = self.model.rules.iter().filter_map(|rule| match *rule {
                    Rule::Cascade(source, target, chance) if source == class => Some((target, None, chance)),
                    _ => None,
                });
                open.push((next, caused.chain(blows.iter().copied()).collect()));
            }
            if chance < 1.0 {
                open.push((Change { weight: change.weight * (1.0 - chance), ..change }, blows));
            }
        }
        done
    }

    /// Draws group coverage for the units that have failed, and puts them in the queue.
    fn account(&self, before: &State, mut change: Change) -> Change {
        for rule in &self.model.rules {
            match rule {
                Rule::Flc(members, coverage) => {
                    change.covered *= coverage[self.failed(before, members)..self.failed(&change.state, members)]
                        .iter()
                        .product::<f64>();
                }
                Rule::Crew(members, "fcfs", _) => {
                    for &class in members {
                        let newly = self.failed(&change.state, &[class]) - self.failed(before, &[class]);
                        change.state.queue.extend(std::iter::repeat_n(class, newly));
                    }
                }
                _ => {}
            }
        }
        change
    }

    /// The moves of a unit: (next phase or failure, rate).
    fn unit_moves(&self, state: &State, class: ClassId, place: usize, unit: Unit) -> Vec<(Option<u8>, f64)> {
        let component = &self.model.classes[class];
        let pace = if self.is_active(state, class, place) { 1.0 } else { component.dormancy };
        let coxian = |[on, early, late]: [f64; 3], pace: f64| match unit.phase {
            0 => vec![(Some(1), pace * on), (None, pace * early)],
            _ => vec![(None, pace * late)],
        };
        match component.life {
            Life::Rate(ref rate) => vec![(None, pace * self.value(state, rate) * (1.0 - component.transient))],
            Life::Erlang(phases, rate) => {
                vec![(Some(unit.phase + 1).filter(|&next| usize::from(next) < phases), pace * rate)]
            }
            Life::Coxian(_, Some(dormant)) if !unit.woken => coxian(dormant, 1.0),
            Life::Coxian(active, _) => coxian(active, pace),
            _ => Vec::new(),
        }
    }

    /// Moves each unit that is in use out of its dormant phases.
    pub fn wake_units(&self, state: &mut State) {
        for class in (0..self.model.classes.len())
            .filter(|&class| matches!(self.model.classes[class].life, Life::Coxian(_, Some(_))))
        {
            for (place, index) in state.line(class).enumerate() {
                let (is_active, unit) = (self.is_active(state, class, place), &mut state.units[index].1);
                *unit = match *unit {
                    Unit { woken: true, .. } => *unit,
                    Unit { phase, slept, .. } if is_active => {
                        Unit { phase: if slept { 1 - phase } else { 0 }, slept: false, woken: true }
                    }
                    _ => Unit { slept: true, ..*unit },
                };
            }
        }
    }

    /// How many repairers a class has, and for each the place of its unit in the queue.
    fn repairers(&self, state: &State, class: ClassId) -> Vec<(f64, Option<usize>)> {
        let is_waiting = |class: ClassId| !self.is_forced(state, Target::Class(class));
        let waiting = |&class: &ClassId| if is_waiting(class) { self.failed(state, &[class]) } else { 0 };
        let crew =
            self.model.rules.iter().find(|rule| matches!(rule, Rule::Crew(members, ..) if members.contains(&class)));
        let repairers = match crew {
            Some(&Rule::Crew(_, "fcfs", size)) => {
                let served = (0..state.queue.len()).filter(|&place| is_waiting(state.queue[place])).take(size);
                return served.filter(|&place| state.queue[place] == class).map(|place| (1.0, Some(place))).collect();
            }
            Some(Rule::Crew(members, "priority", size)) => {
                let ahead: usize = members.iter().take_while(|&&member| member != class).map(waiting).sum();
                waiting(&class).min(size.saturating_sub(ahead)) as f64
            }
            Some(Rule::Crew(members, _, size)) => {
                waiting(&class) as f64 * (*size as f64 / members.iter().map(waiting).sum::<usize>() as f64).min(1.0)
            }
            _ => waiting(&class) as f64,
        };
        vec![(repairers, None)]
    }

    pub fn timed_steps(&self, state: &State) -> Vec<Change> {
        let mut steps = Vec::new();
        let at = |weight: f64| Change { state: state.clone(), weight, covered: 1.0 };
        for (class, component) in self.model.classes.iter().enumerate() {
            for (place, index) in state.line(class).enumerate() {
                for (phase, rate) in self.unit_moves(state, class, place, state.units[index].1) {
                    let mut step = at(rate);
                    if let Some(phase) = phase {
                        step.state.units[index].1.phase = phase;
                        steps.push(step);
                    } else if !self.is_inhibited(state, Target::Class(class)) {
                        step.covered = component.coverage.as_ref().map_or(1.0, |coverage| self.value(state, coverage));
                        steps.extend(self.strike(state, step, vec![(class, Some(place), 1.0)]));
                    }
                }
            }
            let Some(repair) = &component.repair else { continue };
            for (repairers, place) in self.repairers(state, class) {
                let mut step = at(repairers * self.value(state, repair));
                step.state.units.insert(state.line(class).end, (class as u8, Unit::default()));
                if let Some(place) = place {
                    step.state.queue.remove(place);
                }
                steps.push(step);
            }
        }
        for (id, machine) in self.model.machines.iter().enumerate() {
            for (_, to, rate) in machine.moves.iter().filter(|entry| entry.0 == state.machines[id]) {
                let mut step = Change { covered: f64::from(to.is_some()), ..at(self.value(state, rate)) };
                step.state.machines[id] = to.unwrap_or(state.machines[id]);
                steps.push(step);
            }
        }
        for rule in &self.model.rules {
            if let Rule::Bag(units, rate, when) = rule
                && when.is_none_or(|event| self.holds(state, event))
            {
                let blows = units.iter().flat_map(|&(class, units)| std::iter::repeat_n((class, None, 1.0), units));
                steps.extend(self.strike(state, at(self.value(state, rate)), blows.collect()));
            }
        }
        // A class's units have no names, so let the working ones come first.
        for (units, rate) in &self.strikes {
            let blows = units
                .iter()
                .filter(|&&(class, place)| place < state.line(class).len())
                .map(|&(class, _)| (class, None, 1.0));
            steps.extend(self.strike(state, at(*rate), blows.collect()));
        }
        steps.retain(|step| step.weight > 0.0);
        steps
    }

    /// The outcomes of each pending failure.
    pub fn pending_failures(&self, state: &State) -> Vec<Vec<Change>> {
        let mut steps = Vec::new();
        for class in (0..self.model.classes.len()).filter(|&class| !self.is_inhibited(state, Target::Class(class))) {
            let start = Change { state: state.clone(), weight: 1.0, covered: 1.0 };
            let working = state.line(class).len();
            if working > 0 && self.is_forced(state, Target::Class(class)) {
                steps.push(self.strike(state, start.clone(), vec![(class, Some(0), 1.0); working]));
            }
            if let Some(place) = state.drawn.iter().position(|entry| entry.0 == class) {
                let mut start = start;
                let (_, units) = start.state.drawn.remove(place);
                steps.push(self.strike(state, start, vec![(class, None, 1.0); units]));
            }
        }
        steps
    }
}
