//! Seeded random models that mix the features of the language.
//!
//! `Model::random(seed, features).rel()` is the text of one. Its top is `T`, and it may have a performance `P`. Rates
//! are of the order of 1/h. A few models break a rule of well-formedness, as users' models do.

mod galileo;
mod generate;
mod split;
mod write;

pub use write::Style;

/// What a model may use, beside components with rates and the gates `all`, `any` and `atleast`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    Classes,
    Probabilities,
    Phases,
    /// Weibull and log-normal lifetimes, which have no chain.
    Ageing,
    Negation,
    Priority,
    Spares,
    /// `active`, for classes.
    Standby,
    Dependencies,
    ForcedGates,
    Inhibitions,
    Restrictions,
    Coverage,
    CoverageGroups,
    CommonCauses,
    Cascades,
    Bags,
    Repair,
    Crews,
    Multistate,
    Environments,
    /// Attributes that depend on the state.
    Loads,
    Performance,
    Transients,
}

impl Feature {
    pub const ALL: &[Feature] = {
        use Feature::*;
        &[
            Classes,
            Probabilities,
            Phases,
            Ageing,
            Negation,
            Priority,
            Spares,
            Standby,
            Dependencies,
            ForcedGates,
            Inhibitions,
            Restrictions,
            Coverage,
            CoverageGroups,
            CommonCauses,
            Cascades,
            Bags,
            Repair,
            Crews,
            Multistate,
            Environments,
            Loads,
            Performance,
            Transients,
        ]
    };

    /// What Galileo can say and Storm reads as relc does.
    pub const GALILEO: &[Feature] = {
        use Feature::*;
        &[Probabilities, Priority, Spares, Dependencies, Restrictions]
    };
}

/// Indices into a model's lists.
pub type ClassId = usize;
pub type MachineId = usize;
pub type EventId = usize;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub classes: Vec<Class>,
    pub machines: Vec<Machine>,
    /// Each after its inputs.
    pub events: Vec<Event>,
    pub rules: Vec<Rule>,
    pub top: EventId,
    /// A sum of terms.
    pub performance: Vec<Number>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub count: usize,
    pub life: Life,
    pub active: Option<Number>,
    pub dormancy: f64,
    pub coverage: Option<Number>,
    pub transient: f64,
    pub repair: Option<Number>,
}

impl Class {
    pub fn new(life: Life) -> Self {
        Class { count: 1, life, active: None, dormancy: 1.0, coverage: None, transient: 0.0, repair: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Life {
    Never,
    Rate(Number),
    Probability(f64),
    Erlang(usize, f64),
    /// Two phases. The rates from the first to the second, from the first to failure, and from the second to failure;
    /// and the same for dormant phases, if there are any, which wake in the other phase.
    Coxian([f64; 3], Option<[f64; 3]>),
    Weibull(f64, f64),
    Lognormal(f64, f64),
}

/// A number, in hours where it has a unit.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Fixed(f64),
    If(EventId, f64, f64),
    /// This, times one more than the failed units.
    PerFailed(Vec<ClassId>, f64),
    PerLevel(MachineId, f64),
}

/// A multistate component, whose state `s` is level `s + 1` and which starts in the last; or an environment.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    pub is_environment: bool,
    pub states: usize,
    /// If it is drawn at time 0: a chance for each state, and last for an uncovered failure.
    pub drawn: Vec<f64>,
    /// (from, to or uncovered, rate). An environment's first move is from the last state.
    pub moves: Vec<(usize, Option<usize>, Number)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// At least so many units of these classes have failed.
    Failed(Vec<ClassId>, usize),
    /// A multistate component is in this state or a lower one; an environment is in just this one.
    State(MachineId, usize),
    Not(EventId),
    /// A named gate.
    Gate(Gate, Vec<EventId>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    All,
    Any,
    AtLeast(usize),
    Xor,
    Pand { strict: bool },
    Por { strict: bool },
    Spare,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Class(ClassId),
    Gate(EventId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    Fdep(EventId, Vec<Target>, f64),
    Inhibit(EventId, Target),
    Seq(Vec<EventId>),
    Mutex(Vec<EventId>),
    Cascade(ClassId, ClassId, f64),
    /// Units, rate and `when`.
    Bag(Vec<(ClassId, usize)>, Number, Option<EventId>),
    Flc(Vec<ClassId>, Vec<f64>),
    /// Members, the model's name and its factors.
    Ccf(Vec<ClassId>, &'static str, Vec<f64>),
    /// Members, policy and size.
    Crew(Vec<ClassId>, &'static str, usize),
}

impl Event {
    pub fn inputs(&self) -> &[EventId] {
        match self {
            Event::Not(input) => std::slice::from_ref(input),
            Event::Gate(_, inputs) => inputs,
            _ => &[],
        }
    }
}

impl Rule {
    /// Its trigger, inhibitor or restricted events.
    pub fn watched(&self) -> &[EventId] {
        match self {
            Rule::Fdep(event, ..) | Rule::Inhibit(event, _) => std::slice::from_ref(event),
            Rule::Seq(events) | Rule::Mutex(events) => events,
            _ => &[],
        }
    }

    pub fn targets(&self) -> &[Target] {
        match self {
            Rule::Fdep(_, targets, _) => targets,
            Rule::Inhibit(_, target) => std::slice::from_ref(target),
            _ => &[],
        }
    }
}

impl Model {
    /// The class, if the event is the failure of a component with one unit.
    pub fn as_component(&self, event: EventId) -> Option<ClassId> {
        match &self.events[event] {
            Event::Failed(classes, 1) if classes.len() == 1 && self.classes[classes[0]].count == 1 => Some(classes[0]),
            _ => None,
        }
    }

    /// For each event, whether it is one of `roots` or beneath one.
    pub fn beneath(&self, roots: impl IntoIterator<Item = EventId>) -> Vec<bool> {
        let mut marked = vec![false; self.events.len()];
        roots.into_iter().for_each(|root| marked[root] = true);
        for event in (0..marked.len()).rev() {
            if marked[event] {
                self.events[event].inputs().iter().for_each(|&input| marked[input] = true);
            }
        }
        marked
    }
}

/// SplitMix64, so that a seed gives the same model for good.
#[derive(Clone)]
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % end as u64) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// Up to `count` of the options, in any order.
    pub fn some<T: Clone>(&mut self, options: &[T], count: usize) -> Vec<T> {
        let mut left = options.to_vec();
        (0..count.min(options.len())).map(|_| left.swap_remove(self.below(left.len()))).collect()
    }
}
