//! One question to one model, and when its samples are enough.

use super::rounds::{Rounds, Stream};
use super::system::System;
use crate::budget::{Budget, Solved};
use crate::solution::Figure;

/// A figure, and the factor by which its samples fall short of the precision.
pub(super) struct Estimate {
    pub figure: Figure,
    pub shortfall: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Estimate { figure: Figure::exact(value), shortfall: 0.0 }
    }

    /// Of the two `margins`, one shrinks as the root of the samples and one as the samples.
    pub fn judged(figure: Figure, margins: [f64; 2], streams: &[&Stream], precision: f64) -> Self {
        // The precision is relative to the end of the interval that is nearer to 0, and so holds for the true value.
        let allowed = precision * figure.lower.max(-figure.upper).max(0.0);
        let [by_root, by_count] = margins.map(|margin| margin / allowed);
        let root = 0.5 * (by_root + (by_root * by_root + 4.0 * by_count).sqrt());
        let width = if allowed > 0.0 { root * root } else { f64::INFINITY };
        let normality =
            streams.iter().map(|stream| stream.moments.samples_for_normality() / stream.moments.samples as f64);
        let is_empty = streams.iter().any(|stream| stream.moments.hits == 0);
        Estimate { figure, shortfall: if is_empty { f64::INFINITY } else { normality.fold(width, f64::max) } }
    }

    pub fn is_precise(&self) -> bool {
        self.shortfall <= 1.0
    }
}

/// One question to one model.
pub(super) struct Session<'a> {
    pub system: &'a System<'a>,
    pub rounds: Rounds<'a>,
    pub confidence: f64,
    pub precision: f64,
    pub budget: &'a Budget,
}

impl Session<'_> {
    /// Samples until the estimate is precise, the time is up, or `most_in_vain` samples have all scored nothing.
    pub fn refine(
        &mut self,
        stream: &mut Stream,
        most_in_vain: u64,
        share: &Budget,
        estimate: impl Fn(&Stream) -> Estimate,
    ) -> Solved<Estimate> {
        let (mut growth, share) = (1.0, share.share(0.95));
        loop {
            let has_time = self.rounds.extend(stream, growth, &share)?;
            let estimate = estimate(stream);
            if estimate.is_precise() || !has_time || stream.moments.hits == 0 && stream.moments.samples >= most_in_vain
            {
                return Ok(estimate);
            }
            growth = 1.1 * estimate.shortfall;
        }
    }
}
