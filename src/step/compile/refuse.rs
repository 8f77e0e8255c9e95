//! What the step function cannot do, refused by name.

use super::super::program::Options;
use crate::budget::{Solved, Stop};
use crate::ir::{Element, Influence, Life, Model, Rule, Start, Target};
use crate::query::Semantics;

/// The most bits of phases and queues that one state may hold.
const MOST_TRACKED_UNITS: u64 = 1 << 16;

pub(super) fn check(model: &Model, graph: &Influence, options: Options) -> Solved<()> {
    for class in model.component_ids() {
        let component = &model[class];
        let (name, span) = (&component.name.text, component.name.span);
        let no_chain = |kind: &str| {
            let message = format!("`{name}` has {kind}, which no Markov chain can follow");
            Err(Stop::unsupported(
                message,
                span,
                "use `--engine simulate`, or `--engine bdd` if it is independent of all else",
            ))
        };
        match &component.life {
            Life::Curve(curve) if !curve.is_lifetime() => {
                let message = format!(
                    "the chance of `{name}` is a formula that tells how likely it is to be failed, but not when it fails"
                );
                return Err(Stop::unsupported(
                    message,
                    span,
                    "ask for `--measure unavailability`, with `--engine auto` or `bdd`",
                ));
            }
            Life::Weibull { .. } if !options.clocks => return no_chain("a Weibull lifetime"),
            Life::Lognormal { .. } if !options.clocks => return no_chain("a log-normal lifetime"),
            Life::Curve(_) if !options.clocks => return no_chain("a lifetime given by a formula"),
            Life::Erlang { phases, .. } if u64::from(component.count.max(*phases / 16)) > MOST_TRACKED_UNITS => {
                return Err(Stop::limit(format!("`{name}` has too many units or phases to follow one by one")));
            }
            Life::Phases(_) if u64::from(component.count) > MOST_TRACKED_UNITS => {
                return Err(Stop::limit(format!("`{name}` has too many units to follow one by one")));
            }
            Life::Probability(_) if model.is_imperfect(component.coverage) => {
                let mut needs = graph.needs_of(Element::Component(class));
                if needs.any(|need| matches!(need, Element::Restriction(_) | Element::Inhibition(_))) {
                    let message =
                        format!("`{name}` can fail uncovered at time 0, but may also be held back from failing");
                    return Err(Stop::unsupported(
                        message,
                        span,
                        "give it a rate, or take it out of the `seq`, `mutex` or `inhibit`",
                    ));
                }
            }
            _ => {}
        }
    }
    for crew in model.crews.iter().filter(|crew| crew.policy == crate::ir::Policy::Fcfs) {
        if crew.members.iter().map(|&class| u64::from(model[class].count)).sum::<u64>() > MOST_TRACKED_UNITS {
            return Err(Stop::limit(format!("the queue of `{}` has too many units to follow", crew.name.text)));
        }
    }
    if let Some(machine) = model.machines.iter().find(|machine| matches!(machine.start, Start::Given { .. })) {
        return Err(Stop::unsupported(
            "a part that is solved apart has no steps",
            machine.name.span,
            "use `--engine auto`",
        ));
    }
    if options.semantics == Semantics::Interleaved {
        check_interleaved(model)?;
    }
    Ok(())
}

fn check_interleaved(model: &Model) -> Solved<()> {
    for restriction in &model.restrictions {
        let (allowed, message): (fn(Target) -> bool, _) = match restriction.rule {
            Rule::Sequence => (|target| matches!(target, Target::Component(_)), "`seq` takes only components"),
            Rule::Mutex => (|_| true, "`mutex` takes only components and named gates"),
        };
        if !restriction.inputs.iter().all(|&input| model.as_target(input).is_some_and(allowed)) {
            let message = format!("under `interleaved` semantics, {message}");
            return Err(Stop::unsupported(message, restriction.span, "use `--semantics settled`"));
        }
    }
    Ok(())
}
