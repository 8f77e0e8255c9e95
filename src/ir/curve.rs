//! Chances that are given as formulas of time, as in the Open-PSA Model Exchange Format.

use super::{Function, Life, Real, Relation};
use crate::numeric::Chance;

/// A formula of time. A term's arguments come before it, and the last term is the value.
///
/// With no terms it stands for a probability that the model does not give.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Curve {
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Constant(Real),
    Time,
    /// The arguments are indices of terms.
    Call(Formula, Vec<u32>),
}

/// What a term computes. Truth is 1 and falsehood 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Arithmetic(Function),
    Elementary(Elementary),
    Compare(Relation),
    /// A test, then the values for when it is and is not 0.
    If,
    /// Of rate and time.
    Exponential,
    /// Of the chance of failure on demand, rate, repair rate and time.
    Glm,
    /// Of scale, shape, shift and time.
    Weibull,
    /// Of rate, repair rate (if repair takes time), interval, time of the first test and time.
    PeriodicTest,
}

/// Functions of one number that only Open-PSA has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Elementary {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Log10,
}

impl Life {
    /// Whether the model gives no probability for it, so that only the tree's structure can be analysed.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Life::Curve(curve) if curve.terms.is_empty())
    }
}

impl Curve {
    /// The chance of being failed at `time`, or why there is none.
    pub fn at(&self, time: f64) -> Result<Chance, String> {
        let mut values: Vec<Result<Real, &'static str>> = Vec::with_capacity(self.terms.len());
        for term in &self.terms {
            values.push(match term {
                Term::Constant(value) => Ok(*value),
                Term::Time => Ok(Real::new(time)),
                // The branch that is not taken may have no value.
                Term::Call(Formula::If, inputs) => values[inputs[0] as usize]
                    .and_then(|test| values[inputs[if test.value == 0.0 { 2 } else { 1 }] as usize]),
                Term::Call(formula, inputs) => {
                    let arguments: Result<Vec<Real>, _> = inputs.iter().map(|&input| values[input as usize]).collect();
                    arguments.and_then(|arguments| formula.apply(&arguments))
                }
            });
        }
        let when = || if time.is_finite() { format!("at {time} h") } else { "in the long run".to_owned() };
        match values.pop().ok_or("the model gives it no probability")? {
            Ok(value) if value.is_chance() => Ok(value.chance()),
            Ok(value) => Err(format!("its probability {} is {}, which is not between 0 and 1", when(), value.value)),
            Err(why) => Err(format!("it has no probability {}: {why}", when())),
        }
    }

    /// Whether it is a lifetime's distribution, so that what has failed stays failed.
    pub fn is_lifetime(&self) -> bool {
        // For each term, whether it is known never to be negative and never to fall.
        let mut rising: Vec<bool> = Vec::with_capacity(self.terms.len());
        let constant = |input: &u32| match self.terms[*input as usize] {
            Term::Constant(value) => Some(value.value),
            _ => None,
        };
        for term in &self.terms {
            rising.push(match term {
                Term::Constant(value) => value.value >= 0.0,
                Term::Time => true,
                Term::Call(_, inputs) if !inputs.iter().all(|&input| rising[input as usize]) => false,
                Term::Call(formula, inputs) => match formula {
                    Formula::Exponential => true,
                    Formula::Weibull => inputs[..3].iter().all(|input| constant(input).is_some()),
                    Formula::Glm => constant(&inputs[2]) == Some(0.0),
                    Formula::Arithmetic(Function::Divide | Function::Power) => constant(&inputs[1]).is_some(),
                    Formula::Arithmetic(function) => {
                        matches!(function, Function::Add | Function::Multiply | Function::Min | Function::Max)
                    }
                    _ => false,
                },
            });
        }
        rising.pop().unwrap_or(true)
    }

    /// The times before `end` at which it may jump or bend; `None` if they cannot be told, or are too many.
    pub fn breaks(&self, end: f64) -> Option<Vec<f64>> {
        const MOST_BREAKS: f64 = 1e5;
        let constant = |input: &u32| match self.terms[*input as usize] {
            Term::Constant(value) => Some(value.value),
            _ => None,
        };
        let mut breaks = Vec::new();
        for term in &self.terms {
            let Term::Call(formula, inputs) = term else { continue };
            let is_of_time =
                || inputs.last().is_some_and(|&last| self.terms[last as usize] == Term::Time).then_some(());
            match (formula, &inputs[..]) {
                (Formula::PeriodicTest, [.., interval, first, _]) => {
                    let (interval, first) = is_of_time().and(constant(interval).zip(constant(first)))?;
                    let tests =
                        Some(((end - first) / interval).ceil().max(0.0)).filter(|&tests| tests <= MOST_BREAKS)?;
                    breaks.extend((0..tests as u32).map(|test| first + f64::from(test) * interval));
                }
                (Formula::Weibull, [_, _, shift, _]) => breaks.push(is_of_time().and(constant(shift))?),
                (Formula::Compare(_) | Formula::If, _) => return None,
                (Formula::Arithmetic(Function::Remainder | Function::Floor | Function::Ceil), _) => return None,
                _ => {}
            }
        }
        breaks.retain(|&time| time > 0.0 && time < end);
        Some(breaks)
    }

    /// This curve times a constant.
    pub fn scaled(&self, factor: Real) -> Curve {
        let mut terms = self.terms.clone();
        let last = terms.len() as u32 - 1;
        terms.push(Term::Constant(factor));
        terms.push(Term::Call(Formula::Arithmetic(Function::Multiply), vec![last + 1, last]));
        Curve { terms }
    }
}

impl Formula {
    /// The value for these arguments, whose number must suit the formula, or what is wrong with them.
    pub fn apply(self, arguments: &[Real]) -> Result<Real, &'static str> {
        let is_law = matches!(self, Formula::Exponential | Formula::Glm | Formula::Weibull | Formula::PeriodicTest);
        if is_law && arguments.iter().any(|argument| argument.value < 0.0) {
            return Err("an argument is negative");
        }
        let value = |index: usize| arguments[index].value;
        let result = match self {
            Formula::Arithmetic(function) => Real::apply(function, arguments),
            Formula::Elementary(function) => Real::new(function.apply(value(0))),
            Formula::Compare(relation) => Real::new(f64::from(relation.holds(value(0), value(1)))),
            Formula::If => arguments[if value(0) == 0.0 { 2 } else { 1 }],
            Formula::Exponential => exponential(value(0), value(1)).into(),
            Formula::Glm if !arguments[0].is_chance() => return Err("the chance of failure on demand is above 1"),
            Formula::Glm => repairable(arguments[0].chance(), value(1), value(2), value(3)).into(),
            Formula::Weibull if value(0) == 0.0 || value(1) == 0.0 => return Err("the scale or the shape is 0"),
            Formula::Weibull => Chance::from_hazard(((value(3) - value(2)).max(0.0) / value(0)).powf(value(1))).into(),
            Formula::PeriodicTest => {
                let last = arguments.len() - 1;
                let repair = (last == 4).then(|| value(1));
                tested(value(0), repair, value(last - 2), value(last - 1), value(last))?.into()
            }
        };
        if result.value.is_nan() { Err("the result is not a number") } else { Ok(result) }
    }
}

impl Elementary {
    fn apply(self, x: f64) -> f64 {
        match self {
            Elementary::Sin => x.sin(),
            Elementary::Cos => x.cos(),
            Elementary::Tan => x.tan(),
            Elementary::Asin => x.asin(),
            Elementary::Acos => x.acos(),
            Elementary::Atan => x.atan(),
            Elementary::Sinh => x.sinh(),
            Elementary::Cosh => x.cosh(),
            Elementary::Tanh => x.tanh(),
            Elementary::Log10 => x.log10(),
        }
    }
}

fn exponential(rate: f64, time: f64) -> Chance {
    if rate == 0.0 { Chance::NEVER } else { Chance::from_hazard(rate * time) }
}

/// The two-state chain of failure and repair.
fn repairable(start: Chance, rate: f64, repair: f64, time: f64) -> Chance {
    let total = rate + repair;
    if total == 0.0 {
        return start;
    }
    let mixed = exponential(total, time);
    Chance { p: start.p * mixed.q + rate / total * mixed.p, q: start.q * mixed.q + repair / total * mixed.p }
}

/// A unit whose failures stay hidden until the next test. At a test's own instant the test is still to come.
fn tested(rate: f64, repair: Option<f64>, interval: f64, first: f64, time: f64) -> Result<Chance, &'static str> {
    if interval == 0.0 {
        return Err("the interval between tests is 0");
    }
    if time <= first || rate == 0.0 {
        return Ok(exponential(rate, time));
    }
    if time.is_infinite() {
        return Err("a periodic test never settles");
    }
    let since = Some((time - first) % interval).filter(|&since| since > 0.0).unwrap_or(interval);
    let Some(repair) = repair else { return Ok(exponential(rate, since)) };
    // Just after a test a unit works or is under repair: a two-state chain with one step for each interval.
    let periods = ((time - first - since) / interval).round();
    let (breaks, mends) = (exponential(rate, interval).p, under_repair(rate, repair, interval).q);
    let total = breaks + mends;
    let kept = if total < 1.0 { (periods * (-total).ln_1p()).exp() } else { (1.0 - total).powf(periods) };
    let lost = if total < 1.0 { -(periods * (-total).ln_1p()).exp_m1() } else { 1.0 - kept };
    let start = exponential(rate, first);
    let (down, up) = (start.p * kept + breaks / total * lost, start.q * kept + mends / total * lost);
    let (working, mending) = (exponential(rate, since), under_repair(rate, repair, since));
    Ok(Chance { p: up * working.p + down * mending.p, q: up * working.q + down * mending.q })
}

/// The chance that a unit now under repair is down after `time`: not yet repaired, or failed again.
fn under_repair(rate: f64, repair: f64, time: f64) -> Chance {
    let gap = (repair - rate).abs();
    let spread = if gap == 0.0 { time } else { exponential(gap, time).p / gap };
    let working = repair * spread * exponential(rate.min(repair), time).q;
    if working < 0.5 {
        return Chance { p: 1.0 - working, q: working };
    }
    // Working is likely only if repair is much faster than failure, so `gap` is not small.
    let (failed, repaired) = (exponential(rate, time), exponential(repair, time));
    Chance { p: repaired.q + (repair * failed.p - rate * repaired.p) / gap, q: working }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn law(formula: Formula, constants: &[f64]) -> Curve {
        let mut terms: Vec<Term> = constants.iter().map(|&value| Term::Constant(Real::new(value))).collect();
        terms.push(Term::Time);
        terms.push(Term::Call(formula, (0..terms.len() as u32).collect()));
        Curve { terms }
    }

    fn close(got: f64, expected: f64) {
        assert!((got - expected).abs() <= 1e-12 * expected, "{got} is not {expected}");
    }

    #[test]
    fn both_tails_keep_their_digits() {
        close(law(Formula::Exponential, &[1e-17]).at(1.0).unwrap().p, 1e-17);
        close(law(Formula::Exponential, &[1.0]).at(100.0).unwrap().q, (-100.0_f64).exp());
        close(law(Formula::Glm, &[0.5, 1e-18, 1.0]).at(f64::INFINITY).unwrap().p, 1e-18);
        close(law(Formula::Weibull, &[10.0, 2.0, 5.0]).at(5.5).unwrap().p, -(-0.0025_f64).exp_m1());
    }

    #[test]
    fn a_periodic_test_peaks_at_the_test() {
        let curve = law(Formula::PeriodicTest, &[1e-3, 100.0, 50.0]);
        close(curve.at(250.0).unwrap().q, (-0.1_f64).exp());
        close(curve.at(251.0).unwrap().q, (-0.001_f64).exp());
        assert!(curve.at(f64::INFINITY).is_err());
        assert!(!curve.is_lifetime());
    }

    #[test]
    fn a_periodic_test_with_repair_matches_its_chain() {
        for (rate, repair) in [(0.01_f64, 0.2_f64), (0.2, 0.01)] {
            let (mut up, mut mending) = (1.0, 0.0);
            for span in [5.0, 10.0, 10.0, 10.0, 3.0] {
                let (survives, stays) = ((-rate * span).exp(), (-repair * span).exp());
                up = up * survives + mending * repair / (repair - rate) * (survives - stays);
                mending = 1.0 - up;
            }
            let got = law(Formula::PeriodicTest, &[rate, repair, 10.0, 5.0]).at(38.0).unwrap();
            close(got.p, mending);
            close(got.q, up);
        }
    }

    #[test]
    fn a_share_of_a_lifetime_is_one() {
        assert!(law(Formula::Exponential, &[1e-3]).scaled(Real::new(0.1)).is_lifetime());
        assert!(!law(Formula::Glm, &[0.1, 1e-3, 0.5]).is_lifetime());
    }
}
