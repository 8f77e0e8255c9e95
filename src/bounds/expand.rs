//! One thread's work on a state: where each of its steps leads, and which of those states are worth generating.

use rustc_hash::FxHashMap;

use super::deeper;
use super::distance::Ruler;
use super::reach::Reach;
use super::setting::{Setting, Sink};
use super::states::{States, Waiting};
use super::tree::Part;
use crate::budget::{Budget, Solved};
use crate::numeric::chain::StateKind;
use crate::step::{Event, Fate, Slot, Step, Walker};

#[derive(Clone, Copy, Debug)]
pub(super) enum To {
    Sink(Sink),
    Known(u32),
    /// Indices into [`Found`]'s lists.
    Fresh(u32),
    Instant(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub to: To,
    /// A rate, or a chance.
    pub weight: f64,
    /// Roughly the chance that the edge is ever followed.
    pub flow: f64,
}

/// A state that was not known when its batch began.
pub(super) struct Fresh {
    pub failures: Box<[(Part, u32)]>,
    pub sink: Sink,
    pub is_down: bool,
}

/// What a worker has found in one batch.
#[derive(Default)]
pub(super) struct Found {
    pub edges: Vec<Edge>,
    /// Where each expanded state's edges end.
    pub ends: Vec<usize>,
    pub instants: Vec<(StateKind, Vec<Edge>)>,
    pub fresh: Vec<Fresh>,
    /// The fresh states, one after another.
    pub words: Vec<u64>,
    /// The highest priority among the edges that lead out of the generated part, if any does.
    pub best_left_out: Option<f64>,
}

/// A row under construction, with one edge for each sink.
#[derive(Default)]
pub(super) struct Row {
    edges: Vec<Edge>,
    sinks: Vec<(Sink, f64)>,
}

impl Row {
    #[inline]
    pub fn push(&mut self, to: To, weight: f64, flow: f64) {
        match to {
            _ if weight == 0.0 => {}
            To::Sink(sink) => match self.sinks.iter_mut().find(|known| known.0 == sink) {
                Some(known) => known.1 += weight,
                None => self.sinks.push((sink, weight)),
            },
            _ => self.edges.push(Edge { to, weight, flow }),
        }
    }

    fn empty_into(&mut self, edges: &mut Vec<Edge>) {
        edges.append(&mut self.edges);
        edges.extend(self.sinks.drain(..).map(|(sink, weight)| Edge { to: To::Sink(sink), weight, flow: 0.0 }));
    }
}

/// What all workers read during a batch.
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub states: &'a States,
    pub reach: &'a Reach,
}

pub(super) struct Worker<'a> {
    pub setting: &'a Setting<'a>,
    pub walker: Walker<'a>,
    pub found: Found,
    ruler: Ruler,
    /// The state being expanded, its failures, and how many of those are of units.
    state: Vec<u64>,
    failures: Vec<(Part, u32)>,
    units: u32,
    /// The instant states made for it.
    instants: FxHashMap<Fate, To>,
    /// A successor, the failures that lead to it, and all its failures.
    next: Vec<u64>,
    more: Vec<(Part, u32)>,
    next_failures: Vec<(Part, u32)>,
    row: Row,
    fates: Vec<(f64, Fate)>,
}

impl<'a> Worker<'a> {
    pub fn new(setting: &'a Setting<'a>, budget: &'a Budget) -> Self {
        Worker {
            setting,
            walker: Walker::new(&setting.stepper, budget),
            found: Found::default(),
            ruler: setting.ruler.clone(),
            state: Vec::new(),
            failures: Vec::new(),
            units: 0,
            instants: FxHashMap::default(),
            next: vec![0; setting.stepper.words()],
            more: Vec::new(),
            next_failures: Vec::new(),
            row: Row::default(),
            fates: Vec::new(),
        }
    }

    /// Takes the failures of successors to be counted from this state.
    pub fn stand_at(&mut self, state: &[u64], failures: &[(Part, u32)]) {
        state.clone_into(&mut self.state);
        failures.clone_into(&mut self.failures);
        self.units = self.setting.units(failures);
        self.ruler.enter(failures);
        if !self.instants.is_empty() {
            self.instants.clear();
        }
    }

    /// Appends the row of a state that is `depth` steps from the start.
    pub fn expand(&mut self, state: &[u64], waiting: &Waiting, depth: u32, batch: Batch) -> Solved<()> {
        self.walker.enter(state)?;
        self.stand_at(state, &waiting.failures);
        let stay = batch.reach.stay(waiting.flow, depth, || self.walker.steps().iter().map(|step| step.rate).sum());
        let (mut row, mut fates) = (std::mem::take(&mut self.row), std::mem::take(&mut self.fates));
        if self.setting.is_plain {
            for index in 0..self.walker.steps().len() {
                let step = self.walker.steps()[index];
                if !self.fail_plainly(step, stay, batch, &mut row)? {
                    fates.push((step.rate, self.walker.take(step.event)?));
                }
            }
        } else {
            self.walker.successors(&mut fates)?;
        }
        for (rate, fate) in fates.drain(..) {
            self.follow(fate, rate, rate * stay, batch, &mut row);
        }
        row.empty_into(&mut self.found.edges);
        self.found.ends.push(self.found.edges.len());
        (self.row, self.fates) = (row, fates);
        Ok(())
    }

    /// Follows a failure in a plain model by its bag alone, unless it leads to a state that is wanted.
    #[inline]
    fn fail_plainly(&mut self, Step { rate, event }: Step, stay: f64, batch: Batch, row: &mut Row) -> Solved<bool> {
        let setting = self.setting;
        let bag = match event {
            Event::Fail { class, .. } => &setting.bags[class.index()],
            Event::Bag(index) => &setting.bags[setting.classes as usize + index as usize],
            _ => return Ok(false),
        };
        let Some(covered) = bag.covered else { return Ok(false) };
        if covered.q > 0.0 {
            row.push(To::Sink(Sink::FAILED), rate * covered.q, 0.0);
        }
        let (distance, units) = match bag.units[..] {
            _ if bag.distance == 0 && setting.is_absorbing => (0, 0),
            [(_, 1)] => (self.ruler.after(&bag.units, bag.distance), 1),
            _ => {
                self.clip(&bag.units);
                (self.ruler.after(&self.more, bag.distance), setting.units(&self.more))
            }
        };
        let (rate, sink) = (rate * covered.p, setting.sink(distance));
        let flow = rate * stay;
        if distance == 0 && setting.is_absorbing {
            row.push(To::Sink(Sink::FAILED), rate, flow);
            return Ok(true);
        } else if !batch.reach.wants(self.units.saturating_add(units), sink, flow) {
            row.push(self.leave_out(sink, flow, batch), rate, flow);
            return Ok(true);
        }
        let mut fate = self.walker.take(event)?;
        if let (Fate::Chance(branches), true) = (fate, covered.q > 0.0) {
            fate = self.walker.branches(branches)[0].1;
        }
        match fate {
            Fate::Stable(slot) => {
                let is_down = self.load(slot);
                let to = self.find(batch).unwrap_or_else(|| {
                    self.clip(&bag.units);
                    self.add_more();
                    self.keep(sink, is_down)
                });
                row.push(to, rate, flow);
            }
            _ => self.follow(fate, rate, flow, batch, row),
        }
        Ok(true)
    }

    /// Sets `more` to as much of a bag as is left.
    #[inline]
    fn clip(&mut self, bag: &[(Part, u32)]) {
        let (sizes, counts) = (&self.setting.sizes, self.ruler.counts());
        self.more.clear();
        for &(part, units) in bag {
            let units = units.min(sizes[part as usize] - counts[part as usize]);
            if units > 0 {
                self.more.push((part, units));
            }
        }
    }

    fn add_more(&mut self) {
        self.next_failures.clear();
        self.next_failures.extend_from_slice(&self.failures);
        for &(part, units) in &self.more {
            match self.next_failures.iter_mut().find(|known| known.0 == part) {
                Some(known) => known.1 += units,
                None => self.next_failures.push((part, units)),
            }
        }
    }

    /// Adds the edges that a fate makes.
    pub fn follow(&mut self, fate: Fate, weight: f64, flow: f64, batch: Batch, row: &mut Row) {
        if let Fate::Chance(branches) = fate {
            for index in 0..self.walker.branches(branches).len() {
                let (chance, branch) = self.walker.branches(branches)[index];
                deeper(|| self.follow(branch, weight * chance, flow * chance, batch, row));
            }
        } else if fate != Fate::Blocked {
            row.push(self.target(fate, flow, batch), weight, flow);
        }
    }

    fn target(&mut self, fate: Fate, flow: f64, batch: Batch) -> To {
        let mut row = Row::default();
        let kind = match fate {
            Fate::Stable(slot) => return self.arrive(slot, flow, batch),
            Fate::Uncovered | Fate::Blocked => return To::Sink(Sink::FAILED),
            _ if self.instants.contains_key(&fate) => return self.instants[&fate],
            Fate::Chance(_) => {
                self.follow(fate, 1.0, flow, batch, &mut row);
                StateKind::Chance
            }
            Fate::Choice(branches) => {
                for (_, option) in self.walker.branches(branches).to_vec() {
                    row.edges.push(Edge { to: deeper(|| self.target(option, flow, batch)), weight: 1.0, flow });
                }
                StateKind::Choice
            }
        };
        let to = self.instant(kind, row);
        self.instants.insert(fate, to);
        to
    }

    pub fn instant(&mut self, kind: StateKind, mut row: Row) -> To {
        let mut edges = Vec::new();
        row.empty_into(&mut edges);
        self.found.instants.push((kind, edges));
        To::Instant(self.found.instants.len() as u32 - 1)
    }

    /// Where a stable successor belongs.
    fn arrive(&mut self, slot: Slot, flow: f64, batch: Batch) -> To {
        let (setting, is_down) = (self.setting, self.load(slot));
        if is_down && setting.is_absorbing {
            return To::Sink(Sink::FAILED);
        }
        let mut fewer = Vec::new();
        setting.changes(&self.state, &self.next, &mut self.more, &mut fewer);
        self.add_more();
        let distance = if fewer.is_empty() {
            self.ruler.after(&self.more, u32::MAX)
        } else {
            for (part, count) in &mut self.next_failures {
                *count -= fewer.iter().find(|it| it.0 == *part).map_or(0, |it| it.1.min(*count));
            }
            self.next_failures.retain(|&(_, count)| count > 0);
            let distance = self.ruler.enter(&self.next_failures);
            self.ruler.enter(&self.failures);
            distance
        };
        let (sink, units) = (setting.sink(distance), setting.units(&self.next_failures));
        let wanted = batch.reach.wants(units, sink, flow);
        // Most successors are further failures that are left out, and it is not worth looking those up.
        let known = if wanted || units <= self.units { self.find(batch) } else { None };
        known.unwrap_or_else(|| if wanted { self.keep(sink, is_down) } else { self.leave_out(sink, flow, batch) })
    }

    /// Sets `next`, and says whether the top is true there.
    #[inline]
    fn load(&mut self, slot: Slot) -> bool {
        self.next.copy_from_slice(self.walker.state(slot));
        self.setting.stepper.output(&self.next, 0)
    }

    #[inline]
    fn find(&mut self, batch: Batch) -> Option<To> {
        self.walker.forget(&mut self.next);
        batch.states.find(&self.next).map(To::Known)
    }

    fn keep(&mut self, sink: Sink, is_down: bool) -> To {
        self.found.words.extend(&self.next);
        self.found.fresh.push(Fresh { failures: self.next_failures[..].into(), sink, is_down });
        To::Fresh(self.found.fresh.len() as u32 - 1)
    }

    #[inline]
    pub fn leave_out(&mut self, sink: Sink, flow: f64, batch: Batch) -> To {
        let priority = batch.reach.priority(sink, flow);
        self.found.best_left_out = Some(self.found.best_left_out.map_or(priority, |best| best.max(priority)));
        To::Sink(sink)
    }
}
