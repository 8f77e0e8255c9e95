//! What it takes to define an element: a state, what it does on hearing its inputs, and what it does by itself.
//!
//! Its automaton is then found by exploring those.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::automaton::{DOOMED, Kind, Move, SILENT, Source};

/// An input, by its place among the element's, with the truth that it takes.
pub(super) type Change = (usize, bool);

pub(super) trait Behaviour: 'static {
    type State: Clone + Eq + Hash;

    fn start(&self) -> Self::State;

    /// Takes in changes that come at once. It must cope with any in any state, even where they cannot come.
    fn hear(&self, state: &mut Self::State, changes: &[Change]);

    /// Lists what it can do by itself. Delays count only where nothing is urgent.
    fn moves(&self, state: &Self::State, moves: &mut Moves<Self::State>);

    /// Whether the top is now sure to be true for good.
    fn is_doomed(&self, _state: &Self::State) -> bool {
        false
    }
}

/// The moves of one state. An output is a place among the element's, or `None` for an internal action.
pub(super) struct Moves<S>(Vec<(Kind, Option<usize>, f64, S)>);

impl<S> Moves<S> {
    pub fn now(&mut self, output: Option<usize>, next: S) {
        self.0.push((Kind::Urgent, output, 0.0, next));
    }

    /// For an element that drives one wire: gives it a new truth.
    pub fn drive(&mut self, truth: bool, next: S) {
        self.now(Some(usize::from(truth)), next);
    }

    pub fn after(&mut self, rate: f64, output: Option<usize>, next: S) {
        if rate > 0.0 {
            self.0.push((Kind::Delay, output, rate, next));
        }
    }

    /// A state with such moves has no others, and hears nothing.
    pub fn by_chance(&mut self, chance: f64, next: S) {
        if chance > 0.0 {
            self.0.push((Kind::Chance, None, chance, next));
        }
    }
}

/// How an element is joined to the network.
pub(super) struct Wiring {
    /// Each port that it hears, with what that changes.
    pub inputs: Vec<(u32, Vec<Change>)>,
    /// For each output that can happen: its port or [`SILENT`], and what it changes among the element's own inputs.
    pub outputs: Vec<Option<(u32, Vec<Change>)>>,
}

/// A [`Behaviour`] of any type.
pub(super) trait Tabulate {
    fn source<'a>(&'a self, wiring: &'a Wiring) -> Box<dyn Source + 'a>;
}

impl<B: Behaviour> Tabulate for B {
    fn source<'a>(&'a self, wiring: &'a Wiring) -> Box<dyn Source + 'a> {
        Box::new(Explorer { behaviour: self, wiring, found: IndexSet::default(), moves: Moves(Vec::new()) })
    }
}

struct Explorer<'a, B: Behaviour> {
    behaviour: &'a B,
    wiring: &'a Wiring,
    found: IndexSet<B::State, FxBuildHasher>,
    moves: Moves<B::State>,
}

impl<B: Behaviour> Explorer<'_, B> {
    fn number(&mut self, state: B::State) -> u32 {
        if self.behaviour.is_doomed(&state) { DOOMED } else { self.found.insert_full(state).0 as u32 + 1 }
    }
}

impl<B: Behaviour> Source for Explorer<'_, B> {
    fn initial(&mut self) -> u32 {
        self.number(self.behaviour.start())
    }

    fn expand(&mut self, number: u32, row: &mut Vec<Move>) {
        let (state, wiring) = (self.found[number as usize - 1].clone(), self.wiring);
        self.behaviour.moves(&state, &mut self.moves);
        let mut moves = std::mem::take(&mut self.moves.0);
        moves.retain(|&(_, output, ..)| output.is_none_or(|output| wiring.outputs[output].is_some()));
        let first = moves.iter().map(|&(kind, ..)| kind).min_by_key(|&kind| kind as u8);
        for (kind, output, weight, mut next) in moves.drain(..).filter(|&(kind, ..)| Some(kind) == first) {
            let output = output.and_then(|output| wiring.outputs[output].as_ref());
            if let Some((_, echo)) = output.filter(|(_, echo)| !echo.is_empty()) {
                self.behaviour.hear(&mut next, echo);
            }
            row.push(Move::new(kind, output.map_or(SILENT, |&(port, _)| port), self.number(next), weight));
        }
        self.moves.0 = moves;
        for (port, changes) in wiring.inputs.iter().filter(|_| first != Some(Kind::Chance)) {
            let mut next = state.clone();
            self.behaviour.hear(&mut next, changes);
            if next != state {
                row.push(Move::instant(Kind::Input, *port, self.number(next)));
            }
        }
    }

    fn states(&self) -> usize {
        self.found.len() + 1
    }

    fn bytes(&self) -> usize {
        self.found.len() * (size_of::<B::State>() + 64 + self.wiring.inputs.len())
    }
}
