//! The distributive law.

use rustc_hash::FxHashMap;

use super::shared::Shared;
use crate::bdd::logic::circuit::{Lit, Op, Rooted};

/// The most brackets within brackets that one sum is given.
const DEPTH: usize = 32;

/// Takes common factors out of sums of products: `ab + ac` becomes `a(b + c)`.
pub(super) fn factor(Rooted { circuit: old, roots }: &Rooted) -> Rooted {
    let uses = old.uses(roots);
    let mut new = Shared::new(old);
    let mut images = vec![Lit::FALSE; old.len()];
    for gate in (0..old.len()).filter(|&gate| uses[gate] > 0) {
        let is_product =
            |input: &&Lit| input.is_negated() && uses[input.gate()] == 1 && old.op(input.gate()) == Op::And;
        images[gate] = if old.op(gate) == Op::And && old.inputs(gate).iter().filter(is_product).count() > 1 {
            let product = |input: &Lit| match is_product(&input) {
                true => old.inputs(input.gate()).iter().map(|factor| factor.through(&images)).collect(),
                false => vec![!input.through(&images)],
            };
            !sum(&mut new, old.inputs(gate).iter().map(product).collect(), 0)
        } else {
            new.copy(old, gate, &images)
        };
    }
    new.finish(roots, &images)
}

/// The sum of `products`, each put with those that share its most frequent factor.
fn sum(new: &mut Shared, mut products: Vec<Vec<Lit>>, depth: usize) -> Lit {
    let mut counts: FxHashMap<Lit, u32> = FxHashMap::default();
    for product in &mut products {
        product.sort_unstable();
        product.dedup();
        product.iter().for_each(|&factor| *counts.entry(factor).or_default() += 1);
    }
    let mut keyed: Vec<_> = products
        .into_iter()
        .map(|product| (product.iter().map(|&factor| (counts[&factor], factor)).max(), product))
        .collect();
    keyed.sort_by_key(|entry| entry.0);
    let mut terms = Vec::new();
    for group in keyed.chunk_by(|a, b| a.0 == b.0) {
        if group.len() == 1 || depth > DEPTH || group[0].0.is_none() {
            terms.extend(group.iter().map(|entry| !new.and(entry.1.iter().copied())));
            continue;
        }
        let mut common = group[0].1.clone();
        common.retain(|factor| group.iter().all(|entry| entry.1.binary_search(factor).is_ok()));
        let rests = group
            .iter()
            .map(|entry| entry.1.iter().copied().filter(|factor| common.binary_search(factor).is_err()).collect());
        let rest = sum(new, rests.collect(), depth + 1);
        terms.push(!new.and(common.into_iter().chain([rest])));
    }
    !new.and(terms)
}
