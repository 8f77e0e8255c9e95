//! A probability that may be known only to lie between two others.

use crate::numeric::Chance;
use crate::solution::{Figure, Kind};

#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    pub kind: Kind,
    pub low: Chance,
    /// The value or the estimate; `low` where there is neither.
    pub middle: Chance,
    pub high: Chance,
}

impl Enclosure {
    pub fn exact(chance: Chance) -> Self {
        Enclosure { kind: Kind::Exact, low: chance, middle: chance, high: chance }
    }

    pub fn between(kind: Kind, [low, high]: [Chance; 2]) -> Self {
        Enclosure { kind, low, middle: low, high }
    }

    /// From a figure for the probability, or for its complement if `complement` is set: that one keeps its digits.
    pub fn of_figure(figure: Figure, complement: bool) -> Self {
        let chance = |p: f64| Chance { p: p.clamp(0.0, 1.0), q: (1.0 - p).clamp(0.0, 1.0) };
        let (low, middle, high) =
            (chance(figure.lower), chance(figure.value.unwrap_or(figure.lower)), chance(figure.upper));
        if complement {
            Enclosure { kind: figure.kind, low: !high, middle: !middle, high: !low }
        } else {
            Enclosure { kind: figure.kind, low, middle, high }
        }
    }

    /// The figure for the probability, or for its complement. Orders that agree to within `tolerance` are no range.
    pub fn figure(self, complement: bool, tolerance: f64) -> Figure {
        let [lower, value, upper] = if complement {
            [self.high.q, self.middle.q, self.low.q]
        } else {
            [self.low.p, self.middle.p, self.high.p]
        }
        .map(|p| p.min(1.0));
        match self.kind {
            Kind::Exact => Figure::exact(value),
            Kind::Range => range([lower, upper], tolerance),
            Kind::Bounds => Figure::bounds(lower, upper),
            Kind::Estimate => Figure::estimate(value, lower, upper),
        }
    }
}

/// The figure for the least and the greatest value over all orders.
pub(super) fn range([lower, upper]: [f64; 2], tolerance: f64) -> Figure {
    if lower == upper || (upper - lower).abs() <= tolerance * lower.abs() {
        return Figure::exact(if lower == upper { lower } else { lower.midpoint(upper) });
    }
    Figure { kind: Kind::Range, value: None, lower, upper }
}
