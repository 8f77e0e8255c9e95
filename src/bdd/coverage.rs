//! The event that a failure has not been covered.
//!
//! Amari, Myers and Rauzy give a state with k failed members of a group the weight c1 c2 … ck. Here each factor is a
//! coin, and the failure is uncovered if any of the first k coins is lost.

use super::Question;
use super::admit::{imperfect_coverage, imperfect_groups};
use super::diagram::{Diagram, full_effort};
use super::encode::{Encoding, Reading};
use super::logic::Lit;
use super::trend::trends;
use super::variables::Role;
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{ComponentId, Model, NodeId, Op, Real, Start, Trend};
use crate::numeric::Chance;

/// The chance of an uncovered failure.
pub(crate) fn uncovered(question: Question) -> Solved<Vec<Chance>> {
    let encoding = question.encode(&[], Reading::Exact)?;
    let root = encoding.uncovered;
    chances(question, encoding, root)
}

fn chances(question: Question, mut encoding: Encoding, root: Lit) -> Solved<Vec<Chance>> {
    let diagram = Diagram::new(&mut encoding, vec![root], full_effort(question.query), question.budget)?;
    Ok(diagram.evaluate(question.times, question.given, question.budget)?.swap_remove(0))
}

/// Lower and upper bounds on what [`Diagram::evaluate`] gives, by Amari, Myers and Rauzy's algorithm 2.
///
/// The upper bound takes an uncovered failure to be independent of the top under perfect coverage. Both grow likelier
/// as units fail, so by Harris's inequality that overstates their union. The lower bound is the likelier of the two.
pub(crate) fn approximate(question: Question, target: NodeId) -> Solved<Vec<[Chance; 2]>> {
    let exact = question.encode(&[target], Reading::Exact)?;
    require_coherence(&exact, target)?;
    let perfect = question.encode(&[target], Reading::PerfectCoverage)?;
    let root = perfect.event(target);
    let bounds = |(top, lost): (Chance, Chance)| {
        let lower = Chance { p: top.p.max(lost.p), q: top.q.min(lost.q) };
        [lower, Chance { p: (lost.p + lost.q * top.p).clamp(lower.p, 1.0), q: lost.q * top.q }]
    };
    Ok(chances(question, perfect, root)?.into_iter().zip(uncovered(question)?).map(bounds).collect())
}

fn require_coherence(encoding: &Encoding, target: NodeId) -> Solved<()> {
    let (model, scope) = (encoding.model, &encoding.scope);
    let refuse = |what: &str, span| {
        let message = format!("`--approximate-coverage` gives no bound for {what}");
        Err(Stop::unsupported(message, span, "leave it out, to get the exact value"))
    };
    let mut coverages = model.components.iter().filter_map(|class| imperfect_coverage(model, class));
    if let Some(varying) = coverages.find(|&coverage| model.constant(coverage).is_none()) {
        return refuse("a coverage that depends on the state", model[varying].span);
    }
    // Only through a dependency onto a group can a machine's state bear on coverage.
    let bears = scope.dependencies().next().is_some() && imperfect_groups(model).next().is_some();
    let trends = trends(model, scope, Trend::RISING, |leaf| as_parts_fail(model, leaf, bears));
    let triggers = scope.dependencies().map(|index| model.dependencies[index as usize].trigger);
    let Some(mut culprit) = triggers.chain([target]).find(|node| trends[node.index()].falls) else { return Ok(()) };
    while matches!(model.op(culprit), Op::All(_) | Op::Any(_) | Op::AtLeast(..) | Op::Gate(..))
        && let Some(&input) = model.op(culprit).inputs().iter().find(|input| trends[input.index()].falls)
    {
        culprit = input;
    }
    refuse("a tree that is not coherent: a failure can make this false", model[culprit].span)
}

/// How a count, a level or a test of one moves as units fail and levels drop.
fn as_parts_fail(model: &Model, leaf: &Op, states_bear_on_coverage: bool) -> Trend {
    let (Op::InState(id, _) | Op::Level(id)) = *leaf else { return Trend::RISING };
    let machine = &model[id];
    match leaf {
        _ if !machine.state_names.is_empty() || matches!(machine.start, Start::Given { .. }) => {
            if states_bear_on_coverage {
                Trend::ANY
            } else {
                Trend::FIXED
            }
        }
        Op::InState(_, states) => {
            let count = states.len() as u32;
            let rises = states.first() != Some(&(machine.states - count));
            Trend { rises, falls: states.last() != Some(&(count.max(1) - 1)) }
        }
        _ => Trend { rises: false, falls: true },
    }
}

impl Encoding<'_> {
    /// Completes `uncovered`, once everything in scope is encoded.
    pub(super) fn encode_coverage(&mut self) -> Solved<()> {
        let model = self.model;
        for machine in model.machine_ids().filter(|&machine| model[machine].can_be_uncovered()) {
            self.encode_machine(machine)?;
        }
        for class in model.component_ids() {
            if let Some(coverage) = imperfect_coverage(model, &model[class]).filter(|&it| model.constant(it).is_none())
            {
                self.varying_coverage(class, coverage)?;
            }
        }
        for (index, group) in (0..).zip(&model.coverage_groups).filter(|(_, group)| model.is_imperfect_group(group)) {
            let units = group.members.iter().flat_map(|&class| (1..=model[class].count).map(move |it| (class, it)));
            let failed: Vec<Lit> = units.map(|(class, units)| self.failed(class, units)).collect();
            let coverages = group.coverage.iter().filter_map(|&coverage| model.constant(coverage));
            let escape = self.any_lost(&failed, coverages, |failure| Role::GroupUncovered(index, failure));
            self.escapes.push(escape);
        }
        self.uncovered = self.variables.circuit.or(self.escapes.drain(..));
        Ok(())
    }

    /// The event that one of the first k coins is lost, where k of the events `failed` are true.
    fn any_lost(&mut self, failed: &[Lit], coverages: impl Iterator<Item = Real>, role: impl Fn(u32) -> Role) -> Lit {
        let (mut cases, mut lost) = (vec![(0, Lit::FALSE)], Lit::FALSE);
        for (failure, coverage) in (1..).zip(coverages).filter(|(_, coverage)| *coverage != Real::ONE) {
            let coin = self.variables.coin(!coverage.chance(), role(failure));
            lost = self.variables.circuit.or([coin, lost]);
            cases.push((u64::from(failure), lost));
            if lost == Lit::TRUE {
                break;
            }
        }
        let terms: Vec<(Lit, u64)> = failed.iter().map(|&unit| (unit, 1)).collect();
        self.variables.circuit.tally(&terms, &cases)
    }

    /// Coverage that is settled by the draws of time 0, value by value.
    fn varying_coverage(&mut self, class: ComponentId, coverage: NodeId) -> Solved<()> {
        let undrawn = self.components[class.index()].iter().flat_map(|part| &part.undrawn.0);
        let failed: Vec<Lit> = undrawn.map(|step| step.1).collect();
        for (value, holds) in self.ladder(coverage)?.cases(&mut self.variables.circuit) {
            if value.is_chance() {
                let each = std::iter::repeat_n(value, failed.len());
                let lost = self.any_lost(&failed, each, |_| Role::UnitUncovered(class));
                self.escapes.push(self.variables.circuit.and([holds, lost]));
            } else {
                let message = format!("the coverage of `{}` is out of range", self.model[class].name.text);
                let remark = format!("this can be {}, which is not between 0 and 1", value.value);
                let fault = Diagnostic::new(&solving::BAD_VALUE, message).at(self.model[coverage].span, remark);
                let happens = self.variables.circuit.and([holds, failed.first().copied().unwrap_or(Lit::FALSE)]);
                self.faults.push((happens, Stop::fault(fault)));
            }
        }
        Ok(())
    }
}
