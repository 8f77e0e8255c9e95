//! What is still to happen once the gates have settled, and in which orders.

use super::bits::{Mask, get, put};
use super::failure::Loss;
use super::program::{Ageing, Dependency, Logic, Stepper};
use super::walker::{Fate, Guide, Slot, Walker, deeper};
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Element, Target};
use crate::query::Semantics;

/// A step that takes no time.
#[derive(Clone, Copy, Debug)]
pub(super) enum Pending {
    /// Units of a class fail: all, by a dependency, or those drawn at time 0.
    Fail(Loss),
    /// The gate with this flag is forced, or released from force.
    Force(u32),
    /// The gate with this flag changes its output.
    Signal(u32),
    /// The spare gate with this number changes what it uses.
    Claim(usize),
}

impl Stepper<'_> {
    /// Lists what can ever be pending, so that looking for it is quick.
    pub(super) fn index_pending(&mut self) {
        let mut alarms: Vec<u32> = self.dependencies.iter().flat_map(|rule| rule.coin.bits()).collect();
        self.always_alert = self.options.semantics == Semantics::Interleaved;
        for (rule, declared) in self.dependencies.iter().zip(&self.model.dependencies) {
            let flag = |&target: &Target| self.layout.flag_of[self.graph.index(Element::of(&self.model, target))];
            // A gate that is true already is forced all the same, and a coin is tossed whatever has failed.
            if rule.coin.width > 0 || declared.dependents.iter().any(|target| matches!(target, Target::Gate(_))) {
                alarms.push(rule.trigger);
            } else {
                self.triggers.push((rule.trigger, Mask::new(declared.dependents.iter().filter_map(flag))));
            }
        }
        for (id, class) in self.model.component_ids().zip(&self.classes) {
            alarms.extend(class.doomed.bits());
            if class.doomed.width > 0 || !class.dependencies.is_empty() {
                self.dependents.push(id);
            }
            if matches!(&class.ageing, Ageing::Phases(phases) if phases.line.len() > 1 || !phases.wake.is_empty()) {
                self.lined.push(id);
            }
        }
        for (flag, logic) in (0..).zip(&self.logic) {
            let is_gate = !matches!(
                logic,
                Logic::Variable | Logic::Constant(_) | Logic::Failed(..) | Logic::InState(..) | Logic::Spent(_)
            );
            let delayed = self.options.semantics == Semantics::Interleaved && is_gate && self.conflicts.matters(flag);
            put(&mut self.delayed, flag, delayed);
            if let Logic::Guarded(gate) = logic {
                alarms.extend(gate.forced.bits());
                self.always_alert |= !gate.inhibitors.is_empty();
            }
            if delayed || matches!(logic, Logic::Guarded(_)) {
                self.signalling.push(flag);
            }
        }
        self.alarms = Mask::new(alarms);
    }

    pub(super) fn any_holds(&self, dependencies: &[usize], state: &[u64]) -> bool {
        dependencies.iter().any(|&index| self.dependencies[index].holds(state))
    }
}

impl Walker<'_> {
    /// Follows what is pending in the state being changed, whose gates have settled.
    #[inline]
    pub(super) fn finish(&mut self, guide: &mut Guide) -> Solved<Fate> {
        let stepper = self.stepper;
        let sets_off =
            |(trigger, dependents): &(u32, Mask)| get(&self.now, *trigger) && dependents.any_but(&self.open, &self.now);
        if !stepper.always_alert && !stepper.alarms.any(&self.now) && !stepper.triggers.iter().any(sets_off) {
            return self.come_to_rest();
        }
        if stepper.goal.is_some_and(|goal| get(&self.now, goal)) {
            return self.come_to_rest();
        }
        if let Some(dependency) = self.next_toss() {
            let untossed = self.store();
            return self.by_coin(dependency.chance, guide, |walker, won, guide| {
                walker.load(untossed);
                dependency.coin.put(&mut walker.now, if won { Dependency::WON } else { Dependency::LOST });
                deeper(|| walker.finish(guide))
            });
        }
        let pending = self.list_pending();
        if pending.is_empty() {
            return self.come_to_rest();
        }
        let waiting = self.store();
        match self.one_step_on(|walker| deeper(|| walker.follow_pending(waiting, &pending, guide)))? {
            Fate::Blocked => {
                self.load(waiting);
                self.come_to_rest()
            }
            fate => Ok(fate),
        }
    }

    /// Runs one more step of an instant, unless there have been so many that it must be going round.
    pub(super) fn one_step_on(&mut self, step: impl FnOnce(&mut Self) -> Solved<Fate>) -> Solved<Fate> {
        if self.depth > 1000 + 16 * self.stepper.logic.len() {
            let model = self.stepper.model();
            let spans =
                model.dependencies.iter().map(|rule| rule.span).chain(model.inhibitions.iter().map(|rule| rule.span));
            let fault = Diagnostic::new(&solving::UNSETTLED, "the steps of one instant can undo one another for ever");
            return Err(Stop::fault(
                spans.take(4).fold(fault, |fault, span| fault.at(span, "this may be part of the loop")),
            ));
        }
        self.depth += 1;
        let fate = step(self);
        self.depth -= 1;
        fate
    }

    /// The dependency whose coin is due. It also takes back the coins of triggers that are false again.
    fn next_toss(&mut self) -> Option<Dependency> {
        let mut due = None;
        for dependency in
            self.stepper.dependencies.iter().filter(|rule| rule.coin.width > 0 && get(&self.open, rule.flag))
        {
            if !get(&self.now, dependency.trigger) {
                dependency.coin.put(&mut self.now, Dependency::UNTOSSED);
            } else if dependency.coin.get(&self.now) == Dependency::UNTOSSED {
                due = due.or(Some(*dependency));
            }
        }
        due
    }

    fn list_pending(&mut self) -> Vec<Pending> {
        let (stepper, now) = (self.stepper, &self.now);
        let mut pending = Vec::new();
        for &id in &stepper.dependents {
            let class = &stepper.classes[id.index()];
            if get(now, class.units.flag) || !self.is_open(class.units.flag) {
                continue;
            }
            let (doomed, forced) = (class.doomed.get(now), stepper.any_holds(&class.dependencies, now));
            if (forced || doomed > 0) && !class.inhibitors.any(now) {
                let working = class.units.working(now);
                pending.extend(forced.then_some(Pending::Fail(Loss::new(id, working))));
                pending.extend(
                    (doomed > 0 && !(forced && doomed == working))
                        .then_some(Pending::Fail(Loss { drawn: true, ..Loss::new(id, doomed) })),
                );
            }
        }
        for &flag in stepper.signalling.iter().filter(|&&flag| get(&self.open, flag)) {
            if let Logic::Guarded(gate) = &stepper.logic[flag as usize]
                && stepper.any_holds(&gate.dependencies, now) != (gate.forced.get(now) == 1)
            {
                pending.push(Pending::Force(flag));
            }
            if stepper.due(flag, now, &mut self.numbers) != get(now, flag) {
                pending.push(Pending::Signal(flag));
            }
        }
        if stepper.options.semantics == Semantics::Interleaved {
            let due = |&index: &usize| {
                let gate = &stepper.spares[index];
                self.is_open(gate.flag) && gate.late_claim(now) != gate.uses.get(now)
            };
            pending.extend((0..stepper.spares.len()).filter(due).map(Pending::Claim));
        }
        pending
    }

    /// Follows enough orders to stand for all: steps that commute are taken in one order, or together.
    fn follow_pending(&mut self, from: Slot, pending: &[Pending], guide: &mut Guide) -> Solved<Fate> {
        if let [only] = pending {
            return self.perform(from, *only, guide);
        }
        let stepper = self.stepper;
        let (free, contested) = stepper.conflicts.sort(stepper, pending);
        let together: Vec<Loss> = free
            .iter()
            .filter_map(|step| match *step {
                Pending::Fail(loss) => Some(loss),
                _ => None,
            })
            .collect();
        if together.len() > 1 && stepper.restrictions.is_empty() && together.is_sorted_by(|a, b| a.class < b.class) {
            return self.fail(from, &together, guide);
        }
        for step in free {
            match self.perform(from, step, guide)? {
                Fate::Blocked => {}
                fate => return Ok(fate),
            }
        }
        if let Some(&fate) = self.known.get(self.state(from)).filter(|_| guide.is_none()) {
            return Ok(fate);
        }
        let mut fate = Fate::Blocked;
        for steps in contested {
            fate =
                self.by_choice(steps.len(), guide, |walker, first, guide| walker.perform(from, steps[first], guide))?;
            if fate != Fate::Blocked {
                break;
            }
        }
        if guide.is_none() {
            self.known.insert(self.state(from).into(), fate);
        }
        Ok(fate)
    }

    fn perform(&mut self, from: Slot, step: Pending, guide: &mut Guide) -> Solved<Fate> {
        let stepper = self.stepper;
        self.load(from);
        match step {
            Pending::Fail(loss) => return self.fail(from, &[loss], guide),
            Pending::Force(flag) => {
                if let Logic::Guarded(gate) = &stepper.logic[flag as usize] {
                    let forced = gate.forced.get(&self.now);
                    gate.forced.put(&mut self.now, 1 - forced);
                    put(&mut self.dirty, flag, true);
                }
            }
            Pending::Signal(flag) => {
                let output = get(&self.now, flag);
                put(&mut self.now, flag, !output);
                self.touch(flag);
            }
            Pending::Claim(index) => self.claim(&stepper.spares[index], stepper.spares[index].late_claim(&self.now)),
        }
        self.settle(from, guide)
    }

    /// Ends the instant in the state being changed.
    #[inline]
    fn come_to_rest(&mut self) -> Solved<Fate> {
        if !self.stepper.lined.is_empty() {
            self.tidy_phases()?;
        }
        Ok(Fate::Stable(self.store()))
    }
}
