//! The draws of time 0, each made as it would fall if failure were known to follow.

use super::coins::{Coins, MOST_FAVOUR};
use super::outlook::{Horizon, Outlook, Prospect, Unit, View};
use crate::budget::{Solved, Stop};
use crate::ir::{Life, Model, Start};
use crate::numeric::Chance;
use crate::step::Chooser;

/// The step function makes the draws in the order of declaration, machines first, and leaves out those that are certain.
pub(super) struct Opening<'a> {
    pub coins: Coins<'a>,
    model: &'a Model,
    outlook: &'a Outlook<'a>,
    horizon: &'a Horizon,
    prospect: Prospect<'a>,
    /// What is left of the prospect's hope after the draws made since it was worked out.
    hope: f64,
    /// The chance that the failures drawn so far are uncovered, which is drawn last.
    danger: f64,
    view: View<'a>,
    next_machine: usize,
    next_class: usize,
    /// The share of each draw's chance that is spread evenly.
    caution: f64,
    fault: Option<Stop>,
}

impl<'a> Opening<'a> {
    /// How far the hope may fall before the prospect is worked out again.
    const STALE: f64 = 0.7;

    pub fn new(
        coins: Coins<'a>,
        model: &'a Model,
        outlook: &'a Outlook<'a>,
        horizon: &'a Horizon,
        view: View<'a>,
    ) -> Solved<Self> {
        let prospect = Prospect::new(outlook, view.clone(), horizon)?;
        let draws = view.units.iter().map(|unit| f64::from(unit.undrawn)).sum::<f64>() + view.machines.len() as f64;
        let (hope, caution) = (prospect.hope, 0.2 / (draws + 1.0));
        Ok(Opening {
            coins,
            model,
            outlook,
            horizon,
            prospect,
            hope,
            danger: 0.0,
            view,
            next_machine: 0,
            next_class: 0,
            caution,
            fault: None,
        })
    }

    pub fn finish(self) -> Solved<Coins<'a>> {
        self.fault.map_or(Ok(self.coins), Err)
    }

    fn look_again(&mut self) {
        match Prospect::new(self.outlook, self.view.clone(), self.horizon) {
            Ok(prospect) => (self.hope, self.prospect) = (prospect.hope, prospect),
            Err(fault) => self.fault = Some(fault),
        }
        self.coins.bias.iter_mut().for_each(|bias| bias.hope = self.hope);
    }

    /// The class whose unit is being drawn, if the draws of units are not over.
    fn class_in_turn(&mut self) -> Option<usize> {
        while let Some(unit) = self.view.units.get_mut(self.next_class) {
            match self.model.components[self.next_class].life {
                Life::Probability(chance) if chance.complement == 0.0 => {
                    unit.failed += std::mem::take(&mut unit.undrawn)
                }
                Life::Probability(chance) if unit.undrawn > 0 && chance.value > 0.0 => return Some(self.next_class),
                _ => {}
            }
            self.next_class += 1;
        }
        None
    }
}

impl Chooser for Opening<'_> {
    fn draw(&mut self, chances: &[f64]) -> usize {
        let is_this =
            |machine: &usize| matches!(&self.model.machines[*machine].start, Start::Drawn(own) if own == chances);
        let Some(machine) = (self.next_machine..self.model.machines.len()).find(is_this) else {
            return self.coins.draw(chances);
        };
        let hope = |state: usize| {
            if state + 1 == chances.len() { 1.0 } else { self.prospect.with_machine(machine, state as u32) }
        };
        let mut biased: Vec<f64> = chances.iter().enumerate().map(|(state, chance)| chance * hope(state)).collect();
        let even = self.caution * biased.iter().sum::<f64>() / chances.len() as f64;
        biased.iter_mut().zip(chances).filter(|(_, chance)| **chance > 0.0).for_each(|(biased, _)| *biased += even);
        let state = self.coins.pick(chances, &biased);
        (self.view.machines[machine], self.next_machine) = (Some(state as u32), machine + 1);
        self.look_again();
        state
    }

    fn harm(&mut self, chance: Chance) -> bool {
        let Some(class) = self.class_in_turn() else { return self.coins.harm(chance) };
        let unit = &mut self.view.units[class];
        unit.undrawn -= 1;
        let danger = self.prospect.danger(class);
        let if_failed = self.prospect.with_class(class, Unit { failed: unit.failed + 1, ..*unit }) + danger;
        // What is as likely either way has lost as much of its hope as the whole has.
        let if_failed = (if_failed - (self.prospect.hope - self.hope)).max(0.0);
        let ideal = (chance.p * (if_failed + self.danger) / (self.hope + self.danger)).min(1.0);
        let biased = (1.0 - self.caution) * ideal + self.caution * 0.5;
        let won = self.coins.toss(chance, biased.min(MOST_FAVOUR.max(chance.p)));
        self.view.units[class].failed += u32::from(won);
        self.hope = (self.hope - chance.p * if_failed) / chance.q;
        self.danger += if won { danger } else { 0.0 };
        if won || self.hope < Self::STALE * self.prospect.hope || self.hope > self.prospect.hope / Self::STALE {
            self.look_again();
        }
        won
    }

    fn order(&mut self, options: usize) -> usize {
        self.coins.order(options)
    }
}
