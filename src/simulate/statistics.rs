//! Means of scores, and their confidence intervals.

use crate::numeric::bisect;

/// Cochran's rule: a mean is close to normal once there are this many samples times the square of their skewness.
const COCHRAN: f64 = 25.0;

/// Sums of the powers of some scores.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    pub samples: u64,
    /// How many scores were not 0.
    pub hits: u64,
    /// The greatest size of a score. The sums are in this unit, so that no power leaves the range of a number.
    unit: f64,
    sums: [f64; 3],
    magnitude: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, score: f64) {
        let (hits, sign) = (u64::from(score != 0.0), score.signum());
        self.merge(Moments { samples: 1, hits, unit: score.abs(), sums: [sign, 1.0, sign], magnitude: 1.0 });
    }

    #[inline]
    pub fn merge(&mut self, mut other: Moments) {
        if other.unit > self.unit || other.unit.is_nan() {
            std::mem::swap(self, &mut other);
        }
        self.samples += other.samples;
        self.hits += other.hits;
        if other.unit > 0.0 && self.unit.is_finite() {
            let ratio = other.unit / self.unit;
            self.magnitude += ratio * other.magnitude;
            (0..3).for_each(|power| self.sums[power] += ratio.powi(power as i32 + 1) * other.sums[power]);
        }
    }

    pub fn mean(&self) -> f64 {
        self.unit * (self.sums[0] / self.samples as f64)
    }

    /// Whether the margin is as large as the mean size of a score. A few weighted scores then make up the mean, and
    /// say nothing of how large those not yet seen may be.
    pub fn is_vague(&self, confidence: f64) -> bool {
        self.margins(confidence).iter().sum::<f64>() >= self.unit * (self.magnitude / self.samples as f64)
    }

    /// In units.
    fn variance(&self) -> f64 {
        let samples = self.samples as f64;
        ((self.sums[1] - self.sums[0].powi(2) / samples) / (samples - 1.0).max(1.0)).max(0.0)
    }

    /// How many samples it takes before the normal approximation can be trusted.
    pub fn samples_for_normality(&self) -> f64 {
        let (samples, variance) = (self.samples as f64, self.variance());
        let mean = self.sums[0] / samples;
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
        let normal = normal_quantile(confidence) * few_samples * (self.variance() / samples).sqrt();
        [normal, typical * unseen(confidence) / samples].map(|margin| margin * self.unit)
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
    fn margins_scale_with_the_scores() {
        let margins = |scale: f64| {
            let mut moments = Moments::default();
            (0..1000).for_each(|sample| moments.add(scale * f64::from(sample % 7)));
            moments.margins(0.95)[0] / moments.mean()
        };
        assert_close(margins(1e-250), margins(1.0), 1e-12);
        assert_close(margins(1e250), margins(1.0), 1e-12);
    }

    #[test]
    fn a_few_hits_are_not_yet_normal() {
        let mut moments = Moments::default();
        (0..1000).for_each(|sample| moments.add(f64::from(sample < 5)));
        assert!(moments.samples_for_normality() > 4000.0);
    }
}
