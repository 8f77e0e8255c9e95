//! Events and numbers that depend on the state, as one acyclic graph.

use super::{ComponentId, GateId, MachineId, NodeId, Real};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub op: Op,
    /// Where it was first written.
    pub span: Span,
}

/// What a node computes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Truth(bool),
    /// At least so many units, from 1 to the class's count, are failed.
    Failed(ComponentId, u32),
    /// The machine is in one of these states, which are sorted.
    InState(MachineId, Vec<u32>),
    Compare(Relation, [NodeId; 2]),
    Not(NodeId),
    All(Vec<NodeId>),
    Any(Vec<NodeId>),
    /// An odd number of the inputs are true.
    Xor(Vec<NodeId>),
    /// A repeated input counts each time.
    AtLeast(u32, Vec<NodeId>),
    Pand {
        inputs: Vec<NodeId>,
        strict: bool,
    },
    Por {
        inputs: Vec<NodeId>,
        strict: bool,
    },
    /// The primary, then the spares in order of use.
    Spare(Vec<NodeId>),
    /// A named event: its input, unless a dependency forces it or an inhibition holds it back.
    Gate(GateId, NodeId),

    Number(Real),
    /// How many units of a class are failed.
    FailedUnits(ComponentId),
    /// A machine's state plus 1.
    Level(MachineId),
    /// An event, then the numbers for when it is true and false.
    If([NodeId; 3]),
    Call(Function, Vec<NodeId>),
}

impl Op {
    pub fn inputs(&self) -> &[NodeId] {
        match self {
            Op::Truth(_) | Op::Failed(..) | Op::InState(..) | Op::Number(_) | Op::FailedUnits(_) | Op::Level(_) => &[],
            Op::Not(input) | Op::Gate(_, input) => std::slice::from_ref(input),
            Op::Compare(_, inputs) => inputs,
            Op::If(inputs) => inputs,
            Op::All(inputs)
            | Op::Any(inputs)
            | Op::Xor(inputs)
            | Op::AtLeast(_, inputs)
            | Op::Spare(inputs)
            | Op::Pand { inputs, .. }
            | Op::Por { inputs, .. }
            | Op::Call(_, inputs) => inputs,
        }
    }

    pub fn inputs_mut(&mut self) -> &mut [NodeId] {
        match self {
            Op::Truth(_) | Op::Failed(..) | Op::InState(..) | Op::Number(_) | Op::FailedUnits(_) | Op::Level(_) => {
                &mut []
            }
            Op::Not(input) | Op::Gate(_, input) => std::slice::from_mut(input),
            Op::Compare(_, inputs) => inputs,
            Op::If(inputs) => inputs,
            Op::All(inputs)
            | Op::Any(inputs)
            | Op::Xor(inputs)
            | Op::AtLeast(_, inputs)
            | Op::Spare(inputs)
            | Op::Pand { inputs, .. }
            | Op::Por { inputs, .. }
            | Op::Call(_, inputs) => inputs,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Op::Number(_) | Op::FailedUnits(_) | Op::Level(_) | Op::If(_) | Op::Call(..))
    }

    /// Whether its value depends on the past as well as on its inputs.
    pub fn is_dynamic(&self) -> bool {
        matches!(self, Op::Pand { .. } | Op::Por { .. } | Op::Spare(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Relation {
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Relation::Less => left < right,
            Relation::LessOrEqual => left <= right,
            Relation::Equal => left == right,
            Relation::NotEqual => left != right,
            Relation::GreaterOrEqual => left >= right,
            Relation::Greater => left > right,
        }
    }
}

/// Arithmetic. `Add`, `Multiply`, `Min` and `Max` take one input or more, the others one or two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The remainder that is never negative.
    Remainder,
    Power,
    Min,
    Max,
    Exp,
    Ln,
    Sqrt,
    Abs,
    Floor,
    Ceil,
}

impl Function {
    pub fn apply(self, inputs: impl IntoIterator<Item = f64>) -> f64 {
        let mut inputs = inputs.into_iter();
        let first = inputs.next().unwrap_or(f64::NAN);
        match self {
            Function::Add => inputs.fold(first, |a, b| a + b),
            Function::Subtract => inputs.fold(first, |a, b| a - b),
            Function::Multiply => inputs.fold(first, |a, b| a * b),
            Function::Divide => inputs.fold(first, |a, b| a / b),
            Function::Remainder => inputs.fold(first, f64::rem_euclid),
            Function::Power => inputs.fold(first, f64::powf),
            Function::Min => inputs.fold(first, |a, b| if b < a || b.is_nan() { b } else { a }),
            Function::Max => inputs.fold(first, |a, b| if b > a || b.is_nan() { b } else { a }),
            Function::Exp => first.exp(),
            Function::Ln => first.ln(),
            Function::Sqrt => first.sqrt(),
            Function::Abs => first.abs(),
            Function::Floor => first.floor(),
            Function::Ceil => first.ceil(),
        }
    }
}
