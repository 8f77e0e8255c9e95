//! Settles the gates after a change, evaluating only those whose inputs have moved.

use super::bits::{get, put};
use super::formula::Registers;
use super::program::{Guarded, Logic, Priority, Stepper};
use super::walker::{Fate, Guide, Slot, Walker};
use crate::budget::Solved;
use crate::query::Semantics;

impl Priority {
    /// Notes which pairs are in order. It starts from `before` each time, so inputs that rise in one settling tie.
    fn observe(&self, before: &[u64], now: &mut [u64]) {
        for &[earlier, later, ordered] in &self.pairs {
            let in_order = match (get(before, earlier), get(before, later)) {
                (true, true) => get(before, ordered),
                (true, false) => true,
                (false, false) => !self.strict,
                (false, true) => false,
            };
            put(now, ordered, in_order && get(now, earlier) && get(now, later));
        }
    }

    fn holds(&self, state: &[u64]) -> bool {
        let excused = |later: u32| self.is_or && !get(state, later);
        get(state, self.first) && self.pairs.iter().all(|&[_, later, ordered]| get(state, ordered) || excused(later))
    }
}

impl Guarded {
    fn is_driven(&self, state: &[u64]) -> bool {
        get(state, self.input) || self.forced.get(state) == 1
    }
}

impl Stepper<'_> {
    /// What a gate's flag should be in a state, all in its own time.
    #[inline]
    pub(super) fn due(&self, flag: u32, state: &[u64], registers: &mut Registers<f64>) -> bool {
        match &self.logic[flag as usize] {
            Logic::Variable => get(state, flag),
            Logic::Constant(truth) => *truth,
            Logic::Not(input) => !get(state, *input),
            Logic::All(inputs) => inputs.all(state),
            Logic::Any(inputs) => inputs.any(state),
            Logic::AtLeast(least, inputs) => inputs.count(state) >= *least,
            Logic::Odd(inputs) => inputs.count(state) % 2 == 1,
            Logic::Failed(units, least) => units.failed(state) >= *least,
            Logic::InState(_, field, table) => table[field.get(state) as usize],
            Logic::Compare(relation, formula) => {
                formula.run(state, registers);
                relation.holds(formula.result(registers, 0), formula.result(registers, 1))
            }
            Logic::Priority(gate) => gate.holds(state),
            Logic::Spare(index) => self.spares[*index].first_usable(state) == 0,
            Logic::Spent(head) => get(state, flag) || get(state, *head),
            Logic::Guarded(gate) => gate.is_driven(state) && (get(state, flag) || !gate.inhibitors.any(state)),
        }
    }
}

impl Walker<'_> {
    /// Marks the gates that read a flag.
    #[inline]
    pub(super) fn touch(&mut self, flag: u32) {
        self.stepper.readers[flag as usize].set_in(&mut self.dirty);
    }

    /// Evaluates the marked gates bottom-up. Unless `at_once`, a delayed gate keeps its output.
    pub(super) fn propagate(&mut self, before: Slot, at_once: bool) {
        let stepper = self.stepper;
        let before = &self.arena[before.0..before.0 + self.words];
        let now = &mut self.now[..];
        let mut word = 0;
        while word < self.dirty.len() {
            let marked = self.dirty[word] & self.open[word];
            if marked == 0 {
                self.dirty[word] = 0;
                word += 1;
                continue;
            }
            let bit = marked & marked.wrapping_neg();
            self.dirty[word] ^= bit;
            let flag = word as u32 * 64 + marked.trailing_zeros();
            let value = match &stepper.logic[flag as usize] {
                Logic::Priority(gate) => {
                    gate.observe(before, now);
                    gate.holds(now)
                }
                Logic::Spare(index) => {
                    let gate = &stepper.spares[*index];
                    let usable = gate.first_usable(now);
                    if usable != gate.uses.get(now) && !self.needy.contains(index) {
                        self.needy.push(*index);
                    }
                    self.spares_stirred |= at_once || !gate.forward_only;
                    usable == 0
                }
                // It passes only if it is newly driven and no inhibitor came first; a release is a step of its own.
                Logic::Guarded(gate) if !gate.inhibitors.is_empty() => {
                    let passes = if gate.is_driven(before) { get(now, flag) } else { !gate.inhibitors.any(before) };
                    gate.is_driven(now) && (get(before, flag) || passes)
                }
                _ => stepper.due(flag, now, &mut self.numbers),
            };
            if value != (now[word] & bit != 0) && (at_once || stepper.delayed[word] & bit == 0) {
                now[word] ^= bit;
                stepper.readers[flag as usize].set_in(&mut self.dirty);
            }
        }
    }

    /// Takes the state being changed, which was `before`, to the end of the instant.
    pub(super) fn settle(&mut self, before: Slot, guide: &mut Guide) -> Solved<Fate> {
        self.settle_then(before, false, guide)
    }

    /// Settles gates and claims; then goes on to the draws of time 0 if `starting`, and else to what is pending.
    pub(super) fn settle_then(&mut self, before: Slot, starting: bool, guide: &mut Guide) -> Solved<Fate> {
        loop {
            self.propagate(before, starting);
            if self.stepper.options.semantics == Semantics::Interleaved {
                self.needy.clear();
            }
            if self.needy.is_empty() {
                break;
            }
            if let Some(rivals) = self.claim_unopposed() {
                return self.race(&rivals, before, starting, guide);
            }
        }
        if std::mem::take(&mut self.spares_stirred) {
            self.update_modules();
        }
        if starting {
            let settled = self.store();
            return self.draw_units(settled, 0, guide);
        }
        if self.stops_when_settled {
            return Ok(Fate::Stable(self.store()));
        }
        self.conclude(before, guide)
    }

    /// Takes the state being changed, whose gates have settled since `before`, to the end of the instant.
    #[inline]
    pub(super) fn conclude(&mut self, before: Slot, guide: &mut Guide) -> Solved<Fate> {
        if self.breaks_restriction(before) {
            return Ok(Fate::Blocked);
        }
        self.finish(guide)
    }

    fn breaks_restriction(&self, before: Slot) -> bool {
        self.stepper.restrictions.iter().filter(|rule| self.is_open(rule.flag)).any(|rule| {
            let (before, now) = (self.state(before), &self.now);
            let mut risen = rule.inputs.iter().map(|&input| get(now, input) && !get(before, input));
            match risen.rposition(|risen| risen) {
                None => false,
                Some(last) if rule.is_sequence => rule.inputs[..last].iter().any(|&input| !get(now, input)),
                Some(_) => rule.inputs.iter().filter(|&&input| get(now, input)).count() > 1,
            }
        })
    }
}
