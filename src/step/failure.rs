//! The failure of units, with the cascades and the coverage that go with it.

use super::program::{Class, Coverage};
use super::walker::{Chooser, Fate, Guide, Slot, Walker, deeper, toss};
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{ComponentId, Real};
use crate::numeric::Chance;

/// Units of one class that fail.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loss {
    pub class: ComponentId,
    pub units: u32,
    /// The place in line of a unit that is known to be among them.
    pub unit: Option<u32>,
    /// Whether they include those that were drawn to fail at time 0.
    pub drawn: bool,
}

impl Loss {
    #[inline]
    pub fn new(class: ComponentId, units: u32) -> Self {
        Loss { class, units, unit: None, drawn: false }
    }
}

impl Walker<'_> {
    /// How many units of a class can fail in a state.
    #[inline]
    pub(super) fn exposed(&self, class: &Class, state: &[u64]) -> u32 {
        if self.is_open(class.units.flag) && !class.inhibitors.any(state) { class.units.working(state) } else { 0 }
    }

    pub(super) fn coverage(&mut self, coverage: &Coverage, state: Slot) -> Solved<Chance> {
        match coverage {
            Coverage::Constant(chance) => Ok(*chance),
            Coverage::Formula(formula, span) => {
                formula.run(&self.arena[state.0..state.0 + self.words], &mut self.chances);
                let value: Real = formula.result(&self.chances, 0);
                if value.is_chance() {
                    return Ok(value.chance());
                }
                let message = format!("a coverage is {} in a reachable state, which is not a chance", value.value);
                Err(Stop::fault(Diagnostic::new(&solving::BAD_VALUE, message).at(*span, "this must be from 0 to 1")))
            }
        }
    }

    /// Fails units that are working in `from`, each class once, and takes the instant to its end.
    #[inline]
    pub(super) fn fail(&mut self, from: Slot, losses: &[Loss], guide: &mut Guide) -> Solved<Fate> {
        let classes = &self.stepper.classes;
        if losses.iter().all(|loss| classes[loss.class.index()].cascade.is_none()) {
            return self.lose(from, losses, guide);
        }
        let mut groups: Vec<usize> =
            losses.iter().filter_map(|loss| Some(classes[loss.class.index()].cascade?.0)).collect();
        groups.sort_unstable();
        groups.dedup();
        self.spread(from, losses, &groups, guide)
    }

    /// Runs the cascades of each of `groups` in turn.
    fn spread(&mut self, from: Slot, losses: &[Loss], groups: &[usize], guide: &mut Guide) -> Solved<Fate> {
        let Some((&index, later)) = groups.split_first() else { return self.lose(from, losses, guide) };
        let (classes, group) = (&self.stepper.classes, &self.stepper.cascades[index]);
        let place =
            |loss: &Loss| classes[loss.class.index()].cascade.filter(|&(of, _)| of == index).map(|(_, place)| place);
        let seed: Vec<(u32, u32)> = losses.iter().filter_map(|loss| Some((place(loss)?, loss.units))).collect();
        let working = self.exposed_members(index, from);
        let (mut bags, mut chances) = (Vec::new(), Vec::new());
        match guide {
            Some(chooser) => (bags, chances) = (sample_cascade(&group.edges, &working, &seed, *chooser), vec![1.0]),
            None => {
                group.spread.outcomes(&working, &[(&seed, 1.0)], &mut self.cascade, self.budget, |bag, chance| {
                    bags.extend_from_slice(bag);
                    chances.push(chance);
                })?
            }
        }
        self.by_chance(&chances, guide, |walker, outcome, guide| {
            let bag = &bags[outcome * working.len()..][..working.len()];
            let seeded = |class: ComponentId| {
                losses.iter().copied().find(|loss| loss.class == class).unwrap_or(Loss::new(class, 0))
            };
            let struck = group.members.iter().zip(bag).filter(|&(_, &units)| units > 0);
            let mut all: Vec<Loss> = struck.map(|(&class, &units)| Loss { units, ..seeded(class) }).collect();
            all.extend(losses.iter().filter(|loss| place(loss).is_none()));
            deeper(|| walker.spread(from, &all, later, guide))
        })
    }

    pub(super) fn exposed_members(&self, group: usize, state: Slot) -> Vec<u32> {
        let members = self.stepper.cascades[group].members.iter();
        members.map(|member| self.exposed(&self.stepper.classes[member.index()], self.state(state))).collect()
    }

    /// Fails exactly these units.
    #[inline]
    pub(super) fn lose(&mut self, from: Slot, losses: &[Loss], guide: &mut Guide) -> Solved<Fate> {
        self.load(from);
        let classes = &self.stepper.classes;
        if losses.iter().any(|loss| classes[loss.class.index()].line().len() > 1) {
            return self.pick_victims(from, losses, 0, 0, guide);
        }
        self.count_losses(from, losses, guide)
    }

    /// Takes the units that fail out of their lines one by one, each equally likely.
    fn pick_victims(
        &mut self,
        from: Slot,
        losses: &[Loss],
        index: usize,
        picked: u32,
        guide: &mut Guide,
    ) -> Solved<Fate> {
        let Some(loss) = losses.get(index) else { return self.count_losses(from, losses, guide) };
        let class = &self.stepper.classes[loss.class.index()];
        let working = class.units.working(self.state(from));
        if picked == loss.units || loss.units == working || class.line().len() < 2 {
            return deeper(|| self.pick_victims(from, losses, index + 1, 0, guide));
        }
        let line = &class.line()[..(working - picked) as usize];
        // Neighbours in the same phase leave the same line behind.
        let mut chances = vec![0.0; line.len()];
        match loss.unit.filter(|_| picked == 0) {
            Some(unit) => chances[unit as usize] = 1.0,
            None => {
                let mut start = 0;
                for run in line.chunk_by(|a, b| a.get(&self.now) == b.get(&self.now)) {
                    chances[start] = run.len() as f64 / line.len() as f64;
                    start += run.len();
                }
            }
        }
        let whole = self.store();
        self.by_chance(&chances, guide, |walker, victim, guide| {
            walker.load(whole);
            close_up(&line[victim..], &mut walker.now);
            deeper(|| walker.pick_victims(from, losses, index, picked + 1, guide))
        })
    }

    /// Counts the losses in the state being changed, draws their groups' coverage, and settles.
    #[inline]
    fn count_losses(&mut self, from: Slot, losses: &[Loss], guide: &mut Guide) -> Solved<Fate> {
        let stepper = self.stepper;
        let (mut covered, mut queued) = (Chance::CERTAIN, false);
        for loss in losses {
            let class = &stepper.classes[loss.class.index()];
            for group in class.groups.iter().map(|&group| &stepper.groups[group]) {
                let failed: u32 = group.members.iter().map(|member| member.failed(&self.now)).sum();
                for entry in group.coverage.iter().skip(failed as usize).take(loss.units as usize) {
                    covered = covered.and(self.coverage(entry, from)?);
                }
            }
            let failed = class.units.failed(&self.now) + loss.units;
            class.units.set_failed(&mut self.now, failed);
            if class.doomed.width > 0 {
                let doomed = class.doomed.get(&self.now);
                let left = if loss.drawn { 0 } else { doomed.min(class.units.count - failed) };
                class.doomed.put(&mut self.now, left);
            }
            if failed == class.units.count {
                class.line().iter().for_each(|phase| phase.put(&mut self.now, 0));
            }
            queued |= class.in_crew;
            self.touch(class.units.flag);
        }
        if queued {
            self.join_queues(from);
        }
        let fate = self.settle(from, guide)?;
        Ok(self.if_covered(covered, fate, guide))
    }

    /// Puts the units that have failed since `before` at the ends of their crews' queues.
    fn join_queues(&mut self, before: Slot) {
        let stepper = self.stepper;
        for (crew, declared) in
            stepper.crews.iter().zip(&stepper.model.crews).filter(|(crew, _)| !crew.queue.is_empty())
        {
            let length = crew.queue.iter().take_while(|place| place.get(&self.now) != 0).count();
            let mut free = crew.queue[length..].iter();
            for (member, &class) in (1..).zip(&declared.members) {
                let joining = stepper.failed(&self.now, class) - stepper.failed(self.state(before), class);
                free.by_ref().take(joining as usize).for_each(|place| place.put(&mut self.now, member));
            }
        }
    }
}

/// Drops the first entry of a line or queue.
pub(super) fn close_up(line: &[super::Field], state: &mut [u64]) {
    for (index, place) in line.iter().enumerate() {
        let next = line.get(index + 1).map_or(0, |next| next.get(state));
        place.put(state, next);
    }
}

/// Tosses each coin of one cascade, and gives the units that fail in each class.
fn sample_cascade(
    edges: &[Vec<(u32, Chance)>],
    working: &[u32],
    seed: &[(u32, u32)],
    chooser: &mut dyn Chooser,
) -> Vec<u32> {
    let mut failed = vec![0; working.len()];
    let mut pending = Vec::new();
    for &(place, units) in seed {
        failed[place as usize] = units;
        pending.extend(std::iter::repeat_n(place, units as usize));
    }
    while let Some(source) = pending.pop() {
        for &(target, chance) in &edges[source as usize] {
            if failed[target as usize] < working[target as usize] && toss(chooser, chance) {
                failed[target as usize] += 1;
                pending.push(target);
            }
        }
    }
    failed
}
