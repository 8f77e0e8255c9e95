//! Lifetimes that have no Markov chain, by their cumulative hazard.

use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{Component, Life};
use crate::numeric::{Chance, bisect};

/// Stands for an infinite hazard, so that differences stay numbers.
const SPENT: f64 = 1e300;

pub(super) fn is_clock(component: &Component) -> bool {
    matches!(component.life, Life::Weibull { .. } | Life::Lognormal { .. } | Life::Curve(_))
}

/// Minus the logarithm of the chance that a unit lasts to an age.
pub(super) fn hazard(component: &Component, age: f64) -> Solved<f64> {
    let failed = match &component.life {
        Life::Weibull { shape, scale } => return Ok((age / scale).powf(*shape).min(SPENT)),
        Life::Lognormal { median, sigma } => {
            let score = (age / median).ln() / (sigma * std::f64::consts::SQRT_2);
            if score > 20.0 {
                return Ok((score * score + (2.0 * score * std::f64::consts::PI.sqrt()).ln()).min(SPENT));
            }
            let tail = 0.5 * libm::erfc(score.abs());
            if score < 0.0 { Chance { p: tail, q: 1.0 - tail } } else { Chance { p: 1.0 - tail, q: tail } }
        }
        Life::Curve(curve) => curve.at(age).map_err(|why| {
            let fault = Diagnostic::new(&solving::BAD_VALUE, format!("`{}` is out of range", component.name.text));
            Stop::fault(fault.at(component.name.span, why))
        })?,
        _ => Chance::NEVER,
    };
    Ok(if failed.p < 0.5 { -(-failed.p).ln_1p() } else { (-failed.q.ln()).min(SPENT) })
}

/// The age, from `young` to `old`, at which the hazard adds up to `wanted`.
pub(super) fn age_at(component: &Component, wanted: f64, young: f64, old: f64) -> f64 {
    match component.life {
        Life::Weibull { shape, scale } => (scale * wanted.powf(shape.recip())).clamp(young, old),
        _ => bisect(young, old, |age| hazard(component, age).is_ok_and(|hazard| hazard >= wanted)),
    }
}
