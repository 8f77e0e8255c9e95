//! A part as a model of its own, laid out so that equal subtrees are laid out alike.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::copy::Copier;
use super::coupling::Analysis;
use super::shape::{colour, is_unordered};
use super::split::Part;
use crate::ir::{Element, Model, NodeId, Op};

pub(crate) struct Slice {
    pub model: Model,
    pub outputs: Vec<NodeId>,
}

impl Slice {
    /// All that can affect one event or number.
    pub fn of_target(analysis: &Analysis, target: NodeId) -> Slice {
        Slice::new(analysis, &[Op::Any(vec![target])], analysis.graph.uncovering(analysis.model), true)
    }

    /// With `as_declared` the components keep their order, which is the one that simulation takes where order is open.
    pub fn of_part(analysis: &Analysis, part: &Part, as_declared: bool) -> Slice {
        Slice::new(analysis, &part.outputs, part.uncovering.iter().copied(), as_declared)
    }

    fn new(analysis: &Analysis, outputs: &[Op], uncovering: impl Iterator<Item = usize>, as_declared: bool) -> Slice {
        let Analysis { model, graph, .. } = analysis;
        let mut roots = Vec::new();
        for output in outputs {
            roots.extend(sorted_inputs(analysis, output).into_iter().map(Element::Node));
            match output {
                Op::Failed(class, _) => roots.push(Element::Component(*class)),
                Op::InState(machine, _) => roots.push(Element::Machine(*machine)),
                _ => {}
            }
        }
        roots.extend(uncovering.map(|vertex| graph.element(vertex)));
        let mut elements = in_order(analysis, roots);
        if as_declared {
            elements.sort_by_key(|element| if let Element::Component(class) = element { Some(*class) } else { None });
        }
        let mut copier = Copier::new(analysis, &elements);
        for element in &elements {
            if let Element::Node(node) = element {
                copier.node(*node);
            }
        }
        copier.declarations(&elements);
        copier.pin_activation();
        let outputs = outputs.iter().map(|output| match output {
            Op::Any(only) if only.len() == 1 => copier.nodes[&only[0]],
            Op::Failed(class, _) => copier.translate(output.clone(), model[*class].name.span),
            Op::InState(machine, _) => copier.translate(output.clone(), model[*machine].name.span),
            _ => copier.translate(output.clone(), model[output.inputs()[0]].span),
        });
        Slice { outputs: outputs.collect(), model: copier.copy }
    }
}

/// The inputs of an operation; where their order means nothing, like ones are together.
fn sorted_inputs(analysis: &Analysis, op: &Op) -> Vec<NodeId> {
    let mut inputs = op.inputs().to_vec();
    if is_unordered(op) {
        let structure = analysis.structure.get_or_init(|| structure(analysis.model));
        inputs.sort_by_key(|input| structure[input.index()]);
    }
    inputs
}

/// For each node, a hash of what lies beneath it, names apart.
fn structure(model: &Model) -> Vec<u64> {
    let mut hashes: Vec<u64> = Vec::with_capacity(model.nodes.len());
    let mut key = Vec::new();
    for node in model.node_ids() {
        let op = model.op(node);
        key.clear();
        key.extend(op.inputs().iter().map(|input| hashes[input.index()]));
        if is_unordered(op) {
            key.sort_unstable();
        }
        colour(model, Element::Node(node), &mut key);
        if let Op::Failed(class, _) | Op::FailedUnits(class) = op {
            colour(model, Element::Component(*class), &mut key);
            if let crate::ir::Life::Rate(rate) = model[*class].life {
                colour(model, Element::Node(rate), &mut key);
            }
        }
        hashes.push(FxBuildHasher.hash_one(&key));
    }
    hashes
}

/// All that `roots` need: each tree depth first with inputs before their gate, and then what its elements need besides.
fn in_order(analysis: &Analysis, roots: Vec<Element>) -> Vec<Element> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut later = std::collections::VecDeque::from(roots);
    while let Some(root) = later.pop_front() {
        let mut stack = vec![(root, false)];
        while let Some((element, finished)) = stack.pop() {
            if finished {
                order.push(element);
                later.extend(analysis.graph.needs_of(element).filter(|need| !seen.contains(need)));
            } else if seen.insert(element) {
                stack.push((element, true));
                if let Element::Node(node) = element {
                    let inputs = sorted_inputs(analysis, analysis.model.op(node));
                    stack.extend(inputs.into_iter().rev().map(|input| (Element::Node(input), false)));
                }
            }
        }
    }
    order
}
