//! Distributions of the time to failure.

use std::rc::Rc;
use std::sync::Arc;

use super::builtin::Law;
use super::limits::MAX_STATES;
use super::value::{Operand, PLAIN, RATE, TIME, Value};
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::checking;
use crate::ir::{Life, Op, PhaseMove, PhaseType, Real};
use crate::source::Span;
use crate::syntax::ast::Move;

/// How many phases the moves mention.
fn phases(moves: &[PhaseMove]) -> u32 {
    moves.iter().map(|step| step.from.max(step.to.unwrap_or(0)) + 1).max().unwrap_or(1)
}

impl Elaborator<'_> {
    pub(super) fn lifetime(&mut self, law: Law, given: &[Option<Operand>], span: Span) -> Checked<Value> {
        let life = match (law, given) {
            (Law::Exponential, [Some(rate)]) => self.constant_rate(rate)?,
            (Law::Erlang, [Some(phases), Some(rate)]) => match (
                self.integer_in(phases, "the number of phases", 1..=MAX_STATES)?,
                self.not_negative(rate, "a rate", RATE)?,
            ) {
                (1, _) | (_, 0.0) => self.constant_rate(rate)?,
                (phases, rate) => Life::Erlang { phases, rate },
            },
            (Law::Weibull, [Some(shape), Some(scale)]) => Life::Weibull {
                shape: self.positive(shape, "the shape", PLAIN)?,
                scale: self.positive(scale, "the scale", TIME)?,
            },
            (Law::Lognormal, [Some(median), Some(sigma)]) => Life::Lognormal {
                median: self.positive(median, "the median", TIME)?,
                sigma: self.positive(sigma, "sigma", PLAIN)?,
            },
            (Law::PhaseType, [Some(active), dormant, wake]) => {
                Life::Phases(Arc::new(self.phase_type(active, dormant.as_ref(), wake.as_ref(), span)?))
            }
            _ => return Err(Failed),
        };
        Ok(Value::Lifetime(Rc::new(life)))
    }

    fn constant_rate(&mut self, rate: &Operand) -> Checked<Life> {
        let value = self.not_negative(rate, "a rate", RATE)?;
        Ok(Life::Rate(self.node(Op::Number(Real::new(value)), rate.span)))
    }

    #[inline(never)]
    pub(super) fn phase_move(&mut self, [from, to, rate]: Move) -> Checked<Value> {
        let (from, to) = self.ends([from, to], "a phase", MAX_STATES, "failed")?;
        let rate = self.operand(rate)?;
        Ok(Value::Move(PhaseMove { from, to, rate: self.not_negative(&rate, "a rate", RATE)? }))
    }

    fn items(&mut self, list: &Operand) -> Checked<Vec<Operand>> {
        let mut items = Vec::new();
        self.flatten(list.clone(), &mut items)?;
        self.usage.add_bytes(size_of::<PhaseMove>() * items.len());
        Ok(items)
    }

    fn phase_moves(&mut self, list: &Operand) -> Checked<Vec<PhaseMove>> {
        let items = self.items(list)?;
        self.each_checked(&items, |this, item| match item.value {
            Value::Move(step) => Ok(step),
            _ => Err(this.wrong_type("a move such as `1 -> failed at 2/h`", item)),
        })
    }

    fn phase_type(
        &mut self,
        active: &Operand,
        dormant: Option<&Operand>,
        wake: Option<&Operand>,
        span: Span,
    ) -> Checked<PhaseType> {
        let mut active = self.phase_moves(active)?;
        let mut sleeping = dormant.map_or(Ok(Vec::new()), |dormant| self.phase_moves(dormant))?;
        let (count, sleeping_count) = (phases(&active), phases(&sleeping));
        let wake = match (dormant, wake) {
            (None, None) => Vec::new(),
            (None, Some(wake)) => {
                return Err(self.error(
                    &checking::BAD_ARGUMENTS,
                    "`wake` needs `dormant` moves",
                    wake.span,
                    "nothing to wake from",
                ));
            }
            (Some(_), None) if sleeping_count <= count => (0..sleeping_count).collect(),
            (Some(_), wake) => {
                let items = wake.map_or(Ok(Vec::new()), |wake| self.items(wake))?;
                if items.len() != sleeping_count as usize {
                    let message =
                        format!("`wake` needs an active phase for each of the {sleeping_count} dormant phases");
                    return Err(self.error(
                        &checking::BAD_VALUE,
                        message,
                        wake.map_or(span, |wake| wake.span),
                        &format!("it has {}", items.len()),
                    ));
                }
                self.each_checked(&items, |this, phase| Ok(this.integer_in(phase, "an active phase", 1..=count)? - 1))?
            }
        };
        active.retain(|step| step.rate > 0.0);
        sleeping.retain(|step| step.rate > 0.0);
        Ok(PhaseType { phases: count, active, wake, dormant: sleeping })
    }
}
