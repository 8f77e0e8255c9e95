//! What has no automaton, and where the `settled` semantics is not one of the interleavings.

use rustc_hash::FxHashMap;

use crate::budget::{Solved, Stop};
use crate::ir::{Element, Influence, Life, Model, NodeId, Op, Rule, Target};
use crate::query::Semantics;
use crate::source::Span;

/// The most units of one class.
const MOST_UNITS: u32 = 1 << 16;

pub(super) fn refusal(what: impl AsRef<str>, span: Span) -> Stop {
    Stop::unsupported(format!("the imc engine has no automaton for {}", what.as_ref()), span, "use `--engine ctmc`")
}

fn unsettled(message: &str, span: Span) -> Stop {
    Stop::unsupported(
        format!("the imc engine cannot give the `settled` answer, as {message}"),
        span,
        "use `--engine ctmc`, or `--semantics interleaved`",
    )
}

pub(super) fn check(model: &Model, graph: &Influence) -> Solved<()> {
    check_components(model)?;
    let named = (model.machines.iter().map(|machine| ("the multistate component or environment", &machine.name)))
        .chain(model.coverage_groups.iter().map(|group| ("the coverage group", &group.name)))
        .chain(model.crews.iter().map(|crew| ("the crew", &crew.name)))
        .map(|(kind, name)| (format!("{kind} `{}`", name.text), name.span));
    let bags = model.bags.iter().map(|bag| {
        (
            bag.common_cause.as_ref().map_or("a failure bag".into(), |name| format!("the common cause `{name}`")),
            bag.span,
        )
    });
    let cascades = model.cascades.iter().map(|cascade| ("a cascade".into(), cascade.span));
    if let Some((what, span)) = named.chain(bags).chain(cascades).next() {
        return Err(refusal(what, span));
    }
    check_restrictions(model, graph.activation.semantics)?;
    if graph.activation.semantics == Semantics::Settled { check_ties(model, graph) } else { Ok(()) }
}

fn check_components(model: &Model) -> Solved<()> {
    for component in &model.components {
        let (name, span) = (&component.name.text, component.name.span);
        match component.life {
            Life::Weibull { .. } | Life::Lognormal { .. } | Life::Curve(_) => {
                let message = format!("`{name}` has a lifetime that no Markov chain can follow");
                return Err(Stop::unsupported(message, span, "use `--engine auto`"));
            }
            Life::Erlang { phases, .. } if phases > 16 * MOST_UNITS => {
                return Err(Stop::limit(format!("`{name}` has too many phases to follow one by one")));
            }
            _ if component.count > MOST_UNITS => return Err(refusal(format!("a class as large as `{name}`"), span)),
            _ if model.is_imperfect(component.coverage) => {
                return Err(refusal(format!("the imperfect coverage of `{name}`"), span));
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_restrictions(model: &Model, semantics: Semantics) -> Solved<()> {
    for restriction in &model.restrictions {
        let targets = || restriction.inputs.iter().map(|&input| model.as_target(input));
        if targets().all(|target| matches!(target, Some(Target::Component(_)))) {
            continue;
        }
        let message = match (semantics, restriction.rule) {
            (Semantics::Interleaved, Rule::Mutex) if targets().all(|target| target.is_some()) => continue,
            (Semantics::Interleaved, Rule::Mutex) => {
                "under `interleaved`, `mutex` takes only components and named gates"
            }
            (Semantics::Interleaved, Rule::Sequence) => "under `interleaved`, `seq` takes only components",
            _ => "the imc engine cannot forbid the steps beneath a gate in a `seq` or `mutex`",
        };
        return Err(Stop::unsupported(message, restriction.span, "use `--engine ctmc` with `--semantics settled`"));
    }
    Ok(())
}

/// Signals never tie, so two events whose order matters must have no cause in common.
fn check_ties(model: &Model, graph: &Influence) -> Solved<()> {
    let mut causes = Causes::new(model, graph);
    for node in &model.nodes {
        if let Op::Pand { inputs, .. } | Op::Por { inputs, .. } = &node.op
            && causes.overlap(inputs)
        {
            return Err(unsettled("one failure can make two inputs of this gate true at once", node.span));
        }
    }
    for inhibition in &model.inhibitions {
        if let Target::Gate(gate) = inhibition.target
            && causes.overlap(&[inhibition.inhibitor, model[gate].node])
        {
            return Err(unsettled("one failure can make both a gate and its inhibitor true", inhibition.span));
        }
    }
    Ok(())
}

/// What can change an event within one settling of the gates.
struct Causes<'a> {
    graph: &'a Influence,
    /// By node: whether it, or anything beneath it, has a second reader.
    entangled: Vec<bool>,
    reached_from: FxHashMap<usize, usize>,
}

impl<'a> Causes<'a> {
    fn new(model: &Model, graph: &'a Influence) -> Self {
        let has_two_readers = |element: Element| {
            let reads = |user: &Element| matches!(user, Element::Node(_) | Element::Inhibition(_));
            graph.users_of(element).filter(reads).nth(1).is_some()
        };
        let mut entangled = Vec::with_capacity(model.nodes.len());
        for node in model.node_ids() {
            let beneath = match model.op(node) {
                Op::Failed(class, _) | Op::FailedUnits(class) => has_two_readers(Element::Component(*class)),
                op => op.inputs().iter().any(|input| entangled[input.index()]),
            };
            entangled.push(beneath || has_two_readers(Element::Node(node)));
        }
        Causes { graph, entangled, reached_from: FxHashMap::default() }
    }

    fn overlap(&mut self, events: &[NodeId]) -> bool {
        let entangled: Vec<NodeId> = events.iter().copied().filter(|event| self.entangled[event.index()]).collect();
        self.reached_from.clear();
        entangled.len() > 1 && entangled.iter().enumerate().any(|(place, event)| self.meets_another(place, *event))
    }

    fn meets_another(&mut self, place: usize, event: NodeId) -> bool {
        let (graph, mut pending) = (self.graph, vec![event.index()]);
        while let Some(vertex) = pending.pop() {
            let element = graph.element(vertex);
            if !matches!(element, Element::Node(_) | Element::Slot(_) | Element::Component(_))
                || matches!(element, Element::Node(_)) && graph.needs.of(vertex).next().is_none()
            {
                continue;
            }
            match self.reached_from.insert(vertex, place) {
                Some(other) if other != place => return true,
                None if !matches!(element, Element::Component(_)) => pending.extend(graph.needs.of(vertex)),
                _ => {}
            }
        }
        false
    }
}

/// The refusal for a result that still has choices: `settled` may allow fewer of them.
pub(super) fn open_order(model: &Model) -> Stop {
    let dependencies = model.dependencies.iter().map(|dependency| dependency.span);
    let gates = model.nodes.iter().filter(|node| node.op.is_dynamic()).map(|node| node.span);
    let others = model.inhibitions.iter().map(|rule| rule.span).chain(model.restrictions.iter().map(|rule| rule.span));
    let span = dependencies.chain(gates).chain(others).next().unwrap_or_default();
    unsettled("the order of signals within an instant matters here", span)
}
