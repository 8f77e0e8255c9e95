//! Weak bisimilarity of any automaton, by refining a partition until all states of a block have one signature.
//!
//! A signature is the set of what a state can do with internal steps before and after: the blocks it can drift into,
//! each visible action with the block it ends in, and the rates or coin of each state in which it can come to rest.

use rustc_hash::FxHashMap;

use super::weights::Weights;
use super::{STRIDE, normalise};
use crate::budget::{Budget, Solved};
use crate::imc::automaton::{Automaton, DOOMED, Kind, Move, SILENT, STAY, of_kind, on_hearing, tosses};
use crate::imc::rows::{Interner, Rows};

const MINIMISING: &str = "minimising an automaton";

/// How far internal steps are looked through.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bisimilarity {
    /// Only while they stay within a block, which keeps signatures short.
    Branching,
    Weak,
}

/// The least automaton like this one; `None` if it has a cycle of steps that take no time.
pub(super) fn quotient(
    mut automaton: Automaton,
    inputs: &[u32],
    likeness: Bisimilarity,
    weights: &mut Weights,
    budget: &Budget,
) -> Solved<Option<Automaton>> {
    loop {
        let Some(order) = successors_first(&automaton.rows) else { return Ok(None) };
        let mut refiner =
            Refiner { rows: &automaton.rows, inputs, likeness, order, blocks: vec![0; automaton.rows.len()], weights };
        let mut count = 1;
        while let Some(more) = Some(refiner.split(budget)?).filter(|&more| more > count) {
            count = more;
        }
        let (merged, simplified) = refiner.merge(automaton.initial, count);
        automaton = merged;
        if !simplified {
            return Ok(Some(automaton));
        }
    }
}

/// The states, each after those that its urgent moves and its coin lead to.
fn successors_first(rows: &Rows<Move>) -> Option<Vec<u32>> {
    let (mut order, mut entered, mut placed) = (Vec::new(), vec![false; rows.len()], vec![false; rows.len()]);
    let mut path = Vec::new();
    for root in 0..rows.len() as u32 {
        if !std::mem::replace(&mut entered[root as usize], true) {
            path.push((root, 0));
        }
        while let Some((state, next)) = path.pop() {
            let Some(step) =
                rows.get(state).get(next).filter(|step| matches!(step.kind(), Kind::Chance | Kind::Urgent))
            else {
                placed[state as usize] = true;
                order.push(state);
                continue;
            };
            path.push((state, next + 1));
            let target = step.target_from(state);
            if !std::mem::replace(&mut entered[target as usize], true) {
                path.push((target, 0));
            } else if !placed[target as usize] {
                return None;
            }
        }
    }
    Some(order)
}

struct Refiner<'a> {
    rows: &'a Rows<Move>,
    inputs: &'a [u32],
    likeness: Bisimilarity,
    /// It starts with [`DOOMED`], which so keeps its number.
    order: Vec<u32>,
    blocks: Vec<u32>,
    weights: &'a mut Weights,
}

impl Refiner<'_> {
    fn block(&self, state: u32) -> u32 {
        self.blocks[state as usize]
    }

    fn internal_targets(&self, state: u32) -> impl Iterator<Item = u32> + '_ {
        let urgent = self.rows.get(state).iter().take_while(|step| step.kind() == Kind::Urgent);
        urgent.filter(|step| step.is_internal() && self.likeness == Bisimilarity::Weak).map(|step| step.target())
    }

    /// For each state, the blocks that internal steps can take it to, as a row of the table.
    fn drifts(&self) -> (Vec<u32>, Rows<u32>) {
        let (mut drift_of, mut drifts, mut row) = (vec![0; self.blocks.len()], Rows::new(), Vec::new());
        for &state in &self.order {
            row.clear();
            row.push(self.block(state));
            self.internal_targets(state).for_each(|target| row.extend(drifts.get(drift_of[target as usize])));
            row.sort_unstable();
            row.dedup();
            drift_of[state as usize] = drifts.push(&row);
        }
        (drift_of, drifts)
    }

    /// Puts the moves of a state that `keep` accepts into `row`, as moves between blocks.
    fn lift(&mut self, state: u32, keep: impl Fn(Move) -> bool, row: &mut Vec<Move>) {
        row.clear();
        for &step in self.rows.get(state).iter().filter(|&&step| keep(step)) {
            match self.block(step.target_from(state)) {
                block if block != self.block(state) || step.kind() == Kind::Chance => row.push(step.leading_to(block)),
                _ if step.is_idle_as_loop() => {}
                _ => row.push(step.leading_to(STAY)),
            }
        }
        normalise(row, self.weights);
    }

    /// One round of refinement. It gives the number of blocks.
    fn split(&mut self, budget: &Budget) -> Solved<usize> {
        let (drift_of, drifts) = self.drifts();
        let (mut signatures, mut rests) = (Interner::<u64>::new(), Interner::<Move>::new());
        let (mut signature_of, mut signature, mut rest) = (vec![0; self.blocks.len()], Vec::new(), Vec::new());
        for place in 0..self.order.len() {
            let (state, rows) = (self.order[place], self.rows);
            let (row, block) = (rows.get(state), self.block(state));
            let ends = |kind: Kind, port: u32, target: u32| {
                let blocks = drifts.get(drift_of[target as usize]).iter();
                blocks.map(move |&block| Move::instant(kind, port, block).key())
            };
            signature.clear();
            signature.push(Move::instant(Kind::Urgent, SILENT, block).key());
            let urgent = of_kind(row, Kind::Urgent);
            for step in urgent {
                match step.port() {
                    SILENT if self.likeness == Bisimilarity::Weak || self.block(step.target()) == block => {
                        signature.extend(signatures.rows.get(signature_of[step.target() as usize]));
                    }
                    port => signature.extend(ends(Kind::Urgent, port, step.target())),
                }
            }
            let heard = of_kind(row, Kind::Input);
            for &port in self.inputs.iter().filter(|_| !tosses(row)) {
                signature.extend(ends(Kind::Input, port, on_hearing(heard, port, state)));
            }
            if urgent.is_empty() {
                self.lift(state, |step| step.kind() != Kind::Input, &mut rest);
                rest.push(Move::instant(Kind::Input, u32::from(state == DOOMED), block));
                signature.push(Move::instant(Kind::Delay, SILENT, rests.intern(&rest)).key());
            }
            signature.sort_unstable();
            signature.dedup();
            signature_of[state as usize] = signatures.intern(&signature);
            if place.is_multiple_of(STRIDE) {
                budget.tick(MINIMISING, place as u64)?;
                budget.fit(MINIMISING, self.rows.bytes() + drifts.bytes() + signatures.bytes() + rests.bytes())?;
            }
        }
        let mut numbers = FxHashMap::default();
        for &state in &self.order {
            let fresh = numbers.len() as u32;
            let block = &mut self.blocks[state as usize];
            *block = *numbers.entry((*block, signature_of[state as usize])).or_insert(fresh);
        }
        Ok(numbers.len())
    }

    /// The automaton of the blocks, and whether it lost a coin whose sides agree, which may allow more merging.
    ///
    /// A block takes the moves of its first state in order, which has no internal step within the block.
    fn merge(&mut self, initial: u32, count: usize) -> (Automaton, bool) {
        let (mut firsts, mut renumbered, mut row) = (Vec::new(), vec![None; count], Vec::new());
        for &state in &self.order {
            let block = self.block(state) as usize;
            if renumbered[block].is_some() {
                continue;
            }
            let moves = self.rows.get(state);
            let mut sides = moves.iter().map(|side| renumbered[self.block(side.target_from(state)) as usize]);
            renumbered[block] = match sides.next() {
                Some(first) if tosses(moves) && sides.all(|side| side == first) => first,
                _ => {
                    firsts.push(state);
                    Some(firsts.len() as u32 - 1)
                }
            };
        }
        self.blocks.iter_mut().for_each(|block| *block = renumbered[*block as usize].unwrap_or(DOOMED));
        let mut rows = Rows::new();
        for &state in &firsts {
            self.lift(state, |_| true, &mut row);
            rows.push(&row);
        }
        (Automaton { initial: self.block(initial), rows }, firsts.len() < count)
    }
}
