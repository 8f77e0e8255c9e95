//! The measures that are one number, from exact systems.

use super::enclosure::{Enclosure, range};
use super::strategy::Purpose;
use super::system::{Composite, System};
use super::{Found, Planner, scales};
use crate::budget::{Solved, Stop};
use crate::ir::{Life, NodeId};
use crate::numeric::chain;
use crate::numeric::quadrature;
use crate::query::{Engine, Measure};
use crate::solution::{Figure, Kind};

pub(super) fn is_first_passage(measure: Measure) -> bool {
    matches!(measure, Measure::Unreliability | Measure::Reliability | Measure::Mttf)
}

/// Whether a measure is a chance that the top is false.
fn is_complement(measure: Measure) -> bool {
    matches!(measure, Measure::Reliability | Measure::Availability | Measure::IntervalAvailability)
}

impl Planner<'_> {
    /// A measure from the exact engines. Unless `quickly`, single parts may be left to bounds or simulation.
    pub(super) fn by_parts(&mut self, measure: Measure, target: NodeId, times: &[f64], quickly: bool) -> Solved<Found> {
        let exact = Purpose { quickly, ..Purpose::exact(is_first_passage(measure)) };
        let purpose = match measure {
            Measure::Performance => return self.performance(target, times, quickly),
            Measure::FailureFrequency | Measure::MeanDownTime => return self.cycle_measure(measure, target),
            Measure::Mttf | Measure::IntervalAvailability | Measure::IntervalUnavailability => exact,
            _ => Purpose {
                ends_suffice: true,
                may_approximate: !quickly && times.iter().all(|time| time.is_finite()),
                needs_diagram: self.query.approximate_coverage,
                ..exact
            },
        };
        let system = self.system(target, purpose)?;
        let (complement, tolerance) = (is_complement(measure), self.tolerance());
        let averaged = matches!(measure, Measure::IntervalAvailability | Measure::IntervalUnavailability);
        let figures =
            |found: Vec<Enclosure>| found.into_iter().map(|found| found.figure(complement, tolerance)).collect();
        let mut engine = system.engine();
        let figures: Vec<Figure> = match &*system {
            System::Chain(part, _) if measure == Measure::Mttf => {
                let (chain, goal) = (&part.labelled.chain, part.down());
                vec![match part.is_open() {
                    true => range(chain::range::mean_time(chain, &goal, self.precision(1), &self.exact)?, tolerance),
                    false => Figure::exact(chain::mean_time(chain, &goal, self.precision(1), &self.exact)?),
                }]
            }
            System::Chain(part, _) => figures(part.chances(times, averaged, self.precision(1), &self.exact)?),
            System::Composite(composite) if measure == Measure::Mttf => {
                vec![Figure::exact(self.integrate_reliability(composite)?)]
            }
            System::Composite(composite) if averaged => {
                self.average(composite, times, complement)?.into_iter().map(Figure::exact).collect()
            }
            System::Composite(composite) => {
                let (found, weakest) = match self.interpolated(composite, times)? {
                    Some(chances) => (chances.into_iter().map(Enclosure::exact).collect(), None),
                    None => self.enclosures(composite, times, complement)?,
                };
                engine = weakest.unwrap_or(engine);
                let figures = figures(found);
                if !self.query.approximate_coverage {
                    self.judge(&figures, engine == Engine::Simulate);
                }
                figures
            }
        };
        if figures.iter().any(|figure| figure.kind != Kind::Exact) {
            system.warnings().into_iter().for_each(|warning| self.warn(warning));
        }
        Ok(Found::plain(engine, figures))
    }

    /// The MTTF of a composite whose target, once true, stays true.
    fn integrate_reliability(&mut self, composite: &Composite) -> Solved<f64> {
        let ends = self.exact_chances(composite, &[0.0, f64::INFINITY], 0.0)?;
        if ends[1].q > 0.0 || self.long_run_possibilities(composite)?.q > 0.0 {
            return Ok(f64::INFINITY);
        } else if ends[0].q == 0.0 {
            return Ok(0.0);
        }
        let (scales, relative) = (scales::of(composite, self.model)?, self.tolerance() / 2.0);
        let floor = 1e-9 * relative * ends[0].q * scales.shortest / scales.longest;
        quadrature::of_survival(scales, relative, |times| {
            Ok(self.exact_chances(composite, times, floor)?.iter().map(|chance| chance.q).collect())
        })
    }

    /// The mean chance of a composite's target, or of its complement, from 0 to each time.
    fn average(&mut self, composite: &Composite, times: &[f64], complement: bool) -> Solved<Vec<f64>> {
        let end = times.iter().copied().filter(|time| time.is_finite()).fold(0.0, f64::max);
        let mut cuts: Vec<f64> = times.iter().copied().filter(|time| time.is_finite()).chain([0.0]).collect();
        for component in &composite.model.components {
            if let Life::Curve(curve) = &component.life {
                let Some(breaks) = curve.breaks(end) else {
                    let message = format!(
                        "the chance of `{}` jumps too often, or at times that cannot be told, to be averaged",
                        component.name.text
                    );
                    return Err(Stop::unsupported(
                        message,
                        component.name.span,
                        "ask for `--measure unavailability` at many times",
                    ));
                };
                cuts.extend(breaks);
                cuts.sort_unstable_by(f64::total_cmp);
                cuts.dedup();
            }
        }
        cuts.sort_unstable_by(f64::total_cmp);
        cuts.dedup();
        let relative = self.tolerance() / 2.0;
        let mut chances = |times: &[f64]| -> Solved<Vec<f64>> {
            Ok(self
                .exact_chances(composite, times, 0.0)?
                .iter()
                .map(|chance| if complement { chance.q } else { chance.p })
                .collect())
        };
        let mut sums = vec![0.0];
        quadrature::between(&cuts, relative, &mut chances)?
            .iter()
            .for_each(|part| sums.push(sums[sums.len() - 1] + part));
        let mean = |&time: &f64| match cuts.binary_search_by(|cut| cut.total_cmp(&time)) {
            Ok(cut) if time > 0.0 => Ok((sums[cut] / time).min(1.0)),
            _ => Ok(chances(&[time])?[0]),
        };
        times.iter().map(mean).collect()
    }
}
