//! Components that make no difference.

use super::SHOWN;
use crate::diagnostic::{Code, Diagnostic, structure};
use crate::ir::{ComponentId, Element, Influence, Life, Model};

/// Warns of components that are unused or can never fail.
pub(super) fn idle(model: &Model, graph: &Influence) -> Vec<Diagnostic> {
    let measurable = model.gates.iter().chain(&model.performances).map(|named| named.node.index());
    let used = graph.needs.reach(measurable.chain(graph.uncovering(model)));
    let declared = model.component_ids().filter(|&class| !model[class].common_cause);
    let (mut sound, unused): (Vec<_>, Vec<_>) =
        declared.partition(|&class| used[graph.index(Element::Component(class))]);
    sound.retain(|&class| !can_fail(model, graph, class));
    let mut warnings = warn(model, &sound, &structure::NEVER_FAILS, ["can never fail"; 2], "nothing makes it fail");
    if !model.tops.is_empty() || !model.performances.is_empty() {
        warnings.extend(warn(model, &unused, &structure::UNUSED, ["is unused", "are unused"], "nothing depends on it"));
    }
    warnings
}

fn can_fail(model: &Model, graph: &Influence, class: ComponentId) -> bool {
    let by_itself = match &model[class].life {
        Life::Never => false,
        Life::Rate(rate) => model.constant(*rate).is_none_or(|rate| rate.value > 0.0),
        Life::Probability(chance) => chance.value > 0.0,
        Life::Erlang { rate, .. } => *rate > 0.0,
        _ => true,
    };
    let is_cause = |need| matches!(need, Element::Dependency(_) | Element::Bag(_) | Element::Component(_));
    by_itself || graph.needs_of(Element::Component(class)).any(is_cause)
}

/// A warning for each class, or one for all if there are many. `says` is the singular and the plural.
fn warn(model: &Model, classes: &[ComponentId], code: &'static Code, says: [&str; 2], why: &str) -> Vec<Diagnostic> {
    let names = classes.iter().map(|&class| &model[class].name);
    if classes.len() <= SHOWN {
        return names
            .map(|name| Diagnostic::new(code, format!("`{}` {}", name.text, says[0])).at(name.span, why))
            .collect();
    }
    let listed: Vec<String> = names.take(SHOWN).map(|name| format!("`{}`", name.text)).collect();
    let message = format!("{} and {} more {}", listed.join(", "), classes.len() - SHOWN, says[1]);
    vec![Diagnostic::new(code, message).at(model[classes[0]].name.span, why)]
}
