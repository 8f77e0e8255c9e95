//! A target ready to be evaluated at any times: one chain, or a diagram over parts.

use std::borrow::Cow;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Planner;
use super::chains::PartChain;
use super::enclosure::Enclosure;
use crate::bdd::{self, Diagram, Given, Question};
use crate::budget::{Solved, Stop};
use crate::diagnostic::Diagnostic;
use crate::ir::{MachineId, Model, NodeId};
use crate::numeric::Chance;
use crate::numeric::chain::Precision;
use crate::numeric::ordered::Order;
use crate::optimize::Slice;
use crate::query::{Engine, Measure};
use crate::solution::Kind;

pub(super) enum System<'a> {
    /// With the warning to give if its open order matters.
    Chain(Rc<PartChain>, Option<Diagnostic>),
    Composite(Box<Composite<'a>>),
}

/// Static logic over independent parts.
pub(super) struct Composite<'a> {
    pub model: Cow<'a, Model>,
    pub target: NodeId,
    /// Whether the target, once true, stays true.
    pub latches: bool,
    pub parts: Vec<(MachineId, Source)>,
    /// Built when first wanted. A limit here means that only bounds can be had.
    pub diagram: std::cell::OnceCell<Solved<Diagram>>,
}

/// Where a part's distribution comes from.
pub(super) enum Source {
    Chain(Rc<PartChain>),
    /// A priority gate, with its independent inputs.
    Integral(Box<Slice>, Order, Vec<NodeId>),
    /// A chain with one output and an open order, and the warning to give if that matters.
    Open(Rc<PartChain>, Diagnostic),
    /// A part with one output that no exact engine could solve, and why not.
    Unsolved {
        slice: Box<Slice>,
        name: String,
        first_passage: bool,
        cause: Stop,
    },
}

impl System<'_> {
    /// Whether it has one value at each time, as integrals and tables need.
    pub fn is_determinate(&self) -> bool {
        match self {
            System::Chain(..) => true,
            System::Composite(composite) => {
                composite.parts.iter().all(|(_, source)| matches!(source, Source::Chain(_) | Source::Integral(..)))
            }
        }
    }

    /// The engine of the largest part.
    pub fn engine(&self) -> Engine {
        match self {
            System::Chain(chain, _) => chain.engine,
            System::Composite(composite) => {
                composite.chains().max_by_key(|chain| chain.built).map_or(Engine::Bdd, |chain| chain.engine)
            }
        }
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        const MOST: usize = 3;
        match self {
            System::Chain(_, warning) => warning.iter().cloned().collect(),
            System::Composite(composite) => {
                let open = composite
                    .parts
                    .iter()
                    .filter_map(|(_, source)| if let Source::Open(_, warning) = source { Some(warning) } else { None });
                open.take(MOST).cloned().collect()
            }
        }
    }
}

impl Composite<'_> {
    pub fn chains(&self) -> impl Iterator<Item = &PartChain> {
        self.parts.iter().filter_map(|(_, source)| match source {
            Source::Chain(chain) | Source::Open(chain, _) => Some(&**chain),
            Source::Integral(..) | Source::Unsolved { .. } => None,
        })
    }
}

/// The distribution of a part whose one output has this chance.
fn of_one_output(chance: Chance) -> Vec<f64> {
    vec![chance.q, chance.p, 0.0]
}

impl Planner<'_> {
    pub(super) fn question<'q>(&'q self, composite: &'q Composite, times: &'q [f64], given: &'q Given) -> Question<'q> {
        Question { model: &composite.model, times, given, query: self.query, budget: self.budget }
    }

    /// The distributions of the parts that have one.
    pub(super) fn given(&mut self, composite: &Composite, times: &[f64], precision: Precision) -> Solved<Given> {
        // Equal parts share a chain, which is solved for the first of them.
        let (mut firsts, mut twins) = (FxHashMap::<*const PartChain, MachineId>::default(), Vec::new());
        let (mut given, mut small) = (Given::default(), Vec::new());
        given.reserve(composite.parts.len());
        for &(machine, ref source) in &composite.parts {
            match source {
                Source::Chain(chain) => match *firsts.entry(Rc::as_ptr(chain)).or_insert(machine) {
                    first if first != machine => twins.push((machine, first)),
                    _ if chain.is_small() => small.push((machine, &**chain)),
                    _ => _ = given.insert(machine, chain.distribution(times, precision, &self.exact)?),
                },
                Source::Integral(slice, order, inputs) => {
                    let chances = self.by_integral(slice, *order, inputs, times, precision)?;
                    given.insert(machine, chances.into_iter().map(of_one_output).collect());
                }
                Source::Open(..) | Source::Unsolved { .. } => {}
            }
        }
        let solved = self.exact.map(&small, |(_, chain), budget| chain.distribution(times, precision, budget));
        for (&(machine, _), distribution) in small.iter().zip(solved) {
            given.insert(machine, distribution?);
        }
        for (twin, first) in twins {
            given.insert(twin, given[&first].clone());
        }
        Ok(given)
    }

    pub(super) fn diagram<'c>(&mut self, composite: &'c Composite) -> Solved<&'c Diagram> {
        let first = composite.diagram.get().is_none();
        let diagram = composite.diagram.get_or_init(|| {
            let times = self.evaluations(composite);
            Diagram::compile(&composite.model, &[composite.target], times, self.query, self.budget)
        });
        let diagram = diagram.as_ref().map_err(Clone::clone)?;
        if first {
            self.report_diagram(composite, Engine::Bdd, format!("{} diagram nodes", diagram.nodes()));
            self.solution.stats.diagram_nodes = self.solution.stats.diagram_nodes.max(diagram.nodes());
        }
        Ok(diagram)
    }

    /// The chance of the target of a determinate composite at each time.
    pub(super) fn exact_chances(&mut self, composite: &Composite, times: &[f64], floor: f64) -> Solved<Vec<Chance>> {
        let diagram = self.diagram(composite)?;
        let precision = self.precision(composite.parts.len());
        let given = self.given(composite, times, Precision { floor: floor.max(precision.floor), ..precision })?;
        Ok(diagram.evaluate(times, &given, self.budget)?.swap_remove(0))
    }

    /// Chances for a determinate composite that are 0 only where its target cannot be true, or false, in the long run.
    pub(super) fn long_run_possibilities(&mut self, composite: &Composite) -> Solved<Chance> {
        let (mut given, mut firsts) = (Given::default(), FxHashMap::<*const PartChain, MachineId>::default());
        for (machine, source) in &composite.parts {
            let columns = match source {
                Source::Chain(chain) => match *firsts.entry(Rc::as_ptr(chain)).or_insert(*machine) {
                    first if first != *machine => given[&first][0].clone(),
                    _ => chain.lasting(self.budget)?,
                },
                Source::Integral(slice, order, inputs) => of_one_output(self.possible_orders(slice, *order, inputs)?),
                Source::Open(..) | Source::Unsolved { .. } => unreachable!("the composite is determinate"),
            };
            given.insert(*machine, vec![columns]);
        }
        self.diagram(composite)?.possibilities(f64::INFINITY, 0, &given, self.budget)
    }

    /// What is known of the chance of a composite's target at each time, and the weakest engine that had a hand in it.
    ///
    /// The target rises with each part that is not exact, so its ends come from the parts' ends.
    pub(super) fn enclosures(
        &mut self,
        composite: &Composite,
        times: &[f64],
        complement: bool,
    ) -> Solved<(Vec<Enclosure>, Option<Engine>)> {
        let precision = self.precision(composite.parts.len());
        let unsolved = composite.parts.iter().filter(|(_, source)| matches!(source, Source::Unsolved { .. })).count();
        let exact = self.given(composite, times, precision)?;
        let (mut kinds, mut engine, mut inexact) = (vec![Kind::Exact; times.len()], None, Vec::new());
        for (index, (machine, source)) in composite.parts.iter().enumerate() {
            let found = match source {
                Source::Chain(_) | Source::Integral(..) => continue,
                Source::Open(chain, _) => chain.chances(times, false, precision, &self.exact)?,
                Source::Unsolved { slice, name, first_passage, cause } => {
                    let measure = match (first_passage, complement) {
                        (true, false) => Measure::Unreliability,
                        (true, true) => Measure::Reliability,
                        (false, false) => Measure::Unavailability,
                        (false, true) => Measure::Availability,
                    };
                    let share = super::fallback::Share { parts: unsolved, index };
                    let (figures, used) = self.approximate_part(slice, name, measure, times, cause, share)?;
                    engine = engine.filter(|&engine| engine == Engine::Simulate).or(Some(used));
                    figures.into_iter().map(|figure| Enclosure::of_figure(figure, complement)).collect()
                }
            };
            kinds.iter_mut().zip(&found).for_each(|(kind, found)| *kind = found.kind.max(*kind));
            inexact.push((*machine, found));
        }
        let with = |end: fn(&Enclosure) -> Chance| {
            let mut given = exact.clone();
            given.extend(
                inexact.iter().map(|(machine, found)| (*machine, found.iter().map(end).map(of_one_output).collect())),
            );
            given
        };
        let low = self.evaluate(composite, times, &with(|found| found.low))?;
        if inexact.is_empty() {
            return Ok((low, None));
        }
        let middle = self.evaluate(composite, times, &with(|found| found.middle))?;
        let high = self.evaluate(composite, times, &with(|found| found.high))?;
        let joined = (0..times.len()).map(|at| Enclosure {
            kind: kinds[at].max(low[at].kind),
            low: low[at].low,
            middle: middle[at].middle,
            high: high[at].high,
        });
        Ok((joined.collect(), engine))
    }

    /// Evaluates the static logic, or bounds it where its diagram is too large.
    fn evaluate(&mut self, composite: &Composite, times: &[f64], given: &Given) -> Solved<Vec<Enclosure>> {
        let bounds =
            |ends: Vec<[Chance; 2]>| ends.into_iter().map(|ends| Enclosure::between(Kind::Bounds, ends)).collect();
        if self.query.approximate_coverage {
            return Ok(bounds(bdd::approximate(self.question(composite, times, given), composite.target)?));
        }
        match self.diagram(composite) {
            Ok(diagram) => Ok(diagram
                .evaluate(times, given, self.budget)?
                .swap_remove(0)
                .into_iter()
                .map(Enclosure::exact)
                .collect()),
            Err(cause @ Stop::Limit(_)) => {
                let query = crate::query::Query { precision: Some(self.loose_precision()), ..self.query.clone() };
                let ends = bdd::enclose(
                    Question { query: &query, ..self.question(composite, times, given) },
                    composite.target,
                )?;
                self.warn_of_fallback(&self.top.clone(), "guaranteed bounds from truncated diagrams", &cause);
                self.report_diagram(composite, Engine::Bdd, "too large; bounded".to_owned());
                Ok(bounds(ends))
            }
            Err(stop) => Err(stop),
        }
    }

    pub(super) fn report_diagram(&mut self, composite: &Composite, engine: Engine, size: String) {
        let reason = match composite.parts.len() {
            0 => "static logic over independent components".to_owned(),
            1 => "static logic over 1 part and independent components".to_owned(),
            parts => format!("static logic over {parts} independent parts and components"),
        };
        let components = composite.model.components.len();
        self.solution.parts.push(crate::solution::PartReport {
            top: self.top.clone(),
            name: self.top.clone(),
            components,
            engine,
            reason,
            size,
            copies: 1,
        });
    }
}
