//! Writes the Open-PSA Model Exchange Format, in the form that SCRAM reads.

use indexmap::IndexSet;

use super::layout::{Layout, NESTING};
use super::plain::{self, Causes};
use super::{Converted, number, one_line, refuse, remarks};
use crate::diagnostic::{Diagnostic, files as codes};
use crate::import::open_psa::tag;
use crate::ir::{Component, Curve, Formula, Life, Model, Name, NodeId, Op, Real, Rule, Term};
use crate::output::escape;

pub(super) fn write(model: &Model, warnings: &mut Vec<Diagnostic>) -> Converted<String> {
    let model = &plain::reduce(model, Causes::Gates)?;
    if let Some(dependency) = model.dependencies.first() {
        return refuse("`fdep` but that of one basic event on others, with no repair", dependency.span);
    }
    if let Some(restriction) = model.restrictions.first() {
        return refuse(if restriction.rule == Rule::Sequence { "`seq`" } else { "`mutex`" }, restriction.span);
    }
    let tops: Vec<NodeId> = model.tops.iter().map(|&top| model[top].node).collect();
    let layout = Layout::new(model, &tops, NESTING, legal);
    if let Some(gate) = model.gates.iter().find(|gate| !layout.used[gate.node.index()]) {
        let warning = Diagnostic::new(&codes::LEFT_OUT, "gates that no top uses are left out");
        warnings.push(warning.at(gate.name.span, "in Open-PSA this would be a top").help("keep it with `--top`"));
    }
    let mut writer =
        Writer { model, layout, text: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned(), open: Vec::new() };
    for remark in remarks(model, false) {
        writer.line(&format!("<!-- {} -->", remark.replace("--", "- ")));
    }
    writer.open("opsa-mef", "");
    for (top, gates) in tops.iter().zip(trees(model, &tops)) {
        writer.open("define-fault-tree", &format!(" name=\"{}\"", writer.name(*top)));
        gates.into_iter().try_for_each(|gate| writer.gate(gate))?;
        writer.close();
    }
    writer.open("model-data", "");
    for (index, component) in model.components.iter().enumerate() {
        writer.basic_event(component, &writer.layout.components[index].clone())?;
    }
    writer.close();
    writer.close();
    Ok(writer.text)
}

/// Letters, digits, underscores and single hyphens between them, not starting with a digit.
fn legal(name: &str) -> String {
    let plain = name.trim_end_matches(']').replace(|c: char| !c.is_alphanumeric() && c != '-', "_").replace("--", "__");
    let plain = plain.strip_suffix('-').map_or(plain.clone(), |stem| format!("{stem}_"));
    if plain.starts_with(|c: char| c.is_alphabetic() || c == '_') { plain } else { format!("_{plain}") }
}

/// The nodes of each top's fault tree, from the top down. A gate that its own tree does not use would be a top.
fn trees(model: &Model, tops: &[NodeId]) -> Vec<Vec<NodeId>> {
    let (mut owner, mut trees) = (vec![None; model.nodes.len()], vec![Vec::new(); tops.len()]);
    tops.iter().enumerate().for_each(|(tree, top)| owner[top.index()] = Some(tree));
    for node in model.node_ids().rev() {
        if let Some(tree) = owner[node.index()] {
            trees[tree].push(node);
            model.op(node).inputs().iter().for_each(|input| _ = owner[input.index()].get_or_insert(tree));
        }
    }
    trees
}

struct Writer<'a> {
    model: &'a Model,
    layout: Layout,
    text: String,
    open: Vec<&'static str>,
}

impl Writer<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.open.len()).chain([line, "\n"]));
    }

    fn open(&mut self, tag: &'static str, attributes: &str) {
        self.line(&format!("<{tag}{attributes}>"));
        self.open.push(tag);
    }

    fn close(&mut self) {
        let tag = self.open.pop().unwrap_or_default();
        self.line(&format!("</{tag}>"));
    }

    /// Opens a definition. One whose name had to change has its old name as a label, if it has no other.
    fn define(&mut self, tag: &'static str, name: &str, old: Option<&Name>) {
        self.open(tag, &format!(" name=\"{name}\""));
        if let Some(label) = old.and_then(|old| old.label.as_ref().or((old.text != name).then_some(&old.text))) {
            self.line(&format!("<label>{}</label>", escape(&one_line(label))));
        }
    }

    fn name(&self, node: NodeId) -> String {
        self.layout.nodes[node.index()].clone().unwrap_or_default()
    }

    fn gate(&mut self, node: NodeId) -> Converted<()> {
        if self.layout.nodes[node.index()].is_none() {
            return Ok(());
        }
        if let Op::Gate(gate, input) = *self.model.op(node) {
            self.define("define-gate", &self.name(node), Some(&self.model[gate].name));
            self.input(input)?;
        } else {
            self.define("define-gate", &self.name(node), None);
            self.formula(node)?;
        }
        self.close();
        Ok(())
    }

    fn input(&mut self, node: NodeId) -> Converted<()> {
        match &self.layout.nodes[node.index()] {
            Some(name) => self.leaf(&format!("<gate name=\"{name}\"/>")),
            None => self.formula(node),
        }
    }

    fn leaf(&mut self, element: &str) -> Converted<()> {
        self.line(element);
        Ok(())
    }

    fn formula(&mut self, node: NodeId) -> Converted<()> {
        let (op, span) = (self.model.op(node), self.model[node].span);
        let distinct = || op.inputs().iter().copied().collect::<IndexSet<_>>().into_iter().collect();
        let (tag, attributes, inputs): (_, _, Vec<NodeId>) = match op {
            Op::Truth(truth) => return self.leaf(&format!("<constant value=\"{truth}\"/>")),
            Op::Failed(unit, _) => {
                return self.leaf(&format!("<basic-event name=\"{}\"/>", self.layout.components[unit.index()]));
            }
            Op::Not(input) => ("not", String::new(), vec![*input]),
            Op::All(_) => ("and", String::new(), distinct()),
            Op::Any(_) => ("or", String::new(), distinct()),
            Op::Xor(inputs) => ("xor", String::new(), inputs.clone()),
            Op::AtLeast(needed, inputs) => ("atleast", format!(" min=\"{needed}\""), inputs.clone()),
            Op::Pand { .. } => return refuse("priority gates (`pand`)", span),
            Op::Por { .. } => return refuse("priority gates (`por`)", span),
            _ => return refuse("`spare` gates", span),
        };
        if let ([only], false) = (&inputs[..], tag == "not") {
            return self.input(*only);
        }
        self.open(tag, &attributes);
        inputs.into_iter().try_for_each(|input| self.input(input))?;
        self.close();
        Ok(())
    }

    fn basic_event(&mut self, component: &Component, name: &str) -> Converted<()> {
        let curve = curve(self.model, component)?;
        // A term that is used twice, or lies too deep, is a parameter.
        let (mut uses, mut depths, mut parameters) = (vec![0; curve.terms.len()], Vec::new(), Vec::new());
        for term in &curve.terms {
            if let Term::Call(_, inputs) = term {
                inputs.iter().for_each(|&input| uses[input as usize] += 1);
            }
        }
        for (index, term) in curve.terms.iter().enumerate() {
            let depth = match term {
                Term::Call(_, inputs) => 1 + inputs.iter().map(|&input| depths[input as usize]).max().unwrap_or(0),
                _ => 0,
            };
            let is_named = depth > NESTING || depth > 0 && uses[index] > 1;
            let parameter = is_named.then(|| self.layout.namer.invent(&format!("{name}_term")));
            if let Some(parameter) = &parameter {
                self.define("define-parameter", parameter, None);
                self.term(&curve, index, &parameters);
                self.close();
            }
            depths.push(if is_named { 0 } else { depth });
            parameters.push(parameter);
        }
        self.define("define-basic-event", name, Some(&component.name));
        if let Some(last) = curve.terms.len().checked_sub(1) {
            self.term(&curve, last, &parameters);
        }
        self.close();
        Ok(())
    }

    fn term(&mut self, curve: &Curve, index: usize, parameters: &[Option<String>]) {
        match (&curve.terms[index], parameters.get(index).and_then(Option::as_ref)) {
            (_, Some(name)) => self.line(&format!("<parameter name=\"{name}\"/>")),
            (Term::Constant(value), _) if value.value.is_infinite() => {
                self.line(&format!("<div><float value=\"{}\"/><float value=\"0\"/></div>", value.value.signum()));
            }
            (Term::Constant(value), _) => self.line(&format!("<float value=\"{}\"/>", number(*value))),
            (Term::Time, _) => self.line("<system-mission-time/>"),
            (Term::Call(formula, inputs), _) => {
                self.open(tag(*formula), "");
                inputs.iter().for_each(|&input| self.term(curve, input as usize, parameters));
                self.close();
            }
        }
    }
}

/// A unit's chance of being failed, as a formula of time.
fn curve(model: &Model, component: &Component) -> Converted<Curve> {
    let constant = |node| model.constant(node).unwrap_or(Real::ZERO);
    let (formula, constants) = match (&component.life, component.repair.map(constant)) {
        (Life::Never, _) => return Ok(Curve { terms: vec![Term::Constant(Real::ZERO)] }),
        (Life::Probability(chance), None) => return Ok(Curve { terms: vec![Term::Constant(*chance)] }),
        (Life::Curve(curve), None) => return Ok(Curve::clone(curve)),
        (Life::Rate(rate), None) => (Formula::Exponential, vec![constant(*rate)]),
        (Life::Rate(rate), Some(repair)) => (Formula::Glm, vec![Real::ZERO, constant(*rate), repair]),
        (&Life::Weibull { shape, scale }, None) => (Formula::Weibull, [scale, shape, 0.0].map(Real::new).to_vec()),
        (Life::Erlang { .. } | Life::Phases(_), _) => return refuse("lifetimes with phases", component.name.span),
        (Life::Lognormal { .. }, _) => return refuse("log-normal lifetimes", component.name.span),
        _ => return refuse("repair of a unit that has no failure rate", component.name.span),
    };
    let mut terms: Vec<Term> = constants.into_iter().map(Term::Constant).chain([Term::Time]).collect();
    terms.push(Term::Call(formula, (0..terms.len() as u32).collect()));
    Ok(Curve { terms })
}
