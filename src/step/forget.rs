//! Clears the parts of a state that can no longer matter, so that states which differ only there become one.
//!
//! An element is *decided* once it can never change again. What matters is what the outputs need, through elements that
//! are not decided. That set only ever shrinks, so nothing that is forgotten is missed later.

use super::bits::{Field, Mask, get, ones_of, put};
use super::program::{Layout, Logic, SpareGate, Stepper, Use};
use super::walker::Walker;
use crate::ir::{Element, Influence, Model, NodeId, Trends};

/// What is known before any state is seen. Everything is indexed by flag.
pub(super) struct Relevance {
    roots: Vec<u64>,
    needs: Needs,
    /// The elements whose needs are always the same, and the spare gates whose needs depend on what they use.
    has_needs: Vec<u64>,
    needs_by_use: Vec<u64>,
    stays_true: Vec<u64>,
    stays_false: Vec<u64>,
    /// The gates that may come to a point from which they can never be true, each with the bit that says so.
    mortal: Vec<(u32, Field)>,
    /// The flags that are bits of the state.
    stored: Vec<u64>,
    fields: Vec<Mask>,
    has_fields: Vec<u64>,
    /// The components, machines and spare gates, whose fields are read by others and so outlast their being decided.
    variables: Vec<u64>,
}

/// Sets of flags, packed in blocks wide enough for most models to need only one a set.
#[derive(Default)]
struct Needs {
    /// By flag: its set, or the first of its sets; and for a spare gate that has one for each use, that use.
    first: Vec<(u32, Use)>,
    sets: Vec<std::ops::Range<u32>>,
    blocks: Vec<(usize, Block)>,
}

type Block = [u64; 4];

impl Needs {
    fn push(&mut self, set: &Mask) {
        let start = self.blocks.len();
        for (word, mask) in set.parts() {
            if self.blocks[start..].last().is_none_or(|&(block, _)| block != word / 4) {
                self.blocks.push((word / 4, [0; 4]));
            }
            self.blocks.last_mut().into_iter().for_each(|(_, block)| block[word % 4] |= mask);
        }
        self.sets.push(start as u32..self.blocks.len() as u32);
    }

    #[inline]
    fn add(&self, set: u32, to: &mut [Block]) {
        let range = &self.sets[set as usize];
        for (index, block) in &self.blocks[range.start as usize..range.end as usize] {
            let old = to[*index];
            to[*index] = std::array::from_fn(|word| old[word] | block[word]);
        }
    }
}

/// Working memory.
pub(super) struct Marks {
    decided: Vec<u64>,
    seen: Vec<Block>,
    followed: Vec<u64>,
    keep: Vec<u64>,
}

impl Marks {
    pub fn new(stepper: &Stepper) -> Self {
        let blank = vec![0; stepper.layout.flag_words().max(stepper.words())];
        Marks {
            decided: blank.clone(),
            seen: vec![[0; 4]; blank.len().div_ceil(4)],
            followed: blank.clone(),
            keep: blank,
        }
    }
}

impl Relevance {
    pub fn new(
        model: &Model,
        graph: &Influence,
        layout: &mut Layout,
        logic: &[Logic],
        spares: &[SpareGate],
        outputs: &[NodeId],
    ) -> Self {
        let trends = Trends::over_time(model, graph);
        let flags = layout.owners.len() as u32;
        let words = layout.flag_words();
        let set = |holds: &dyn Fn(u32) -> bool| {
            let mut set = vec![0; words];
            (0..flags).for_each(|flag| put(&mut set, flag, holds(flag)));
            set
        };
        let owners = layout.owners.clone();
        let element = |flag: u32| graph.element(owners[flag as usize]);
        let stored = set(&|flag| flag < layout.stored);
        let stays = |flag: u32, truth: bool| {
            let trend = trends.at(owners[flag as usize]);
            match element(flag) {
                Element::Machine(machine) => model[machine].moves.is_empty(),
                _ => get(&stored, flag) && !(if truth { trend.falls } else { trend.rises }),
            }
        };
        let (stays_true, stays_false) = (set(&|flag| stays(flag, true)), set(&|flag| stays(flag, false)));
        let fields: Vec<Mask> =
            layout.fields.iter().map(|fields| Mask::new(fields.iter().flat_map(|field| field.bits()))).collect();
        let forward = |flag: u32| match logic.get(flag as usize) {
            Some(&Logic::Spare(index)) => Some(&spares[index]).filter(|gate| gate.forward_only),
            _ => None,
        };
        let (lists, mut needs) = (flatten_needs(graph, layout), Needs::default());
        for (flag, list) in (0..).zip(&lists) {
            needs.first.push((needs.sets.len() as u32, forward(flag).map_or(Use(Field::default()), |gate| gate.uses)));
            match forward(flag) {
                Some(gate) => needs_by_use(gate, list).iter().for_each(|set| needs.push(set)),
                None => needs.push(list),
            }
        }
        let mut roots = vec![0; words];
        let uncovering = graph.uncovering(model).filter_map(|vertex| layout.flag_of[vertex]);
        outputs
            .iter()
            .map(|&output| layout.flag(output))
            .chain(uncovering)
            .for_each(|flag| put(&mut roots, flag, true));
        Relevance {
            roots,
            has_needs: set(&|flag| !lists[flag as usize].is_empty() && forward(flag).is_none()),
            needs_by_use: set(&|flag| forward(flag).is_some()),
            mortal: find_mortal(layout, logic, &stays_true, &stays_false),
            has_fields: set(&|flag| !fields[flag as usize].is_empty()),
            variables: set(&|flag| {
                matches!(element(flag), Element::Component(_) | Element::Machine(_))
                    || matches!(logic.get(flag as usize), Some(Logic::Spare(_)))
            }),
            needs,
            stays_true,
            stays_false,
            stored,
            fields,
        }
    }

    /// Marks the elements that are decided in a state.
    #[inline]
    fn decide(&self, state: &[u64], decided: &mut [u64]) {
        for (((decided, &word), stays_true), stays_false) in
            decided.iter_mut().zip(state).zip(&self.stays_true).zip(&self.stays_false)
        {
            *decided = word & stays_true | !word & stays_false;
        }
        for &(gate, dead) in &self.mortal {
            decided[gate as usize / 64] |= u64::from(dead.get(state)) << (gate % 64);
        }
    }

    /// Marks as seen all that the outputs need.
    fn search(&self, state: &[u64], marks: &mut Marks) {
        let Marks { decided, seen, followed, .. } = marks;
        let words = self.roots.len();
        for word in 0..words {
            seen[word / 4][word % 4] = self.roots[word];
            followed[word] = decided[word] | !(self.has_needs[word] | self.needs_by_use[word]);
        }
        // A whole frontier at a time, so that no step waits for the one before.
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for word in (0..words).rev() {
                let frontier = seen[word / 4][word % 4] & !followed[word];
                followed[word] |= frontier;
                grew |= frontier != 0;
                for bit in ones_of(frontier & self.has_needs[word]) {
                    self.needs.add(self.needs.first[word * 64 + bit as usize].0, seen);
                }
                for bit in ones_of(frontier & self.needs_by_use[word]) {
                    let (first, uses) = self.needs.first[word * 64 + bit as usize];
                    self.needs.add(first + uses.get(state), seen);
                }
            }
        }
    }
}

/// For each flag, the flags that it needs, looking through the nodes that have none.
fn flatten_needs(graph: &Influence, layout: &Layout) -> Vec<Mask> {
    let mut seen_by = vec![usize::MAX; graph.len()];
    let flatten = |&owner: &usize| {
        let (mut found, mut pending) = (Vec::new(), graph.needs.of(owner).collect::<Vec<_>>());
        while let Some(vertex) = pending.pop() {
            match layout.flag_of[vertex] {
                _ if std::mem::replace(&mut seen_by[vertex], owner) == owner => {}
                Some(flag) => found.push(flag),
                None => pending.extend(graph.needs.of(vertex)),
            }
        }
        Mask::new(found)
    };
    layout.owners.iter().map(flatten).collect()
}

/// A gate that only moves forward needs the input that it uses, and to know whether each spare is taken.
fn needs_by_use(gate: &SpareGate, all: &Mask) -> Vec<Mask> {
    let own: rustc_hash::FxHashSet<u32> = gate.heads.iter().chain(&gate.slots).copied().collect();
    let others: Vec<u32> = all.bits().filter(|flag| !own.contains(flag)).collect();
    let needs = |uses: usize| {
        let in_use = uses.checked_sub(1).map(|input| gate.heads[input]);
        Mask::new(gate.slots[1..].iter().chain(&others).copied().chain(in_use))
    };
    (0..=gate.heads.len()).map(needs).collect()
}

fn find_mortal(layout: &mut Layout, logic: &[Logic], stays_true: &[u64], stays_false: &[u64]) -> Vec<(u32, Field)> {
    let (mut mortal, mut can_die) = (Vec::new(), stays_false.to_vec());
    for (flag, logic) in (0..).zip(logic).filter(|&(flag, _)| get(stays_true, flag) && !get(stays_false, flag)) {
        let dies = match logic {
            Logic::Priority(_) => true,
            Logic::Any(inputs) => inputs.all(&can_die),
            Logic::All(inputs) | Logic::AtLeast(_, inputs) => inputs.any(&can_die),
            _ => false,
        };
        if dies {
            put(&mut can_die, flag, true);
            mortal.push((flag, layout.field(flag, 1)));
        }
    }
    mortal
}

/// Whether a gate that is false, and whose inputs never fall, can never come true.
fn is_dead(logic: &Logic, state: &[u64], decided: &[u64]) -> bool {
    let dead = |input: u32| get(decided, input) && !get(state, input);
    let count_dead = |inputs: &Mask| {
        inputs.parts().map(|(word, mask)| (mask & decided[word] & !state[word]).count_ones()).sum::<u32>()
    };
    let count = |inputs: &Mask| inputs.parts().map(|(_, mask)| mask.count_ones()).sum::<u32>();
    match logic {
        Logic::All(inputs) => count_dead(inputs) > 0,
        Logic::Any(inputs) => count_dead(inputs) == count(inputs),
        Logic::AtLeast(least, inputs) => count(inputs) - count_dead(inputs) < *least,
        Logic::Priority(gate) => {
            let lost = |&[_, later, ordered]: &[u32; 3]| {
                if get(state, later) { !get(state, ordered) } else { !gate.is_or && dead(later) }
            };
            dead(gate.first) || gate.pairs.iter().any(lost)
        }
        _ => false,
    }
}

impl Walker<'_> {
    /// Finds the elements of the entered state that matter and can change.
    pub(super) fn find_open(&mut self) {
        let Some(relevance) = &self.stepper.relevance else { return };
        let state = &self.arena[..self.words];
        relevance.decide(state, &mut self.marks.decided);
        relevance.search(state, &mut self.marks);
        for ((open, seen), decided) in self.open.iter_mut().zip(self.marks.seen.as_flattened()).zip(&self.marks.decided)
        {
            *open = seen & !decided;
        }
    }

    /// Clears what can no longer matter in a state that follows the entered one, or the start.
    pub fn forget(&mut self, state: &mut [u64]) {
        let (stepper, marks) = (self.stepper, &mut self.marks);
        let Some(relevance) = &stepper.relevance else { return };
        relevance.decide(state, &mut marks.decided);
        for &(gate, dead) in &relevance.mortal {
            if get(&self.open, gate)
                && !get(&marks.decided, gate)
                && is_dead(&stepper.logic[gate as usize], state, &marks.decided)
            {
                dead.put(state, 1);
                put(&mut marks.decided, gate, true);
            }
        }
        relevance.search(state, marks);
        let Marks { decided, seen, keep, .. } = marks;
        let seen = seen.as_flattened();
        keep.fill(0);
        for word in 0..relevance.roots.len() {
            keep[word] |= seen[word] & relevance.stored[word];
            let lasting = seen[word] & (!decided[word] | relevance.variables[word]) & relevance.has_fields[word];
            for bit in ones_of(lasting) {
                relevance.fields[word * 64 + bit as usize].set_in(keep);
            }
        }
        for &(gate, dead) in &relevance.mortal {
            keep[dead.start as usize / 64] |= u64::from(get(seen, gate)) << (dead.start % 64);
        }
        state.iter_mut().zip(keep.iter()).for_each(|(word, keep)| *word &= keep);
    }
}
