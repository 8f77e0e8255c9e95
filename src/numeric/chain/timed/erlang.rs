//! Large stiff chains that do not settle: the readout at Erlang times, with the blur taken out.
//!
//! Let a(k) be the readout after k exponential times of rate s. Each takes one subtraction-free solution, however stiff
//! the chain. A term t^p of the readout gives the term k (k+1) ... (k+p-1) / s^p in a(k), so a polynomial through some
//! a(k) with k near s t gives the readout at t. Unlike the other methods' errors, this one's is only estimated: from
//! polynomials of two degrees, and from the size of the terms that cancel.

use super::Question;
use crate::budget::{Solved, Stop};
use crate::numeric::chain::SOLVING;
use crate::numeric::chain::graph::depth;
use crate::numeric::chain::steady::{Resolvent, Structure};

/// One rate serves times within this factor.
const BAND: f64 = 4.0;

/// The polynomials pass through a(k) for k within this many standard deviations of the middle.
const REACH: f64 = 9.0;

const NODES: [usize; 2] = [22, 27];

pub(in crate::numeric::chain) struct Erlang<'a> {
    question: &'a Question<'a>,
    structure: Structure<'a>,
    /// The least s t.
    phases: f64,
}

impl<'a> Erlang<'a> {
    pub fn new(question: &'a Question<'a>) -> Self {
        let structure = Structure::new(question.chain);
        // A cycle of n states oscillates for about n turns, and the blur must not hide that from the estimate.
        let cycle = depth(question.chain, &structure.components) as f64 + 1.0;
        Erlang { question, structure, phases: (2.0 * cycle * cycle).max(300.0) }
    }

    /// The work of `solve`, in visits to a transition.
    pub fn work(&self, times: &[f64]) -> f64 {
        let bands = (times[times.len() - 1] / times[0]).log(BAND).min(times.len() as f64 - 1.0);
        let fitting = (times.len() * self.question.readout.columns) as f64 * 1e5;
        2.0 * self.phases * (1.0 + BAND * bands) * Resolvent::work(&self.structure) + fitting
    }

    /// The readout at each of `times`, which rise.
    pub fn solve(&self, times: &[f64]) -> Solved<Vec<Vec<f64>>> {
        let (mut values, mut phases) = (Vec::new(), self.phases);
        while let Some(&first) = times.get(values.len()) {
            let (rate, before) = (phases / first, values.len());
            let resolvent = Resolvent::new(&self.structure, rate, self.question.budget)?;
            let mut series =
                Series { question: self.question, resolvent, chances: self.question.start.to_vec(), terms: Vec::new() };
            for time in times[before..].iter().take_while(|&&time| time <= BAND * first) {
                let columns = (0..self.question.readout.columns).map(|column| series.sharpen(column, rate * time));
                let Some(value) = columns.collect::<Solved<Option<Vec<f64>>>>()? else { break };
                values.push(value);
            }
            phases = if values.len() == before { 4.0 * phases } else { self.phases };
            if phases > 16.0 * self.phases {
                return Err(Stop::imprecise(format!(
                    "a stiff chain changes too sharply near {first:e} h to be followed"
                )));
            }
        }
        Ok(values)
    }
}

struct Series<'a> {
    question: &'a Question<'a>,
    resolvent: Resolvent<'a>,
    chances: Vec<f64>,
    /// a(k) from k = 1; for an average, its running sum.
    terms: Vec<Vec<f64>>,
}

impl Series<'_> {
    fn term(&mut self, k: f64, column: usize) -> Solved<f64> {
        let Question { readout, budget, averaged, .. } = *self.question;
        while self.terms.len() < k as usize {
            budget.tick(SOLVING, self.terms.len() as u64)?;
            self.resolvent.apply(&mut self.chances, budget)?;
            let mut term = readout.read(self.chances.iter().copied().enumerate());
            if let Some(last) = self.terms.last().filter(|_| averaged) {
                term.iter_mut().zip(last).for_each(|(term, last)| *term += last);
            }
            self.terms.push(term);
        }
        Ok(self.terms[k as usize - 1][column])
    }

    /// A column where s t is `x`, if it is precise enough. A geometric trend is taken out first, and put back exactly.
    fn sharpen(&mut self, column: usize, x: f64) -> Solved<Option<f64>> {
        let Question { precision, averaged, .. } = *self.question;
        let (here, next) = (self.term(x.floor(), column)?, self.term(x.floor() + 1.0, column)?);
        if precision.hides(here.max(next), 0.0) {
            return Ok(Some(0.0));
        }
        let trend = (next / here).ln();
        if trend.abs() > 0.5 {
            return Ok(None);
        }
        let middle = x * (-trend).exp();
        let (mut values, mut noise) = ([0.0; 2], 0.0);
        for (value, count) in values.iter_mut().zip(NODES) {
            let angle = |index: usize| std::f64::consts::PI * (index as f64 + 0.5) / count as f64;
            let nodes: Vec<f64> =
                (0..count).map(|index| (middle + REACH * middle.sqrt() * angle(index).cos()).round()).collect();
            for &node in &nodes {
                let term = self.term(node, column)?;
                let part = weight(&nodes, node, middle) * term * (-x * (-trend).exp_m1() - trend * node).exp();
                *value += part;
                noise += 1e-14 * part.abs();
            }
        }
        let error = (values[1] - values[0]).abs() + noise;
        let precise = error <= precision.relative / 4.0 * values[1].max(precision.floor);
        Ok(precise.then_some(values[1] / if averaged { x } else { 1.0 }))
    }
}

/// What the Lagrange polynomial of `node` becomes when each rising power of k is replaced by that power of `x`.
///
/// That is a formal mean over a Poisson distribution with mean -x, so in the basis of its Charlier polynomials a
/// factor k is a tridiagonal matrix.
fn weight(nodes: &[f64], node: f64, x: f64) -> f64 {
    let mut polynomial = vec![0.0; nodes.len() + 1];
    polynomial[0] = 1.0;
    let links: Vec<f64> = (0..polynomial.len()).map(|degree| (degree as f64 * x).sqrt()).collect();
    // Nodes from the two ends by turns keep the partial products small.
    let by_turns =
        (0..nodes.len()).map(|turn| nodes[if turn % 2 == 0 { turn / 2 } else { nodes.len() - 1 - turn / 2 }]);
    for other in by_turns.filter(|&other| other != node) {
        let mut lower = 0.0;
        for degree in 0..nodes.len() {
            let own = polynomial[degree];
            let product =
                links[degree] * lower + (x - degree as f64 - other) * own - links[degree + 1] * polynomial[degree + 1];
            (lower, polynomial[degree]) = (own, product / (node - other));
        }
    }
    polynomial[0]
}
