//! The chance that independent lifetimes end in a given order, as a Stieltjes integral of their distributions.
//!
//! The trapezoidal rule on a grid that is even in the logarithm of time has an error in even powers of the step, which
//! Richardson extrapolation removes. No density is needed, so a lifetime can be any subtree.

use super::Chance;
use crate::budget::{Solved, Stop};

/// The widest stretch of the grid, in the logarithm of time, and how often its steps may be halved.
const WIDEST: f64 = 0.5;
const MOST_HALVINGS: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    /// All end, first to last.
    All,
    /// The first ends before any other.
    First,
}

/// For each lifetime, the chance that it has ended at each of some times.
type Table = Vec<Vec<Chance>>;

/// The chance by each time. At most one lifetime may end at time 0, and none at any other given time.
///
/// `noise` is the relative error of the distributions; an error of `relative` is allowed in results above `floor`.
pub(crate) fn chances(
    order: Order,
    times: &[f64],
    [relative, floor, noise]: [f64; 3],
    mut distributions: impl FnMut(&[f64]) -> Solved<Table>,
) -> Solved<Vec<Chance>> {
    let cuts = cuts(times, &mut distributions)?;
    let places: Vec<usize> = times.iter().map(|time| cuts.partition_point(|cut| cut < time)).collect();
    let close = |a: &[Chance], b: &[Chance]| {
        let near = |a: f64, b: f64| (a - b).abs() <= relative * a.max(floor);
        a.iter().zip(b).all(|(a, b)| near(a.p, b.p) && near(a.q, b.q))
    };
    let (mut grid, mut table) = (cuts.clone(), distributions(&cuts)?);
    let mut estimates: Vec<Vec<Chance>> = Vec::new();
    for halving in 0..=MOST_HALVINGS {
        let pass = |table: &Table, lean: f64| -> Vec<Chance> {
            let all = integrate(order, &grid, table, lean);
            places.iter().map(|place| all[place << halving]).collect()
        };
        let (plain, previous) = (pass(&table, 0.5), estimates.last().cloned());
        let mut estimate = plain.clone();
        for (power, coarser) in (1..).zip(&mut estimates) {
            let better = |fine: f64, coarse: f64| fine + (fine - coarse) / (4f64.powi(power) - 1.0);
            let next = estimate
                .iter()
                .zip(&*coarser)
                .map(|(a, b)| Chance { p: better(a.p, b.p), q: better(a.q, b.q) })
                .collect();
            *coarser = std::mem::replace(&mut estimate, next);
        }
        if halving > 1 && previous.is_some_and(|previous| close(&estimate, &previous)) {
            // The noise in the distributions, and what the grid does not resolve, must make no difference either.
            if !close(&plain, &pass(&shaken(&table, noise), 0.5)) {
                break;
            } else if close(&plain, &pass(&table, 0.0)) {
                return Ok(estimate);
            }
        }
        estimates.push(estimate);
        let middles: Vec<f64> = grid
            .windows(2)
            .map(|ends| if ends[1].is_finite() { ends[0].sqrt() * ends[1].sqrt() } else { ends[1] })
            .collect();
        table = table.iter().zip(distributions(&middles)?).map(|(ends, middles)| interleave(ends, &middles)).collect();
        grid = interleave(&grid, &middles);
    }
    Err(Stop::imprecise("the integral for a priority gate has not converged"))
}

fn interleave<T: Copy>(ends: &[T], middles: &[T]) -> Vec<T> {
    ends.iter().zip(middles).flat_map(|(&end, &middle)| [end, middle]).chain(ends.last().copied()).collect()
}

/// How much more likely `later` is than `earlier`, from whichever side has the digits.
fn rise(earlier: Chance, later: Chance) -> f64 {
    if later.p < 0.5 { later.p - earlier.p } else { earlier.q - later.q }
}

/// Time 0, the times asked for, and enough between: from when next to nothing has happened to when all has.
fn cuts(times: &[f64], distributions: &mut impl FnMut(&[f64]) -> Solved<Table>) -> Solved<Vec<f64>> {
    let mut marks: Vec<f64> = times.iter().copied().filter(|&time| time > 0.0 && time.is_finite()).collect();
    let first = marks.iter().copied().reduce(f64::min).unwrap_or(1.0);
    let last = marks.iter().copied().fold(first, f64::max);
    let earlier: Vec<f64> = std::iter::successors(Some(first), |time| Some(time / 50.0).filter(|&time| time > 1e-290))
        .chain([0.0])
        .collect();
    let (table, start) = (distributions(&earlier)?, earlier.len() - 1);
    let is_early = |&at: &usize| table.iter().all(|row| rise(row[start], row[at]) <= 1e-14 * rise(row[start], row[0]));
    marks.extend([first, earlier[(0..start).find(is_early).unwrap_or(0)]]);
    let is_endless = times.contains(&f64::INFINITY);
    let mut end = last;
    while is_endless && end < 1e290 {
        let is_over = |row: &Vec<Chance>| rise(row[0], row[1]) <= (1e-13 * row[1].p.min(row[1].q)).max(1e-40);
        if distributions(&[end, f64::INFINITY])?.iter().all(is_over) {
            break;
        }
        end *= 8.0;
    }
    marks.push(end);
    marks.sort_unstable_by(f64::total_cmp);
    marks.dedup();
    let mut cuts = vec![0.0, marks[0]];
    for ends in marks.windows(2) {
        let width = ends[1].ln() - ends[0].ln();
        let steps = (width / WIDEST).ceil();
        cuts.extend(
            (1..steps as u32).map(|step| (ends[0].ln() + width * f64::from(step) / steps).exp()).chain([ends[1]]),
        );
    }
    cuts.extend(is_endless.then_some(f64::INFINITY));
    Ok(cuts)
}

/// Whether the step up to a point has nearly all of the change that it and the other half of its last halving have.
fn is_abrupt(chances: &[Chance], at: usize) -> bool {
    let change = |at: usize| chances.get(at).map_or(0.0, |&end| rise(chances[at - 1], end).abs());
    change(((at - 1) ^ 1) + 1) < 0.05 * change(at)
}

/// The chance of the order at each point.
///
/// A step leans so far to its end where the order within it is unknown: in the first and last stretches, which are
/// never halved, and where two things are both abrupt.
fn integrate(order: Order, grid: &[f64], table: &Table, lean: f64) -> Vec<Chance> {
    // The chance that a lifetime has ended, at a moment when a condition held.
    let ends_when = |condition: &[Chance], lifetime: &[Chance]| {
        let (mut met, mut missed) = (lifetime[0].p * condition[0].p, lifetime[0].p * condition[0].q);
        let mut chances = vec![Chance { p: met, q: lifetime[0].q + missed }];
        for at in 1..grid.len() {
            let is_end = grid[at - 1] == 0.0 || grid[at].is_infinite();
            let late = if is_end || is_abrupt(lifetime, at) && is_abrupt(condition, at) { lean } else { 0.5 };
            let ended = rise(lifetime[at - 1], lifetime[at]);
            met += ended * (late * condition[at].p + (1.0 - late) * condition[at - 1].p);
            missed += ended * (late * condition[at].q + (1.0 - late) * condition[at - 1].q);
            chances.push(Chance { p: met, q: lifetime[at].q + missed });
        }
        chances
    };
    match order {
        Order::All => table[1..].iter().fold(table[0].clone(), |so_far, next| ends_when(&so_far, next)),
        Order::First => {
            let none_yet = |at: usize| table[1..].iter().fold(Chance::CERTAIN, |all, other| all.and(!other[at]));
            ends_when(&(0..grid.len()).map(none_yet).collect::<Vec<_>>(), &table[0])
        }
    }
}

/// The table with every entry off by up to `noise`, in no pattern that the rule could cancel.
fn shaken(table: &Table, noise: f64) -> Table {
    let shake = |(at, chance): (usize, &Chance)| {
        let factor = 1.0 + noise * (chance.p.min(chance.q).to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 63) as f64;
        if at == 0 { *chance } else { Chance { p: chance.p * factor, q: chance.q * factor } }
    };
    table.iter().map(|row| row.iter().enumerate().map(shake).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::assert_close;

    fn normal(score: f64) -> Chance {
        let below = |score: f64| 0.5 * libm::erfc(-score / std::f64::consts::SQRT_2);
        Chance { p: below(score), q: below(-score) }
    }

    /// Two log-normal lifetimes, of which the second has a median that is later by a factor of `exp(gap)`.
    #[test]
    fn sharp_lifetimes_within_one_step_are_told_apart_or_refused() {
        let mut answered = 0;
        for (median, sigma) in
            (0..8).flat_map(|at| [0.1, 1e-2, 1e-4, 1e-6].map(|sigma| (1e3 + 17.0 * f64::from(at), sigma)))
        {
            let gap = 2.0 * sigma;
            let distributions = |times: &[f64]| {
                let row =
                    |shift: f64| times.iter().map(|time| normal(((time / median).ln() - shift) / sigma)).collect();
                Ok(vec![row(0.0), row(gap)])
            };
            if let Ok(found) = chances(Order::All, &[5e3], [1e-9, 1e-200, 1e-14], distributions) {
                assert_close(found[0].p, normal(std::f64::consts::SQRT_2).p, 1e-9);
                answered += 1;
            }
        }
        assert!(answered >= 8, "{answered}");
    }
}
