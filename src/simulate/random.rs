//! Random numbers in streams that depend only on the seed and on their place in the work, never on a thread.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(super) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64, place: [u64; 2]) -> Self {
        let mix = |key: u64, part: u64| Xoshiro256PlusPlus::seed_from_u64(key).next_u64() ^ part;
        Random(Xoshiro256PlusPlus::seed_from_u64(place.into_iter().fold(seed, mix)))
    }

    /// Uniform between 0 and 1, and neither.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Exponential, with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        -self.unit().ln()
    }

    pub fn below(&mut self, end: usize) -> usize {
        ((self.unit() * end as f64) as usize).min(end - 1)
    }

    /// An index, with a chance in proportion to its weight. `total`, their sum, is positive.
    #[inline]
    pub fn pick(&mut self, weights: &[f64], total: f64) -> usize {
        let (mut left, mut last) = (self.unit() * total, 0);
        for (index, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            (left, last) = (left - weight, index);
            if left < 0.0 {
                break;
            }
        }
        last
    }
}
