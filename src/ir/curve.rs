//! Chances that are given as formulas of time.

use crate::numeric::Chance;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Curve {}

impl Curve {
    /// The chance of being failed at `time`, or why there is none.
    pub fn at(&self, _time: f64) -> Result<Chance, String> {
        match *self {}
    }

    /// Whether it is a lifetime's distribution, so that what has failed stays failed.
    pub fn is_lifetime(&self) -> bool {
        match *self {}
    }
}
