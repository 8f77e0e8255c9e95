//! Prints events and numbers in the syntax of `.rel`.

use super::layout::Layout;
use super::{exact, number};
use crate::ir::{ComponentId, Function, Machine, MachineId, Model, NodeId, Op, Relation};

/// How tightly each kind of expression binds.
const IF: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 2;
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const POWER: u8 = 7;
const ATOM: u8 = 8;

/// The most inputs that are joined by `and` or `or` rather than listed in a call.
const INFIX_INPUTS: usize = 4;
/// The most nodes that a description spells out.
const DESCRIBED_NODES: usize = 40;

/// The most characters in a list of arguments on one line.
const LINE: usize = 96;

/// The nearest name that backquotes can hold.
pub(super) fn identifier(name: &str) -> String {
    name.replace(|c: char| c == '`' || c.is_control(), "_")
}

/// A name as it must be written.
pub(super) fn quoted(name: &str) -> String {
    crate::syntax::quote(name).into_owned()
}

/// A short text for a node, with names as the user knows them.
pub(crate) fn describe(model: &Model, node: NodeId) -> String {
    let mut pending = vec![node];
    for _ in 0..DESCRIBED_NODES {
        match pending.pop().map(|next| model.op(next)) {
            None => return Printer { model, names: None, is_exact: false }.operand(node, IF),
            Some(Op::Gate(..)) => {}
            Some(op) => pending.extend(op.inputs().iter().take(DESCRIBED_NODES)),
        }
    }
    "a formula of the state".to_owned()
}

pub(super) struct Printer<'a> {
    pub model: &'a Model,
    /// The layout and the machines' names, if the text must compile.
    pub names: Option<(&'a Layout, &'a [String])>,
    /// Whether numbers keep the noise in their last place.
    pub is_exact: bool,
}

impl Printer<'_> {
    /// A node as the operand of something that binds this tightly.
    pub fn operand(&self, node: NodeId, binding: u8) -> String {
        if let Some(name) = self.names.and_then(|(layout, _)| layout.nodes[node.index()].as_ref()) {
            return quoted(name);
        }
        let (text, own) = self.formula(node);
        if own < binding { format!("({text})") } else { text }
    }

    /// A node as the left side of a division.
    pub fn factor(&self, node: NodeId) -> String {
        self.operand(node, PRODUCT)
    }

    /// What a node that has a name stands for.
    pub fn definition(&self, node: NodeId) -> String {
        self.formula(node).0
    }

    fn class(&self, class: ComponentId) -> String {
        self.names.map_or(self.model[class].name.text.clone(), |(layout, _)| quoted(&layout.components[class.index()]))
    }

    fn machine(&self, machine: MachineId) -> String {
        self.names.map_or(self.model[machine].name.text.clone(), |(_, machines)| quoted(&machines[machine.index()]))
    }

    fn joined(&self, inputs: &[NodeId], separator: &str, binding: u8) -> String {
        inputs.iter().map(|&input| self.operand(input, binding)).collect::<Vec<_>>().join(separator)
    }

    fn infix(&self, inputs: &[NodeId], sign: &str, binding: u8) -> (String, u8) {
        (self.joined(inputs, &format!(" {sign} "), binding + 1), binding)
    }

    fn call(&self, function: &str, inputs: &[NodeId]) -> (String, u8) {
        (format!("{function}({})", self.arguments(None, inputs)), ATOM)
    }

    /// A list of arguments, which in source takes lines of its own if it is long.
    fn arguments(&self, first: Option<String>, inputs: &[NodeId]) -> String {
        let mut lines: Vec<String> = Vec::new();
        for argument in first.into_iter().chain(inputs.iter().map(|&input| self.operand(input, IF))) {
            match lines.last_mut().filter(|line| self.names.is_none() || line.len() + argument.len() < LINE) {
                Some(line) => line.extend([", ", &argument]),
                None => lines.push(argument),
            }
        }
        if lines.len() > 1 { format!("\n  {}\n", lines.join(",\n  ")) } else { lines.concat() }
    }

    fn formula(&self, node: NodeId) -> (String, u8) {
        match self.model.op(node) {
            Op::Truth(truth) => (truth.to_string(), ATOM),
            Op::Failed(class, _) if self.model[*class].count == 1 => (self.class(*class), ATOM),
            Op::Failed(class, units) => (format!("failed({}) >= {units}", self.class(*class)), COMPARISON),
            Op::InState(machine, states) => self.in_state(*machine, states),
            Op::Compare(relation, sides) => self.infix(sides, sign(*relation), COMPARISON),
            Op::Not(input) => (format!("not {}", self.operand(*input, COMPARISON + 1)), NOT),
            Op::All(inputs) if inputs.len() <= INFIX_INPUTS => self.infix(inputs, "and", AND),
            // Parentheses around an `and` are not needed, but are easier to read.
            Op::Any(inputs) if inputs.len() <= INFIX_INPUTS => (self.joined(inputs, " or ", NOT), OR),
            Op::All(inputs) => self.call("all", inputs),
            Op::Any(inputs) => self.call("any", inputs),
            Op::Xor(inputs) => (self.joined(inputs, " xor ", NOT), OR),
            Op::AtLeast(needed, inputs) => {
                (format!("atleast({})", self.arguments(Some(needed.to_string()), inputs)), ATOM)
            }
            Op::Pand { inputs, strict } => self.call(if *strict { "strict_pand" } else { "pand" }, inputs),
            Op::Por { inputs, strict } => self.call(if *strict { "strict_por" } else { "por" }, inputs),
            Op::Spare(inputs) => self.call("spare", inputs),
            Op::Gate(gate, _) => (self.model[*gate].name.text.clone(), ATOM),
            Op::Number(value) => (
                if self.is_exact { exact(*value) } else { number(*value) },
                if value.value < 0.0 { PRODUCT } else { ATOM },
            ),
            Op::FailedUnits(class) => (format!("failed({})", self.class(*class)), ATOM),
            Op::Level(machine) => (format!("level({})", self.machine(*machine)), ATOM),
            Op::If(inputs) => {
                let [test, yes, no] = inputs.map(|input| self.operand(input, OR));
                (format!("if {test} then {yes} else {no}"), IF)
            }
            Op::Call(function, inputs) => self.arithmetic(*function, inputs),
        }
    }

    fn in_state(&self, machine: MachineId, states: &[u32]) -> (String, u8) {
        let (name, Machine { state_names, states: count, .. }) = (self.machine(machine), &self.model[machine]);
        let is_run = state_names.is_empty() && states.len() > 1 && states.windows(2).all(|pair| pair[0] + 1 == pair[1]);
        match states {
            [0, .., last] if is_run => (format!("level({name}) <= {}", last + 1), COMPARISON),
            [first, .., last] if is_run && last + 1 == *count => {
                (format!("level({name}) >= {}", first + 1), COMPARISON)
            }
            _ => {
                let one = |&state: &u32| match state_names.get(state as usize) {
                    Some(state) => format!("{name}.{}", quoted(state)),
                    None => format!("level({name}) == {}", state + 1),
                };
                (
                    states.iter().map(one).collect::<Vec<_>>().join(" or "),
                    if states.len() > 1 { OR } else { COMPARISON },
                )
            }
        }
    }

    fn arithmetic(&self, function: Function, inputs: &[NodeId]) -> (String, u8) {
        match function {
            Function::Add => self.infix(inputs, "+", SUM),
            Function::Subtract => self.infix(inputs, "-", SUM),
            Function::Multiply => self.infix(inputs, "*", PRODUCT),
            Function::Divide => self.infix(inputs, "/", PRODUCT),
            Function::Remainder => self.infix(inputs, "%", PRODUCT),
            Function::Power => self.infix(inputs, "^", POWER),
            Function::Min => self.call("min", inputs),
            Function::Max => self.call("max", inputs),
            Function::Exp => self.call("exp", inputs),
            Function::Ln => self.call("ln", inputs),
            Function::Sqrt => self.call("sqrt", inputs),
            Function::Abs => self.call("abs", inputs),
            Function::Floor => self.call("floor", inputs),
            Function::Ceil => self.call("ceil", inputs),
        }
    }
}

fn sign(relation: Relation) -> &'static str {
    match relation {
        Relation::Less => "<",
        Relation::LessOrEqual => "<=",
        Relation::Equal => "==",
        Relation::NotEqual => "!=",
        Relation::GreaterOrEqual => ">=",
        Relation::Greater => ">",
    }
}
