//! Integrals of probabilities over time, by the trapezoidal rule after a double-exponential change of variable
//! (Takahasi and Mori). The integrand is asked for many times at once, as that is what the engines do cheaply.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use crate::budget::{Solved, Stop};

/// How many times the step may be halved.
const MOST_HALVINGS: u32 = 10;

/// How far the new variable runs: to within 3e-18 of a stretch from its end, and to within 1e-214.
const NEAR: f64 = 3.25;
const DEEP: f64 = 5.75;

/// The times over which a survival function changes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    /// Little happens well before this.
    pub shortest: f64,
    /// No state of the model has a mean remaining life, where that is finite, longer than this.
    pub longest: f64,
}

/// The integral from 0 to infinity of a function that falls from at most 1 to 0.
pub(crate) fn of_survival(
    scales: Scales,
    relative: f64,
    mut survival: impl FnMut(&[f64]) -> Solved<Vec<f64>>,
) -> Solved<f64> {
    const FIRST: f64 = -4.0;
    const STEP: f64 = 0.5;
    let time = |u: f64| scales.shortest * (u - (-u).exp()).exp();
    // The sum of the terms at some points, with the last time and the survival then.
    let mut terms = |points: Vec<f64>| -> Solved<(f64, f64, f64)> {
        let times: Vec<f64> = points.iter().map(|&u| time(u)).collect();
        let values = survival(&times)?;
        let sum =
            points.iter().zip(&times).zip(&values).map(|((u, time), value)| value * time * (1.0 + (-u).exp())).sum();
        Ok((sum, times[times.len() - 1], values[values.len() - 1]))
    };
    let (mut sum, mut steps) = (0.0, 0);
    loop {
        let batch = if steps == 0 { 16 } else { 4 };
        let (more, end, left) = terms((steps..steps + batch).map(|step| FIRST + STEP * f64::from(step)).collect())?;
        (sum, steps) = (sum + more, steps + batch);
        if left * scales.longest.max(100.0 * end) <= 1e-3 * relative * STEP * sum {
            break;
        } else if end > 1e290 {
            return Err(Stop::imprecise("the reliability falls too slowly for its integral to be found"));
        }
    }
    let (mut step, mut gaps) = (STEP, steps - 1);
    for halving in 1..=MOST_HALVINGS {
        let coarse = step * sum;
        sum += terms((0..gaps).map(|gap| FIRST + step * (f64::from(gap) + 0.5)).collect())?.0;
        (step, gaps) = (step / 2.0, 2 * gaps);
        if halving > 1 && (step * sum - coarse).abs() <= relative * coarse {
            return Ok(step * sum);
        }
    }
    Err(Stop::imprecise("the integral of the reliability has not converged"))
}

/// The integral over each stretch between neighbouring `cuts` of a function that is smooth within each, and not negative.
pub(crate) fn between(
    cuts: &[f64],
    relative: f64,
    mut function: impl FnMut(&[f64]) -> Solved<Vec<f64>>,
) -> Solved<Vec<f64>> {
    let mut integrals = vec![0.0; cuts.len().saturating_sub(1)];
    let mut open: Vec<usize> = (0..integrals.len()).collect();
    // A stretch that spans decades may hold all of its integral, or a bump of it, in a thin layer at its start.
    let is_wide = |stretch: usize| cuts[stretch + 1] > 16.0 * cuts[stretch];
    for halving in 0..=MOST_HALVINGS {
        let rules = [NEAR, DEEP].map(|reach| new_points(reach, halving));
        let points = |stretch: usize| &rules[usize::from(is_wide(stretch))];
        let (mut unsettled, mut so_far) = (Vec::new(), 0.0);
        for stretches in open.chunks((1 << 14) / rules[0].len() + 1) {
            let times = |&stretch: &usize| {
                let (start, end) = (cuts[stretch], cuts[stretch + 1]);
                let time = move |(share, _): &(f64, f64)| (start + share * (end - start)).max(start.next_up()).min(end);
                points(stretch).iter().map(time)
            };
            let mut values = function(&stretches.iter().flat_map(times).collect::<Vec<_>>())?.into_iter();
            for &stretch in stretches {
                let added: f64 = points(stretch).iter().zip(&mut values).map(|((_, weight), it)| weight * it).sum();
                let coarse = integrals[stretch];
                integrals[stretch] = coarse / 2.0 + added * (cuts[stretch + 1] - cuts[stretch]);
                // Only sums from the start are wanted, so a stretch needs no more digits than its share of one.
                let allowed = relative * integrals[stretch].max(so_far / integrals.len() as f64);
                so_far += integrals[stretch];
                let is_coarse = halving < if is_wide(stretch) { 3 } else { 1 };
                unsettled.extend((is_coarse || (integrals[stretch] - coarse).abs() > allowed).then_some(stretch));
            }
        }
        open = unsettled;
        if open.is_empty() {
            return Ok(integrals);
        }
    }
    Err(Stop::imprecise("the average over time has not converged"))
}

/// The points that a halving adds, each as its share of the way along a stretch and its weight.
fn new_points(reach: f64, halving: u32) -> Vec<(f64, f64)> {
    let step = 0.25 / f64::from(1 << halving);
    let indices = -((reach / step) as i32)..=(NEAR / step) as i32;
    let point = |index: i32| {
        let u = step * f64::from(index);
        let bend = FRAC_PI_2 * u.sinh();
        (1.0 / (1.0 + (-2.0 * bend).exp()), step * FRAC_PI_4 * u.cosh() / bend.cosh().powi(2))
    };
    indices.filter(|index| halving == 0 || index % 2 != 0).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::assert_close;

    fn each(function: impl Fn(f64) -> f64) -> impl FnMut(&[f64]) -> Solved<Vec<f64>> {
        move |times| Ok(times.iter().map(|&time| function(time)).collect())
    }

    #[test]
    fn a_rare_slow_tail_counts() {
        let survival = each(|time| (1.0 - 1e-15) * (-time).exp() + 1e-15 * (-time * 1e-18).exp());
        assert_close(of_survival(Scales { shortest: 1.0, longest: 1e20 }, 1e-10, survival).unwrap(), 1001.0, 1e-11);
    }

    #[test]
    fn a_sharp_drop_is_resolved() {
        let mean =
            of_survival(Scales { shortest: 1.0, longest: 1e3 }, 1e-10, each(|time| (-(time / 7.0).powi(40)).exp()));
        assert_close(mean.unwrap(), 7.0 * libm::tgamma(1.025), 1e-11);
    }

    #[test]
    fn a_thin_layer_at_the_start_counts() {
        let parts = between(&[0.0, 1e6, 3e6], 1e-10, each(|time| -(-time).exp_m1())).unwrap();
        assert_close(parts[0], 1e6 - 1.0, 1e-11);
        assert_close(parts[1], 2e6, 1e-11);
    }

    #[test]
    fn a_thin_layer_may_hold_the_whole_integral() {
        for end in [1e6, 1e9, 1e13, 1e21, 1e60] {
            assert_close(between(&[0.0, end], 1e-10, each(|time| (-time).exp())).unwrap()[0], 1.0, 1e-11);
        }
    }

    #[test]
    fn an_early_bump_counts_beside_a_long_plateau() {
        for end in (0..200).map(|step| 1e4 * 1.1_f64.powi(step)) {
            let function = each(|time| 1e7 / end + time.powi(4) * (-time).exp() / 24.0);
            assert_close(between(&[0.0, end], 5e-10, function).unwrap()[0], 1e7 + 1.0, 5e-10);
        }
    }
}
