//! The measures that come with a table: performance, cut sets and importance.

use super::enclosure::range;
use super::strategy::Purpose;
use super::system::{Composite, Source, System};
use super::{Found, Planner};
use crate::bdd::{self, Findings, Given, Question};
use crate::budget::{Solved, Stop};
use crate::ir::{Builder, ComponentId, Element, NodeId, Op};
use crate::numeric::{Chance, chain};
use crate::optimize::{Grain, Split};
use crate::query::Engine;
use crate::solution::{Figure, ImportanceRow, Kind, Rows};

impl<'a> Planner<'a> {
    fn take(&mut self, engine: Engine, findings: Findings) -> Found {
        self.solution.stats.diagram_nodes = self.solution.stats.diagram_nodes.max(findings.nodes);
        findings.warnings.into_iter().for_each(|warning| self.warn(warning));
        Found { engine, at: findings.at }
    }

    /// Puts a question about the model as it is written to the bdd engine.
    fn ask_directly(
        &mut self,
        ask: fn(Question, NodeId) -> Solved<Findings>,
        target: NodeId,
        times: &[f64],
    ) -> Solved<Found> {
        let findings = ask(
            Question { model: self.model, times, given: &Given::default(), query: self.query, budget: self.budget },
            target,
        )?;
        Ok(self.take(Engine::Bdd, findings))
    }

    pub(super) fn cut_sets(&mut self, target: NodeId, times: &[f64]) -> Solved<Found> {
        let is_untimed = self.query.times.is_empty() && self.model.mission.is_none() && times == [f64::INFINITY];
        self.ask_directly(bdd::cut_sets, target, if is_untimed { &[] } else { times })
    }

    pub(super) fn griffith(&mut self, target: NodeId, times: &[f64]) -> Solved<Found> {
        match (self.ask_directly(bdd::griffith, target, times), self.first_coupling(target)) {
            (Err(Stop::Unsupported(_)), Some((reason, span))) => Err(Stop::unsupported(
                format!(
                    "Griffith importance is defined for independent components, and `{}` depends on {reason}",
                    self.top
                ),
                span,
                "use `--measure importance` on a top",
            )),
            (outcome, _) => outcome,
        }
    }

    pub(super) fn performance(&mut self, target: NodeId, times: &[f64], quickly: bool) -> Solved<Found> {
        let system = self.system(target, Purpose { needs_diagram: true, quickly, ..Purpose::exact(false) })?;
        let System::Composite(composite) = &*system else { unreachable!("a diagram was asked for") };
        if !system.is_determinate() {
            let figures = self.performance_range(composite, times)?;
            if figures.iter().any(|figure| figure.kind == Kind::Range) {
                system.warnings().into_iter().for_each(|warning| self.warn(warning));
            }
            return Ok(Found::plain(system.engine(), figures));
        }
        let given = self.given(composite, times, self.precision(composite.parts.len()))?;
        let findings = bdd::performance(self.question(composite, times, &given), composite.target)?;
        self.report_diagram(composite, Engine::Bdd, format!("{} diagram nodes", findings.nodes));
        Ok(self.take(system.engine(), findings))
    }

    /// The least and the greatest mean of a performance that depends on one chain alone, whose order is open.
    fn performance_range(&mut self, composite: &Composite, times: &[f64]) -> Solved<Vec<Figure>> {
        let [(machine, Source::Open(part, _))] = &composite.parts[..] else {
            unreachable!("an open order leaves the model whole")
        };
        // Each column of the chain takes the place of one time, at which it is certain.
        let columns = part.outcomes.len() + 1;
        let certain =
            (0..columns).map(|column| (0..columns).map(|other| f64::from(other == column)).collect()).collect();
        let (given, instants) = (Given::from_iter([(*machine, certain)]), vec![0.0; columns]);
        let mut values: Vec<f64> = bdd::performance(self.question(composite, &instants, &given), composite.target)?
            .at
            .iter()
            .map(|(mean, _)| mean.lower)
            .collect();
        values[columns - 1] = 0.0;
        let least = values.iter().copied().fold(0.0, f64::min);
        let ends = chain::range::transient(
            &part.labelled.chain,
            &part.by_state(|column| values[column] - least),
            times,
            self.precision(1),
            self.budget,
        )?;
        Ok(ends.into_iter().map(|ends| range(ends.map(|end| end + least), self.tolerance())).collect())
    }

    pub(super) fn importance(&mut self, target: NodeId, times: &[f64]) -> Solved<Found> {
        let is_static = matches!(self.query.engine, Engine::Auto | Engine::Bdd);
        if is_static && (self.query.engine == Engine::Bdd || self.first_coupling(target).is_none()) {
            return self.ask_directly(bdd::importance, target, times);
        }
        let split = Split::new(&self.analysis, target, false, Grain::Fine);
        let system = self.determinate(target)?;
        let System::Composite(composite) = &*system else { unreachable!("a diagram was asked for") };
        let given = self.given(composite, times, self.precision(100))?;
        let findings = bdd::importance(self.question(composite, times, &given), composite.target)?;
        let mut found = self.take(system.engine(), findings);
        let reported = self.solution.parts.len();
        let named = |rows: &Rows, name: &str| matches!(rows, Rows::Importance(rows) if rows.iter().any(|row| row.event == name));
        let relevant = self.analysis.relevant(target);
        for class in self.model.component_ids() {
            if relevant[self.analysis.graph.index(Element::Component(class))]
                && !named(&found.at[0].1, &self.model[class].name.text)
            {
                self.check_conditional(&split, class)?;
                for ((_, rows), row) in found.at.iter_mut().zip(self.conditional_importance(target, class, times)?) {
                    match rows {
                        Rows::Importance(rows) => rows.push(row),
                        _ => *rows = Rows::Importance(vec![row]),
                    }
                }
            }
        }
        self.solution.parts.truncate(reported);
        for (_, rows) in &mut found.at {
            if let Rows::Importance(rows) = rows {
                rows.sort_by(|a, b| b.criticality.abs().total_cmp(&a.criticality.abs()));
            }
        }
        Ok(found)
    }

    /// Refuses to condition on a unit where that is not defined, or is not what a diagram would give for it.
    fn check_conditional(&self, fine: &Split, class: ComponentId) -> Solved<()> {
        let (graph, element, name) = (&self.analysis.graph, Element::Component(class), &self.model[class].name);
        if graph.uncovering(self.model).next().is_some() {
            let message = "importance is not defined for a component in a chain that stops at an uncovered failure";
            return Err(Stop::unsupported(message, name.span, "use `--sensitivity`, or make the coverage perfect"));
        }
        let is_forced = graph.needs_of(element).any(|need| matches!(need, Element::Dependency(_) | Element::Bag(_)));
        if is_forced && !fine.is_in_part(graph.index(element)) {
            let message = format!("a chain cannot tell the own failure of `{}` from a forced one", name.text);
            return Err(Stop::unsupported(message, name.span, "use `--engine auto`, without `--no-optimize`"));
        }
        Ok(())
    }

    /// A diagram over parts that each have one distribution.
    fn determinate(&mut self, target: NodeId) -> Solved<std::rc::Rc<System<'a>>> {
        let system = self.system(target, Purpose { needs_diagram: true, ..Purpose::exact(false) })?;
        if !system.is_determinate() {
            let span = system
                .warnings()
                .first()
                .and_then(|warning| warning.labels.first().map(|label| label.0))
                .unwrap_or(self.model[target].span);
            return Err(Stop::unsupported(
                "importance is not defined where an order is open",
                span,
                "fix the order of the dependents",
            ));
        }
        Ok(system)
    }

    /// The importance of a unit that is coupled to others, from the top's chance given that the unit is failed or is not.
    fn conditional_importance(
        &mut self,
        target: NodeId,
        class: ComponentId,
        times: &[f64],
    ) -> Solved<Vec<ImportanceRow>> {
        let (count, span) = (self.model[class].count, self.model[class].name.span);
        let mut builder = Builder::resume(self.model.clone());
        let fine = builder.node(Op::Not(target), span);
        let mut corners = Vec::new();
        // Units are alike, so one of them is failed with the mean of the chances that at least 1, 2, … are.
        for least in 1..=count {
            let failed = builder.node(Op::Failed(class, least), span);
            let working = builder.node(Op::Not(failed), span);
            corners.extend(
                [[target, failed], [fine, failed], [target, working], [fine, working]]
                    .map(|both| builder.node(Op::All(both.to_vec()), span)),
            );
        }
        let mut joint = vec![[0.0; 4]; times.len()];
        self.on_variant(&builder.finish(), |planner| {
            for (index, &corner) in corners.iter().enumerate() {
                let (precision, system) = (planner.precision(100), planner.determinate(corner)?);
                let System::Composite(composite) = &*system else { unreachable!("a diagram was asked for") };
                let given = planner.given(composite, times, precision)?;
                let chances = planner.diagram(composite)?.evaluate(times, &given, planner.budget)?.swap_remove(0);
                joint
                    .iter_mut()
                    .zip(chances)
                    .for_each(|(joint, chance)| joint[index % 4] += chance.p / f64::from(count));
            }
            Ok(())
        })?;
        let row = |[down_failed, up_failed, down_working, up_working]: [f64; 4]| {
            let top = down_failed + down_working;
            // A unit that is certain to be failed, or to be working, tells nothing.
            let given = |down: f64, up: f64| {
                if down + up > 0.0 {
                    Chance { p: down / (down + up), q: up / (down + up) }
                } else {
                    Chance { p: top, q: up_failed + up_working }
                }
            };
            let (failed, working) = (given(down_failed, up_failed), given(down_working, up_working));
            let birnbaum = if working.p > 0.5 { working.q - failed.q } else { failed.p - working.p };
            bdd::importance_row(
                self.model[class].name.text.clone(),
                down_failed + up_failed,
                top,
                [failed.p, working.p],
                birnbaum,
            )
        };
        Ok(joint.into_iter().map(row).collect())
    }
}
