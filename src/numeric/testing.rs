//! What the unit tests of numerical code share.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Random(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, end: u32) -> u32 {
        (self.0.next_u64() % u64::from(end)) as u32
    }

    /// Uniform between 0 and 1, and neither.
    pub fn unit(&mut self) -> f64 {
        (f64::from(self.0.next_u32()) + 0.5) / 2.0_f64.powi(32)
    }
}

/// Values below any floor of precision count as equal.
#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, relative: f64) {
    let close = found == expected || (found - expected).abs() <= relative * found.abs().min(expected.abs()).max(1e-280);
    assert!(close, "found {found:e}, expected {expected:e}: relative error {:e}", (found / expected - 1.0).abs());
}
