//! Splits what affects a target into parts that are independent of one another.

use std::collections::BTreeSet;

use super::coupling::{Analysis, Clusters};
use super::upper::Upper;
use crate::ir::{Element, NodeId, Op, Partition, Trend};

/// How finely to split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grain {
    /// The smallest parts, each with as many outputs as it takes.
    Fine,
    /// Each part takes in the logic above it until it has one output.
    Coarse,
    /// One part.
    Whole,
}

/// Elements that are coupled in time, and what the rest of the model sees of them.
pub(crate) struct Part {
    /// Events over the nodes of the whole model.
    pub outputs: Vec<Op>,
    /// The vertices within it that can fail uncovered.
    pub uncovering: Vec<usize>,
    /// Its one output stays true once it has been true.
    pub latched: bool,
    /// One of the events of which the target is the OR lies within it.
    has_term: bool,
    pub reason: &'static str,
}

impl Part {
    /// Whether it has one output, and that output alone makes the target true.
    pub fn is_term(&self) -> bool {
        self.outputs.len() == 1 && self.has_term
    }
}

pub(crate) struct Split {
    pub parts: Vec<Part>,
    /// The static logic above the parts; `None` if there is no part, and the model can serve as it is.
    pub upper: Option<Upper>,
    /// For each vertex, the part that it is in.
    pub(super) owners: Vec<Option<u32>>,
    relevant: Vec<bool>,
    /// The events of which the target is the OR, in order.
    terms: Vec<NodeId>,
}

/// How many times parts are widened towards one output each before all are made one.
const MOST_WIDENINGS: usize = 8;

impl Split {
    /// With `first_passage`, what is wanted is whether the target has ever been true, not whether it is.
    pub fn new(analysis: &Analysis, target: NodeId, first_passage: bool, grain: Grain) -> Split {
        let (graph, relevant) = (&analysis.graph, analysis.relevant(target));
        let vertices = || (0..graph.len()).filter(|&vertex| relevant[vertex] && !analysis.is_constant(vertex));
        let mut reasons: Vec<(usize, &'static str)> =
            vertices().filter_map(|vertex| Some((vertex, analysis.coupling(graph.element(vertex))?))).collect();
        let latches = first_passage && analysis.recovers(target);
        if reasons.is_empty() && !latches && grain != Grain::Whole {
            return Split { parts: Vec::new(), upper: None, owners: Vec::new(), relevant, terms: vec![target] };
        }
        let (terms, spine) = terms_of(analysis, target, &relevant);
        let mut clusters = Clusters::new(analysis, &relevant);
        reasons.iter().for_each(|&(vertex, _)| clusters.add(vertex));
        let below = || vertices().filter(|&vertex| !spine.contains(&vertex));
        let mut latched = Vec::new();
        if latches {
            // The first passage of an OR of independent things is the first of their first passages.
            let mut connected = Partition::new(graph.len());
            for vertex in below() {
                graph
                    .needs
                    .of(vertex)
                    .filter(|&need| !analysis.is_constant(need))
                    .for_each(|need| connected.join(vertex, need));
            }
            latched = terms
                .iter()
                .filter(|&&term| analysis.recovers(term))
                .map(|term| connected.find(term.index()))
                .collect();
            latched.sort_unstable();
            for vertex in below() {
                let first = connected.find(vertex);
                if latched.binary_search(&first).is_ok() {
                    clusters.add(vertex);
                    clusters.groups.join(vertex, first);
                }
            }
            reasons.extend(latched.iter().map(|&vertex| (vertex, "asking for a first failure")));
        }
        for widenings in 0.. {
            if grain == Grain::Whole || widenings > MOST_WIDENINGS {
                let first = below().next().unwrap_or(0);
                for vertex in below() {
                    clusters.add(vertex);
                    clusters.groups.join(vertex, first);
                }
            }
            let mut split = Split::of_clusters(analysis, &mut clusters, &relevant, &terms, &spine);
            for &(vertex, reason) in reasons.iter().rev() {
                split.owners[vertex].into_iter().for_each(|part| split.parts[part as usize].reason = reason);
            }
            latched
                .iter()
                .filter_map(|&vertex| split.owners[vertex])
                .for_each(|part| split.parts[part as usize].latched = true);
            if grain != Grain::Coarse || widenings > MOST_WIDENINGS || !split.widen(analysis, &mut clusters, &spine) {
                return split;
            }
        }
        unreachable!("the last widening makes one part")
    }

    fn of_clusters(
        analysis: &Analysis,
        clusters: &mut Clusters,
        relevant: &[bool],
        terms: &[NodeId],
        spine: &BTreeSet<usize>,
    ) -> Split {
        let Analysis { model, graph, .. } = analysis;
        let (mut owners, mut parts) = (vec![None; graph.len()], Vec::new());
        for vertex in (0..graph.len()).filter(|&vertex| clusters.coupled[vertex]) {
            owners[vertex] = owners[clusters.groups.find(vertex)].or_else(|| {
                parts.push(Part {
                    outputs: Vec::new(),
                    uncovering: Vec::new(),
                    latched: false,
                    has_term: false,
                    reason: "the choice of engine",
                });
                Some(parts.len() as u32 - 1)
            });
        }
        // Static logic over one part alone is better inside it, where it lets more be forgotten.
        for node in
            (0..model.nodes.len()).filter(|&node| relevant[node] && !clusters.coupled[node] && !spine.contains(&node))
        {
            let mut needs = graph.needs.of(node).filter(|&need| !analysis.is_constant(need)).map(|need| owners[need]);
            let first = needs.next().flatten();
            let owner = first.filter(|_| needs.all(|other| other == first));
            let forced =
                graph.needs_of(Element::Node(NodeId(node as u32))).any(|need| matches!(need, Element::Dependency(_)));
            drop(needs);
            owners[node] = owner.filter(|_| !forced);
        }
        for vertex in graph.uncovering(model) {
            owners[vertex].into_iter().for_each(|part| parts[part as usize].uncovering.push(vertex));
        }
        terms.iter().filter_map(|term| owners[term.index()]).for_each(|part| parts[part as usize].has_term = true);
        let upper = Upper::new(analysis, &owners, terms, &mut parts);
        Split { parts, upper: Some(upper), owners, relevant: relevant.to_vec(), terms: terms.to_vec() }
    }

    /// Takes into each part with several outputs the logic up to where they meet. False if there is no such part.
    fn widen(&self, analysis: &Analysis, clusters: &mut Clusters, spine: &BTreeSet<usize>) -> bool {
        let (graph, nodes) = (&analysis.graph, analysis.model.nodes.len());
        let mut members = vec![Vec::new(); self.parts.len()];
        for (vertex, owner) in self.owners.iter().enumerate() {
            owner.iter().for_each(|&part| members[part as usize].push(vertex));
        }
        let mut widened = false;
        for (_, members) in self.parts.iter().zip(members).filter(|(part, _)| part.outputs.len() > 1) {
            widened = true;
            let mut seen: BTreeSet<usize> = members.iter().copied().collect();
            // Declarations go first, then nodes from the bottom up, and last the top's own OR.
            let mut frontier: BTreeSet<(u8, usize)> = BTreeSet::new();
            let mut reached = members;
            loop {
                for vertex in reached.drain(..) {
                    if self.terms.binary_search(&NodeId(vertex as u32)).is_ok() {
                        frontier.insert((2, 0));
                    }
                    let users =
                        graph.needed_by.of(vertex).filter(|&user| self.relevant[user] && !spine.contains(&user));
                    frontier.extend(users.filter(|&user| seen.insert(user)).map(|user| (u8::from(user < nodes), user)));
                }
                let Some((rank @ (0 | 1), vertex)) = frontier.pop_first() else { break };
                let op = analysis.model.nodes.get(vertex).map(|node| &node.op);
                let meets = rank == 1 && frontier.is_empty() && op.is_some_and(|op| !op.is_number());
                if !(meets && matches!(op, Some(Op::All(_) | Op::Any(_)))) {
                    clusters.add(vertex);
                }
                if meets {
                    break;
                }
                reached.push(vertex);
            }
        }
        widened
    }

    /// Whether the target is the one output of the one part, with nothing else that can fail uncovered.
    pub fn is_whole(&self, analysis: &Analysis) -> bool {
        matches!(&self.parts[..], [only] if only.outputs.len() == 1)
            && self
                .terms
                .iter()
                .all(|term| self.owners[term.index()].is_some() && !analysis.model.op(*term).is_number())
            && analysis.graph.uncovering(analysis.model).all(|vertex| self.owners[vertex].is_some())
    }

    /// Whether a vertex of the influence graph is in some part.
    pub fn is_in_part(&self, vertex: usize) -> bool {
        self.owners.get(vertex).is_some_and(Option::is_some)
    }

    /// Whether each of these parts has one output, and that coming true can never make the target false.
    pub fn rises_with(&self, analysis: &Analysis, parts: &[usize]) -> bool {
        let Analysis { model, graph, .. } = analysis;
        if parts.iter().any(|&part| self.parts[part].outputs.len() != 1) {
            return false;
        }
        let is_chosen =
            |&vertex: &usize| self.owners[vertex].is_some_and(|part| parts.binary_search(&(part as usize)).is_ok());
        let above = graph.needed_by.reach((0..graph.len()).filter(is_chosen));
        let moves = |input: NodeId| if above[input.index()] { Trend::RISING } else { Trend::FIXED };
        let outside =
            |node: &NodeId| above[node.index()] && self.relevant[node.index()] && self.owners[node.index()].is_none();
        // A count or a level that is read directly is spelt out in events, which need not be monotone.
        let reads_number = |node: NodeId| {
            model.op(node).inputs().iter().any(|input| is_chosen(&input.index()) && model.op(*input).is_number())
        };
        model
            .node_ids()
            .filter(outside)
            .all(|node| !Trend::through(model, model.op(node), moves).falls && !reads_number(node))
    }
}

/// The events of which the target is the OR, and the nodes of that OR, which nothing else reads.
fn terms_of(analysis: &Analysis, target: NodeId, relevant: &[bool]) -> (Vec<NodeId>, BTreeSet<usize>) {
    let Analysis { model, graph, .. } = analysis;
    let (mut terms, mut spine) = (Vec::new(), BTreeSet::new());
    let mut pending = BTreeSet::from([target]);
    while let Some(node) = pending.pop_last() {
        let op = model.op(node);
        let opens = matches!(op, Op::Any(_) | Op::Gate(..))
            && graph.needs.of(node.index()).count() == op.inputs().len()
            && graph.needed_by.of(node.index()).all(|user| !relevant[user] || spine.contains(&user));
        if opens {
            spine.insert(node.index());
            pending.extend(op.inputs());
        } else {
            terms.push(node);
        }
    }
    terms.reverse();
    (terms, spine)
}
