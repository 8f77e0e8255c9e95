//! The chances of the skeleton's variables, a fixed time ahead, as if all units were independent.

use super::paces::{ClassPace, Paces};
use super::skeleton::{Extra, Ladder};
use super::view::{Unit, View};
use crate::ir::{Life, Machine, Model, NodeId, Op, Start};
use crate::numeric::Chance;

/// The most states of a machine whose moves are followed; a larger one is taken to stay where it is.
const MOST_STATES: usize = 32;

/// The chance given to what cannot be foreseen.
const UNFORESEEN: f64 = 1e-3;

/// How repair is looked at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// What is down at the end of the time.
    Point,
    /// What is down now or fails before it is repaired.
    Burst,
    /// What one burst late in the time would find, once all that is down now has been repaired.
    Later,
}

pub(super) struct Lane {
    reach: Reach,
    time: f64,
    /// How many times over it counts.
    pub scale: f64,
    /// By class, the chance that a new unit is down and that a failed one still is.
    classes: Vec<[f64; 2]>,
    /// By machine, the chance of each state and last of an uncovered failure, from each state.
    machines: Vec<Vec<Vec<f64>>>,
}

/// The chance of `least` or more events of a Poisson process with this mean.
pub(super) fn poisson_tail(mean: f64, least: u32) -> f64 {
    let least = f64::from(least);
    if least <= 1.0 || mean >= least {
        return -(-mean / least).exp_m1();
    }
    let first = (least * mean.ln() - mean - libm::lgamma(least + 1.0)).exp();
    (first / (1.0 - mean / (least + 1.0))).min(1.0)
}

impl Lane {
    pub fn new(model: &Model, paces: &Paces, reach: Reach, time: f64, scale: f64) -> Self {
        let mut lane = Lane { reach, time, scale, classes: Vec::new(), machines: Vec::new() };
        let stays = |pace: &ClassPace| match reach {
            _ if pace.repair == 0.0 => 1.0,
            Reach::Point => (-pace.repair * time).exp(),
            Reach::Burst => 1.0,
            Reach::Later => 0.0,
        };
        lane.classes = paces.classes.iter().map(|pace| [lane.falls(pace, 0), stays(pace)]).collect();
        let machines = model.machines.iter().zip(&paces.moves);
        lane.machines =
            machines.map(|(machine, rates)| transient(machine, rates, time, reach == Reach::Burst)).collect();
        lane
    }

    /// The time for which a failure at this rate of repair is felt.
    fn window(&self, repair: f64) -> f64 {
        if repair > 0.0 { -(-repair * self.time).exp_m1() / repair } else { self.time.min(f64::MAX.sqrt()) }
    }

    fn falls(&self, pace: &ClassPace, phase: u32) -> f64 {
        let (window, left) = (self.window(pace.repair), pace.phases.saturating_sub(phase).max(1));
        let span = self.time.min(f64::MAX.sqrt());
        let own = match pace.repair > 0.0 && left > 1 {
            true => -(-poisson_tail(pace.rate * span, left - 1) * pace.rate * window / f64::from(left)).exp_m1(),
            false => poisson_tail(pace.rate * window, left),
        };
        own + (1.0 - own) * -(-pace.struck * window).exp_m1()
    }

    /// The chance that a working unit of a class is down, and that one yet to be drawn is.
    fn unit_chances(&self, model: &Model, paces: &Paces, class: usize, unit: Unit) -> [f64; 2] {
        let [new, stays] = self.classes[class];
        let falls = if unit.phase == 0 { new } else { self.falls(&paces.classes[class], unit.phase) };
        match model.components[class].life {
            Life::Probability(chance) if unit.undrawn > 0 => [falls, (falls + chance.value * stays).min(1.0)],
            _ => [falls; 2],
        }
    }

    /// Gives `set` each variable of a class's ladder with its chance.
    #[inline]
    pub fn class(
        &self,
        (model, paces): (&Model, &Paces),
        class: usize,
        ladder: &Ladder,
        unit: Unit,
        set: impl FnMut(usize, Chance),
    ) {
        let ([falls, drawn], count) = (self.unit_chances(model, paces, class, unit), model.components[class].count);
        let stays = self.classes[class][1];
        let down = stays + (1.0 - stays) * falls;
        if count == 1 {
            let chance = if unit.failed > 0 { down } else { drawn };
            return climb(ladder, |_| chance, set);
        }
        let working = count - unit.failed;
        let each = falls + (drawn - falls) * f64::from(unit.undrawn) / f64::from(working.max(1));
        let [old, new] =
            [(unit.failed, down), (working, each)].map(|(units, p)| Chance { p, q: 1.0 - p }.binomial(units));
        let more = tails(new);
        let at_least = |least: usize| {
            let with = |(old, chance): (usize, &f64)| chance * more.get(least.saturating_sub(old)).unwrap_or(&0.0);
            old.iter().enumerate().map(with).sum()
        };
        climb(ladder, at_least, set);
    }

    /// The chance of each state of a machine, and last of an uncovered failure. `None` is a state yet to be drawn.
    pub fn machine_states(&self, model: &Model, machine: usize, state: Option<u32>) -> Vec<f64> {
        let (declared, rows) = (&model.machines[machine], &self.machines[machine]);
        let certain = |state: usize| (0..=declared.states as usize).map(|other| f64::from(other == state)).collect();
        let from = |state: usize| rows.get(state).cloned().unwrap_or_else(|| certain(state));
        match (state, &declared.start) {
            (None, Start::Drawn(chances)) => mix(chances, from),
            _ => from(state.unwrap_or(0) as usize),
        }
    }

    pub fn machine(
        &self,
        model: &Model,
        machine: usize,
        ladder: &Ladder,
        state: Option<u32>,
        set: impl FnMut(usize, Chance),
    ) {
        let mut chances = self.machine_states(model, machine, state);
        chances.pop();
        // Low states are the rare ones, so their chances are summed and not taken from 1.
        let (tails, mut set) = (tails(chances.clone()), set);
        for (rung, variable) in (0..ladder.rungs.len()).zip(ladder.first..) {
            let (stops, goes) = (chances[rung], tails[rung + 1]);
            set(
                variable,
                if stops + goes > 0.0 {
                    Chance { p: goes / tails[rung], q: stops / tails[rung] }
                } else {
                    Chance::NEVER
                },
            );
        }
    }

    pub fn extra(&self, model: &Model, paces: &Paces, extra: Extra, view: &View) -> Chance {
        let is_true = |event: NodeId| self.reach != Reach::Later && view.truth(event);
        let p = match extra {
            Extra::Fixed(chance) => chance,
            Extra::Bag(bag) => {
                let repair = model.bags[bag].units.iter().map(|(class, _)| paces.classes[class.index()].repair);
                -(-paces.bags[bag] * self.window(repair.fold(0.0, f64::max))).exp_m1()
            }
            Extra::Already(gate) => f64::from(is_true(gate)),
            Extra::Opaque(event) if is_true(event) => 1.0 - UNFORESEEN,
            Extra::Opaque(_) => UNFORESEEN,
            Extra::InOrder(gate) if is_true(gate) => 1.0,
            Extra::InOrder(gate) => {
                let inputs = model.op(gate).inputs();
                let is_spoilt = match model.op(gate) {
                    Op::Por { .. } => inputs.iter().any(|&input| is_true(input)),
                    _ => {
                        inputs.last().is_some_and(|&last| is_true(last))
                            || inputs.windows(2).any(|pair| !is_true(pair[0]) && is_true(pair[1]))
                    }
                };
                match paces.repairs {
                    None if is_spoilt => 0.0,
                    _ if is_spoilt => UNFORESEEN,
                    _ => 0.5,
                }
            }
        };
        Chance { p, q: 1.0 - p }
    }
}

/// Sets each variable of a ladder, given the chance of reaching each count.
#[inline]
fn climb(ladder: &Ladder, at_least: impl Fn(usize) -> f64, mut set: impl FnMut(usize, Chance)) {
    let mut below = 1.0;
    for (&rung, variable) in ladder.rungs.iter().zip(ladder.first..) {
        let reached = at_least(rung as usize);
        let p = if below > 0.0 { (reached / below).min(1.0) } else { 0.0 };
        set(variable, Chance { p, q: 1.0 - p });
        below = reached;
    }
}

/// The sum of each entry and all after it.
fn tails(mut chances: Vec<f64>) -> Vec<f64> {
    (1..chances.len()).rev().for_each(|index| chances[index - 1] += chances[index]);
    chances
}

/// The sum of rows, weighted.
fn mix(weights: &[f64], row: impl Fn(usize) -> Vec<f64>) -> Vec<f64> {
    let mut sum = vec![0.0; weights.len()];
    for (index, weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
        sum.iter_mut().zip(row(index)).for_each(|(sum, term)| *sum += weight * term);
    }
    sum
}

/// A machine's chances after a time, roughly, by squaring a small step. If it `lingers`, half the chance stays put.
fn transient(machine: &Machine, rates: &[f64], time: f64, lingers: bool) -> Vec<Vec<f64>> {
    let (size, all) = (machine.states as usize + 1, rates.iter().sum::<f64>());
    if size > MOST_STATES || all == 0.0 {
        return Vec::new();
    }
    let time = time.min(1e12 / all);
    let squarings = 6 + (all * time).log2().max(0.0) as i32;
    let mut rows: Vec<Vec<f64>> = (0..size).map(|from| (0..size).map(|to| f64::from(from == to)).collect()).collect();
    for (step, rate) in machine.moves.iter().zip(rates) {
        let (row, chance) = (&mut rows[step.from as usize], rate * time / 2f64.powi(squarings));
        row[step.from as usize] -= chance;
        row[step.to.unwrap_or(machine.states) as usize] += chance;
    }
    for _ in 0..squarings {
        rows = rows.iter().map(|row| mix(row, |via| rows[via].clone())).collect();
    }
    for (from, row) in rows.iter_mut().enumerate().filter(|_| lingers) {
        row[from] += 1.0;
        row.iter_mut().for_each(|chance| *chance *= 0.5);
    }
    rows
}
