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

    /// The chance of an event by the time that its hazard adds up to `hazard`.
    pub fn from_hazard(hazard: f64) -> Self {
        Chance { p: -(-hazard).exp_m1(), q: (-hazard).exp() }
    }
}

impl std::ops::Not for Chance {
    type Output = Chance;

    fn not(self) -> Chance {
        Chance { p: self.q, q: self.p }
    }
}
