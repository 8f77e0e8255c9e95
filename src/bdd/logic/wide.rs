//! Numbers of about 32 digits, as unevaluated sums of two floats (Dekker, 1971).

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug)]
pub(super) struct Wide(f64, f64);

impl Wide {
    /// `a + b` with its rounding error.
    fn sum(a: f64, b: f64) -> Wide {
        let sum = a + b;
        let from_b = sum - a;
        Wide(sum, (a - (sum - from_b)) + (b - from_b))
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Wide {
        Wide(value, 0.0)
    }
}

impl From<Wide> for f64 {
    fn from(value: Wide) -> f64 {
        value.0
    }
}

impl Add for Wide {
    type Output = Wide;

    fn add(self, other: Wide) -> Wide {
        let Wide(sum, error) = Wide::sum(self.0, other.0);
        Wide::sum(sum, error + (self.1 + other.1))
    }
}

impl Sub for Wide {
    type Output = Wide;

    fn sub(self, other: Wide) -> Wide {
        self + Wide(-other.0, -other.1)
    }
}

impl Mul for Wide {
    type Output = Wide;

    fn mul(self, other: Wide) -> Wide {
        let product = self.0 * other.0;
        Wide::sum(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }
}
