//! What becomes of one unit, or one machine, that nothing else affects.

use std::sync::Arc;

use super::Given;
use super::admit::refuse;
use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Component, Curve, Life, Machine, MachineId, Model, Name, NodeId, PhaseMove, PhaseType, Start};
use crate::numeric::Chance;
use crate::numeric::chain::{self, Chain, Precision, Readout, StateKind};

/// A chance of being failed that has a closed form.
#[derive(Clone, Debug)]
pub(super) enum Formula {
    /// Failed at time 0 with a chance, and then repaired at a rate.
    Initial {
        chance: Chance,
        repair: f64,
    },
    Exponential {
        rate: f64,
        repair: f64,
    },
    Erlang {
        phases: u32,
        rate: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        median: f64,
        sigma: f64,
    },
    Curve(Arc<Curve>, Box<Name>),
}

/// The chances of some outcomes at each time, the last of which is an uncovered failure.
///
/// A unit's other outcomes are that it works and that it is failed; a machine's are its states.
#[derive(Clone, Debug)]
pub(super) enum Law {
    /// With the chance that a failure is covered.
    Closed(Formula, Chance),
    Chain(Box<SmallChain>, Chance),
    Drawn(Vec<f64>),
    /// With its number of states.
    Given(MachineId, u32),
}

/// A chain with constant rates, and what to read from it.
#[derive(Clone, Debug)]
pub(super) struct SmallChain {
    chain: Chain,
    readout: Readout,
}

/// Errors in the parts add up in the whole, so each is solved far beyond any precision that is promised.
const PART_PRECISION: f64 = 1e-12;

impl SmallChain {
    fn new(rows: Vec<Vec<(u32, f64)>>, readout: Readout) -> Self {
        let mut chain = Chain::default();
        for row in rows {
            chain.push(StateKind::Timed, row.into_iter().filter(|&(_, rate)| rate > 0.0));
        }
        SmallChain { chain, readout }
    }

    /// A column for each state, and last for an uncovered failure.
    fn of_machine(model: &Model, machine: &Machine) -> Solved<Self> {
        let columns = machine.states + 1;
        let mut rows = vec![Vec::new(); columns as usize];
        for step in &machine.moves {
            let Some(rate) = model.constant(step.rate) else {
                let what = format_args!("a move of `{}` whose rate depends on the state", machine.name.text);
                return refuse(what, step.span);
            };
            rows[step.from as usize].push((step.to.unwrap_or(machine.states), rate.value));
        }
        let mut small = SmallChain::new(rows, Readout::new(columns as usize, (0..columns).collect()));
        match &machine.start {
            Start::State(state) => small.chain.initial = *state,
            Start::Drawn(chances) => {
                small.chain.initial = columns;
                small.chain.push(StateKind::Chance, (0..).zip(chances.iter().copied()).filter(|&(_, it)| it > 0.0));
                small.readout.column.push(Readout::NONE);
            }
            Start::Given { .. } => {}
        }
        Ok(small)
    }

    fn of_phases(phases: u32, moves: impl IntoIterator<Item = PhaseMove>, repair: f64, coverage: Chance) -> Self {
        let (failed, uncovered) = (phases, phases + 1);
        let mut rows = vec![Vec::new(); phases as usize + 2];
        for PhaseMove { from, to, rate } in moves {
            match to {
                Some(to) => rows[from as usize].push((to, rate)),
                None => rows[from as usize].extend([(failed, rate * coverage.p), (uncovered, rate * coverage.q)]),
            }
        }
        rows[failed as usize].push((0, repair));
        SmallChain::new(rows, Readout::new(3, (0..phases).map(|_| 0).chain([1, 2]).collect()))
    }
}

impl Law {
    /// A unit that is failed with a fixed chance.
    pub fn coin(chance: Chance) -> Self {
        Law::Closed(Formula::Initial { chance, repair: 0.0 }, Chance::CERTAIN)
    }

    pub fn exponential(rate: f64) -> Self {
        Law::Closed(Formula::Exponential { rate, repair: 0.0 }, Chance::CERTAIN)
    }

    pub fn of_machine(model: &Model, id: MachineId) -> Solved<Self> {
        let machine = &model[id];
        Ok(match &machine.start {
            Start::Given { .. } => Law::Given(id, machine.states),
            Start::Drawn(chances) if machine.moves.is_empty() => Law::Drawn(chances.clone()),
            _ => Law::Chain(Box::new(SmallChain::of_machine(model, machine)?), Chance::CERTAIN),
        })
    }

    pub fn of_unit(model: &Model, class: &Component, coverage: Chance) -> Solved<Self> {
        let name = &class.name;
        let constant = |node: NodeId, what: &str| match model.constant(node) {
            Some(rate) => Ok(rate.value),
            None => refuse(format_args!("the {what} of `{}`, which depends on the state", name.text), name.span),
        };
        let repair = match (&class.life, class.repair) {
            (Life::Never, _) | (_, None) => 0.0,
            (_, Some(repair)) => constant(repair, "repair rate")?,
        };
        let chain = |phases, moves: Vec<PhaseMove>| {
            Ok(Law::Chain(Box::new(SmallChain::of_phases(phases, moves, repair, coverage)), coverage))
        };
        let stages = |phases: u32, rate: f64| PhaseType::erlang(phases, rate).active;
        let formula = match class.life {
            Life::Never => Formula::Initial { chance: Chance::NEVER, repair },
            Life::Probability(chance) => Formula::Initial { chance: chance.chance(), repair },
            Life::Rate(rate) if repair > 0.0 && coverage.q > 0.0 => {
                return chain(1, stages(1, constant(rate, "rate")?));
            }
            Life::Rate(rate) => Formula::Exponential { rate: constant(rate, "rate")?, repair },
            Life::Phases(ref it) => return chain(it.phases, it.active.clone()),
            Life::Erlang { phases, rate } if repair > 0.0 => return chain(phases, stages(phases, rate)),
            _ if repair > 0.0 => {
                return Err(Stop::unsupported(
                    format!("the bdd engine cannot solve the repair of `{}`, whose lifetime has no phases", name.text),
                    name.span,
                    "use `--engine simulate`",
                ));
            }
            Life::Erlang { phases, rate } => Formula::Erlang { phases, rate },
            Life::Weibull { shape, scale } => Formula::Weibull { shape, scale },
            Life::Lognormal { median, sigma } => Formula::Lognormal { median, sigma },
            Life::Curve(ref curve) => Formula::Curve(curve.clone(), Box::new(name.clone())),
        };
        Ok(Law::Closed(formula, coverage))
    }

    pub fn outcomes(&self) -> usize {
        match self {
            Law::Closed(..) => 3,
            Law::Chain(small, _) => small.readout.columns,
            Law::Drawn(chances) => chances.len(),
            Law::Given(_, states) => *states as usize + 1,
        }
    }

    pub fn is_timeless(&self) -> bool {
        matches!(self, Law::Closed(Formula::Initial { repair: 0.0, .. }, _) | Law::Drawn(_))
    }

    /// The chance that one failure of a unit is covered.
    pub fn coverage(&self) -> Chance {
        match self {
            Law::Closed(_, coverage) | Law::Chain(_, coverage) => *coverage,
            Law::Drawn(_) | Law::Given(..) => Chance::CERTAIN,
        }
    }

    /// Something that equal laws share, for those that are worth solving only once.
    pub fn key(&self) -> Option<Vec<u64>> {
        let numbers = match self {
            Law::Closed(Formula::Initial { chance, repair }, _) => vec![0.0, chance.p, chance.q, *repair],
            Law::Closed(Formula::Exponential { rate, repair }, _) => vec![1.0, *rate, *repair],
            Law::Closed(Formula::Erlang { phases, rate }, _) => vec![2.0, f64::from(*phases), *rate],
            Law::Closed(Formula::Weibull { shape, scale }, _) => vec![3.0, *shape, *scale],
            Law::Closed(Formula::Lognormal { median, sigma }, _) => vec![4.0, *median, *sigma],
            Law::Chain(small, _) => {
                let SmallChain { chain, readout } = &**small;
                let mut numbers = vec![5.0, f64::from(chain.initial), readout.columns as f64];
                for (state, &column) in readout.column.iter().enumerate() {
                    numbers.extend([-1.0, f64::from(column)]);
                    numbers.extend(chain.row(state).flat_map(|(target, weight)| [f64::from(target), weight]));
                }
                numbers
            }
            Law::Closed(Formula::Curve(..), _) | Law::Drawn(_) | Law::Given(..) => return None,
        };
        let Chance { p, q } = self.coverage();
        Some(numbers.into_iter().chain([p, q]).map(f64::to_bits).collect())
    }

    /// Visits the index of each time with the outcomes' chances then. The times start at `offset` within `given`.
    pub fn each(
        &self,
        times: &[f64],
        offset: usize,
        given: &Given,
        budget: &Budget,
        mut visit: impl FnMut(usize, &[f64]),
    ) -> Solved<()> {
        let solved;
        let rows = match self {
            Law::Closed(formula, coverage) => {
                for (index, &time) in times.iter().enumerate() {
                    visit(index, &formula.outcomes(time, *coverage)?);
                }
                return Ok(());
            }
            Law::Drawn(chances) => {
                (0..times.len()).for_each(|index| visit(index, chances));
                return Ok(());
            }
            Law::Given(machine, _) => &given[machine][offset..offset + times.len()],
            Law::Chain(small, _) => {
                let precision = Precision::relative(PART_PRECISION);
                solved = chain::transient(&small.chain, &small.readout, times, precision, budget)?;
                &solved
            }
        };
        rows.iter().enumerate().for_each(|(index, row)| visit(index, row));
        Ok(())
    }
}

impl Formula {
    fn outcomes(&self, time: f64, coverage: Chance) -> Solved<[f64; 3]> {
        let Chance { p, q } = self.at(time)?;
        Ok(match *self {
            Formula::Initial { chance, repair } if repair > 0.0 => {
                let repaired = Chance::from_hazard(repair * time).p;
                [chance.q + chance.p * coverage.p * repaired, p * coverage.p, chance.p * coverage.q]
            }
            _ => [q, p * coverage.p, p * coverage.q],
        })
    }

    fn at(&self, time: f64) -> Solved<Chance> {
        // A rate of 0 has no effect even in the long run.
        let exposure = |rate: f64| if rate == 0.0 { 0.0 } else { rate * time };
        Ok(match *self {
            Formula::Initial { chance, repair: 0.0 } => chance,
            Formula::Initial { chance, repair } => {
                let repaired = Chance::from_hazard(exposure(repair));
                Chance { p: chance.p * repaired.q, q: chance.q + chance.p * repaired.p }
            }
            Formula::Exponential { rate, repair: 0.0 } => Chance::from_hazard(exposure(rate)),
            Formula::Exponential { rate, repair } => {
                let (total, mixed) = (rate + repair, Chance::from_hazard(exposure(rate + repair)));
                Chance { p: rate / total * mixed.p, q: (repair + rate * mixed.q) / total }
            }
            Formula::Erlang { phases, rate } => erlang(phases, exposure(rate)),
            Formula::Weibull { shape, scale } => Chance::from_hazard((time / scale).powf(shape)),
            Formula::Lognormal { median, sigma } => {
                let score = (time / median).ln() / (sigma * std::f64::consts::SQRT_2);
                Chance { p: 0.5 * libm::erfc(-score), q: 0.5 * libm::erfc(score) }
            }
            Formula::Curve(ref curve, ref name) => curve.at(time).map_err(|why| {
                let message = format!("`{}` is out of range", name.text);
                Stop::fault(Diagnostic::new(&solving::BAD_VALUE, message).at(name.span, why))
            })?,
        })
    }
}

/// The chance that a Poisson count with this mean has reached `phases`.
fn erlang(phases: u32, mean: f64) -> Chance {
    if mean == 0.0 {
        return Chance::NEVER;
    } else if mean > 4.0 * f64::from(phases) + 2000.0 {
        return Chance::CERTAIN;
    }
    let mut tails = [0.0; 2];
    spread(
        mean as u64,
        u64::MAX,
        |count| mean / (count + 1) as f64,
        |count, weight| {
            tails[usize::from(count >= u64::from(phases))] += weight;
        },
    );
    odds(tails[1], tails[0])
}

/// Visits the weights of a distribution on `0..=last` outwards from its mode, until they vanish.
///
/// `ratio(k)` is the weight of `k + 1` over that of `k`. The mode has weight 1.
pub(super) fn spread(mode: u64, last: u64, ratio: impl Fn(u64) -> f64, mut visit: impl FnMut(u64, f64)) {
    visit(mode, 1.0);
    let (mut value, mut weight) = (mode, 1.0);
    while value < last && weight >= f64::MIN_POSITIVE {
        weight *= ratio(value);
        value += 1;
        visit(value, weight);
    }
    (value, weight) = (mode, 1.0);
    while value > 0 && weight >= f64::MIN_POSITIVE {
        value -= 1;
        weight /= ratio(value);
        visit(value, weight);
    }
}

/// The chance of the first of two outcomes with these weights.
pub(super) fn odds(yes: f64, no: f64) -> Chance {
    let total = yes + no;
    if total > 0.0 { Chance { p: yes / total, q: no / total } } else { Chance::NEVER }
}
