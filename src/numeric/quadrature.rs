//! Integrals of probabilities over time, by the trapezoidal rule after a double-exponential change of variable
//! (Takahasi and Mori). The integrand is asked for many times at once, as that is what the engines do cheaply.

use crate::budget::{Solved, Stop};

/// How many times the step may be halved.
const MOST_HALVINGS: u32 = 10;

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
    const REACH: f64 = 3.25;
    let mut integrals = vec![0.0; cuts.len().saturating_sub(1)];
    let mut open: Vec<usize> = (0..integrals.len()).collect();
    for halving in 0..=MOST_HALVINGS {
        let step = 0.25 / f64::from(1 << halving);
        let last = (REACH / step) as i32;
        // Each point as its share of the way along, and its weight.
        let points: Vec<(f64, f64)> = (-last..=last)
            .filter(|index| halving == 0 || index % 2 != 0)
            .map(|index| {
                let u = step * f64::from(index);
                let bend = std::f64::consts::FRAC_PI_2 * u.sinh();
                (1.0 / (1.0 + (-2.0 * bend).exp()), step * std::f64::consts::FRAC_PI_4 * u.cosh() / bend.cosh().powi(2))
            })
            .collect();
        let (mut unsettled, mut so_far) = (Vec::new(), 0.0);
        for stretches in open.chunks((1 << 14) / points.len() + 1) {
            let times = |&stretch: &usize| {
                let (start, end) = (cuts[stretch], cuts[stretch + 1]);
                points.iter().map(move |(share, _)| (start + share * (end - start)).max(start.next_up()).min(end))
            };
            let values = function(&stretches.iter().flat_map(times).collect::<Vec<_>>())?;
            for (&stretch, values) in stretches.iter().zip(values.chunks(points.len())) {
                let added: f64 = values.iter().zip(&points).map(|(value, (_, weight))| value * weight).sum();
                let coarse = integrals[stretch];
                integrals[stretch] = coarse / 2.0 + added * (cuts[stretch + 1] - cuts[stretch]);
                // Only sums from the start are wanted, so a stretch needs no more digits than its share of one.
                let allowed = relative * integrals[stretch].max(so_far / integrals.len() as f64);
                so_far += integrals[stretch];
                unsettled.extend((halving == 0 || (integrals[stretch] - coarse).abs() > allowed).then_some(stretch));
            }
        }
        open = unsettled;
        if open.is_empty() {
            return Ok(integrals);
        }
    }
    Err(Stop::imprecise("the average over time has not converged"))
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
}
