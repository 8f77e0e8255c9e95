//! A probability carried together with its complement.

/// `p` and `q = 1 - p`, each to full relative accuracy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Chance {
    pub p: f64,
    pub q: f64,
}

impl Chance {
    pub const NEVER: Chance = Chance { p: 0.0, q: 1.0 };
    pub const CERTAIN: Chance = Chance { p: 1.0, q: 0.0 };

    /// A chance below this may have lost digits to underflow, so nothing is divided by it.
    pub const LEAST: f64 = 1e-290;

    /// The chance of both of two independent things.
    #[inline]
    pub fn and(self, other: Chance) -> Self {
        Chance { p: self.p * other.p, q: self.q + self.p * other.q }
    }

    /// The chance of an event by the time that its hazard adds up to `hazard`.
    pub fn from_hazard(hazard: f64) -> Self {
        Chance { p: -(-hazard).exp_m1(), q: (-hazard).exp() }
    }

    /// The chance of each number of successes in `trials`, by ratios outwards from the likeliest.
    pub fn binomial(self, trials: u32) -> Vec<f64> {
        let (trials, odds) = (trials as usize, self.p / self.q);
        let mode = (((trials + 1) as f64 * self.p) as usize).min(trials);
        let mut weights = vec![0.0; trials + 1];
        weights[mode] = 1.0;
        for count in mode..trials {
            weights[count + 1] = weights[count] * odds * (trials - count) as f64 / (count + 1) as f64;
        }
        for count in (0..mode).rev() {
            weights[count] = weights[count + 1] / odds * (count + 1) as f64 / (trials - count) as f64;
        }
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / total).collect()
    }
}

impl std::ops::Not for Chance {
    type Output = Chance;

    fn not(self) -> Chance {
        Chance { p: self.q, q: self.p }
    }
}
