//! A model compiled for packed states.
//!
//! Every element that matters within an instant has a *flag*: a number that is its place in the order of evaluation
//! and, for one with a yes-or-no state, also the bit that holds it. Counts, phases and the like follow as fields.

use std::borrow::Cow;

use super::bits::{self, Field, Mask};
use super::cascade::Spread;
use super::conflict::Conflicts;
use super::forget::Relevance;
use super::formula::Formula;
use crate::ir::{ComponentId, Influence, MachineId, Model, NodeId, Relation};
use crate::numeric::Chance;
use crate::query::Semantics;
use crate::source::Span;

/// How to compile.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub semantics: Semantics,
    /// Lets [`super::Walker::forget`] clear what can no longer matter to the outputs, and leaves out its steps.
    /// Only the outputs can then be read from a state.
    pub forget: bool,
    /// Accepts lifetimes that have no Markov chain, and lists them as [`super::Clock`]s.
    pub clocks: bool,
    /// Nothing is asked of a state in which the first output is true, so an instant may end once that is certain.
    pub absorbing: bool,
}

/// The step function of one model.
pub(crate) struct Stepper<'m> {
    /// As given, but for an `interleaved` `mutex`, which becomes inhibitions.
    pub(super) model: Cow<'m, Model>,
    pub(super) graph: Influence,
    pub(super) options: Options,
    pub(super) layout: Layout,
    pub(super) outputs: Vec<u32>,
    /// The flag whose coming true ends an instant at once.
    pub(super) goal: Option<u32>,
    /// By flag.
    pub(super) logic: Vec<Logic>,
    /// By flag: the gates to evaluate when it changes.
    pub(super) readers: Vec<Mask>,
    /// The gates whose output is a signal of its own, under `interleaved`.
    pub(super) delayed: Vec<u64>,
    pub(super) classes: Vec<Class>,
    pub(super) machines: Vec<Machine>,
    pub(super) spares: Vec<SpareGate>,
    pub(super) modules: Vec<Module>,
    pub(super) dependencies: Vec<Dependency>,
    /// Every coin, forced gate and count of doomed units: while one is set, something may be pending.
    pub(super) alarms: Mask,
    /// Each trigger with the flags of its dependents.
    pub(super) triggers: Vec<(u32, Mask)>,
    /// Whether something may be pending with no alarm set and no trigger true.
    pub(super) always_alert: bool,
    /// The classes that can be pending.
    pub(super) dependents: Vec<ComponentId>,
    /// The gates that can be forced or held back, or whose signal can be pending.
    pub(super) signalling: Vec<u32>,
    /// The classes whose phases need tidying in a stable state.
    pub(super) lined: Vec<ComponentId>,
    pub(super) bags: Vec<Bag>,
    pub(super) restrictions: Vec<Restriction>,
    pub(super) groups: Vec<CoverageGroup>,
    pub(super) crews: Vec<Crew>,
    pub(super) cascades: Vec<CascadeGroup>,
    /// Every rate and every `active` that depends on the state.
    pub(super) rates: Formula,
    pub(super) conflicts: Conflicts,
    pub(super) relevance: Option<Relevance>,
}

/// Where each element's state lies.
#[derive(Default)]
pub(super) struct Layout {
    /// By vertex of the influence graph; several vertices may share a flag.
    pub flag_of: Vec<Option<u32>>,
    /// By flag: the vertex that owns it.
    pub owners: Vec<usize>,
    /// How many flags are bits of the state.
    pub stored: u32,
    /// By flag: the fields that it owns.
    pub fields: Vec<Vec<Field>>,
    pub bits: u32,
}

impl Layout {
    pub fn flag(&self, node: NodeId) -> u32 {
        self.flag_of[node.index()].expect("a node that is read within an instant has a flag")
    }

    pub fn flag_words(&self) -> usize {
        self.owners.len().div_ceil(64).max(1)
    }

    pub fn words(&self) -> usize {
        (self.bits as usize).div_ceil(64).max(1)
    }

    /// A new field for the numbers up to `most`.
    pub fn field(&mut self, owner: u32, most: u32) -> Field {
        let width = u32::BITS - most.leading_zeros();
        if width == 0 {
            return Field::default();
        }
        if self.bits % 64 + width > 64 {
            self.bits = self.bits.next_multiple_of(64);
        }
        let field = Field { start: self.bits, width };
        self.bits += width;
        self.fields[owner as usize].push(field);
        field
    }
}

/// How a flag follows from the rest of the state.
pub(super) enum Logic {
    /// It does not: steps set it.
    Variable,
    Constant(bool),
    Not(u32),
    All(Mask),
    Any(Mask),
    AtLeast(u32, Mask),
    Odd(Mask),
    Failed(Units, u32),
    /// The machine's flag, its state, and the truth in each state.
    InState(u32, Field, Vec<bool>),
    Compare(Relation, Box<Formula>),
    Priority(Box<Priority>),
    Spare(usize),
    /// A spare that is never repaired: taken for good once its head is true.
    Spent(u32),
    Guarded(Box<Guarded>),
}

/// `pand` or `por`, as comparisons of pairs of inputs.
pub(super) struct Priority {
    pub is_or: bool,
    pub strict: bool,
    pub first: u32,
    /// The earlier input, the later one, and the bit for "both are true, and came in that order".
    pub pairs: Vec<[u32; 3]>,
}

/// A named gate on which a dependency or an inhibition acts.
pub(super) struct Guarded {
    pub input: u32,
    pub forced: Field,
    pub dependencies: Vec<usize>,
    pub inhibitors: Mask,
}

/// A class's count of failed units: its flag when all are, and else a field.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub flag: u32,
    pub some: Field,
    pub count: u32,
}

impl Units {
    #[inline]
    pub fn failed(self, state: &[u64]) -> u32 {
        if bits::get(state, self.flag) { self.count } else { self.some.get(state) }
    }

    #[inline]
    pub fn working(self, state: &[u64]) -> u32 {
        self.count - self.failed(state)
    }

    #[inline]
    pub fn set_failed(self, state: &mut [u64], failed: u32) {
        bits::put(state, self.flag, failed == self.count);
        self.some.put(state, if failed == self.count { 0 } else { failed });
    }
}

/// A rate or a count.
#[derive(Clone, Copy)]
pub(super) enum Amount {
    Constant(f64),
    /// A register of [`Stepper::rates`], and where the expression is written.
    Register(u32, Span),
}

pub(super) enum Coverage {
    Constant(Chance),
    Formula(Box<Formula>, Span),
}

pub(super) enum Ageing {
    None,
    Rate(Amount),
    Phases(Phases),
    Clock,
}

/// The phases of a class's working units, in the order in which they are used.
pub(super) struct Phases {
    pub line: Vec<Field>,
    /// By phase: where a unit can go (`None` for failure), and at what rate.
    pub moves: Vec<Vec<(Option<u32>, f64)>>,
    /// Where there are dormant phases: the first of them. Phase 0 is then a unit not yet placed, and 1 the first active phase.
    pub first_dormant: u32,
    /// By dormant phase: the phase in which a unit wakes.
    pub wake: Vec<u32>,
}

pub(super) struct Class {
    pub units: Units,
    pub ageing: Ageing,
    pub active: Option<Amount>,
    pub dormancy: f64,
    /// The flag of the module that it sleeps with.
    pub module: Option<u32>,
    pub coverage: Option<Coverage>,
    pub repair: Option<Amount>,
    pub in_crew: bool,
    /// How many units were drawn to fail at time 0, and have yet to.
    pub doomed: Field,
    pub dependencies: Vec<usize>,
    pub inhibitors: Mask,
    pub restricted: bool,
    pub groups: Vec<usize>,
    /// Its cascade group, and its place there.
    pub cascade: Option<(usize, u32)>,
}

pub(super) struct Machine {
    pub flag: u32,
    pub state: Field,
    /// By state: where it can go (`None` for an uncovered failure), and at what rate.
    pub moves: Vec<Vec<(Option<u32>, Amount)>>,
}

/// The input that a spare gate uses, counting from 1; 0 for none. Its lowest bit says only whether that is the primary.
#[derive(Clone, Copy)]
pub(super) struct Use(pub Field);

impl Use {
    #[inline]
    pub fn get(self, state: &[u64]) -> u32 {
        let code = self.0.get(state);
        if code < 2 { code } else { code / 2 + 1 }
    }

    #[inline]
    pub fn put(self, state: &mut [u64], input: u32) {
        self.0.put(state, if input < 2 { input } else { 2 * (input - 1) });
    }
}

pub(super) struct SpareGate {
    pub flag: u32,
    pub uses: Use,
    pub heads: Vec<u32>,
    /// For each input, the flag that says it is taken.
    pub slots: Vec<u32>,
    pub module: Option<u32>,
    /// Nothing that it or its rivals use is ever repaired.
    pub forward_only: bool,
    /// The same for all gates that share spares, however indirectly; `None` if it shares none.
    pub pool: Option<usize>,
    /// The spare gates beneath it.
    pub nested: Vec<usize>,
}

pub(super) struct Module {
    pub flag: u32,
    pub head: u32,
    /// Each gate that can use it, with the value of [`SpareGate::uses`] when it does.
    pub users: Vec<(usize, u32)>,
    pub stays_awake: bool,
    pub holds_gates: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Dependency {
    pub flag: u32,
    pub trigger: u32,
    pub chance: Chance,
    /// Of width 0 for a certain dependency.
    pub coin: Field,
}

impl Dependency {
    pub const UNTOSSED: u32 = 0;
    pub const WON: u32 = 1;
    pub const LOST: u32 = 2;

    #[inline]
    pub fn holds(&self, state: &[u64]) -> bool {
        bits::get(state, self.trigger) && (self.coin.width == 0 || self.coin.get(state) == Self::WON)
    }
}

pub(super) struct Bag {
    pub flag: u32,
    pub rate: Amount,
}

pub(super) struct Restriction {
    pub flag: u32,
    pub is_sequence: bool,
    pub inputs: Vec<u32>,
}

pub(super) struct CoverageGroup {
    pub members: Vec<Units>,
    pub coverage: Vec<Coverage>,
}

pub(super) struct Crew {
    pub flag: u32,
    /// For `fcfs`: the failed units in order, each as its class's place among the members plus 1.
    pub queue: Vec<Field>,
}

pub(super) struct CascadeGroup {
    pub members: Vec<ComponentId>,
    /// By source's place: each target's place, with its chance.
    pub edges: Vec<Vec<(u32, Chance)>>,
    pub spread: Spread,
    /// Nothing but the counts tells one member's failure from another's, so their outcomes can be summed.
    pub plain: bool,
}

impl<'m> Stepper<'m> {
    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn graph(&self) -> &Influence {
        &self.graph
    }

    /// The length of a state.
    pub fn words(&self) -> usize {
        self.layout.words()
    }

    /// The truth of the output with this index.
    #[inline]
    pub fn output(&self, state: &[u64], index: usize) -> bool {
        bits::get(state, self.outputs[index])
    }

    /// The truth of an event that is an output, or lies beneath one or beneath a dynamic gate or trigger.
    #[inline]
    pub fn truth(&self, state: &[u64], event: NodeId) -> Option<bool> {
        Some(bits::get(state, self.layout.flag_of[event.index()]?))
    }

    #[inline]
    pub fn failed(&self, state: &[u64], class: ComponentId) -> u32 {
        self.classes[class.index()].units.failed(state)
    }

    /// The phase of each working unit, in order of use; nothing for a class without phases.
    pub fn phases<'a>(&'a self, state: &'a [u64], class: ComponentId) -> impl Iterator<Item = u32> + 'a {
        let class = &self.classes[class.index()];
        class.line().iter().take(class.units.working(state) as usize).map(|field| field.get(state))
    }

    pub fn machine_state(&self, state: &[u64], machine: MachineId) -> u32 {
        self.machines[machine.index()].state.get(state)
    }

    /// The bits that hold the state of a vertex of the influence graph, in an order fixed by its kind.
    pub fn bits_of(&self, vertex: usize) -> Vec<u32> {
        let owned = self.layout.flag_of[vertex].filter(|&flag| self.layout.owners[flag as usize] == vertex);
        let Some(flag) = owned else { return Vec::new() };
        let fields = self.layout.fields[flag as usize].iter().flat_map(|field| field.bits());
        (flag < self.layout.stored).then_some(flag).into_iter().chain(fields).collect()
    }
}

impl Class {
    pub fn line(&self) -> &[Field] {
        match &self.ageing {
            Ageing::Phases(phases) => &phases.line,
            _ => &[],
        }
    }
}
