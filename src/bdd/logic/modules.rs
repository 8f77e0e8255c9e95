//! Splits a circuit into modules: parts that share no variable with the rest.
//!
//! Seen as an undirected graph, a module hangs from an articulation point, so Hopcroft and Tarjan's search for
//! biconnected components finds all of them in linear time. It also finds the sets of inputs of one `and` that are
//! independent together, which become modules of their own.

use super::circuit::{Circuit, Lit, Op, Rooted, Var};

/// What a variable of a module stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Leaf {
    Var(Var),
    /// The output of an earlier module.
    Module(u32),
}

/// A circuit in which every variable is used.
pub(super) struct Module {
    pub logic: Logic,
    pub leaves: Vec<Leaf>,
}

pub(super) enum Logic {
    /// The `and` of all leaves, each negated or not. Most modules are no more than this.
    And(Vec<bool>),
    General(Box<Rooted>),
}

/// The modules, inner ones first. The last has the circuit's roots, and each other has one root.
pub(super) fn split(rooted: &Rooted) -> Vec<Module> {
    let (Rooted { circuit, roots }, heads) = regroup(rooted);
    let mut cutter = Cutter::new(&circuit, heads);
    for gate in 0..circuit.len() {
        if cutter.heads[gate] {
            cutter.cut_head(gate);
        }
    }
    cutter.cut(&roots, None);
    cutter.modules
}

/// The whole circuit as one module.
pub(super) fn whole(circuit: &Circuit, roots: &[Lit]) -> Vec<Module> {
    let mut cutter = Cutter::new(circuit, vec![false; circuit.len()]);
    cutter.cut(roots, None);
    cutter.modules
}

/// For each gate, the biconnected component of the edge by which the search entered it.
struct Blocks {
    /// When the search reached each gate, from 1; 0 if it did not.
    dates: Vec<u32>,
    /// A component is named by the first gate entered in it.
    blocks: Vec<u32>,
}

impl Blocks {
    fn new(circuit: &Circuit, roots: &[Lit]) -> Self {
        // Gate 0, the constant, stands for a gate above all the roots.
        let (starts, neighbours) = undirected(circuit, roots);
        let mut cursors = starts.clone();
        let (mut dates, mut lows, mut blocks) =
            (vec![0; circuit.len()], vec![0; circuit.len()], vec![0; circuit.len()]);
        let (mut path, mut open, mut date) = (vec![0], Vec::new(), 1);
        (dates[0], lows[0]) = (1, 1);
        while let Some(&gate) = path.last() {
            if cursors[gate] < starts[gate + 1] {
                let next = neighbours[cursors[gate] as usize] as usize;
                cursors[gate] += 1;
                if dates[next] == 0 {
                    date += 1;
                    (dates[next], lows[next]) = (date, date);
                    path.push(next);
                    open.push(next);
                }
                lows[gate] = dates[next].min(lows[gate]);
                continue;
            }
            path.pop();
            let Some(&before) = path.last() else { break };
            lows[before] = lows[gate].min(lows[before]);
            if lows[gate] >= dates[before] {
                while let Some(member) = open.pop_if(|member| dates[*member] >= dates[gate]) {
                    blocks[member] = gate as u32;
                }
            }
        }
        Blocks { dates, blocks }
    }

    /// The component that hangs from `gate` and holds `input`, if there is one.
    fn below(&self, gate: usize, input: Lit) -> Option<u32> {
        let block = self.blocks[input.gate()];
        (self.dates[block as usize] > self.dates[gate]).then_some(block)
    }
}

/// The neighbours of every gate in one list, and where each gate's begin.
fn undirected(circuit: &Circuit, roots: &[Lit]) -> (Vec<u32>, Vec<u32>) {
    let uses = circuit.uses(roots);
    let edges = || {
        let live = (0..circuit.len()).filter(|&gate| uses[gate] > 0);
        let inner = live.flat_map(|gate| circuit.inputs(gate).iter().map(move |input| (gate, input.gate())));
        roots.iter().map(|root| (0, root.gate())).chain(inner).filter(|edge| edge.1 != 0)
    };
    let mut starts = vec![0; circuit.len() + 1];
    edges().for_each(|(a, b)| [a, b].into_iter().for_each(|end| starts[end] += 1));
    (1..starts.len()).for_each(|gate| starts[gate] += starts[gate - 1]);
    let mut neighbours = vec![0; starts[circuit.len()] as usize];
    edges().flat_map(|(a, b)| [(a, b), (b, a)]).for_each(|(from, to)| {
        starts[from] -= 1;
        neighbours[starts[from] as usize] = to as u32;
    });
    (starts, neighbours)
}

/// Gives every module a gate of its own, and marks those gates.
fn regroup(Rooted { circuit: old, roots }: &Rooted) -> (Rooted, Vec<bool>) {
    let blocks = Blocks::new(old, roots);
    let mut new = old.blank();
    let mut images = vec![Lit::FALSE; old.len()];
    let mut heads = Vec::new();
    let mut inputs = Vec::new();
    for gate in (0..old.len()).filter(|&gate| blocks.dates[gate] > 0) {
        inputs.clear();
        inputs.extend(old.inputs(gate).iter().map(|&input| (blocks.below(gate, input), input.through(&images))));
        images[gate] = if old.op(gate) == Op::And {
            inputs.sort_unstable();
            let (outside, inside) = inputs.split_at(inputs.partition_point(|input| input.0.is_none()));
            let parts = inside.chunk_by(|a, b| a.0 == b.0).map(|part| new.and(part.iter().map(|input| input.1)));
            let parts: Vec<Lit> = parts.collect();
            let private = new.and(parts.iter().copied());
            heads.extend(parts.into_iter().chain([private]));
            new.and(outside.iter().map(|input| input.1).chain([private]))
        } else {
            let image = new.like(old, gate, &inputs.iter().map(|input| input.1).collect::<Vec<_>>());
            heads.extend(inputs.iter().all(|input| input.0.is_some() || input.1.is_constant()).then_some(image));
            image
        };
    }
    let mut marks = vec![false; new.len()];
    heads.iter().for_each(|head| marks[head.gate()] = !new.inputs(head.gate()).is_empty());
    (Rooted { circuit: new, roots: roots.iter().map(|root| root.through(&images)).collect() }, marks)
}

/// Copies modules out of a circuit.
struct Cutter<'a> {
    circuit: &'a Circuit,
    heads: Vec<bool>,
    /// For a head, the index of its module; for a gate of the module being cut, its literal there.
    indices: Vec<u32>,
    images: Vec<Lit>,
    /// The last module that took each gate, counted from 1.
    taken: Vec<u32>,
    modules: Vec<Module>,
}

impl<'a> Cutter<'a> {
    fn new(circuit: &'a Circuit, heads: Vec<bool>) -> Self {
        let (indices, images, taken) = (vec![0; heads.len()], vec![Lit::FALSE; heads.len()], vec![0; heads.len()]);
        Cutter { circuit, heads, indices, images, taken, modules: Vec::new() }
    }

    fn leaf(&self, gate: usize) -> Option<Leaf> {
        match self.circuit.op(gate) {
            Op::Var(var) => Some(Leaf::Var(var)),
            _ => self.heads[gate].then(|| Leaf::Module(self.indices[gate])),
        }
    }

    fn cut_head(&mut self, head: usize) {
        self.indices[head] = self.modules.len() as u32;
        let inputs = self.circuit.inputs(head);
        match inputs.iter().map(|input| self.leaf(input.gate())).collect() {
            Some(leaves) if self.circuit.op(head) == Op::And => {
                let logic = Logic::And(inputs.iter().map(|input| input.is_negated()).collect());
                self.modules.push(Module { logic, leaves });
            }
            _ => self.cut(&[Lit::of(head)], Some(head)),
        }
    }

    /// Adds the module of all that `roots` reach without passing a head other than `head`.
    fn cut(&mut self, roots: &[Lit], head: Option<usize>) {
        let stamp = self.modules.len() as u32 + 1;
        let mut pending = roots.to_vec();
        let mut members = Vec::new();
        while let Some(gate) = pending.pop().map(Lit::gate) {
            if std::mem::replace(&mut self.taken[gate], stamp) != stamp {
                let leaf = self.leaf(gate).filter(|_| Some(gate) != head);
                pending.extend_from_slice(if leaf.is_none() { self.circuit.inputs(gate) } else { &[] });
                members.push((gate, leaf));
            }
        }
        members.sort_unstable_by_key(|member| member.0);
        let (mut circuit, mut leaves, mut places) = (Circuit::default(), Vec::new(), Vec::new());
        for (gate, leaf) in members {
            self.images[gate] = if let Some(leaf) = leaf {
                let (local, lit) = circuit.variable();
                if let Leaf::Var(var) = leaf {
                    places.push((self.circuit.place(var), local));
                }
                leaves.push(leaf);
                lit
            } else {
                let inputs = self.circuit.inputs(gate).iter().map(|input| input.through(&self.images));
                circuit.like(self.circuit, gate, &inputs.collect::<Vec<_>>())
            };
        }
        places.sort_unstable();
        for group in places.chunk_by(|a, b| a.0.0 == b.0.0).filter(|group| group.len() > 1) {
            circuit.group(&group.iter().map(|member| member.1).collect::<Vec<_>>());
        }
        let roots = roots.iter().map(|root| root.through(&self.images)).collect();
        self.modules.push(Module { logic: Logic::General(Box::new(Rooted { circuit, roots })), leaves });
    }
}
