//! Expands a common-cause group into its causes, with the four models of the Open-PSA Model Exchange Format.
//!
//! Each subset of k members has a cause of its own, with a share of a member's rate or probability that
//! depends only on k. The members keep the share for k = 1.

use std::sync::Arc;

use super::{Builder, Component, ComponentId, Dependency, FailureBag, Function, Life, Name, NodeId, Op, Real, Target};
use crate::source::Span;

/// The most causes that one group may have: enough for all subsets of 16 members.
const MAX_CAUSES: usize = 1 << 16;
/// How far phi factors may be from adding up to 1.
const PHI_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scheme {
    /// One factor: the share of failures that take all members.
    Beta,
    /// Multiple Greek letters, from level 2.
    Mgl,
    /// From level 1, in the non-staggered form.
    Alpha,
    /// From level 1.
    Phi,
}

pub(crate) struct Group {
    pub name: Name,
    /// Their `life` must be set, and be the same for all.
    pub members: Vec<ComponentId>,
    pub scheme: Scheme,
    pub factors: Vec<Real>,
}

/// Adds the group's causes and leaves each member its independent share, or says what is wrong with the group.
pub(crate) fn expand(builder: &mut Builder, group: &Group) -> Result<(), String> {
    let units: u64 = group.members.iter().map(|&member| u64::from(builder[member].count)).sum();
    if units < 2 {
        return Err("a common-cause group needs at least two units".to_owned());
    }
    let life = common_life(builder, &group.members)?;
    let shares = shares(group, units)?;
    let span = group.name.span;
    let own = scaled(builder, &life, shares.own, span);
    for &member in &group.members {
        builder[member].life = own.clone();
    }
    if shares.all.value > 0.0 {
        let share = scaled(builder, &life, shares.all, span);
        let all = group.members.iter().map(|&member| (member, builder[member].count)).collect();
        add_cause(builder, format!("{}[*]", group.name.text), all, share, span);
    }
    let Some(&(largest, _)) = shares.some.last() else { return Ok(()) };
    let has_classes = units > group.members.len() as u64;
    for units in selections(builder, &group.members, largest)? {
        let size: u32 = units.iter().map(|&(_, units)| units).sum();
        let share = match (&life, shares.some.iter().find(|&&(level, _)| level == size)) {
            (&Life::Rate(rate), _) if has_classes => Life::Rate(class_rate(builder, group, &shares, &units, rate)),
            _ if has_classes => return Err(CLASSES_NEED_RATES.to_owned()),
            (_, Some(&(_, share))) => scaled(builder, &life, share, span),
            (_, None) => continue,
        };
        add_cause(builder, cause_name(builder, group, &units), units, share, span);
    }
    Ok(())
}

const CLASSES_NEED_RATES: &str = "with fixed probabilities, only the beta model can take a class of several units; \
declare the units as a family of components";

fn common_life(builder: &Builder, members: &[ComponentId]) -> Result<Life, String> {
    let mut sorted = members.to_vec();
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(format!("`{}` is listed twice", builder[pair[0]].name.text));
    }
    let near = |a: Real, b: Real| (a.value - b.value).abs() <= 1e-12 * a.value.abs();
    let first = &builder[members[0]];
    for member in members.iter().map(|&member| &builder[member]) {
        let same = match (&first.life, &member.life) {
            (&Life::Rate(a), &Life::Rate(b)) => {
                a == b || builder.constant(a).zip(builder.constant(b)).is_some_and(|(a, b)| near(a, b))
            }
            (&Life::Probability(a), &Life::Probability(b)) => near(a, b),
            (Life::Curve(a), Life::Curve(b)) => Arc::ptr_eq(a, b) || a == b,
            (_, Life::Rate(_) | Life::Probability(_) | Life::Curve(_)) => false,
            _ => return Err(format!("the member `{}` needs a `rate` or a `probability`", member.name.text)),
        };
        if !same {
            let (a, b) = (&first.name.text, &member.name.text);
            return Err(format!("the members `{a}` and `{b}` must have the same rate or probability"));
        }
    }
    Ok(first.life.clone())
}

/// The share of a member's failures that each single cause has.
struct Shares {
    own: Real,
    /// For the cause that takes every unit.
    all: Real,
    /// By rising size, for the sizes in between whose share is not 0.
    some: Vec<(u32, Real)>,
}

fn shares(group: &Group, units: u64) -> Result<Shares, String> {
    let factors = &group.factors[..];
    if let Some(factor) = factors.iter().find(|factor| !factor.is_chance()) {
        return Err(format!("the factor {} is not between 0 and 1", factor.value));
    }
    let most = match group.scheme {
        Scheme::Beta => 1,
        Scheme::Mgl => units - 1,
        Scheme::Alpha | Scheme::Phi => units,
    };
    if factors.is_empty() || factors.len() as u64 > most {
        let wanted = if most == 1 { "one factor".to_owned() } else { format!("from 1 to {most} factors") };
        return Err(format!("with {units} units this model takes {wanted}, not {}", factors.len()));
    }
    let subsets = |level: usize| binomial(units - 1, level as u64 - 1);
    let by_level: Vec<Real> = match group.scheme {
        Scheme::Beta => return Ok(Shares { own: factors[0].flipped(), all: factors[0], some: Vec::new() }),
        Scheme::Mgl => {
            let mut reached = 1.0;
            let higher = factors.iter().enumerate().map(|(index, factor)| {
                reached *= factor.value;
                let stops = factors.get(index + 1).map_or(1.0, |next| next.complement);
                Real::new(reached * stops / subsets(index + 2))
            });
            std::iter::once(factors[0].flipped()).chain(higher).collect()
        }
        Scheme::Alpha => {
            let weights = || (1..).zip(factors).map(|(level, factor)| (level, level as f64 * factor.value));
            let total: f64 = weights().map(|(_, weight)| weight).sum();
            if total == 0.0 {
                return Err("all the alpha factors are 0".to_owned());
            }
            weights().map(|(level, weight)| Real::new(weight / total / subsets(level))).collect()
        }
        Scheme::Phi => {
            let total: f64 = factors.iter().map(|factor| factor.value).sum();
            if (total - 1.0).abs() > PHI_TOLERANCE {
                return Err(format!("the phi factors add up to {total}, not to 1"));
            }
            factors.to_vec()
        }
    };
    let between = |&(level, share): &(u32, Real)| level > 1 && u64::from(level) < units && share.value > 0.0;
    Ok(Shares {
        own: by_level[0],
        all: by_level.get(units as usize - 1).copied().unwrap_or(Real::ZERO),
        some: (1..).zip(by_level.iter().copied()).filter(between).collect(),
    })
}

fn binomial(n: u64, k: u64) -> f64 {
    /// By this many factors the product is infinite.
    const MOST_FACTORS: u64 = 1100;
    (0..k.min(n - k).min(MOST_FACTORS)).fold(1.0, |product, index| product * (n - index) as f64 / (index + 1) as f64)
}

fn scaled(builder: &mut Builder, life: &Life, share: Real, span: Span) -> Life {
    match life {
        Life::Rate(rate) => {
            let share = builder.node(Op::Number(share), span);
            Life::Rate(builder.node(Op::Call(Function::Multiply, vec![share, *rate]), span))
        }
        Life::Probability(chance) => Life::Probability(Real::apply(Function::Multiply, &[share, *chance])),
        Life::Curve(curve) => Life::Curve(Arc::new(curve.scaled(share))),
        other => other.clone(),
    }
}

type Selection = Vec<(ComponentId, u32)>;

/// Every way to take from 1 to `largest` units from the members.
fn selections(builder: &Builder, members: &[ComponentId], largest: u32) -> Result<Vec<Selection>, String> {
    let mut found: Vec<(u32, Selection)> = vec![(0, Vec::new())];
    for &member in members {
        for index in 0..found.len() {
            let size = found[index].0;
            for units in 1..=builder[member].count.min(largest - size) {
                if found.len() > MAX_CAUSES {
                    return Err(format!("the group has more than {MAX_CAUSES} causes; use fewer factors or members"));
                }
                found.push((size + units, [&found[index].1[..], &[(member, units)]].concat()));
            }
        }
    }
    found.sort_by_key(|&(size, _)| size);
    Ok(found.into_iter().skip(1).map(|(_, units)| units).collect())
}

/// The rate at which causes take the listed one-unit members, and exactly so many working units of each class.
///
/// A class does not tell its units apart, so this sums over the subsets that are filled up with its failed units.
fn class_rate(builder: &mut Builder, group: &Group, shares: &Shares, units: &Selection, rate: NodeId) -> NodeId {
    let span = group.name.span;
    let classes: Vec<ComponentId> = group.members.iter().copied().filter(|&class| builder[class].count > 1).collect();
    let failed = classes.iter().map(|&class| builder.node(Op::FailedUnits(class), span)).collect();
    let failed = builder.node(Op::Call(Function::Add, failed), span);
    let size: u32 = units.iter().map(|&(_, units)| units).sum();
    let mut sum = Vec::new();
    for &(level, share) in shares.some.iter().filter(|&&(level, _)| level >= size) {
        let product = vec![builder.node(Op::Number(share), span), choose(builder, failed, level - size, span)];
        sum.push(builder.node(Op::Call(Function::Multiply, product), span));
    }
    let mut product = vec![rate, builder.node(Op::Call(Function::Add, sum), span)];
    for &(class, taken) in units.iter().filter(|(class, _)| classes.contains(class)) {
        let count = f64::from(builder[class].count);
        let sides = vec![builder.number(count, span), builder.node(Op::FailedUnits(class), span)];
        let working = builder.node(Op::Call(Function::Subtract, sides), span);
        product.push(choose(builder, working, taken, span));
    }
    builder.node(Op::Call(Function::Multiply, product), span)
}

/// The binomial coefficient of a count that depends on the state.
fn choose(builder: &mut Builder, count: NodeId, taken: u32, span: Span) -> NodeId {
    let zero = builder.number(0.0, span);
    let mut product = vec![builder.number(1.0, span)];
    for index in 0..taken {
        let (before, place) = (builder.number(f64::from(index), span), builder.number(f64::from(index + 1), span));
        let left = builder.node(Op::Call(Function::Subtract, vec![count, before]), span);
        let left = builder.node(Op::Call(Function::Max, vec![left, zero]), span);
        product.push(builder.node(Op::Call(Function::Divide, vec![left, place]), span));
    }
    builder.node(Op::Call(Function::Multiply, product), span)
}

fn cause_name(builder: &Builder, group: &Group, units: &Selection) -> String {
    let part = |&(member, units): &(ComponentId, u32)| match &builder[member].name.text {
        name if units == 1 => name.clone(),
        name => format!("{units}*{name}"),
    };
    format!("{}[{}]", group.name.text, units.iter().map(part).collect::<Vec<_>>().join("+"))
}

fn add_cause(builder: &mut Builder, name: String, units: Selection, life: Life, span: Span) {
    if let Life::Rate(rate) = life {
        builder.bags.push(FailureBag { units, rate, common_cause: Some(name), span });
        return;
    }
    let name = Name { text: name, label: None, span };
    let cause = builder.component(Component { common_cause: true, ..Component::new(name, life) });
    let trigger = builder.node(Op::Failed(cause, 1), span);
    let dependents = units.into_iter().map(|(member, _)| Target::Component(member)).collect();
    builder.dependencies.push(Dependency { trigger, dependents, chance: Real::ONE, span });
}
