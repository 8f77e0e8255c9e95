//! Distances on random trees, against a search through all bags.

use super::distance::{Method, Ruler};
use super::estimate::Estimator;
use super::shortest::Paths;
use super::tree::{Gate, Part, Tree};
use crate::budget::Budget;
use crate::numeric::testing::Random;

const SIZES: [u32; 5] = [1, 1, 1, 2, 3];

fn random_tree(random: &mut Random, with_votes: bool) -> Tree {
    let mut gates = Vec::new();
    for _ in 0..6 {
        let first = random.below(4);
        let parts = if random.below(5) == 0 { vec![first, 4] } else { vec![first + random.below(2)] };
        gates.push(Gate::Count(1 + random.below(parts.iter().map(|&part| SIZES[part as usize]).sum()), parts));
    }
    for _ in 0..1 + random.below(5) {
        let mut inputs: Vec<u32> = (0..3).map(|_| random.below(gates.len() as u32)).collect();
        inputs.sort_unstable();
        gates.push(match random.below(3 + u32::from(with_votes)) {
            0 => Gate::Any(inputs),
            1 | 2 => Gate::All(inputs),
            _ => Gate::AtLeast(2, inputs),
        });
    }
    Tree { root: gates.len() as u32 - 1, gates, sizes: SIZES.to_vec(), exact: true }
}

fn is_true(tree: &Tree, gate: u32, counts: &[u32]) -> bool {
    let gate = &tree.gates[gate as usize];
    let true_inputs = gate.inputs().iter().filter(|&&input| is_true(tree, input, counts)).count();
    match gate {
        Gate::Count(needed, parts) => parts.iter().map(|&part| counts[part as usize]).sum::<u32>() >= *needed,
        Gate::Any(_) => true_inputs > 0,
        Gate::All(inputs) => true_inputs == inputs.len(),
        Gate::AtLeast(needed, _) => true_inputs >= *needed as usize,
    }
}

fn all_counts() -> Vec<Vec<u32>> {
    SIZES.iter().fold(vec![Vec::new()], |starts, &size| {
        starts.iter().flat_map(|start| (0..=size).map(move |count| [&start[..], &[count]].concat())).collect()
    })
}

/// The failures that take some counts to others, which must be no lower.
fn between(from: &[u32], to: &[u32]) -> Option<Vec<(Part, u32)>> {
    let rises = from.iter().zip(to).map(|(from, to)| to.checked_sub(*from)).collect::<Option<Vec<_>>>()?;
    Some((0..).zip(rises).filter(|&(_, rise)| rise > 0).collect())
}

#[test]
fn distances_are_sound_and_updating_changes_none() {
    let (mut random, all) = (Random::new(1), all_counts());
    for round in 0..150 {
        let tree = random_tree(&mut random, round % 2 == 0);
        let cuts: Vec<&Vec<u32>> = all.iter().filter(|counts| is_true(&tree, tree.root, counts)).collect();
        let truth = |counts: &[u32]| {
            let sizes = cuts.iter().filter_map(|cut| between(counts, cut)).map(|more| more.iter().map(|it| it.1).sum());
            sizes.min().unwrap_or(u32::MAX)
        };
        let limit = 1 + random.below(6);
        let exact = Method::Exact(Paths::new(&tree, true, &Budget::default()).unwrap());
        for (method, is_exact) in [(Method::Estimate(Box::new(Estimator::new(&tree))), false), (exact, true)] {
            let mut ruler = Ruler::new(method, SIZES.len(), limit);
            let distances: Vec<u32> =
                all.iter().map(|counts| ruler.enter(&between(&all[0], counts).unwrap())).collect();
            for (counts, &distance) in all.iter().zip(&distances) {
                let truth = truth(counts).min(limit);
                assert!(if is_exact {
                    distance == truth
                } else {
                    distance <= truth && (distance == 0) == (truth == 0)
                });
                ruler.enter(&between(&all[0], counts).unwrap());
                for (more, &expected) in all.iter().map(|later| between(counts, later)).zip(&distances) {
                    assert!(more.is_none_or(|more| ruler.after(&more, u32::MAX) == expected), "{:?}", tree.gates);
                }
            }
        }
    }
}
