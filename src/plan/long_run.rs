//! Failure frequency and mean down time: how often, and for how long, a top is true in the long run.

use super::strategy::Purpose;
use super::system::System;
use super::{Found, Planner};
use crate::bdd::{self, Given};
use crate::budget::{Solved, Stop};
use crate::ir::{Element, Life, NodeId, Trend};
use crate::numeric::Chance;
use crate::numeric::chain::{self, Readout, StateKind};
use crate::query::{Engine, Measure};
use crate::solution::{Figure, Rows};

const LONG_RUN: &[f64] = &[f64::INFINITY];

impl Planner<'_> {
    pub(super) fn cycle_measure(&mut self, measure: Measure, target: NodeId) -> Solved<Found> {
        let (engine, down, frequency) = if !self.analysis.recovers(target) {
            let found = self.by_parts(Measure::SteadyUnavailability, target, LONG_RUN, false)?;
            (found.engine, found.at[0].0.upper, 0.0)
        } else if let Some(paces) = self.independent_paces(target) {
            self.cycles_from_importance(target, &paces)?
        } else {
            self.cycles_from_chain(target)?
        };
        let value = match measure {
            Measure::FailureFrequency => frequency,
            _ if down < Chance::LEAST => {
                let system = self.system(target, Purpose::exact(false))?;
                if down > 0.0 || self.can_end_up(&system)?.p > 0.0 {
                    return Err(Stop::underflow());
                }
                0.0
            }
            _ => down / frequency,
        };
        Ok(Found::plain(engine, [Figure::exact(value)]))
    }

    /// Chances that are 0 only where a system's target cannot be true, or false, in the long run.
    pub(super) fn can_end_up(&mut self, system: &System) -> Solved<Chance> {
        match system {
            System::Composite(composite) => self.long_run_possibilities(composite),
            System::Chain(part, None) => {
                let columns = part.lasting(self.budget)?;
                Ok(Chance { p: columns[1] + columns[2], q: columns[0] })
            }
            System::Chain(part, Some(_)) => {
                let ends = part.chances(LONG_RUN, false, self.precision(1), self.budget)?[0];
                Ok(Chance { p: ends.high.p, q: ends.low.q })
            }
        }
    }

    /// For a coherent tree of independent components, how often the units of each class fail in the long run, by name.
    fn independent_paces(&self, target: NodeId) -> Option<Vec<(String, f64)>> {
        let (model, graph, relevant) = (self.model, &self.analysis.graph, self.analysis.relevant(target));
        let suits = self.query.engine == Engine::Bdd || self.query.engine == Engine::Auto && self.query.optimize;
        if !suits || graph.uncovering(model).next().is_some() {
            return None;
        }
        let mut paces = Vec::new();
        for element in (0..graph.len()).filter(|&vertex| relevant[vertex]).map(|vertex| graph.element(vertex)) {
            match element {
                _ if self.analysis.coupling(element).is_some() => return None,
                Element::Node(_) => {}
                Element::Component(class) => match (&model[class].life, model[class].repair) {
                    (Life::Rate(rate), Some(repair)) => {
                        let cycle = model.constant(*rate)?.value.recip() + model.constant(repair)?.value.recip();
                        paces.push((model[class].name.text.clone(), f64::from(model[class].count) / cycle));
                    }
                    (Life::Never | Life::Probability(_), _) => {}
                    (Life::Curve(_), _) | (_, Some(_)) => return None,
                    (_, None) => {}
                },
                _ => return None,
            }
        }
        let names: rustc_hash::FxHashSet<&String> =
            model.components.iter().map(|component| &component.name.text).collect();
        (!Trend::as_units_fail(model)[target.index()].falls && names.len() == model.components.len()).then_some(paces)
    }

    /// The top comes true when a unit fails while it is critical, and Birnbaum's importance is the chance of that.
    fn cycles_from_importance(&mut self, target: NodeId, paces: &[(String, f64)]) -> Solved<(Engine, f64, f64)> {
        let question = bdd::Question {
            model: self.model,
            times: LONG_RUN,
            given: &Given::default(),
            query: self.query,
            budget: self.budget,
        };
        let (down, rows) = bdd::birnbaum(question, target)?.at.swap_remove(0);
        let rows = if let Rows::Importance(rows) = rows { rows } else { Vec::new() };
        let critical: rustc_hash::FxHashMap<&str, f64> =
            rows.iter().map(|row| (row.event.as_str(), row.birnbaum)).collect();
        let frequency =
            paces.iter().map(|(name, pace)| pace * critical.get(name.as_str()).unwrap_or(&0.0)).sum::<f64>() + 0.0;
        Ok((Engine::Bdd, down.upper, frequency))
    }

    fn cycles_from_chain(&mut self, target: NodeId) -> Solved<(Engine, f64, f64)> {
        let span = self.model[target].span;
        if self.query.engine == Engine::Bdd {
            return Err(Stop::unsupported(
                "the bdd engine gives frequencies only for coherent trees of independent components",
                span,
                "use `--engine ctmc`",
            ));
        }
        let budget = self.exact.clone();
        let System::Chain(part, None) = self.in_one_piece(target, Purpose::exact(false), &budget)? else {
            let message = "the failure frequency and mean down time are not defined where an order is open";
            return Err(Stop::unsupported(
                message,
                span,
                "fix the order, or ask for `--measure steady-unavailability`",
            ));
        };
        let (chain, down) = (&part.labelled.chain, part.down());
        let flow =
            |state: usize| chain.row(state).filter(|&(to, _)| down[to as usize]).map(|(_, rate)| rate).sum::<f64>();
        let weights = (0..chain.states()).map(|state| {
            if down[state] {
                1.0
            } else if chain.kinds[state] == StateKind::Timed {
                flow(state)
            } else {
                0.0
            }
        });
        let readout = Readout {
            columns: 2,
            column: down.iter().map(|&down| u32::from(down)).collect(),
            weights: Some(weights.collect()),
        };
        let long_run = chain::transient(chain, &readout, LONG_RUN, self.precision(2), &budget)?.swap_remove(0);
        Ok((part.engine, long_run[1], long_run[0]))
    }
}
