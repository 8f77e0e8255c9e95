//! The indices of tables: what a set of wires must remember about a gate that also has wires outside it.
//!
//! Every gate is read as a threshold: it counts its active inputs, and fires when the count reaches its cap. An `and`
//! counts false inputs, has a cap of 1, and is false when it fires.

/// How many wires a gate has in all, and its cap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub uses: u16,
    pub inputs: u16,
    pub cap: u16,
}

/// A gate, with how many of its uses and inputs are within a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Index {
    pub gate: u16,
    pub uses: u16,
    pub inputs: u16,
}

/// What the positions along an index stand for.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// None of the gate's wires is within, or all are.
    Absent,
    /// Whether it fires: known from its inputs, or else assumed by its uses.
    Value,
    /// The count of the inputs within.
    Count,
    /// The count that the inputs outside will give.
    Rest,
    /// What is assumed, and the count so far: each count below the cap for "does not fire", then each for "fires".
    Both,
}

/// Positions in the result and in the two operands of a join, whose product belongs to the result.
pub(super) type Triple = [usize; 3];

impl Index {
    pub fn plus(self, other: Index) -> Index {
        Index { gate: self.gate, uses: self.uses + other.uses, inputs: self.inputs + other.inputs }
    }

    fn kind(self, shape: Shape) -> Kind {
        match (self.uses, self.inputs) {
            (0, 0) => Kind::Absent,
            whole if whole == (shape.uses, shape.inputs) => Kind::Absent,
            (_, inputs) if inputs == 0 || inputs == shape.inputs => Kind::Value,
            (0, _) => Kind::Count,
            (uses, _) if uses == shape.uses => Kind::Rest,
            _ => Kind::Both,
        }
    }

    pub fn len(self, shape: Shape) -> usize {
        usize::from(match self.kind(shape) {
            Kind::Absent => 1,
            Kind::Value => 2,
            Kind::Count => self.inputs.min(shape.cap) + 1,
            Kind::Rest => (shape.inputs - self.inputs).min(shape.cap) + 1,
            Kind::Both => shape.cap + self.inputs.min(shape.cap) + 1,
        })
    }

    /// About the number of triples in a join with `other`.
    pub fn work(self, other: Index, shape: Shape) -> usize {
        let (a, b) = (self.len(shape), other.len(shape));
        match (self.inputs > 0 && other.inputs > 0, self.uses > 0 && other.uses > 0) {
            (true, true) => (a * b).div_ceil(2),
            (true, false) => a * b,
            (false, true) => a.max(b),
            (false, false) if self.inputs + other.inputs == shape.inputs => 2,
            (false, false) => a * b,
        }
    }

    /// What `position` says: whether the gate fires, and the count within. For `Rest`, the count is that outside.
    fn read(self, shape: Shape, position: usize) -> (Option<bool>, usize) {
        let cap = usize::from(shape.cap);
        match self.kind(shape) {
            Kind::Value => (Some(position == 1), 0),
            Kind::Both if position >= cap => (Some(true), position - cap),
            Kind::Both => (Some(false), position),
            _ => (None, position),
        }
    }

    /// The triples of a join with `other`, in which the gate has wires on both sides.
    pub fn triples(self, other: Index, shape: Shape) -> Vec<Triple> {
        let (joined, cap) = (self.plus(other), usize::from(shape.cap));
        let mut triples = Vec::new();
        for out in 0..joined.len(shape) {
            for (a, b) in (0..self.len(shape)).flat_map(|a| (0..other.len(shape)).map(move |b| (a, b))) {
                let [(wanted, outer), (first, x), (second, y)] =
                    [joined.read(shape, out), self.read(shape, a), other.read(shape, b)];
                let mut claims = [wanted, first, second].into_iter().flatten();
                let claim = claims.next();
                let count = (x + y).min(cap);
                // The gate's value can be checked only here if its last input or its last use comes in here.
                let settles = joined.inputs == shape.inputs && self.inputs.max(other.inputs) < shape.inputs;
                let fits = match (joined.kind(shape), self.kind(shape), other.kind(shape)) {
                    (_, Kind::Rest, _) => x == (outer + y).min(cap),
                    (_, _, Kind::Rest) => y == (outer + x).min(cap),
                    (Kind::Rest, ..) => claim == Some(outer + count >= cap),
                    (Kind::Count | Kind::Both, ..) => outer == count,
                    _ => !settles || claim == Some(count == cap),
                };
                if fits && claims.all(|other| Some(other) == claim) {
                    triples.push([out, a, b]);
                }
            }
        }
        triples
    }
}

/// The gates of two sorted lists of indices, each with its index on either side.
pub(super) fn pairs<'a>(mut a: &'a [Index], mut b: &'a [Index]) -> impl Iterator<Item = [Option<Index>; 2]> + 'a {
    std::iter::from_fn(move || {
        let gate = a.first().into_iter().chain(b.first()).map(|index| index.gate).min()?;
        Some([&mut a, &mut b].map(|side| match side.split_first() {
            Some((&first, rest)) if first.gate == gate => {
                *side = rest;
                Some(first)
            }
            _ => None,
        }))
    })
}
