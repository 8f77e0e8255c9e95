use std::collections::{BTreeMap, VecDeque};

use super::*;
use crate::numeric::testing::{Random, assert_close};

type Edge = (u32, u32, Chance);
type Outcomes = BTreeMap<Vec<u32>, f64>;
type Starts = [(Vec<(u32, u32)>, f64)];

fn edge(source: u32, target: u32, p: f64) -> Edge {
    (source, target, Chance { p, q: 1.0 - p })
}

/// The paper's method: every tree in turn, grown breadth first, with its chance.
fn trees(edges: &[Edge], working: &[u32], seed: &Seed) -> Vec<(Vec<u32>, f64)> {
    let fail = |class: u32, failed: &mut Vec<u32>, coins: &mut VecDeque<Edge>| {
        if failed[class as usize] < working[class as usize] {
            failed[class as usize] += 1;
            coins.extend(edges.iter().filter(|edge| edge.0 == class));
        }
    };
    let (mut failed, mut coins) = (vec![0; working.len()], VecDeque::new());
    for &(class, units) in seed {
        (0..units).for_each(|_| fail(class, &mut failed, &mut coins));
    }
    let (mut growing, mut grown) = (vec![(failed, coins, 1.0)], Vec::new());
    while let Some((mut failed, mut coins, chance)) = growing.pop() {
        match coins.pop_front() {
            None => grown.push((failed, chance)),
            Some((_, target, _)) if failed[target as usize] == working[target as usize] => {
                growing.push((failed, coins, chance))
            }
            Some((_, target, coin)) => {
                growing.push((failed.clone(), coins.clone(), chance * coin.q));
                fail(target, &mut failed, &mut coins);
                growing.push((failed, coins, chance * coin.p));
            }
        }
    }
    grown
}

fn outcomes(spread: &Spread, working: &[u32], starts: &Starts, budget: &Budget) -> Outcomes {
    let mut found = Outcomes::new();
    let once = |bag: &[u32], weight| assert!(found.insert(bag.to_vec(), weight).is_none());
    spread.outcomes(working, starts, &mut Scratch::default(), budget, once).unwrap();
    found
}

fn by_table(counts: &[u32], edges: &[Edge], working: &[u32], starts: &Starts) -> Outcomes {
    let (spread, budget) = (Spread::new(counts, edges), Budget { threads: 2, ..Budget::default() });
    spread.tabulate(starts, &budget).unwrap();
    outcomes(&spread, working, starts, &budget)
}

fn by_sparse(spread: &Spread, working: &[u32], starts: &Starts) -> Outcomes {
    let mut scratch = Scratch::default();
    assert!(spread.merge_finals(working, starts, usize::MAX, &mut scratch, &Budget::default()).unwrap());
    let unpack = |(key, weight)| {
        let mut bag = vec![0; working.len()];
        spread.packing.unpack(key, &mut bag);
        (bag, weight)
    };
    scratch.merged.iter().map(unpack).collect()
}

/// Each working unit fails at its class's rate.
fn own_failures(working: &[u32], rates: &[f64]) -> Vec<(Vec<(u32, u32)>, f64)> {
    (0..).zip(working).zip(rates).map(|((class, &units), rate)| (vec![(class, 1)], f64::from(units) * rate)).collect()
}

fn small() -> Vec<Edge> {
    vec![edge(0, 1, 0.2), edge(0, 2, 0.1), edge(1, 0, 0.3), edge(1, 2, 0.15), edge(2, 0, 0.05), edge(2, 1, 0.25)]
}

fn ring(classes: u32) -> Vec<Edge> {
    let pairs = (0..classes).flat_map(|from| (0..classes).map(move |to| (from, to))).filter(|(from, to)| from != to);
    pairs.map(|(from, to)| edge(from, to, if to == (from + 1) % classes { 0.1 } else { 0.02 })).collect()
}

#[test]
fn the_example_of_section_2_1() {
    let working = [2, 2, 1];
    let figure_1 = 2.69325e-6;
    let rated =
        |(bag, chance): &(Vec<u32>, f64)| bag == &working && (2.0 * 0.001 * chance / figure_1 - 1.0).abs() < 1e-12;
    assert!(trees(&small(), &working, &[(0, 1)]).iter().any(rated));
    let starts = own_failures(&working, &[0.001, 0.002, 0.003]);
    let found = outcomes(&Spread::new(&[4; 3], &small()), &working, &starts, &Budget::default());
    assert_close(found[&working[..]], 1.0182255e-4, 1e-12);
}

#[test]
fn generator_entries_of_the_three_examples() {
    let stiff = vec![edge(0, 1, 0.01), edge(0, 2, 0.005), edge(1, 0, 0.002), edge(1, 2, 0.01), edge(2, 0, 0.001)];
    let check = |counts: &[u32], edges: &[Edge], low: &[f64], high: &[f64], [one, two, all]: [f64; 3]| {
        let first = |units: usize| (0..counts.len()).map(|class| u32::from(class < units)).collect::<Vec<_>>();
        for (rates, bag, expected) in [(low, first(1), one), (low, first(2), two), (high, counts.to_vec(), all)] {
            let starts = own_failures(counts, rates);
            assert_close(by_table(counts, edges, counts, &starts)[&bag], expected, 1e-9);
            assert_close(by_sparse(&Spread::new(counts, edges), counts, &starts)[&bag], expected, 1e-9);
        }
    };
    check(&[4; 3], &small(), &[1e-3, 2e-3, 3e-3], &[4e-3, 6e-3, 9e-3], [2.88e-3, 1.8972e-3, 2.394851663e-6]);
    check(&[3, 3, 4], &stiff, &[1e-6, 2e-6, 5e-7], &[1e-5, 2e-5, 5e-6], [2.95515e-6, 4.1194791e-8, 3.756831992e-23]);
    let low = [1e-3, 2e-3, 3e-3, 4e-3, 5e-3];
    check(&[3; 5], &ring(5), &low, &low.map(|rate| 2.0 * rate), [2.5412184e-3, 3.270385443e-4, 1.054797549e-11]);
}

#[test]
fn both_programmes_agree_with_the_trees() {
    let mut random = Random::new(1);
    for _ in 0..300 {
        let classes = 1 + random.below(4);
        let counts: Vec<u32> = (0..classes).map(|_| random.below([7, 6, 4, 3][classes as usize - 1])).collect();
        let chance = |random: &mut Random| [0.0, 1.0, 1e-12, random.unit(), random.unit()][random.below(5) as usize];
        let edges: Vec<Edge> = (0..random.below(2 + 2 * classes))
            .map(|_| edge(random.below(classes), random.below(classes), chance(&mut random)))
            .collect();
        let spread = Spread::new(&counts, &edges);
        for _ in 0..4 {
            let working: Vec<u32> = counts.iter().map(|count| random.below(count + 1)).collect();
            let seed = |random: &mut Random| {
                (0..1 + random.below(2)).map(|_| (random.below(classes), 1 + random.below(2))).collect()
            };
            let starts: Vec<(Vec<_>, f64)> = (0..3).map(|_| (seed(&mut random), random.unit())).collect();
            let mut expected = Outcomes::new();
            for (seed, weight) in &starts {
                for (bag, chance) in trees(&edges, &working, seed).into_iter().filter(|tree| tree.1 > 0.0) {
                    *expected.entry(bag).or_default() += weight * chance;
                }
            }
            let either = outcomes(&spread, &working, &starts, &Budget::default());
            for found in [either, by_sparse(&spread, &working, &starts), by_table(&counts, &edges, &working, &starts)] {
                assert!(found.keys().eq(expected.keys()), "{edges:?} {working:?} {starts:?}");
                found
                    .values()
                    .zip(expected.values())
                    .for_each(|(&found, &expected)| assert_close(found, expected, 1e-12));
            }
        }
    }
}

#[test]
fn a_long_line_of_classes_stays_sparse() {
    let edges: Vec<Edge> = (0..199).map(|class| edge(class, class + 1, 0.5)).collect();
    let found = outcomes(&Spread::new(&[1; 200], &edges), &[1; 200], &[(vec![(0, 1)], 1.0)], &Budget::default());
    assert_eq!((found.len(), found[&vec![1; 200]]), (200, 0.5_f64.powi(199)));
}

#[test]
fn too_many_outcomes_meet_the_memory_limit() {
    let edges: Vec<Edge> = (1..60).map(|class| edge(0, class, 0.5)).collect();
    let budget = Budget { memory: 1 << 20, ..Budget::default() };
    let found = Spread::new(&[1; 60], &edges).outcomes(
        &[1; 60],
        &[([(0, 1)], 1.0)],
        &mut Scratch::default(),
        &budget,
        |_, _| {},
    );
    assert!(matches!(found, Err(crate::budget::Stop::Limit(_))));
}

#[test]
#[ignore = "a measurement"]
fn every_state_of_seven_classes() {
    let (spread, mut scratch, start) = (Spread::new(&[3; 7], &ring(7)), Scratch::default(), std::time::Instant::now());
    let mut pairs = 0;
    for state in (1..1_u32 << 14).rev() {
        let working: Vec<u32> = (0..7).map(|class| state >> (2 * class) & 3).collect();
        let mut total = 0.0;
        let add = |_: &[u32], weight| (total, pairs) = (total + weight, pairs + 1);
        spread.outcomes(&working, &own_failures(&working, &[1.0; 7]), &mut scratch, &Budget::default(), add).unwrap();
        assert_close(total, working.iter().sum::<u32>().into(), 1e-12);
    }
    println!("{pairs} pairs of a state and a final bag: {:.1?}", start.elapsed());
}
