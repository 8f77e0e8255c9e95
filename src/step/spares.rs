//! Claims on spares, races for them, and the waking of modules.

use super::bits::{get, put};
use super::program::SpareGate;
use super::walker::{Fate, Guide, Slot, Walker, deeper};
use crate::budget::Solved;

impl SpareGate {
    /// The first input that is false and that no rival holds, counting from 1; 0 for none.
    #[inline]
    pub(super) fn first_usable(&self, state: &[u64]) -> u32 {
        let uses = self.uses.get(state) as usize;
        // The heads of inputs that were passed over for good may have been forgotten.
        let first = match uses {
            _ if !self.forward_only => 0,
            0 => 1,
            _ => uses - 1,
        };
        for input in first..self.heads.len() {
            if !get(state, self.heads[input]) && (input == 0 || input + 1 == uses || !get(state, self.slots[input])) {
                return input as u32 + 1;
            }
        }
        0
    }

    pub(super) fn is_active(&self, state: &[u64]) -> bool {
        self.module.is_none_or(|module| get(state, module))
    }

    /// What it should use under `interleaved`, where a dormant gate holds no spare.
    pub(super) fn late_claim(&self, state: &[u64]) -> u32 {
        Some(self.first_usable(state)).filter(|&input| input == 1 || self.is_active(state)).unwrap_or(0)
    }
}

impl Walker<'_> {
    /// Makes a gate use another input.
    pub(super) fn claim(&mut self, gate: &SpareGate, input: u32) {
        let left = gate.uses.get(&self.now);
        gate.uses.put(&mut self.now, input);
        for (input, taken) in [(left, false), (input, true)] {
            if input > 1 && (taken || !gate.forward_only) {
                let slot = gate.slots[input as usize - 1];
                put(&mut self.now, slot, taken);
                if gate.pool.is_some() {
                    self.touch(slot);
                }
            }
        }
        self.spares_stirred |= input != 0 || !gate.forward_only;
    }

    /// Makes one claim whose turn does not matter, or else gives the gates that race to go first.
    pub(super) fn claim_unopposed(&mut self) -> Option<Vec<usize>> {
        let spares = &self.stepper.spares;
        let now = &self.now;
        self.needy.retain(|&gate| spares[gate].first_usable(now) != spares[gate].uses.get(now));
        let next = match self.needy[..] {
            [] => return None,
            [only] => only,
            _ => {
                let mut ready: Vec<usize> =
                    self.needy.iter().copied().filter(|&gate| !self.waits_for_nested(gate)).collect();
                ready.sort_unstable();
                // A gate that has nothing left to claim and nothing to free, or no rival, takes nothing from anyone.
                let harmless =
                    |gate: &SpareGate| gate.pool.is_none() || gate.forward_only && gate.first_usable(now) == 0;
                if let Some(&gate) = ready.iter().find(|&&gate| harmless(&spares[gate])) {
                    ready = vec![gate];
                } else if spares.iter().all(|gate| gate.nested.is_empty()) {
                    let pool = spares[ready[0]].pool;
                    ready.retain(|&gate| spares[gate].pool == pool);
                }
                if ready.len() > 1 {
                    return Some(ready);
                }
                ready[0]
            }
        };
        self.claim(&spares[next], spares[next].first_usable(&self.now));
        self.needy.retain(|&gate| gate != next);
        None
    }

    fn waits_for_nested(&self, gate: usize) -> bool {
        let mut pending = self.stepper.spares[gate].nested.clone();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(nested) = pending.pop() {
            if self.needy.contains(&nested) {
                return true;
            }
            if seen.insert(nested) {
                pending.extend(&self.stepper.spares[nested].nested);
            }
        }
        false
    }

    /// Lets each of `rivals` claim first.
    pub(super) fn race(&mut self, rivals: &[usize], before: Slot, starting: bool, guide: &mut Guide) -> Solved<Fate> {
        let (racing, needy) = (self.store(), std::mem::take(&mut self.needy));
        self.by_choice(rivals.len(), guide, |walker, winner, guide| {
            walker.load(racing);
            walker.needy.clone_from(&needy);
            let gate = &walker.stepper.spares[rivals[winner]];
            walker.claim(gate, gate.first_usable(&walker.now));
            walker.one_step_on(|walker| deeper(|| walker.settle_then(before, starting, guide)))
        })
    }

    /// Wakes the modules that active gates use, and puts to sleep those that are whole and unused.
    pub(super) fn update_modules(&mut self) {
        let (stepper, now, open) = (self.stepper, &mut self.now[..], &self.open[..]);
        for module in stepper.modules.iter().filter(|module| !module.stays_awake) {
            if !get(now, module.head) && get(open, module.flag) {
                put(now, module.flag, false);
            }
        }
        let mut woke = true;
        while std::mem::take(&mut woke) {
            for module in &stepper.modules {
                if get(now, module.flag) || !get(open, module.flag) {
                    continue;
                }
                for &(gate, input) in &module.users {
                    let gate = &stepper.spares[gate];
                    if gate.uses.get(now) == input && gate.is_active(now) {
                        put(now, module.flag, true);
                        woke |= module.holds_gates;
                    }
                }
            }
        }
    }
}
