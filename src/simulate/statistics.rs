//! Means of scores, and their confidence intervals.

/// Cochran's rule: a mean is close to normal once there are this many samples times the square of their skewness.
const COCHRAN: f64 = 25.0;

/// Sums of the powers of some scores.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    pub samples: u64,
    /// How many scores were not 0.
    pub hits: u64,
    sums: [f64; 3],
    magnitude: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, score: f64) {
        let hits = u64::from(score != 0.0);
        self.merge(Moments { samples: 1, hits, sums: [score, score.powi(2), score.powi(3)], magnitude: score.abs() });
    }

    #[inline]
    pub fn merge(&mut self, other: Moments) {
        self.samples += other.samples;
        self.hits += other.hits;
        self.magnitude += other.magnitude;
        (0..3).for_each(|power| self.sums[power] += other.sums[power]);
    }

    pub fn mean(&self) -> f64 {
        self.sums[0] / self.samples as f64
    }

    fn variance(&self) -> f64 {
        let samples = self.samples as f64;
        ((self.sums[1] - self.sums[0] * self.mean()) / (samples - 1.0).max(1.0)).max(0.0)
    }

    /// How many samples it takes before the normal approximation can be trusted.
    pub fn samples_for_normality(&self) -> f64 {
        let (mean, variance, samples) = (self.mean(), self.variance(), self.samples as f64);
        let third = self.sums[2] / samples - 3.0 * mean * variance - mean.powi(3);
        // Scores that are all but equal have a skewness that is noise, and too small a spread for it to matter.
        let spread = variance.max(0.01 * mean * mean);
        if spread > 0.0 { COCHRAN * third * third / spread.powi(3) } else { 0.0 }
    }

    /// The half-width of the interval, as its two terms: the normal one, and one for outcomes too rare to be seen yet.
    pub fn margins(&self, confidence: f64) -> [f64; 2] {
        let samples = self.samples as f64;
        let typical = self.magnitude / self.hits.max(1) as f64;
        // A run that is cut short cannot lean on the normal law as hard.
        let few_samples = (1.0 + 30.0 / samples).max((self.samples_for_normality() / samples).sqrt());
        [
            normal_quantile(confidence) * few_samples * (self.variance() / samples).sqrt(),
            typical * unseen(confidence) / samples,
        ]
    }
}

/// The greatest mean number of occurrences that fits having seen none.
pub(super) fn unseen(confidence: f64) -> f64 {
    -(0.5 * (1.0 - confidence)).ln()
}

/// How many standard deviations either way hold this much of a normal distribution.
fn normal_quantile(confidence: f64) -> f64 {
    let outside = |z: f64| libm::erfc(z / std::f64::consts::SQRT_2);
    bisect(0.0, 40.0, |z| outside(z) < 1.0 - confidence)
}

/// Where `is_past` turns true between `low` and `high`.
pub(super) fn bisect(mut low: f64, mut high: f64, mut is_past: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..52 {
        let middle = 0.5 * (low + high);
        if is_past(middle) { high = middle } else { low = middle }
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::testing::assert_close;

    #[test]
    fn quantiles_match_the_tables() {
        assert_close(normal_quantile(0.95), 1.959963984540, 1e-10);
        assert_close(normal_quantile(0.9999), 3.890591886413, 1e-10);
    }

    #[test]
    fn equal_scores_still_leave_a_margin() {
        let mut moments = Moments::default();
        (0..1000).for_each(|_| moments.add(0.5));
        let [normal, rare] = moments.margins(0.95);
        assert_eq!(normal, 0.0);
        assert_close(rare, 0.5 * 40f64.ln() / 1000.0, 1e-12);
    }

    #[test]
    fn a_few_hits_are_not_yet_normal() {
        let mut moments = Moments::default();
        (0..1000).for_each(|sample| moments.add(f64::from(sample < 5)));
        assert!(moments.samples_for_normality() > 4000.0);
    }
}
