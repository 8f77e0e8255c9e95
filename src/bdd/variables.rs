//! A circuit's variables: what each stands for, and the law that gives its chance.

use super::draw::{Draws, LawId, Rank, Splitting, View};
use super::law::Law;
use super::logic::{Circuit, Lit, Var};
use crate::ir::{ComponentId, MachineId, Model, Op};
use crate::numeric::Chance;

/// What a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// At least so many units have failed by themselves.
    Units(ComponentId, u32),
    /// The one unit whose importance is wanted has failed by itself.
    Examined(ComponentId),
    /// Never true; supposing it to be makes the examined unit failed and covered.
    Supposed(ComponentId),
    /// A failure of a unit is uncovered.
    UnitUncovered(ComponentId),
    /// A machine is at least so many states below its last.
    Drop(MachineId, u32),
    /// Being true puts a machine in this state.
    State(MachineId, u32),
    MachineUncovered(MachineId),
    /// Indices into the model's lists.
    Bag(u32),
    Dependency(u32),
    /// A group's index, and the number of failed units that an uncovered failure leaves.
    GroupUncovered(u32, u32),
}

impl Role {
    /// Sorts components, then machines, bags and dependencies, each as the model declares them.
    pub fn place(self) -> (u8, u32) {
        match self {
            Role::Units(class, _) | Role::Examined(class) | Role::Supposed(class) | Role::UnitUncovered(class) => {
                (0, class.0)
            }
            Role::Drop(machine, _) | Role::State(machine, _) | Role::MachineUncovered(machine) => (1, machine.0),
            Role::Bag(index) => (2, index),
            Role::Dependency(index) => (3, index),
            Role::GroupUncovered(index, _) => (4, index),
        }
    }

    /// The event in words. A class's name stands for any number of its units.
    pub fn name(self, model: &Model) -> String {
        match self {
            Role::Units(class, _) | Role::Examined(class) | Role::Supposed(class) => model[class].name.text.clone(),
            Role::UnitUncovered(class) => format!("{} uncovered", model[class].name.text),
            Role::MachineUncovered(machine) => format!("{} uncovered", model[machine].name.text),
            Role::Drop(machine, drop) => {
                let (name, level) = (&model[machine].name.text, model[machine].states - drop);
                match model[machine].state_names.get(level as usize - 1) {
                    Some(state) if level == 1 => format!("{name}.{state}"),
                    Some(state) => format!("{name}.{state} or an earlier state"),
                    None => format!("level({name}) <= {level}"),
                }
            }
            Role::State(machine, state) => match model[machine].state_names.get(state as usize) {
                Some(state) => format!("{}.{state}", model[machine].name.text),
                None => format!("level({}) == {}", model[machine].name.text, state + 1),
            },
            Role::Bag(index) => {
                let bag = &model.bags[index as usize];
                bag.common_cause.clone().unwrap_or_else(|| {
                    let names: Vec<&str> = bag.units.iter().map(|&(class, _)| &*model[class].name.text).collect();
                    format!("failure {}", names.join(" + "))
                })
            }
            Role::Dependency(index) => match *model.op(model.dependencies[index as usize].trigger) {
                Op::Gate(gate, _) => format!("fdep {} of {} holds", index + 1, model[gate].name.text),
                Op::Failed(class, _) => format!("fdep {} of {} holds", index + 1, model[class].name.text),
                _ => format!("fdep {} holds", index + 1),
            },
            Role::GroupUncovered(group, failure) => {
                format!("failure {failure} in {} uncovered", model.coverage_groups[group as usize].name.text)
            }
        }
    }
}

/// Bounds on a whole number in rising order, each with the event that the number has reached it.
#[derive(Clone, Debug, Default)]
pub(super) struct Steps(pub Vec<(u32, Lit)>);

impl Steps {
    /// The event that the number has reached `bound`, which is 0, one of the bounds, or beyond all that it can be.
    pub fn reached(&self, bound: u32) -> Lit {
        match self.0.binary_search_by_key(&bound, |step| step.0) {
            Ok(index) => self.0[index].1,
            Err(_) => Lit::constant(bound == 0),
        }
    }
}

#[derive(Default)]
pub(super) struct Variables {
    pub circuit: Circuit,
    pub draws: Draws,
    pub roles: Vec<Role>,
}

impl Variables {
    /// New variables with the first chances of a view.
    pub fn add(&mut self, law: LawId, view: View, roles: impl IntoIterator<Item = Role>) -> Vec<Lit> {
        let first = self.roles.len();
        self.roles.extend(roles);
        self.draws.assign(law, view, self.roles.len() - first);
        (first..self.roles.len()).map(|_| self.circuit.variable().1).collect()
    }

    /// A variable that is true if a unit with this law is failed.
    pub fn event(&mut self, law: Law, role: Role) -> Lit {
        let law = self.draws.law(law);
        self.add(law, View::Unit, [role])[0]
    }

    /// An event with a fixed chance.
    pub fn coin(&mut self, chance: Chance, role: Role) -> Lit {
        if chance.p == 0.0 || chance.q == 0.0 {
            return Lit::constant(chance.q == 0.0);
        }
        self.event(Law::coin(chance), role)
    }

    pub fn steps(
        &mut self,
        law: LawId,
        rank: Rank,
        bounds: &[u32],
        splitting: Splitting,
        role: impl Fn(u32) -> Role,
    ) -> Steps {
        if bounds.is_empty() {
            return Steps::default();
        }
        let first = self.roles.len() as Var;
        let view = View::Bounds { rank, bounds: bounds.to_vec(), splitting };
        let mut events = self.add(law, view, bounds.iter().map(|&bound| role(bound)));
        let mut order = Vec::with_capacity(events.len());
        match splitting {
            Splitting::Halving => halve(&mut self.circuit, &mut events, first, &mut order),
            Splitting::InTurn => {
                order.extend(first..first + events.len() as Var);
                for index in 1..events.len() {
                    events[index] = self.circuit.and([events[index - 1], events[index]]);
                }
            }
        }
        self.circuit.group(&order);
        Steps(bounds.iter().copied().zip(events).collect())
    }
}

/// Turns variables into the events that their bounds are reached, and lists them as they are decided.
fn halve(circuit: &mut Circuit, events: &mut [Lit], first: Var, order: &mut Vec<Var>) {
    let middle = events.len() / 2;
    let (below, [split, above @ ..]) = events.split_at_mut(middle) else { return };
    order.push(first + middle as Var);
    halve(circuit, below, first, order);
    halve(circuit, above, first + middle as Var + 1, order);
    below.iter_mut().for_each(|event| *event = circuit.or([*split, *event]));
    above.iter_mut().for_each(|event| *event = circuit.and([*split, *event]));
}
