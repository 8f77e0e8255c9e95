//! Input/output interactive Markov chains (Boudali, Crouzen and Stoelinga, definition 1).
//!
//! An automaton knows its actions only as numbered *ports*, so equal subnetworks have equal automata. There are three
//! additions to the paper's:
//!
//! - A delay may end in an output. Nothing else can be under way at that moment, so no state is needed between the two.
//! - A state may toss a coin. It does so before anything else happens, and has no other moves.
//! - [`DOOMED`] stands for every state from which the top is sure to be true for good by the end of the instant.

use super::rows::Rows;

/// A state of every automaton, with no moves. A product is in it as soon as either side is.
pub(super) const DOOMED: u32 = 0;

/// As the target of a move in a minimised automaton: the state that it leaves.
pub(super) const STAY: u32 = u32::MAX;

/// The port of a move that no other automaton can see.
pub(super) const SILENT: u32 = (1 << 30) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A side of a coin.
    Chance,
    /// An output or an internal action, which is taken before time passes.
    Urgent,
    /// An input. A state has at most one for a port, and ignores the port if it has none.
    Input,
    /// An exponential delay.
    Delay,
}

/// A transition. Moves sort by kind, then port, then target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Move {
    key: u64,
    weight: u64,
}

impl std::hash::Hash for Move {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.key ^ self.weight.rotate_left(29));
    }
}

impl Move {
    #[inline]
    pub fn new(kind: Kind, port: u32, target: u32, weight: f64) -> Self {
        Move { key: (kind as u64) << 62 | u64::from(port) << 32 | u64::from(target), weight: weight.to_bits() }
    }

    #[inline]
    pub fn instant(kind: Kind, port: u32, target: u32) -> Self {
        Move::new(kind, port, target, 0.0)
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.key >> 62 {
            0 => Kind::Chance,
            1 => Kind::Urgent,
            2 => Kind::Input,
            _ => Kind::Delay,
        }
    }

    #[inline]
    pub fn port(self) -> u32 {
        (self.key >> 32) as u32 & SILENT
    }

    #[inline]
    pub fn target(self) -> u32 {
        self.key as u32
    }

    /// The target, for a move of state `from`.
    #[inline]
    pub fn target_from(self, from: u32) -> u32 {
        if self.target() == STAY { from } else { self.target() }
    }

    /// The rate of a delay, or the probability of a coin's side.
    #[inline]
    pub fn weight(self) -> f64 {
        f64::from_bits(self.weight)
    }

    /// All but the weight.
    #[inline]
    pub fn key(self) -> u64 {
        self.key
    }

    #[inline]
    pub fn leading_to(self, target: u32) -> Self {
        Move { key: self.key >> 32 << 32 | u64::from(target), ..self }
    }

    #[inline]
    pub fn weighing(self, weight: f64) -> Self {
        Move { weight: weight.to_bits(), ..self }
    }

    #[inline]
    pub fn is_internal(self) -> bool {
        self.kind() == Kind::Urgent && self.port() == SILENT
    }

    /// Whether it could be left out if it led back to its own state.
    #[inline]
    pub fn is_idle_as_loop(self) -> bool {
        self.kind() == Kind::Input || self.kind() == Kind::Delay && self.port() == SILENT
    }
}

/// A minimised automaton. Each row is sorted, and one with urgent moves has no delays (maximal progress).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Automaton {
    pub initial: u32,
    pub rows: Rows<Move>,
}

/// The moves of one kind in a sorted row.
#[inline]
pub(super) fn of_kind(row: &[Move], kind: Kind) -> &[Move] {
    let before = |kind: u8| row.partition_point(|step| (step.kind() as u8) < kind);
    &row[before(kind as u8)..before(kind as u8 + 1)]
}

#[inline]
pub(super) fn tosses(row: &[Move]) -> bool {
    row.first().is_some_and(|step| step.kind() == Kind::Chance)
}

/// Where an input leads, given all the inputs of state `from`.
#[inline]
pub(super) fn on_hearing(inputs: &[Move], port: u32, from: u32) -> u32 {
    inputs.binary_search_by_key(&port, |step| step.port()).map_or(from, |found| inputs[found].target())
}

/// An automaton whose states are found, and numbered from 1, as they are reached.
pub(super) trait Source {
    fn initial(&mut self) -> u32;

    /// Appends the moves of a state, in any order.
    fn expand(&mut self, state: u32, row: &mut Vec<Move>);

    /// How many states have been found, [`DOOMED`] included.
    fn states(&self) -> usize;

    fn bytes(&self) -> usize;
}
