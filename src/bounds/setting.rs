//! What is worked out about a model before any state is generated.

use super::distance::{Method, Ruler};
use super::estimate::Estimator;
use super::shortest::Paths;
use super::threat::{Threats, hazards, longest_life, threats};
use super::tree::{Part, Tree, machine_part};
use crate::budget::{Budget, Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{ComponentId, Element, MachineId, Model, NodeId};
use crate::numeric::Chance;
use crate::numeric::chain::{Chain, StateKind};
use crate::query::{Distance, Query};
use crate::step::{Options, Stepper};

/// A state of the chain that stands for others: the paper's f, and then its u_0, u_1, and so on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sink(pub u32);

impl Sink {
    /// The top has come true, or a failure was uncovered.
    pub const FAILED: Sink = Sink(0);
    /// It may have.
    pub const MAYBE_FAILED: Sink = Sink(1);
}

/// The units that one step fails.
pub(super) struct Bag {
    pub units: Vec<(Part, u32)>,
    /// The chance that it is covered, unless that depends on the state.
    pub covered: Option<Chance>,
    /// The distance after it with nothing else failed, which is the most that it can be after it.
    pub distance: u32,
}

pub(super) struct Setting<'a> {
    pub stepper: Stepper<'a>,
    /// Whether a state in which the top is true is an end.
    pub is_absorbing: bool,
    /// Whether a step fails its own bag and no more, and the tree then tells whether the top is true.
    pub is_plain: bool,
    pub classes: u32,
    pub sizes: Vec<u32>,
    /// For each class's own failure, and then for each of the model's bags.
    pub bags: Vec<Bag>,
    pub ruler: Ruler,
    /// `None` for the trivial distance.
    threats: Option<Threats>,
    /// A bound on the mean time to failure from any state.
    pub longest_life: Option<f64>,
    pub warnings: Vec<Diagnostic>,
    /// By bit of a state, the part that it belongs to.
    owners: Vec<Option<Part>>,
}

/// Greater distances are taken to be this one.
const FARTHEST: u32 = 256;
/// The share of the time that the diagram for exact distances may take.
const DIAGRAM_SHARE: f64 = 0.3;

impl<'a> Setting<'a> {
    pub fn new(model: &'a Model, target: NodeId, is_absorbing: bool, query: &Query, budget: &Budget) -> Solved<Self> {
        let forget = query.optimize && query.max_failures.is_none();
        let options = Options { semantics: query.semantics, forget, ..Options::default() };
        let stepper = Stepper::new(model, &[target], options)?;
        let model = stepper.model();
        let hazards = hazards(model);
        let hazardous: Vec<bool> = hazards.iter().map(|&hazard| hazard > 0.0).collect();
        let tree = Tree::new(model, target, &hazardous);
        let threats = Some(threats(model, &tree, &hazards))
            .filter(|threats| query.distance != Distance::None && threats.values().sum::<f64>().is_finite());

        let mut warnings = Vec::new();
        let exact = query.distance == Distance::Exact && threats.is_some();
        let method = match exact.then(|| Paths::new(&tree, query.optimize, &budget.share(DIAGRAM_SHARE))) {
            Some(Ok(paths)) => Method::Exact(paths),
            Some(Err(Stop::Limit(_))) | None => {
                let message = "exact distances need too large a diagram, so they are estimated";
                warnings.extend(exact.then(|| Diagnostic::new(&solving::FALLBACK, message)));
                Method::Estimate(Box::new(Estimator::new(&tree)))
            }
            Some(Err(stop)) => return Err(stop),
        };
        let mut ruler = Ruler::new(method, tree.sizes.len(), if threats.is_some() { FARTHEST } else { 1 });
        let bags = bags(model, &mut ruler);
        let is_free = tree.exact && model.inhibitions.is_empty() && model.restrictions.is_empty();
        Ok(Setting {
            is_absorbing,
            is_plain: is_free && model.dependencies.is_empty() && !hazardous.contains(&true),
            classes: model.components.len() as u32,
            longest_life: is_free.then(|| longest_life(model, |all| ruler.enter(all) == 0)).flatten(),
            owners: owners(&stepper),
            sizes: tree.sizes,
            bags,
            ruler,
            threats,
            warnings,
            stepper,
        })
    }

    /// What stands for the states that are not generated and are at least this far from failure.
    #[inline]
    pub fn sink(&self, distance: u32) -> Sink {
        Sink(Sink::MAYBE_FAILED.0 + if self.threats.is_some() { distance } else { 0 })
    }

    pub fn sinks(&self) -> u32 {
        self.sink(self.ruler.limit).0 + 1
    }

    /// A chain of the sinks alone.
    pub fn tail(&self) -> Chain {
        let mut chain = Chain::default();
        (0..=Sink::MAYBE_FAILED.0).for_each(|_| chain.push(StateKind::Timed, []));
        for distance in 1..self.sinks() - Sink::MAYBE_FAILED.0 {
            let threats = self.threats.iter().flatten();
            chain.push(
                StateKind::Timed,
                threats.map(|(&size, &rate)| (self.sink(distance.saturating_sub(size)).0, rate)),
            );
        }
        chain
    }

    /// How many of some failures are of units.
    #[inline]
    pub fn units(&self, failures: &[(Part, u32)]) -> u32 {
        failures.iter().fold(0, |sum, &(part, count)| if part < self.classes { sum.saturating_add(count) } else { sum })
    }

    pub fn count(&self, state: &[u64], part: Part) -> u32 {
        match part.checked_sub(self.classes) {
            None => self.stepper.failed(state, ComponentId(part)),
            Some(machine) => self.sizes[part as usize] - self.stepper.machine_state(state, MachineId(machine)),
        }
    }

    /// Lists the parts whose counts rise from one state to the next, and those whose counts fall.
    pub fn changes(&self, from: &[u64], to: &[u64], more: &mut Vec<(Part, u32)>, fewer: &mut Vec<(Part, u32)>) {
        more.clear();
        for (word, (before, after)) in from.iter().zip(to).enumerate() {
            let mut changed = before ^ after;
            while changed != 0 {
                more.extend(self.owners[64 * word + changed.trailing_zeros() as usize].map(|part| (part, 0)));
                changed &= changed - 1;
            }
        }
        more.sort_unstable();
        more.dedup();
        more.retain_mut(|(part, rise)| {
            let (before, after) = (self.count(from, *part), self.count(to, *part));
            fewer.extend((after < before).then(|| (*part, before - after)));
            *rise = after.saturating_sub(before);
            *rise > 0
        });
    }
}

fn bags(model: &Model, ruler: &mut Ruler) -> Vec<Bag> {
    let own = (0..).zip(&model.components).map(|(part, class)| {
        let covered = class.coverage.map_or(Some(Chance::CERTAIN), |it| Some(model.constant(it)?.chance()));
        (vec![(part, 1)], covered.filter(|covered| covered.p > 0.0))
    });
    let joint = model.bags.iter().map(|bag| {
        let units = bag.units.iter().map(|&(class, units)| (class.0, units.min(model[class].count)));
        (units.collect(), Some(Chance::CERTAIN))
    });
    own.chain(joint).map(|(units, covered)| Bag { distance: ruler.after(&units, u32::MAX), units, covered }).collect()
}

fn owners(stepper: &Stepper) -> Vec<Option<Part>> {
    let (model, mut owners) = (stepper.model(), vec![None; 64 * stepper.words()]);
    let classes = model.component_ids().map(|class| (Element::Component(class), class.0));
    let machines = model.machine_ids().map(|machine| (Element::Machine(machine), machine_part(model, machine)));
    for (element, part) in classes.chain(machines) {
        stepper.bits_of(stepper.graph().index(element)).into_iter().for_each(|bit| owners[bit as usize] = Some(part));
    }
    owners
}
