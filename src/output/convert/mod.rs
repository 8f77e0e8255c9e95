//! Writes a model in any of the three formats, or refuses by name what the format cannot say.

mod expression;
mod galileo;
mod layout;
mod open_psa;
mod plain;
mod rel;

use super::number::round;
use crate::diagnostic::{Diagnostic, files as codes};
use crate::ir::{Component, Life, Model, Real};
use crate::load::Format;
use crate::source::Span;
use crate::syntax::number::{below_one, decimal};

pub(crate) use expression::describe;

/// What the target format lacks, in words that follow "has no", and where the model uses it.
struct Refusal {
    what: String,
    span: Span,
    help: Option<&'static str>,
}

type Converted<T> = Result<T, Refusal>;

fn refuse<T>(what: impl Into<String>, span: Span) -> Converted<T> {
    Err(Refusal { what: what.into(), span, help: None })
}

fn refuse_curve<T>(component: &Component) -> Converted<T> {
    let span = component.name.span;
    if component.life.is_unknown() {
        return refuse("events whose probability is not given", span);
    }
    let help = Some("give one `--time` to write the probability at that time instead");
    Err(Refusal { what: "probabilities that are formulas of time".to_owned(), span, help })
}

/// The model's text in `format`, with any `warnings` of what is left out.
pub(crate) fn convert(
    model: &Model,
    format: Format,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Box<Diagnostic>> {
    let text = check_rates(model).and_then(|()| match format {
        Format::Rel => rel::write(model),
        Format::Galileo => galileo::write(model, warnings),
        Format::OpenPsa => open_psa::write(model, warnings),
    });
    let title = match format {
        Format::Rel => "the .rel language",
        Format::Galileo => "Galileo",
        Format::OpenPsa => "Open-PSA",
    };
    text.map_err(|Refusal { what, span, help }| {
        let diagnostic = Diagnostic::new(&codes::INEXPRESSIBLE, format!("{title} has no {what}"));
        Box::new(Diagnostic { help: help.map(str::to_owned), ..diagnostic.at(span, "this cannot be converted") })
    })
}

/// Replaces each formula of time by its value at `time`.
pub(crate) fn freeze(model: &mut Model, time: f64) -> Result<(), Box<Diagnostic>> {
    for component in &mut model.components {
        if let Life::Curve(curve) = &component.life {
            let fault = |why| {
                let message = format!("`{}` has no probability to write", component.name.text);
                Diagnostic::new(&codes::INEXPRESSIBLE, message).at(component.name.span, why)
            };
            component.life = Life::Probability(curve.at(time).map_err(fault)?.into());
            model.mission = Some(time);
        }
    }
    Ok(())
}

/// Refuses a unit's own rate that no format can spell, as its share in a common-cause group may be.
fn check_rates(model: &Model) -> Converted<()> {
    let is_tiny = |component: &&Component| match component.life {
        Life::Rate(rate) => model.constant(rate).is_some_and(|rate| rate.value.is_subnormal()),
        _ => false,
    };
    model.components.iter().find(is_tiny).map_or(Ok(()), |unit| refuse("rates below 2.3e-308/h", unit.name.span))
}

/// Like [`exact`], without the noise that arithmetic leaves in the last place, as in 1.5000000000000001e-4.
fn number(number: Real) -> String {
    let tidy = round(number.value, 12);
    exact(if (tidy / number.value - 1.0).abs() < 5e-16 { Real { value: tidy, ..number } } else { number })
}

/// Decimal text that reads back with both the number and its distance from 1.
///
/// A chance or the rate of a common cause that is too small to be read back is written as 0.
fn exact(number: Real) -> String {
    if number.value.is_subnormal() {
        return "0".to_owned();
    }
    let short = decimal(number.value);
    let keeps = |read: Real| (read.complement - number.complement).abs() <= 1e-13 * number.complement;
    if !(number.complement > 0.0 && number.complement < 0.5) || Real::parse(&short).is_some_and(keeps) {
        return short;
    }
    below_one(number.complement)
}

/// Sentences on what the text does not keep, for a comment at its head.
fn remarks(model: &Model, keeps_mission: bool) -> Vec<String> {
    let mission =
        model.mission.filter(|_| !keeps_mission).map(|time| format!("The mission time is {} h.", decimal(time)));
    let parameters = model.parameters.iter().map(|each| format!("Written with {} = {}.", each.name.text, each.text));
    mission.into_iter().chain(parameters).map(|remark| one_line(&remark)).collect()
}

fn one_line(text: &str) -> String {
    text.split(|c: char| c.is_whitespace() || c.is_control())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_near_one_keep_their_distance() {
        assert_eq!(number(Real::parse("0.9").unwrap()), "0.9");
        assert_eq!(number(Real::new(2.5e-20).flipped()), "0.999999999999999999975");
        assert_eq!(number(Real::new(1e-7)), "1e-7");
    }
}
