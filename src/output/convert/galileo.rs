//! Writes Galileo, in the form that Storm reads: one statement a line, and every `dorm` given.

use super::layout::Layout;
use super::plain::{self, Causes};
use super::{Converted, number, refuse, refuse_curve, remarks};
use crate::diagnostic::{Diagnostic, files as codes};
use crate::import::galileo::MAX_MEAN;
use crate::ir::{Component, Life, Model, NodeId, Op, Real, Rule, Target};
use crate::syntax::number::decimal;

pub(super) fn write(model: &Model, warnings: &mut Vec<Diagnostic>) -> Converted<String> {
    let model = &plain::reduce(model, Causes::Dependencies)?;
    let top = top(model, warnings)?;
    let roots: Vec<NodeId> = model.gates.iter().map(|gate| gate.node).chain(model.watched()).collect();
    let mut writer = Writer { model, layout: Layout::new(model, &roots, 0, legal), lines: Vec::new() };
    writer.constants()?;
    let constants = std::mem::take(&mut writer.lines);
    writer.lines.extend(remarks(model, false).iter().map(|remark| format!("// {remark}")));
    writer.lines.push(format!("toplevel \"{}\";", writer.name(top)));
    writer.layout.named(model).into_iter().try_for_each(|node| writer.gate(node))?;
    writer.dependencies_and_restrictions();
    for (component, name) in model.components.iter().zip(&writer.layout.components) {
        writer.lines.push(format!("\"{name}\" {};", attributes(model, component)?));
    }
    writer.lines.extend(constants);
    Ok(writer.lines.join("\n") + "\n")
}

/// Storm takes no blanks in a name, and looks for `=` and comments without regard to quotes.
fn legal(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c.is_control() || "\"\\;=/".contains(c), "_")
}

fn top(model: &Model, warnings: &mut Vec<Diagnostic>) -> Converted<NodeId> {
    let first = model.tops[0];
    if let Some(&second) = model.tops.get(1) {
        let span = model[second].name.span;
        if model.nodes.iter().any(|node| matches!(node.op, Op::Spare(_))) {
            return refuse("second top, and tops decide which spares start active", span);
        }
        let warning = Diagnostic::new(&codes::LEFT_OUT, format!("only `{}` stays a top", model[first].name.text));
        warnings.push(warning.at(span, "this becomes an ordinary gate").help("choose the top with `--top`"));
    }
    Ok(model[first].node)
}

struct Writer<'a> {
    model: &'a Model,
    layout: Layout,
    lines: Vec<String>,
}

impl Writer<'_> {
    /// Makes a basic event of each constant.
    fn constants(&mut self) -> Converted<()> {
        for (index, node) in self.model.nodes.iter().enumerate().filter(|&(index, _)| self.layout.used[index]) {
            let (name, law) = match node.op {
                Op::Truth(true) if plain::has_order(self.model) => return refuse("constant `true`", node.span),
                Op::Truth(true) => ("Always", "prob=1"),
                Op::Truth(false) => ("Never", "lambda=0"),
                _ => continue,
            };
            let name = self.layout.namer.invent(name);
            self.lines.push(format!("\"{name}\" {law} dorm=1;"));
            self.layout.nodes[index] = Some(name);
        }
        Ok(())
    }

    fn name(&self, node: NodeId) -> &str {
        match *self.model.op(node) {
            Op::Failed(unit, _) => &self.layout.components[unit.index()],
            _ => self.layout.nodes[node.index()].as_deref().expect("every input has a name"),
        }
    }

    fn statement<'n>(name: &str, keyword: &str, inputs: impl Iterator<Item = &'n str>) -> String {
        format!("\"{name}\" {keyword} \"{}\";", inputs.collect::<Vec<_>>().join("\" \""))
    }

    fn gate(&mut self, node: NodeId) -> Converted<()> {
        let model = self.model;
        let Some(name) = &self.layout.nodes[node.index()] else { return Ok(()) };
        let is_unnamed =
            |input: NodeId| self.layout.nodes[input.index()].is_none() && !model.op(input).inputs().is_empty();
        let formula = match *model.op(node) {
            Op::Truth(_) => return Ok(()),
            Op::Gate(_, input) if is_unnamed(input) => &model[input],
            _ => &model[node],
        };
        let keyword = match &formula.op {
            Op::Gate(..) | Op::Any(_) => "or",
            Op::All(_) => "and",
            Op::AtLeast(needed, inputs) => &format!("{needed}of{}", inputs.len()),
            Op::Pand { strict, .. } => ["pand", "pand-excl"][usize::from(*strict)],
            Op::Por { strict, .. } => ["por", "por-excl"][usize::from(*strict)],
            Op::Spare(_) => "wsp",
            Op::Xor(_) => return refuse("`xor`", formula.span),
            _ => return refuse("negation (`not`)", formula.span),
        };
        self.lines.push(Self::statement(name, keyword, formula.op.inputs().iter().map(|&input| self.name(input))));
        Ok(())
    }

    fn dependencies_and_restrictions(&mut self) {
        for dependency in &self.model.dependencies {
            let name = self.layout.namer.invent("Dependency");
            let keyword =
                if dependency.chance == Real::ONE { "fdep" } else { &format!("pdep={}", number(dependency.chance)) };
            let dependents = dependency.dependents.iter().map(|dependent| match *dependent {
                Target::Component(unit) => &self.layout.components[unit.index()],
                Target::Gate(gate) => self.name(self.model[gate].node),
            });
            self.lines.push(Self::statement(
                &name,
                keyword,
                std::iter::once(self.name(dependency.trigger)).chain(dependents),
            ));
        }
        for restriction in &self.model.restrictions {
            let name = self.layout.namer.invent("Restriction");
            let keyword = if restriction.rule == Rule::Sequence { "seq" } else { "mutex" };
            self.lines.push(Self::statement(&name, keyword, restriction.inputs.iter().map(|&input| self.name(input))));
        }
    }
}

fn attributes(model: &Model, component: &Component) -> Converted<String> {
    let constant = |node| number(model.constant(node).unwrap_or(Real::ZERO));
    let law = match component.life {
        Life::Never => "lambda=0".to_owned(),
        Life::Rate(rate) => format!("lambda={}", constant(rate)),
        Life::Probability(chance) => format!("prob={}", number(chance)),
        Life::Erlang { phases, rate } => format!("lambda={} phases={phases}", decimal(rate)),
        Life::Weibull { shape, scale } => format!("shape={} rate={}", decimal(shape), decimal(scale)),
        Life::Lognormal { median, .. } if median.ln().abs() >= MAX_MEAN => {
            return refuse("log-normal lifetimes with so extreme a median", component.name.span);
        }
        Life::Lognormal { median, sigma } => format!("mean={} stddev={}", decimal(median.ln()), decimal(sigma)),
        Life::Phases(_) => return refuse("general phase-type lifetimes", component.name.span),
        Life::Curve(_) => return refuse_curve(component),
    };
    let repair = component.repair.map(|rate| format!(" repair={}", constant(rate))).unwrap_or_default();
    Ok(format!("{law} dorm={}{repair}", decimal(component.dormancy)))
}
