//! Boolean circuits over independent binary variables, and their builder.
//!
//! A gate's inputs always come before it, so a pass in index order sees inputs first. The builder folds constants and
//! drops repeated inputs, and does nothing more: rewriting is a later step, which can be turned off.

use std::ops::Not;

/// A variable's number. They are counted from 0, in the order in which they are made.
pub(crate) type Var = u32;

/// A gate or a variable, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn constant(value: bool) -> Lit {
        Lit(u32::from(value))
    }

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    pub(super) fn of(gate: usize) -> Lit {
        Lit((gate as u32) << 1)
    }

    pub(super) fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn negate_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

/// What a gate computes from its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    False,
    Var(Var),
    /// An `or` is a negated `and` of negated inputs.
    And,
    /// Of two inputs.
    Xor,
    /// The second input if the first is true, else the third.
    Ite,
    AtLeast(u32),
    /// The given number of members, then one outcome for each count of true members from 0 up. The last outcome serves
    /// all higher counts too.
    Symmetric(u32),
}

#[derive(Clone, Copy, Debug)]
struct Gate {
    op: Op,
    start: u32,
    end: u32,
}

/// A circuit with any number of outputs.
#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    gates: Vec<Gate>,
    inputs: Vec<Lit>,
    /// Each variable's literal.
    variables: Vec<Lit>,
    /// Each variable's group, named by its first member, and its place in that group.
    places: Vec<(Var, u32)>,
}

impl Default for Circuit {
    fn default() -> Self {
        let gates = vec![Gate { op: Op::False, start: 0, end: 0 }];
        Circuit { gates, inputs: Vec::new(), variables: Vec::new(), places: Vec::new() }
    }
}

impl Circuit {
    /// A new variable, independent of all others.
    pub fn variable(&mut self) -> (Var, Lit) {
        let var = self.variables.len() as Var;
        let lit = self.push(Op::Var(var), &[]);
        self.variables.push(lit);
        self.places.push((var, 0));
        (var, lit)
    }

    pub fn variables(&self) -> usize {
        self.variables.len()
    }

    pub fn literal(&self, var: Var) -> Lit {
        self.variables[var as usize]
    }

    /// Keeps `members` next to each other in diagrams, the first nearest the root. This affects only speed.
    pub fn group(&mut self, members: &[Var]) {
        for (place, &var) in members.iter().enumerate() {
            self.places[var as usize] = (members[0], place as u32);
        }
    }

    pub fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        let mut inputs: Vec<Lit> = inputs.into_iter().filter(|&input| input != Lit::TRUE).collect();
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.push(Op::And, &inputs),
        }
    }

    pub fn or(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(inputs.into_iter().map(Lit::not))
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        let negate = a.is_negated() != b.is_negated();
        match (Lit::of(a.gate()), Lit::of(b.gate())) {
            (a, b) if a == b => Lit::FALSE,
            (Lit::FALSE, b) => b,
            (a, b) => self.push(Op::Xor, &[a, b]),
        }
        .negate_if(negate)
    }

    pub fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (condition, then, otherwise) {
            (Lit::TRUE, ..) => then,
            (Lit::FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, Lit::TRUE, _) => self.or([condition, otherwise]),
            (_, Lit::FALSE, _) => self.and([!condition, otherwise]),
            (_, _, Lit::TRUE) => self.or([!condition, then]),
            (_, _, Lit::FALSE) => self.and([condition, then]),
            _ => self.push(Op::Ite, &[condition, then, otherwise]),
        }
    }

    /// True when `least` or more of `inputs` are. An input that is repeated counts each time.
    pub fn at_least(&mut self, least: usize, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        let (certain, open) = split_constants(inputs);
        match least.saturating_sub(certain) {
            0 => Lit::TRUE,
            least if least > open.len() => Lit::FALSE,
            least if least == open.len() => self.and(open),
            1 => self.or(open),
            least => self.push(Op::AtLeast(least as u32), &open),
        }
    }

    /// Takes the value of `by_count[k]` when `k` of `members` are true; the last entry serves all higher counts.
    /// Variables that first occur in `by_count` are ordered after the members.
    pub fn symmetric(&mut self, members: impl IntoIterator<Item = Lit>, by_count: &[Lit]) -> Lit {
        let (certain, mut inputs) = split_constants(members);
        let last = by_count.len() - 1;
        let mut outcomes = &by_count[certain.min(last)..=(certain + inputs.len()).min(last)];
        while let [.., before, end] = outcomes
            && before == end
        {
            outcomes = &outcomes[..outcomes.len() - 1];
        }
        if let [only] = outcomes {
            return *only;
        }
        let members = inputs.len() as u32;
        inputs.extend_from_slice(outcomes);
        self.push(Op::Symmetric(members), &inputs)
    }

    /// The number of gates, with the variables and the constant.
    pub(super) fn len(&self) -> usize {
        self.gates.len()
    }

    pub(super) fn op(&self, gate: usize) -> Op {
        self.gates[gate].op
    }

    pub(super) fn inputs(&self, gate: usize) -> &[Lit] {
        let Gate { start, end, .. } = self.gates[gate];
        &self.inputs[start as usize..end as usize]
    }

    /// The group of `var`, and its place there.
    pub(super) fn place(&self, var: Var) -> (Var, u32) {
        self.places[var as usize]
    }

    fn push(&mut self, op: Op, inputs: &[Lit]) -> Lit {
        let start = self.inputs.len() as u32;
        self.inputs.extend_from_slice(inputs);
        self.gates.push(Gate { op, start, end: self.inputs.len() as u32 });
        Lit::of(self.gates.len() - 1)
    }
}

/// The number of inputs that are always true, and the inputs that are not constant.
fn split_constants(inputs: impl IntoIterator<Item = Lit>) -> (usize, Vec<Lit>) {
    let mut certain = 0;
    let open = inputs.into_iter().inspect(|&input| certain += usize::from(input == Lit::TRUE));
    let open = open.filter(|input| !input.is_constant()).collect();
    (certain, open)
}
