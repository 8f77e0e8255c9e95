//! Breaks any gate down into `and`s of two inputs.

use std::collections::BTreeMap;

use super::circuit::{Circuit, Lit, Op, Scale};
use super::{Meter, deeper};
use crate::budget::{Budget, Solved};

/// A straight-line program. Its literals name the constant (0), the gate's inputs (from 1), and then its own steps.
#[derive(Default)]
pub(super) struct Recipe {
    inputs: usize,
    pub steps: Vec<[Lit; 2]>,
    pub result: Lit,
}

impl Recipe {
    /// Inputs are taken in by rising `rank`.
    pub fn new<R: Ord>(circuit: &Circuit, gate: usize, rank: impl Fn(Lit) -> R, budget: &Budget) -> Solved<Recipe> {
        let inputs = circuit.inputs(gate);
        let input = |index: usize| if inputs[index].is_constant() { inputs[index] } else { Lit::of(index + 1) };
        let ranked = |count: usize| {
            let mut indices: Vec<usize> = (0..count).collect();
            indices.sort_by_key(|&index| rank(inputs[index]));
            indices.into_iter()
        };
        let mut recipe = Recipe { inputs: inputs.len(), ..Recipe::default() };
        recipe.result = match circuit.op(gate) {
            Op::False | Op::Var(_) => Lit::FALSE,
            Op::And => ranked(inputs.len()).fold(Lit::TRUE, |all, index| recipe.and(all, input(index))),
            Op::Xor => recipe.ite(input(0), !input(1), input(1)),
            Op::Ite => recipe.ite(input(0), input(1), input(2)),
            Op::AtLeast(least) => {
                let terms = ranked(inputs.len()).map(|index| (input(index), 1)).collect();
                recipe.tally(terms, &[0, least.into()], &[Lit::FALSE, Lit::TRUE], budget)?
            }
            Op::Tally(scale) => {
                let Scale { weights, starts } = circuit.scale(scale);
                let terms = ranked(weights.len()).map(|index| (input(index), weights[index].into())).collect();
                recipe.tally(terms, starts, &(weights.len()..inputs.len()).map(input).collect::<Vec<_>>(), budget)?
            }
        };
        Ok(recipe)
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match (a.min(b), a.max(b)) {
            (Lit::FALSE, _) => Lit::FALSE,
            (Lit::TRUE, other) => other,
            _ => {
                self.steps.push([a, b]);
                Lit::of(self.inputs + self.steps.len())
            }
        }
    }

    fn ite(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        !self.and(!then, !otherwise)
    }

    fn tally(&mut self, terms: Vec<(Lit, i128)>, starts: &[u64], cases: &[Lit], budget: &Budget) -> Solved<Lit> {
        let (count, rest) = (terms.len(), terms.iter().map(|term| term.1).sum());
        let meter = Meter::new("expanding a vote", 160, budget);
        let mut table = Tally { recipe: self, starts, cases, terms, known: vec![BTreeMap::new(); count], meter };
        Ok(table.solve(count, 0, rest)?.value)
    }
}

const FEW_TERMS: usize = 8;

/// The value of a tally for every sum so far in `from..=to`.
#[derive(Clone, Copy)]
struct Stretch {
    from: i128,
    to: i128,
    value: Lit,
}

/// Dynamic programming over the terms, in which sums with the same future share one entry (Abío and others, 2012).
struct Tally<'a> {
    recipe: &'a mut Recipe,
    starts: &'a [u64],
    cases: &'a [Lit],
    terms: Vec<(Lit, i128)>,
    known: Vec<BTreeMap<i128, Stretch>>,
    meter: Meter<'a>,
}

impl Tally<'_> {
    /// The gate's value given `sum` so far, when the first `left` terms, of weight `rest`, are still to come.
    fn solve(&mut self, left: usize, sum: i128, rest: i128) -> Solved<Stretch> {
        let case = self.starts.partition_point(|&start| i128::from(start) <= sum) - 1;
        let to = self.starts.get(case + 1).map_or(i128::MAX, |&next| next.into()) - 1 - rest;
        if sum <= to {
            return Ok(Stretch { from: self.starts[case].into(), to, value: self.cases[case] });
        }
        if let Some((_, known)) = self.known[left - 1].range(..=sum).next_back().filter(|known| sum <= known.1.to) {
            return Ok(*known);
        }
        self.meter.count()?;
        let (term, weight) = self.terms[left - 1];
        let without = deeper(|| self.solve(left - 1, sum, rest - weight))?;
        let with = deeper(|| self.solve(left - 1, sum + weight, rest - weight))?;
        let value = if self.cases == [Lit::FALSE, Lit::TRUE] && self.terms.len() <= FEW_TERMS {
            // A threshold can only rise with a term. That saves a step, but the last one must walk both outcomes.
            let raised = self.recipe.and(term, with.value);
            !self.recipe.and(!raised, !without.value)
        } else {
            self.recipe.ite(term, with.value, without.value)
        };
        let stretch =
            Stretch { from: without.from.max(with.from - weight), to: without.to.min(with.to - weight), value };
        self.known[left - 1].insert(stretch.from, stretch);
        Ok(stretch)
    }
}
