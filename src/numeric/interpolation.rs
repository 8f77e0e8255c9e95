//! A rising chance at many times, by Chebyshev interpolation of its log-odds against the logarithm of time.
//!
//! An absolute error in the log-odds is a relative one in both the chance and its complement. The error is judged by the
//! last Chebyshev coefficients (Trefethen, *Approximation Theory and Approximation Practice*, chapters 4 and 5). The
//! chance must never fall, so that nothing can come and go between two nodes unseen.

use std::f64::consts::PI;

use super::Chance;
use crate::budget::Solved;

/// With fewer times than this there is too little to gain.
pub(crate) const LEAST_TIMES: usize = 150;
/// About how many evaluations it takes.
pub(crate) const USUAL_NODES: usize = 65;

/// Each degree's nodes are among the next one's.
const DEGREES: [usize; 3] = [32, 64, 128];
/// The last coefficients must be this many times smaller than the error allowed. It covers even a curve with a kink,
/// whose coefficients add up to the degree times the last.
const MARGIN: f64 = 200.0;

/// The chance at each of `times` to a `relative` error, from `evaluate` at others. `None` if it is not smooth enough.
pub(crate) fn rising(
    times: &[f64],
    relative: f64,
    mut evaluate: impl FnMut(&[f64]) -> Solved<Vec<Chance>>,
) -> Solved<Option<Vec<Chance>>> {
    let is_inner = |time: &f64| *time > 0.0 && time.is_finite();
    let (inner, outer): (Vec<f64>, Vec<f64>) = times.iter().copied().partition(is_inner);
    let (first, last) =
        inner.iter().fold((f64::INFINITY, 0.0_f64), |(low, high), &time| (low.min(time), high.max(time)));
    let half_width = (last / first).ln() / 2.0;
    if !(half_width > 0.0 && half_width.is_finite()) {
        return Ok(None);
    }
    let (mut odds, mut at_outer): (Vec<f64>, Vec<Chance>) = (Vec::new(), Vec::new());
    for degree in DEGREES.into_iter().filter(|&degree| 2 * degree < times.len()) {
        let is_first = odds.is_empty();
        let fresh = (0..=degree).filter(|index| is_first || index % 2 == 1);
        let time = |index: usize| (last * (half_width * (node(index, degree) - 1.0)).exp()).max(first);
        let mut nodes: Vec<f64> = fresh.map(time).collect();
        let count = nodes.len();
        nodes.extend(outer.iter().filter(|_| is_first));
        let mut chances = evaluate(&nodes)?;
        at_outer.extend(chances.drain(count..));
        if chances.iter().any(|chance| chance.p.min(chance.q) < Chance::LEAST) {
            return Ok(None);
        }
        let found = chances.iter().map(|chance| chance.p / chance.q);
        odds = match odds.split_first() {
            Some((&start, rest)) => {
                [start].into_iter().chain(found.zip(rest).flat_map(|(new, &old)| [new, old])).collect()
            }
            None => found.collect(),
        };
        let logs: Vec<f64> = odds.iter().map(|each| each.ln() - odds[0].ln()).collect();
        if (degree - degree / 8..=degree).all(|order| coefficient(&logs, order).abs() <= relative / MARGIN) {
            let (places, mut at_outer): (Vec<f64>, _) =
                ((0..=degree).map(|index| node(index, degree)).collect(), at_outer.into_iter());
            let chance = |time: &f64| {
                if !is_inner(time) {
                    return at_outer.next();
                }
                let place = 1.0 + (time / last).ln() / half_width;
                let odds = (odds[0].ln() + barycentric(&places, &logs, place)).exp();
                Some(Chance { p: odds / (1.0 + odds), q: 1.0 / (1.0 + odds) })
            };
            return Ok(times.iter().map(chance).collect());
        }
    }
    Ok(None)
}

/// The nodes fall from 1 to -1.
fn node(index: usize, degree: usize) -> f64 {
    (PI * index as f64 / degree as f64).cos()
}

fn weight(index: usize, degree: usize) -> f64 {
    if index == 0 || index == degree { 0.5 } else { 1.0 }
}

fn coefficient(values: &[f64], order: usize) -> f64 {
    let degree = values.len() - 1;
    let term =
        |(index, value): (usize, &f64)| weight(index, degree) * value * node(index * order % (2 * degree), degree);
    2.0 * values.iter().enumerate().map(term).sum::<f64>() / degree as f64
}

fn barycentric(nodes: &[f64], values: &[f64], place: f64) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    for (index, (&node, &value)) in nodes.iter().zip(values).enumerate() {
        if node == place {
            return value;
        }
        let share = weight(index, nodes.len() - 1) * if index % 2 == 0 { 1.0 } else { -1.0 } / (place - node);
        (sum, total) = (sum + share * value, total + share);
    }
    sum / total
}

#[cfg(test)]
mod tests {
    use super::*;

    fn curve(chance: impl Fn(f64) -> Chance) -> Option<(f64, usize)> {
        let (times, mut evaluations): (Vec<f64>, _) = ((0..1000).map(f64::from).chain([f64::INFINITY]).collect(), 0);
        let evaluate = |nodes: &[f64]| {
            evaluations += nodes.len();
            Ok(nodes.iter().map(|&time| chance(time)).collect())
        };
        let found = rising(&times, 1e-9, evaluate).unwrap()?;
        let error = |a: f64, b: f64| if a == b { 0.0 } else { (a / b - 1.0).abs() };
        let errors = times.iter().zip(found).map(|(&time, found)| {
            let exact = chance(time);
            error(found.p, exact.p).max(error(found.q, exact.q))
        });
        Some((errors.fold(0.0, f64::max), evaluations))
    }

    #[test]
    fn smooth_curves_keep_both_tails() {
        for rate in [1e-15, 1e-6, 1e-3, 3e-2] {
            let unit = |time: f64| Chance::from_hazard(rate * time);
            let (error, evaluations) = curve(|time| unit(time).and(unit(2.0 * time)).and(unit(0.3 * time))).unwrap();
            assert!(error < 1e-11 && evaluations < 140, "{rate}: {error} from {evaluations}");
        }
    }

    #[test]
    fn a_step_or_a_kink_is_declined_unless_it_is_too_small_to_matter() {
        let mut declined = 0;
        for size in [1e-2, 1e-6, 1e-8, 2e-9, 1e-10, 1e-13] {
            for at in [1.5, 37.3, 500.5, 998.5] {
                let step = |time: f64| Chance::from_hazard(1e-6 * time * if time > at { 1.0 + size } else { 1.0 });
                let kink = |time: f64| Chance::from_hazard(1e-6 * (time + size * (time - at).max(0.0)));
                for found in [curve(step), curve(kink)] {
                    assert!(found.is_none_or(|(error, _)| error < 1e-9), "{size} at {at}: {found:?}");
                    declined += usize::from(found.is_none());
                }
            }
        }
        assert!((16..48).contains(&declined), "{declined}");
    }

    #[test]
    fn a_chance_that_underflows_is_declined() {
        assert!(curve(Chance::from_hazard).is_none());
    }
}
