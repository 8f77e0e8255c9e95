//! The states of time 0: all of them where they are few, and otherwise the likeliest.
//!
//! The likeliest are found by running the start again and again, each time with one more draw going an unusual way.

use super::deeper;
use super::expand::{Batch, Row, To, Worker};
use super::setting::Sink;
use crate::budget::{Budget, Solved};
use crate::ir::{Life, Start};
use crate::numeric::chain::StateKind;
use crate::step::Chooser;

/// The most combinations of draws that are all followed.
const FEW: f64 = 4096.0;

/// Makes the decisions that it is told to, and after those the likeliest, which it notes.
struct Script<'a> {
    told: std::slice::Iter<'a, usize>,
    later: Vec<Decision>,
}

enum Decision {
    Draw { chances: Vec<f64>, likeliest: usize },
    Order(usize),
}

impl Chooser for Script<'_> {
    fn draw(&mut self, chances: &[f64]) -> usize {
        self.told.next().copied().unwrap_or_else(|| {
            let likeliest = (0..chances.len()).max_by(|&a, &b| chances[a].total_cmp(&chances[b])).unwrap_or(0);
            self.later.push(Decision::Draw { chances: chances.to_vec(), likeliest });
            likeliest
        })
    }

    fn order(&mut self, options: usize) -> usize {
        self.told.next().copied().unwrap_or_else(|| {
            self.later.push(Decision::Order(options));
            0
        })
    }
}

/// The decisions made so far.
#[derive(Clone)]
struct Path {
    decisions: Vec<usize>,
    /// How many draws went an unusual way.
    unusual: u32,
    /// The chance since the last open order, and since the beginning.
    weight: f64,
    flow: f64,
}

impl Path {
    fn push(&mut self, decision: usize, chance: f64) {
        self.decisions.push(decision);
        self.weight *= chance;
        self.flow *= chance;
    }
}

impl Worker<'_> {
    pub fn start(&mut self, batch: Batch, budget: &Budget) -> Solved<To> {
        let (setting, model) = (self.setting, self.setting.stepper.model());
        let blank = vec![0; setting.stepper.words()];
        let counts = (0..setting.sizes.len() as u32).map(|part| (part, setting.count(&blank, part)));
        let failures: Vec<_> = counts.filter(|&(_, count)| count > 0).collect();
        self.stand_at(&blank, &failures);

        let classes = model.components.iter().filter(|class| matches!(class.life, Life::Probability(_)));
        let machines = model.machines.iter().filter(|machine| matches!(machine.start, Start::Drawn(_)));
        let ways = classes.map(|class| f64::from(class.count) + 1.0).chain(machines.map(|it| f64::from(it.states)));
        let mut row = Row::default();
        if ways.product::<f64>() <= FEW {
            let fate = self.walker.start()?;
            self.follow(fate, 1.0, 1.0, batch, &mut row);
        } else {
            self.replay(Path { decisions: Vec::new(), unusual: 0, weight: 1.0, flow: 1.0 }, batch, budget, &mut row)?;
        }
        Ok(self.instant(StateKind::Chance, row))
    }

    /// Adds edges for all the ways in which a path can go on.
    fn replay(&mut self, mut path: Path, batch: Batch, budget: &Budget, row: &mut Row) -> Solved<()> {
        budget.tick("drawing the states of time 0", self.found.fresh.len() as u64)?;
        budget.fit("drawing the states of time 0", 512 * self.found.fresh.len() + 32 * self.found.words.len())?;
        let mut script = Script { told: path.decisions.iter(), later: Vec::new() };
        let fate = self.walker.sample_start(&mut script)?;
        let (later, mut others) = (script.later, Vec::new());
        let mut open = None;
        for decision in later {
            let (chances, likeliest) = match decision {
                Decision::Draw { chances, likeliest } => (chances, likeliest),
                Decision::Order(options) => {
                    open = Some(options);
                    break;
                }
            };
            for (outcome, &chance) in
                chances.iter().enumerate().filter(|&(it, &chance)| it != likeliest && chance > 0.0)
            {
                let flow = path.flow * chance;
                if batch.reach.wants(path.unusual + 1, Sink::MAYBE_FAILED, flow) {
                    let mut other = Path { unusual: path.unusual + 1, ..path.clone() };
                    other.push(outcome, chance);
                    others.push(other);
                } else {
                    row.push(self.leave_out(Sink::MAYBE_FAILED, flow, batch), path.weight * chance, flow);
                }
            }
            path.push(likeliest, chances[likeliest]);
        }
        match open {
            None => self.follow(fate, path.weight, path.flow, batch, row),
            Some(options) => {
                let mut choice = Row::default();
                for option in 0..options {
                    let (mut chosen, mut outcomes) = (Path { weight: 1.0, ..path.clone() }, Row::default());
                    chosen.push(option, 1.0);
                    deeper(|| self.replay(chosen, batch, budget, &mut outcomes))?;
                    choice.push(self.instant(StateKind::Chance, outcomes), 1.0, path.flow);
                }
                row.push(self.instant(StateKind::Choice, choice), path.weight, path.flow);
            }
        }
        others.into_iter().try_for_each(|other| deeper(|| self.replay(other, batch, budget, row)))
    }
}
