//! Derivatives of answers with respect to parameters, by finite differences of fourth order.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::input::Source;
use crate::budget::{Budget, Solved, Stop};
use crate::import::arithmetic::Quantity;
use crate::ir::{Model, Parameter, Real};
use crate::output::number::round;
use crate::output::results::Sensitivity;
use crate::plan;
use crate::query::{Measure, Query};
use crate::solution::{Answer, Kind};
use crate::syntax::number::{below_one, decimal, literal};

/// The step, as a share of the parameter or of its distance from 1.
const STEP: f64 = 2e-3;

/// How many digits of a finite difference can be right.
const DIGITS: usize = 6;

/// Multiples of the step, each with the weight of the change in the answer there.
type Stencil = &'static [(f64, f64)];
const CENTRAL: Stencil = &[(1.0, 2.0 / 3.0), (-1.0, -2.0 / 3.0), (2.0, -1.0 / 12.0), (-2.0, 1.0 / 12.0)];
const BACKWARD: Stencil = &[(-1.0, -4.0), (-2.0, 3.0), (-3.0, -4.0 / 3.0), (-4.0, 0.25)];
const FORWARD: Stencil = &[(1.0, 4.0), (2.0, -3.0), (3.0, 4.0 / 3.0), (4.0, -0.25)];
const ONE_MORE: Stencil = &[(1.0, 1.0)];
const ONE_FEWER: Stencil = &[(-1.0, -1.0)];

/// A model under `settings`, and the question put to it.
pub(super) struct Study<'a> {
    pub source: &'a Source,
    pub settings: &'a [(String, String)],
    pub query: &'a Query,
    pub budget: &'a Budget,
}

/// Exact values by top, measure and the bits of the time.
type Values = FxHashMap<(String, Measure, Option<u64>), f64>;

impl Study<'_> {
    /// For each answer, its sensitivity to each numeric parameter, the largest elasticity first.
    pub fn of(&self, model: &Model, answers: &[Answer]) -> Solved<Vec<Vec<Sensitivity>>> {
        let base = self.values(model)?;
        let mut table: Vec<Vec<Sensitivity>> = answers.iter().map(|_| Vec::new()).collect();
        for parameter in &model.parameters {
            let Some((value, power)) = parameter.number else { continue };
            let derivatives = self.derivatives(parameter, value, power, &base)?;
            for (row, answer) in table.iter_mut().zip(answers) {
                let sign = if small_side(answer.measure) == answer.measure { 1.0 } else { -1.0 };
                let derivative = derivatives.get(&self.key(answer)).map(|slope| sign * slope).filter(|d| d.is_finite());
                let elasticity = derivative.map(|slope| slope * value / exact(answer)).filter(|e| e.is_finite());
                let [derivative, elasticity] = [derivative, elasticity].map(|exact| Some(round(exact?, DIGITS)));
                row.push(Sensitivity { parameter: parameter.name.text.clone(), value, derivative, elasticity });
            }
        }
        let size = |sensitivity: &Sensitivity| sensitivity.elasticity.map_or(-1.0, f64::abs);
        table.iter_mut().for_each(|row| row.sort_by(|a, b| size(b).total_cmp(&size(a))));
        Ok(table)
    }

    /// The derivatives from the first stencil at whose points the model is valid, if there is one.
    fn derivatives(&self, parameter: &Parameter, value: f64, power: i32, base: &Values) -> Solved<Values> {
        // Near 1 a double is too coarse for the step, which is taken in the distance from 1 instead.
        let near_one = literal(&decimal(value)).filter(|_| power == 0 && value > 0.75 && value < 1.0);
        let scale = if power == 0 && value > 0.5 && value < 1.0 { 1.0 - value } else { value.abs() };
        let (step, stencils): (f64, &[Stencil]) = match parameter.is_integer {
            true => (1.0, &[ONE_MORE, ONE_FEWER]),
            // A parameter that is 0 gives no scale for a step.
            false if scale == 0.0 => (0.0, &[]),
            false => (STEP * scale, &[CENTRAL, BACKWARD, FORWARD]),
        };
        'stencils: for stencil in stencils {
            let mut sums: Values = base.keys().map(|key| (key.clone(), 0.0)).collect();
            for &(multiple, weight) in *stencil {
                let moved = match near_one {
                    Some(number) => below_one(number.complement - multiple * step),
                    None => Quantity { number: Real::new(value + multiple * step), power }.text(),
                };
                let Some(others) = self.moved(parameter, moved)? else { continue 'stencils };
                for (key, sum) in &mut sums {
                    *sum += weight * (others.get(key).unwrap_or(&f64::NAN) - base[key]) / step;
                }
            }
            return Ok(sums);
        }
        Ok(Values::default())
    }

    /// The values with one parameter moved, unless the model is then not valid.
    fn moved(&self, parameter: &Parameter, moved: String) -> Solved<Option<Values>> {
        let settings = [self.settings, &[(parameter.name.text.clone(), moved)]].concat();
        match self.source.with(&settings).model.map(|model| self.values(&model)) {
            None | Some(Err(Stop::Fault(_) | Stop::Unsupported(_) | Stop::Usage(_))) => Ok(None),
            Some(solved) => solved.map(Some),
        }
    }

    fn values(&self, model: &Model) -> Solved<Values> {
        let measures: IndexSet<Measure> = self.query.measures.iter().copied().map(small_side).collect();
        let query = Query { measures: measures.into_iter().collect(), ..self.query.clone() };
        let answers = plan::solve(model, &query, self.budget)?.answers;
        Ok(answers.iter().map(|answer| (self.key(answer), exact(answer))).collect())
    }

    /// The time is left out if it is the mission, which may itself move with a parameter.
    fn key(&self, answer: &Answer) -> (String, Measure, Option<u64>) {
        let time = answer.time.filter(|_| !self.query.times.is_empty());
        (answer.top.clone(), small_side(answer.measure), time.map(f64::to_bits))
    }
}

/// The measure, or its complement if that is the one whose differences keep their digits.
fn small_side(measure: Measure) -> Measure {
    match measure {
        Measure::Reliability => Measure::Unreliability,
        Measure::Availability => Measure::Unavailability,
        Measure::IntervalAvailability => Measure::IntervalUnavailability,
        other => other,
    }
}

/// An answer's value if it is exact, and otherwise not a number.
fn exact(answer: &Answer) -> f64 {
    answer.figure.value.filter(|_| answer.figure.kind == Kind::Exact).unwrap_or(f64::NAN)
}
