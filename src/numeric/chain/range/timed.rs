//! The best value at a time: by strides back from it, and by leaps where those pay.

use super::Search;
use super::backward::Backward;
use super::leap::Leaper;
use crate::budget::Solved;
use crate::numeric::chain::Chain;
use crate::numeric::chain::timed::{MOST_WORK, too_stiff};

/// In expected jumps.
const LONGEST_STRIDE: f64 = 24.0;

impl Search<'_> {
    /// The best mean of `reward` at, or up to, each of `times`, which rise.
    pub(super) fn over_time(self, chain: &Chain, reward: &[f64], times: &[f64], averaged: bool) -> Solved<Vec<f64>> {
        let backward = Backward::new(self, chain, reward, averaged);
        let jumps: Vec<f64> = times.iter().map(|time| (time * backward.rate).min(1e300)).collect();
        let mut values = vec![backward.at_once(); jumps.partition_point(|&jumps| jumps == 0.0)];
        let later = &jumps[values.len()..];
        let found = run(backward, later)?;
        values.extend(found.iter().zip(later).map(|(value, jumps)| if averaged { value / jumps } else { *value }));
        Ok(values)
    }
}

/// The initial state's value at each of `stops`.
fn run(mut backward: Backward, stops: &[f64]) -> Solved<Vec<f64>> {
    let mut found = Vec::with_capacity(stops.len());
    let (Some(mut ahead), Some(&last)) = (stops.first().copied(), stops.last()) else { return Ok(found) };
    let (mut leaper, mut trial, mut work, mut next_look) = (Leaper::default(), LONGEST_STRIDE, 0.0, 256.0);
    loop {
        ahead = leaper.leap(&mut backward, ahead, last - stops[found.len()])?;
        let left = last - stops[found.len()] + ahead;
        let stride = backward.plan(trial.min(left))?;
        while ahead <= stride {
            found.push(backward.peek(ahead));
            let Some(next) = stops.get(found.len()) else { return Ok(found) };
            ahead += next - stops[found.len() - 1];
        }
        work += backward.stride(stride);
        (ahead, trial) = (ahead - stride, (8.0 * stride).min(LONGEST_STRIDE));
        if backward.income.is_none() && last - left > next_look && left > 4.0 * next_look {
            next_look = 2.0 * (last - left);
            if let Some(value) = backward.settled()? {
                found.resize(stops.len(), value);
                return Ok(found);
            }
        }
        if work > MOST_WORK || (work > MOST_WORK / 16.0 && 4.0 * left * backward.chain.size() as f64 > MOST_WORK) {
            return Err(too_stiff(backward.chain, last));
        }
    }
}
