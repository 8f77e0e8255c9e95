//! The variables of components, bags and machines.
//!
//! Where coverage is constant, whether a part has had an uncovered failure is one variable, and its other variables are
//! conditional on there being none: the separable method of Amari, Dugan and Misra, as Chang, Amari and Kuo extend it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::admit::{imperfect_coverage, imperfect_groups};
use super::draw::{Rank, Splitting, View};
use super::encode::{Encoding, Reading};
use super::law::Law;
use super::logic::Lit;
use super::scope::Scope;
use super::variables::{Role, Steps};
use crate::budget::{Solved, Stop};
use crate::ir::{ComponentId, Life, MachineId, Model, Op, Real, Start};
use crate::numeric::Chance;

#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    /// Over a class's own failures, or over how far a machine is below its last state.
    pub steps: Steps,
    /// Over the own failures whose coverage depends on the state and has yet to be drawn.
    pub undrawn: Steps,
}

/// The bounds that are read, so that a large class or machine needs few variables.
#[derive(Default)]
pub(super) struct Demand {
    /// `None` for all bounds.
    units: Vec<Option<Vec<u32>>>,
    drops: FxHashMap<MachineId, Vec<u32>>,
}

/// The largest class whose every count may be told apart.
const MOST_UNITS: u32 = 1 << 18;

fn runs(states: &[u32]) -> impl Iterator<Item = Range<u32>> {
    states.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u32)
}

fn sorted(mut bounds: Vec<u32>, within: Range<u32>) -> Vec<u32> {
    bounds.retain(|bound| within.contains(bound));
    bounds.sort_unstable();
    bounds.dedup();
    bounds
}

impl Demand {
    pub fn new(model: &Model, scope: &Scope, with_coverage: bool) -> Self {
        let mut demand = Demand { units: vec![Some(Vec::new()); model.components.len()], ..Demand::default() };
        for node in scope.nodes() {
            match *model.op(node) {
                Op::Failed(class, units) => demand.units[class.index()].iter_mut().for_each(|it| it.push(units)),
                Op::FailedUnits(class) => demand.units[class.index()] = None,
                Op::Level(machine) => demand.drops.entry(machine).or_default().extend(1..model[machine].states),
                Op::InState(machine, ref states) => {
                    let ends = runs(states).flat_map(|run| [run.start, run.end]);
                    demand.drops.entry(machine).or_default().extend(ends.map(|end| model[machine].states - end));
                }
                _ => {}
            }
        }
        if with_coverage {
            let varying = |&class: &ComponentId| {
                imperfect_coverage(model, &model[class]).is_some_and(|coverage| model.constant(coverage).is_none())
            };
            let grouped = imperfect_groups(model).flat_map(|group| group.members.iter().copied());
            model.component_ids().filter(varying).chain(grouped).for_each(|class| demand.units[class.index()] = None);
        }
        demand
    }
}

impl Encoding<'_> {
    fn splitting(&self) -> Splitting {
        if matches!(self.reading, Reading::Structure { .. }) { Splitting::InTurn } else { Splitting::Halving }
    }

    pub(super) fn encode_component(&mut self, id: ComponentId) -> Solved<Part> {
        let (model, class) = (self.model, &self.model[id]);
        let bounds = match self.demand.units[id.index()].take() {
            Some(bounds) => sorted(bounds, 1..u32::MAX),
            None if class.count <= MOST_UNITS => (1..=class.count).collect(),
            None => return Err(Stop::limit(format!("`{}` has too many units to count one by one", class.name.text))),
        };
        let examined = matches!(self.reading, Reading::Importance | Reading::Griffith);
        if matches!(class.life, Life::Never) && !examined && !self.fails_with_others(id) {
            return Ok(Part::default());
        }
        let constant = imperfect_coverage(model, class).map_or(Some(Real::ONE), |coverage| model.constant(coverage));
        let coverage = constant.map_or(Chance::CERTAIN, Real::chance);
        let law = match self.reading {
            Reading::Structure { with_laws: false } => Law::coin(Chance::NEVER),
            _ => Law::of_unit(model, class, coverage)?,
        };
        let (law, splitting) = (self.variables.draws.law(law), self.splitting());
        let role = |bound| Role::Units(id, bound);
        if !examined && self.reading != Reading::Exact {
            let steps = self.variables.steps(law, Rank::Failed(class.count), &bounds, splitting, role);
            return Ok(Part { steps, undrawn: Steps::default() });
        }

        let units = class.count - u32::from(examined);
        if coverage.q > 0.0 && units > 0 {
            self.escapes.extend(self.variables.add(law, View::Uncovered(units), [Role::UnitUncovered(id)]));
        }
        if !examined {
            let steps = self.variables.steps(law, Rank::Covered(units), &bounds, splitting, role);
            return Ok(Part { undrawn: if constant.is_none() { steps.clone() } else { Steps::default() }, steps });
        }

        let wanted = sorted(bounds.iter().flat_map(|&bound| [bound - 1, bound]).collect(), 1..units + 1);
        let others = self.variables.steps(law, Rank::Covered(units), &wanted, splitting, role);
        let roles = [Some(Role::Examined(id)), (coverage.q > 0.0).then_some(Role::UnitUncovered(id))];
        let unit = self.variables.add(law, View::Unit, roles.into_iter().flatten());
        let supposed = if self.reading == Reading::Griffith && constant != Some(Real::ONE) {
            self.variables.event(Law::coin(Chance::NEVER), Role::Supposed(id))
        } else {
            Lit::FALSE
        };
        let circuit = &mut self.variables.circuit;
        let (failed, at_risk) = (circuit.or([unit[0], supposed]), circuit.and([unit[0], !supposed]));
        self.escapes.extend(unit.get(1).map(|&lost| circuit.and([at_risk, lost])));
        let mut with = |unit: Lit| {
            let step = |&bound: &u32| {
                let decisive = circuit.and([unit, others.reached(bound - 1)]);
                (bound, circuit.or([others.reached(bound), decisive]))
            };
            Steps(bounds.iter().map(step).collect())
        };
        Ok(Part { steps: with(failed), undrawn: if constant.is_none() { with(at_risk) } else { Steps::default() } })
    }

    /// Whether a bag is an event of its own in a cut set: a common cause that fails whole classes.
    pub(super) fn is_common_cause(&self, bag: u32) -> bool {
        let bag = &self.model.bags[bag as usize];
        bag.common_cause.is_some() && bag.units.iter().all(|&(class, units)| units >= self.model[class].count)
    }

    /// Whether, in a cut set, the units of a class stand for their failure in a cascade or a bag.
    fn fails_with_others(&self, class: ComponentId) -> bool {
        matches!(self.reading, Reading::Structure { .. })
            && (self.scope.bags(class).iter().any(|&bag| !self.is_common_cause(bag)) || self.scope.is_cascaded(class))
    }

    /// The events that the bags of a class have fired. In a cut set, only common causes are events.
    pub(super) fn encode_bags(&mut self, class: ComponentId) -> Vec<Lit> {
        let mut fired = Vec::new();
        for &index in self.scope.bags(class) {
            let bag = &self.model.bags[index as usize];
            if self.is_common_cause(index) || !matches!(self.reading, Reading::Structure { .. }) {
                let law = Law::exponential(self.model.constant(bag.rate).map_or(0.0, |rate| rate.value));
                fired.push(*self.bags.entry(index).or_insert_with(|| self.variables.event(law, Role::Bag(index))));
            }
        }
        fired
    }

    pub(super) fn in_state(&mut self, machine: MachineId, states: &[u32]) -> Solved<Lit> {
        let ways = runs(states).map(|run| self.in_range(machine, run)).collect::<Solved<Vec<_>>>()?;
        Ok(self.variables.circuit.or(ways))
    }

    pub(super) fn in_range(&mut self, machine: MachineId, states: Range<u32>) -> Solved<Lit> {
        self.encode_machine(machine)?;
        let (steps, all) = (&self.machines[&machine].steps, self.model[machine].states);
        Ok(self.variables.circuit.and([steps.reached(all - states.end), !steps.reached(all - states.start)]))
    }

    pub(super) fn encode_machine(&mut self, id: MachineId) -> Solved<()> {
        if self.machines.contains_key(&id) {
            return Ok(());
        }
        let machine = &self.model[id];
        let bounds = sorted(self.demand.drops.remove(&id).unwrap_or_default(), 1..machine.states);
        let law = match self.reading {
            Reading::Structure { with_laws: false } => Law::Drawn(vec![0.0; machine.states as usize + 1]),
            _ => Law::of_machine(self.model, id)?,
        };
        let (law, splitting) = (self.variables.draws.law(law), self.splitting());
        let has_levels = machine.state_names.is_empty() && !matches!(machine.start, Start::Given { .. });
        let roles = (0..machine.states).map(|state| Role::State(id, state));
        let (mut steps, mut chosen) = (Steps::default(), Vec::new());
        if splitting == Splitting::InTurn && !has_levels {
            // An environment's states have no order, so each but the first is an event of its own.
            let start = if let Start::State(state) = machine.start { state } else { 0 };
            steps.0.extend(bounds.iter().map(|&bound| (bound, Lit::constant(start < machine.states - bound))));
            chosen = self.variables.add(law, View::States, roles);
            chosen[start as usize] = Lit::FALSE;
        } else {
            let rank = if splitting == Splitting::InTurn { Rank::CoveredDrop } else { Rank::Drop };
            steps = self.variables.steps(law, rank, &bounds, splitting, |bound| Role::Drop(id, bound));
            if self.reading == Reading::Griffith && has_levels {
                chosen.extend(roles.map(|role| self.variables.event(Law::coin(Chance::NEVER), role)));
            }
        }
        for (bound, reached) in steps.0.iter_mut().filter(|_| !chosen.is_empty()) {
            let (low, high) = chosen.split_at((machine.states - *bound) as usize);
            let by_law = self.variables.circuit.and(high.iter().map(|&state| !state).chain([*reached]));
            *reached = self.variables.circuit.or(low.iter().copied().chain([by_law]));
        }
        if machine.can_be_uncovered() && splitting == Splitting::Halving {
            let lost = self.variables.add(law, View::Uncovered(1), [Role::MachineUncovered(id)]);
            self.escapes.push(self.variables.circuit.and(chosen.iter().map(|&state| !state).chain(lost)));
        }
        self.machines.insert(id, Part { steps, undrawn: Steps::default() });
        Ok(())
    }
}
