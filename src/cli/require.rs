//! Tests of results against a threshold, for a user's own CI.

use crate::import::arithmetic::quantity;
use crate::ir::Relation;
use crate::output::results::Results;
use crate::query::Measure;

const RELATIONS: [(&str, Relation); 4] =
    [("<=", Relation::LessOrEqual), (">=", Relation::GreaterOrEqual), ("<", Relation::Less), (">", Relation::Greater)];

#[derive(Clone, Debug)]
pub(super) struct Requirement {
    pub measure: Measure,
    relation: Relation,
    threshold: f64,
    text: String,
}

impl Requirement {
    pub fn parse(text: &str) -> Result<Requirement, String> {
        let split = RELATIONS.iter().find_map(|&(sign, relation)| Some((text.split_once(sign)?, relation)));
        let ((name, threshold), relation) = split.ok_or("expected a measure, one of < <= > >=, and a number")?;
        let measure = Measure::ALL.into_iter().find(|measure| measure.name() == name.trim());
        let measure = measure.ok_or_else(|| format!("`{}` is not a measure", name.trim()))?;
        let power = match measure {
            Measure::Importance | Measure::Griffith => return Err(format!("`{}` is not one number", measure.name())),
            Measure::Mttf | Measure::MeanDownTime => 1,
            Measure::FailureFrequency => -1,
            _ => 0,
        };
        let threshold = quantity(threshold)?;
        if threshold.power != 0 && threshold.power != power {
            return Err(format!("the unit does not suit `{}`", measure.name()));
        }
        Ok(Requirement { measure, relation, threshold: threshold.number.value, text: text.trim().to_owned() })
    }

    /// A line for each result that is not known to meet this.
    pub fn breaches(&self, results: &Results) -> Vec<String> {
        let entries = results.entries.iter().filter(|entry| entry.answer.measure == self.measure);
        let breaches = entries.filter_map(|entry| {
            let figure = entry.answer.figure;
            let verdict = match [figure.lower, figure.upper].map(|end| self.relation.holds(end, self.threshold)) {
                [true, true] => return None,
                [false, false] => "is not met",
                _ => "is not certain to be met",
            };
            Some(format!("`{}` {verdict}: the {} is {}", self.text, entry.title(&results.swept), entry.value()))
        });
        breaches.collect()
    }
}
