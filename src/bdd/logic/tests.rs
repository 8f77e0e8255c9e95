//! Random circuits against their truth tables, and large circuits against closed forms.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::*;
use crate::query::CutFilter;

const PLAIN: Effort = Effort { optimize: false, allowance: None, evaluations: None };
const OPTIMIZED: Effort = Effort { optimize: true, allowance: None, evaluations: None };

/// A random circuit, with truth tables that are worked out apart from it.
struct Sample {
    circuit: Circuit,
    roots: Vec<Lit>,
    tables: Vec<Vec<bool>>,
    chances: Vec<Chance>,
}

fn chance(p: f64) -> Chance {
    Chance { p, q: 1.0 - p }
}

impl Sample {
    fn new(seed: u64) -> Sample {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut below = |count: usize| (random.next_u64() % count as u64) as usize;
        let (variables, kinds, coherent, reuse) = (1 + below(10), [2, 3, 6][below(3)], below(2) == 0, 1 + below(4));
        let rows = 0..1usize << variables;
        let mut circuit = Circuit::default();
        let mut pool: Vec<(Lit, Vec<bool>)> = (0..variables)
            .map(|var| (circuit.variable().1, rows.clone().map(|row| row >> var & 1 == 1).collect()))
            .collect();
        if below(4) == 0 {
            pool.push((Lit::TRUE, vec![true; rows.len()]));
            circuit.group(&(0..variables as Var).rev().step_by(2).collect::<Vec<_>>());
        }
        for _ in 0..below(20) {
            let kind = below(kinds);
            let (mut lits, mut tables) = (Vec::new(), Vec::new());
            for _ in 0..if kind > 2 { 3 + below(3) } else { 2 + below(3) } {
                // Inputs that leave the pool make modules.
                let index = below(pool.len());
                let (lit, table) =
                    if pool.len() > 2 && below(4) >= reuse { pool.remove(index) } else { pool[index].clone() };
                let negate = !coherent && below(4) == 0;
                lits.push(lit.negate_if(negate));
                tables.push(table.into_iter().map(|value| value != negate).collect::<Vec<_>>());
            }
            let (least, weights) = (below(lits.len() + 1), lits.iter().map(|_| below(4) as u64).collect::<Vec<_>>());
            let starts = [0, 1 + below(2) as u64, 3 + below(4) as u64];
            let lit = match kind {
                0 => circuit.and(lits),
                1 => circuit.or(lits),
                2 => circuit.at_least(least, lits),
                3 => circuit.xor(lits[0], lits[1]),
                4 => circuit.ite(lits[0], lits[1], lits[2]),
                _ => {
                    let terms: Vec<_> = lits[1..].iter().copied().zip(weights.iter().copied()).collect();
                    circuit.tally(&terms, &[(starts[0], Lit::FALSE), (starts[1], lits[0]), (starts[2], Lit::TRUE)])
                }
            };
            let value = |row: usize| {
                let inputs: Vec<bool> = tables.iter().map(|table| table[row]).collect();
                let count = inputs.iter().filter(|&&input| input).count();
                let sum: u64 = inputs[1..].iter().zip(&weights).map(|(&input, weight)| u64::from(input) * weight).sum();
                let tally = sum >= starts[2] || sum >= starts[1] && inputs[0];
                let ite = inputs.get(if inputs[0] { 1 } else { 2 }) == Some(&true);
                [count == inputs.len(), count > 0, count >= least, inputs[0] != inputs[1], ite, tally][kind]
            };
            pool.push((lit, rows.clone().map(value).collect()));
        }
        let (roots, tables) = pool.into_iter().rev().take(1 + below(3)).unzip();
        let choices = [0.0, 1.0, 1e-9, 1e-3, 0.01, 0.01, 0.1, 0.3, 0.5, 0.97];
        let chances = (0..variables).map(|_| chance(choices[below(choices.len())])).collect();
        Sample { circuit, roots, tables, chances }
    }

    fn rooted(&self, roots: usize) -> circuit::Rooted {
        circuit::Rooted { circuit: self.circuit.clone(), roots: self.roots[..roots].to_vec() }
    }

    fn weight(row: usize, chances: &[Chance]) -> f64 {
        chances.iter().enumerate().map(|(var, chance)| if row >> var & 1 == 1 { chance.p } else { chance.q }).product()
    }

    fn chance(&self, root: usize, chances: &[Chance]) -> Chance {
        let rows = |value| (0..1 << chances.len()).filter(move |&row| self.tables[root][row] == value);
        let [p, q] = [true, false].map(|value| rows(value).map(|row| Sample::weight(row, chances)).sum());
        Chance { p, q }
    }

    fn given(&self, var: usize, value: Chance) -> Vec<Chance> {
        let mut chances = self.chances.clone();
        chances[var] = value;
        chances
    }

    /// The chances at several times, of which the first two are equal.
    fn at(&self, var: Var, time: usize) -> Chance {
        self.chances[(var as usize + time.saturating_sub(1)) % self.chances.len()]
    }

    fn chance_at(&self, root: usize, time: usize) -> Chance {
        self.chance(root, &(0..self.chances.len() as Var).map(|var| self.at(var, time)).collect::<Vec<_>>())
    }
}

fn samples(count: u64) -> impl Iterator<Item = (u64, Sample, Effort)> {
    (0..count).flat_map(|seed| [PLAIN, OPTIMIZED].map(|effort| (seed, Sample::new(seed), effort)))
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-11 * b.abs()
}

#[track_caller]
fn assert_close(found: Chance, expected: Chance, seed: u64) {
    assert!(close(found.p, expected.p) && close(found.q, expected.q), "seed {seed}: {found:?}, not {expected:?}");
}

#[test]
fn chances_match_truth_tables() {
    let budget = Budget::default();
    for (seed, sample, effort) in samples(1500) {
        let times = if seed % 50 == 0 { 37 } else { 1 + seed as usize % 3 };
        let compiled = Compiled::new(&sample.circuit, &sample.roots, effort, &budget).unwrap();
        let curves = compiled.evaluate(times, &|var, time| sample.at(var, time), &budget).unwrap();
        for (root, time) in (0..sample.roots.len()).flat_map(|root| (0..times).map(move |time| (root, time))) {
            assert_close(curves[root][time], sample.chance_at(root, time), seed);
        }
    }
}

#[test]
fn influences_match_truth_tables() {
    let budget = Budget::default();
    for (seed, sample, effort) in samples(1000) {
        let root = sample.roots.len() - 1;
        let compiled = Compiled::new(&sample.circuit, &sample.roots, effort, &budget).unwrap();
        for (var, found) in compiled.influences(root, &sample.chances, &budget).unwrap().into_iter().enumerate() {
            assert_close(found.if_true, sample.chance(root, &sample.given(var, Chance::CERTAIN)), seed);
            let without = sample.given(var, Chance::NEVER);
            assert_close(found.if_false, sample.chance(root, &without), seed);
            let table = &sample.tables[root];
            let critical = (0..table.len()).filter(|&row| table[row] != table[row | 1 << var]);
            let terms = critical.map(|row| Sample::weight(row, &without) * if table[row] { -1.0 } else { 1.0 });
            let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
            assert!((found.birnbaum - sum).abs() <= 1e-11 * size + 1e-30, "seed {seed}: {found:?}, not {sum}");
        }
    }
}

#[test]
fn listings_match_truth_tables() {
    for (seed, sample, effort) in samples(500) {
        let listing = listing(&sample.circuit, sample.roots[0], effort, &Budget::default()).unwrap();
        for (row, &expected) in sample.tables[0].iter().enumerate() {
            let mut at = listing.root;
            while let Some(node) = at.checked_sub(2).map(|index| listing.nodes[index as usize]) {
                at = if row >> node.var & 1 == 1 { node.high } else { node.low };
            }
            assert_eq!(at == 1, expected, "seed {seed}");
        }
    }
}

#[test]
fn cut_sets_match_truth_tables() {
    let budget = Budget::default();
    for (seed, sample, effort) in samples(2000) {
        let probabilities: Vec<f64> = sample.chances.iter().map(|chance| chance.p).collect();
        let orders: Vec<u32> = (0..probabilities.len()).map(|var| [1, 1, 2, 1, 0][var % 5]).collect();
        let filter = CutFilter {
            list: [3, 1000][seed as usize % 2],
            max_order: [None, Some(1), Some(3)][seed as usize % 3],
            min_probability: [None, None, Some(0.0), Some(1e-4), Some(0.01)][seed as usize % 5],
        };
        let mut minimal: Vec<usize> = Vec::new();
        for row in (0..sample.tables[0].len()).filter(|&row| sample.tables[0][row]) {
            minimal.extend(minimal.iter().all(|smaller| smaller & !row != 0).then_some(row));
        }
        let (mut by_order, mut expected) = (Vec::new(), Vec::new());
        for row in minimal {
            let set: Vec<Var> = (0..orders.len() as Var).filter(|var| row >> var & 1 == 1).collect();
            let order: u32 = set.iter().map(|&var| orders[var as usize]).sum();
            let p: f64 = set.iter().map(|&var| probabilities[var as usize]).product();
            if order <= filter.max_order.unwrap_or(99) && p >= filter.min_probability.unwrap_or(0.0) * 0.999_999_9 {
                by_order.resize(by_order.len().max(order as usize + 1), 0.0);
                by_order[order as usize] += 1.0;
                expected.push((set, p));
            }
        }
        expected.sort_by(|a, b| b.1.total_cmp(&a.1));
        let compiled = Compiled::new(&sample.circuit, &sample.roots[..1], effort, &budget).unwrap();
        let cuts = CutSets::new(&compiled, &budget).unwrap();
        let found = cuts.summary(&probabilities, &orders, &filter, &budget).unwrap();
        assert_eq!(found.by_order, by_order, "seed {seed}");
        assert_eq!(found.listed.len(), expected.len().min(filter.list), "seed {seed}");
        for (rank, cut) in found.listed.iter().enumerate() {
            assert!(expected.contains(cut) && !found.listed[..rank].contains(cut), "seed {seed}");
            assert!(close(cut.1, expected[rank].1), "seed {seed}");
        }
    }
}

#[test]
fn rewriting_keeps_chances() {
    let budget = Budget::default();
    for (seed, sample) in (0..2000).map(|seed| (seed, Sample::new(seed))) {
        let simple = rewrite::simplify(&sample.rooted(sample.roots.len()), &budget).unwrap();
        let compiled = Compiled::new(&simple.circuit, &simple.roots, OPTIMIZED, &budget).unwrap();
        let chances: Vec<Chance> = (0..sample.chances.len()).map(|var| chance(0.9 / (1.3 + var as f64))).collect();
        let found = compiled.evaluate(1, &|var, _| chances[var as usize], &budget).unwrap();
        found.iter().enumerate().for_each(|(root, found)| assert_close(found[0], sample.chance(root, &chances), seed));
    }
}

#[test]
fn elimination_matches_truth_tables() {
    let mut planned = 0;
    for (seed, sample) in (0..900).map(|seed| (seed, Sample::new(seed))) {
        // Little memory forces slices.
        let budget = Budget { memory: [1 << 30, 1 << 13, 1 << 12][seed as usize % 3], ..Budget::default() };
        let times = [1, 11][seed as usize % 2];
        let Some(mut planner) = network::Planner::new(&sample.rooted(1), times, &budget) else { continue };
        planner.improve(200, 1 << 30, 0.0, &budget).unwrap();
        let found = planner.network().evaluate(times, &|var, time| sample.at(var, time), &budget).unwrap();
        (0..times).for_each(|time| assert_close(found[time], sample.chance_at(0, time), seed));
        planned += 1;
    }
    assert!(planned > 450);
}

#[test]
fn bounds_enclose_truth_tables_and_close_in() {
    let budget = Budget::default();
    let mut loose = 0;
    for (seed, sample, effort) in samples(1500) {
        // With no patience and no narrow layers, even these small circuits are pruned.
        let compiled = Compiled::partial(&sample.circuit, sample.roots[0], effort.optimize, 0, &budget).unwrap();
        let (precision, mut limits) = ([10.0, 1e-2, 1e-7][seed as usize % 3], [enclose::UNKNOWN; 3]);
        enclose::tighten(&compiled, &|var, time| sample.at(var, time), precision, 0, &mut limits, &budget).unwrap();
        for (time, enclose::Enclosure { lower, upper }) in limits.into_iter().map(enclose::enclosure).enumerate() {
            let Chance { p, q } = sample.chance_at(0, time);
            assert!(lower.p <= p && p.min(1.0) <= upper.p && upper.q <= q && q.min(1.0) <= lower.q, "seed {seed}");
            assert!((upper.p - lower.p).min(lower.q - upper.q) <= precision * p.min(q), "seed {seed}");
            loose += usize::from(upper.p - lower.p > 1e-9 * p);
        }
    }
    assert!(loose > 100, "only {loose} were pruned");
}

/// `x0 or (x1 and (x2 or ...))`; if `tangled`, each link also reads the next variable.
fn chain(links: usize, tangled: bool) -> (Circuit, Lit) {
    let mut circuit = Circuit::default();
    let inputs: Vec<Lit> = (0..=links).map(|_| circuit.variable().1).collect();
    let root = (0..links).rev().fold(inputs[links], |rest, link| {
        let input = if tangled { circuit.xor(inputs[link], inputs[link + 1]) } else { inputs[link] };
        if link % 2 == 0 { circuit.or([input, rest]) } else { circuit.and([input, rest]) }
    });
    (circuit, root)
}

#[test]
fn long_chains_need_no_stack() {
    let budget = Budget::default();
    for (tangled, effort) in [(false, OPTIMIZED), (false, PLAIN), (true, OPTIMIZED)] {
        let (circuit, root) = chain(20_000, tangled);
        let compiled = Compiled::new(&circuit, &[root], effort, &budget).unwrap();
        // Fair coins have fair and independent differences, so both chains solve p = 1/2 + p/4.
        assert!(close(compiled.evaluate(1, &|_, _| chance(0.5), &budget).unwrap()[0][0].p, 2.0 / 3.0));
    }
    let (circuit, root) = chain(20_000, false);
    let filter = CutFilter { list: 1, max_order: Some(5_000), min_probability: None };
    let cuts = CutSets::new(&Compiled::new(&circuit, &[root], OPTIMIZED, &budget).unwrap(), &budget).unwrap();
    let summary = cuts.summary(&[0.5; 20_001], &[1; 20_001], &filter, &budget).unwrap();
    assert_eq!((summary.by_order.iter().sum::<f64>(), summary.listed), (5_000.0, vec![(vec![0], 0.5)]));
}

#[test]
fn one_variable_may_have_many_nodes() {
    let (mut circuit, budget) = (Circuit::default(), Budget::default());
    let supply = circuit.variable().1;
    let units: Vec<Lit> = (0..70_000).map(|_| circuit.variable().1).collect();
    let roots: Vec<Lit> = units.into_iter().map(|unit| circuit.or([supply, unit])).collect();
    let compiled = Compiled::new(&circuit, &roots, PLAIN, &budget).unwrap();
    assert!(compiled.evaluate(1, &|_, _| chance(0.5), &budget).unwrap().iter().all(|curve| curve[0].p == 0.75));
}

#[test]
fn a_large_vote_is_polynomial() {
    let (mut circuit, budget) = (Circuit::default(), Budget::default());
    let members: Vec<Lit> = (0..121).map(|_| circuit.variable().1).collect();
    let mut ladder = [Lit::FALSE; 62];
    ladder[0] = Lit::TRUE;
    for (&member, count) in members.iter().flat_map(|member| (1..62).rev().map(move |count| (member, count))) {
        let raised = circuit.and([member, ladder[count - 1]]);
        ladder[count] = circuit.or([raised, ladder[count]]);
    }
    let root = circuit.at_least(61, members);
    for (root, effort) in [(root, OPTIMIZED), (ladder[61], OPTIMIZED), (ladder[61], PLAIN)] {
        let compiled =
            Compiled::new(&circuit, &[root], Effort { allowance: Some(1_000_000), ..effort }, &budget).unwrap();
        assert!(close(compiled.evaluate(1, &|_, _| chance(0.5), &budget).unwrap()[0][0].p, 0.5));
    }
    let refused = Compiled::new(&circuit, &[root], Effort { allowance: Some(100), ..OPTIMIZED }, &budget);
    assert!(matches!(refused, Err(crate::budget::Stop::Limit(_))));
}
