//! Graphs in the DOT language of Graphviz.

use std::io::{self, Write};

use super::number::significant;
use super::table::printable;
use super::tree::{self, DIGITS, Symbol};
use crate::bdd::Picture;
use crate::imc::{Label, Listing};
use crate::ir::{ComponentId, Model, NodeId, Op, Real, Rule, Target};
use crate::numeric::chain::{Labelled, StateKind};

/// Writes one directed graph.
struct Graph<'a>(&'a mut dyn Write);

impl<'a> Graph<'a> {
    fn open(out: &'a mut dyn Write, name: &str, layout: &str) -> io::Result<Self> {
        writeln!(out, "digraph {name} {{\n  {layout};\n  node [fontname=Helvetica];\n  edge [fontname=Helvetica];")?;
        Ok(Graph(out))
    }

    fn node(&mut self, id: &str, lines: &[&str], style: &str) -> io::Result<()> {
        writeln!(self.0, "  {id} [label={}, {style}];", quoted(lines))
    }

    fn edge(&mut self, from: &str, to: &str, label: &str, dashed: bool) -> io::Result<()> {
        let label = (!label.is_empty()).then(|| format!("label={}", quoted(&[label])));
        let attributes: Vec<String> = label.into_iter().chain(dashed.then(|| "style=dashed".to_owned())).collect();
        match &attributes[..] {
            [] => writeln!(self.0, "  {from} -> {to};"),
            _ => writeln!(self.0, "  {from} -> {to} [{}];", attributes.join(", ")),
        }
    }

    fn close(self) -> io::Result<()> {
        writeln!(self.0, "}}")
    }
}

/// Lines as one label, with nothing in them that Graphviz would interpret.
fn quoted(lines: &[&str]) -> String {
    let escape = |line: &&str| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().filter(|line| !line.is_empty()).map(escape).collect::<Vec<_>>().join("\\n"))
}

/// The fault tree beneath `tops`, with the declarations that act across it as dashed edges.
pub(crate) fn tree(model: &Model, tops: &[NodeId], out: &mut dyn Write) -> io::Result<()> {
    let mut graph = Graph::open(out, "tree", "ordering=out")?;
    let mut drawing = Drawing { model, pending: Vec::new(), seen: vec![false; model.nodes.len()], classes: Vec::new() };
    tops.iter().for_each(|&top| _ = drawing.event(top));
    for (index, (word, inputs, targets)) in interactions(model).into_iter().enumerate() {
        let id = format!("x{index}");
        graph.node(&id, &[&word], "shape=hexagon, style=dashed")?;
        for (place, &input) in inputs.iter().enumerate() {
            let place = if word == "SEQ" { (place + 1).to_string() } else { String::new() };
            graph.edge(&drawing.event(input), &id, &place, true)?;
        }
        targets.into_iter().try_for_each(|target| graph.edge(&id, &drawing.target(target), "", true))?;
    }
    for cascade in &model.cascades {
        let [source, target] = [cascade.source, cascade.target].map(|class| drawing.target(Target::Component(class)));
        graph.edge(&source, &target, &format!("cascade {}", significant(cascade.chance.value, DIGITS)), true)?;
    }
    while let Some(node) = drawing.pending.pop() {
        drawing.draw(node, &mut graph)?;
    }
    drawing.classes.sort_unstable();
    drawing.classes.dedup();
    for class in drawing.classes {
        let component = &model[class];
        let count = if component.count > 1 { format!("{} units", component.count) } else { String::new() };
        let label = component.name.label.as_deref().unwrap_or_default();
        let lines = [&component.name.text, label, &count, &tree::life(model, component, DIGITS)];
        graph.node(&format!("c{}", class.0), &lines, "shape=ellipse")?;
    }
    graph.close()
}

/// Each declaration that is not a gate, in a word, with the events that it reads and what it acts on.
fn interactions(model: &Model) -> Vec<(String, &[NodeId], Vec<Target>)> {
    let classes = |classes: &[ComponentId]| classes.iter().copied().map(Target::Component).collect();
    let mut found = Vec::new();
    for each in &model.dependencies {
        let chance = if each.chance == Real::ONE { String::new() } else { significant(each.chance.value, DIGITS) };
        found.push((
            format!("FDEP {chance}").trim().to_owned(),
            std::slice::from_ref(&each.trigger),
            each.dependents.clone(),
        ));
    }
    for each in &model.inhibitions {
        found.push(("INHIBIT".to_owned(), std::slice::from_ref(&each.inhibitor), vec![each.target]));
    }
    for each in &model.restrictions {
        found.push((if each.rule == Rule::Sequence { "SEQ" } else { "MUTEX" }.to_owned(), &each.inputs, Vec::new()));
    }
    for each in &model.bags {
        let word =
            format!("{} {}", each.common_cause.as_deref().unwrap_or("FAILURE"), tree::rate(model, each.rate, DIGITS));
        found.push((word, &[], each.units.iter().map(|&(class, _)| Target::Component(class)).collect()));
    }
    found.extend(
        model.coverage_groups.iter().map(|each| (format!("FLC {}", each.name.text), &[][..], classes(&each.members))),
    );
    found.extend(model.crews.iter().map(|each| (format!("CREW {}", each.name.text), &[][..], classes(&each.members))));
    found
}

/// What has been mentioned and must be drawn.
struct Drawing<'a> {
    model: &'a Model,
    pending: Vec<NodeId>,
    seen: Vec<bool>,
    classes: Vec<ComponentId>,
}

impl Drawing<'_> {
    fn event(&mut self, node: NodeId) -> String {
        if let Op::Failed(class, _) = *self.model.op(node)
            && self.model[class].count == 1
        {
            return self.target(Target::Component(class));
        }
        if !std::mem::replace(&mut self.seen[node.index()], true) {
            self.pending.push(node);
        }
        format!("n{}", node.0)
    }

    fn target(&mut self, target: Target) -> String {
        match target {
            Target::Gate(gate) => self.event(self.model[gate].node),
            Target::Component(class) => {
                self.classes.push(class);
                format!("c{}", class.0)
            }
        }
    }

    fn draw(&mut self, node: NodeId, graph: &mut Graph) -> io::Result<()> {
        let (id, vertex) = (format!("n{}", node.0), tree::vertex(self.model, node));
        if let Op::Failed(class, _) = *self.model.op(node) {
            graph.node(&id, &[&vertex.detail], "shape=box")?;
            return graph.edge(&id, &self.target(Target::Component(class)), "", false);
        }
        let style = match vertex.symbol {
            Symbol::House => "shape=house",
            Symbol::Condition => "shape=box, style=rounded",
            _ => "shape=box",
        };
        graph.node(&id, &[&vertex.title, &vertex.detail, &vertex.symbol.word()], style)?;
        let is_ordered = matches!(vertex.symbol, Symbol::Pand | Symbol::Por | Symbol::Spare);
        for (place, &input) in (1..).zip(vertex.inputs) {
            graph.edge(&id, &self.event(input), &if is_ordered { format!("{place}") } else { String::new() }, false)?;
        }
        Ok(())
    }
}

/// A decision diagram, with a dashed edge for false.
pub(crate) fn diagram(picture: &Picture, out: &mut dyn Write) -> io::Result<()> {
    let mut graph = Graph::open(out, "diagram", "ordering=out")?;
    for (leaf, word) in [(0, "works"), (1, "failed")] {
        if picture.root == leaf || !picture.nodes.is_empty() {
            graph.node(&format!("n{leaf}"), &[word], "shape=box")?;
        }
    }
    for (index, node) in picture.nodes.iter().enumerate().rev() {
        let id = format!("n{}", index + 2);
        graph.node(&id, &[&picture.variables[node.var as usize]], "shape=ellipse")?;
        graph.edge(&id, &format!("n{}", node.low), "", true)?;
        graph.edge(&id, &format!("n{}", node.high), "", false)?;
    }
    graph.close()
}

/// A Markov chain. Failed states have a double rim; chance and choice states, left at once, are a point and a diamond.
pub(crate) fn chain(labelled: &Labelled, out: &mut dyn Write) -> io::Result<()> {
    let (chain, mut graph) = (&labelled.chain, Graph::open(out, "chain", "rankdir=LR")?);
    graph.node("start", &[], "shape=none")?;
    graph.edge("start", &format!("s{}", chain.initial), "", false)?;
    for (state, &kind) in chain.kinds.iter().enumerate() {
        let (id, labels) = (format!("s{state}"), super::drn::labels(labelled, state));
        let style = match kind {
            StateKind::Timed if labels.is_empty() => "shape=circle",
            StateKind::Timed => "shape=doublecircle",
            StateKind::Chance => "shape=point",
            StateKind::Choice => "shape=diamond",
        };
        graph.node(&id, &[&state.to_string(), labels.last().unwrap_or(&"")], style)?;
        for (target, weight) in chain.row(state) {
            let label = if kind == StateKind::Choice { String::new() } else { significant(weight, DIGITS) };
            graph.edge(&id, &format!("s{target}"), &label, kind != StateKind::Timed)?;
        }
    }
    graph.close()
}

/// An I/O-IMC whose only outputs are those of `top`, with a dashed edge for each delay.
pub(crate) fn automaton(listing: &Listing, top: &str, out: &mut dyn Write) -> io::Result<()> {
    let mut graph = Graph::open(out, "imc", "rankdir=LR")?;
    graph.node("start", &[], "shape=none")?;
    graph.edge("start", "s0", &if listing.starts_true { format!("fail {top}!") } else { String::new() }, false)?;
    (0..listing.states)
        .try_for_each(|state| graph.node(&format!("s{state}"), &[&state.to_string()], "shape=circle"))?;
    for &(from, label, to) in &listing.transitions {
        let text = match label {
            Label::Rate(rate) => significant(rate, DIGITS),
            Label::Chance(chance) => format!("chance {}", significant(chance, DIGITS)),
            Label::Internal => "tau".to_owned(),
            Label::Output(fails) => format!("{} {top}!", if fails { "fail" } else { "repair" }),
        };
        graph.edge(&format!("s{from}"), &format!("s{to}"), &text, matches!(label, Label::Rate(_)))?;
    }
    graph.close()
}
