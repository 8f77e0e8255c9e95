//! Boolean circuits over independent binary variables, and their builder.
//!
//! A gate's inputs always come before it, so a pass in index order sees inputs first. The builder folds constants and
//! drops repeated inputs, and does nothing more: rewriting is a later step, which can be turned off.

use std::ops::Not;

/// A variable's number. They are counted from 0, in the order in which they are made.
pub(crate) type Var = u32;

/// A gate or a variable, or its negation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

    /// What this literal becomes when each gate is replaced by its entry in `images`.
    pub(super) fn through(self, images: &[Lit]) -> Lit {
        images[self.gate()].negate_if(self.is_negated())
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
    /// The terms and then the cases of the [`Scale`] with this index.
    Tally(u32),
}

/// The numbers of a tally gate.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    /// Each term's weight.
    pub weights: Vec<u64>,
    /// The sum from which each case is in force, rising from 0.
    pub starts: Vec<u64>,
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
    scales: Vec<Scale>,
    /// Each variable's literal.
    variables: Vec<Lit>,
    /// Each variable's group, named by its first member, and its place in that group.
    places: Vec<(Var, u32)>,
}

/// A circuit with its outputs.
pub(super) struct Rooted {
    pub circuit: Circuit,
    pub roots: Vec<Lit>,
}

impl Default for Circuit {
    fn default() -> Self {
        let gates = vec![Gate { op: Op::False, start: 0, end: 0 }];
        Circuit { gates, inputs: Vec::new(), scales: Vec::new(), variables: Vec::new(), places: Vec::new() }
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
        let start = self.inputs.len();
        self.inputs.extend(inputs.into_iter().filter(|&input| input != Lit::TRUE));
        self.inputs[start..].sort_unstable();
        let mut end = self.inputs.len().min(start + 1);
        for index in start + 1..self.inputs.len() {
            self.inputs[end] = self.inputs[index];
            end += usize::from(self.inputs[end] != self.inputs[end - 1]);
        }
        let simpler = match self.inputs[start..end] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            ref inputs if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => {
                self.inputs.truncate(end);
                self.gates.push(Gate { op: Op::And, start: start as u32, end: end as u32 });
                return Lit::of(self.gates.len() - 1);
            }
        };
        self.inputs.truncate(start);
        simpler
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
        let mut open: Vec<Lit> = inputs.into_iter().collect();
        let certain = open.iter().filter(|&&input| input == Lit::TRUE).count();
        open.retain(|input| !input.is_constant());
        match least.saturating_sub(certain) {
            0 => Lit::TRUE,
            least if least > open.len() => Lit::FALSE,
            least if least == open.len() => self.and(open),
            1 => self.or(open),
            least => self.push(Op::AtLeast(least as u32), &open),
        }
    }

    /// Adds up the weights of the true `terms`, and takes the value of the last of `cases` that starts at or below that
    /// sum. The cases rise from 0. Variables that first occur in them are ordered after the terms.
    pub fn tally(&mut self, terms: &[(Lit, u64)], cases: &[(u64, Lit)]) -> Lit {
        let certain = terms.iter().filter(|term| term.0 == Lit::TRUE).fold(0, |sum, term| term.1.saturating_add(sum));
        let (mut inputs, weights): (Vec<Lit>, Vec<u64>) =
            terms.iter().copied().filter(|&(term, weight)| !term.is_constant() && weight > 0).unzip();
        let most = weights.iter().fold(0, |sum, weight| weight.saturating_add(sum));
        let first = cases.partition_point(|case| case.0 <= certain) - 1;
        let shifted = cases[first..].iter().map(|&(start, case)| (start.saturating_sub(certain), case));
        let mut cases: Vec<(u64, Lit)> = shifted.take_while(|case| case.0 <= most).collect();
        cases.dedup_by_key(|case| case.1);
        match cases[..] {
            [(_, only)] => only,
            [(_, below), (start, above)] if below.is_constant() && above.is_constant() && all_equal(&weights) => {
                self.at_least(start.div_ceil(weights[0]) as usize, inputs).negate_if(below == Lit::TRUE)
            }
            _ => {
                inputs.extend(cases.iter().map(|case| case.1));
                self.scales.push(Scale { weights, starts: cases.iter().map(|case| case.0).collect() });
                self.push(Op::Tally(self.scales.len() as u32 - 1), &inputs)
            }
        }
    }

    /// A gate like `gate` of `other`, over new `inputs`. A variable is the one with the same number.
    pub(super) fn like(&mut self, other: &Circuit, gate: usize, inputs: &[Lit]) -> Lit {
        match other.op(gate) {
            Op::False => Lit::FALSE,
            Op::Var(var) => self.literal(var),
            Op::And => self.and(inputs.iter().copied()),
            Op::Xor => self.xor(inputs[0], inputs[1]),
            Op::Ite => self.ite(inputs[0], inputs[1], inputs[2]),
            Op::AtLeast(least) => self.at_least(least as usize, inputs.iter().copied()),
            Op::Tally(scale) => {
                let Scale { weights, starts } = other.scale(scale);
                let terms: Vec<_> = inputs.iter().copied().zip(weights.iter().copied()).collect();
                let cases: Vec<_> = starts.iter().copied().zip(inputs[weights.len()..].iter().copied()).collect();
                self.tally(&terms, &cases)
            }
        }
    }

    /// A circuit with the same variables and no gates.
    pub(super) fn blank(&self) -> Circuit {
        let mut blank = Circuit::default();
        self.variables.iter().for_each(|_| _ = blank.variable());
        blank.places.clone_from(&self.places);
        blank
    }

    /// How often each gate is an input of a gate that `roots` depend on, or is a root.
    pub(super) fn uses(&self, roots: &[Lit]) -> Vec<u32> {
        let mut uses = vec![0; self.len()];
        roots.iter().for_each(|root| uses[root.gate()] += 1);
        for gate in (0..self.len()).rev() {
            if uses[gate] > 0 {
                self.inputs(gate).iter().for_each(|input| uses[input.gate()] += 1);
            }
        }
        uses
    }

    /// Takes back the gate that was made last.
    pub(super) fn pop(&mut self) {
        if let Some(gate) = self.gates.pop() {
            self.inputs.truncate(gate.start as usize);
        }
    }

    pub(super) fn scale(&self, index: u32) -> &Scale {
        &self.scales[index as usize]
    }

    /// The number of gates, with the variables and the constant.
    pub(super) fn len(&self) -> usize {
        self.gates.len()
    }

    /// The number of inputs of all gates together.
    pub(super) fn wires(&self) -> usize {
        self.inputs.len()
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

fn all_equal(weights: &[u64]) -> bool {
    weights.windows(2).all(|pair| pair[0] == pair[1])
}
