//! Smaller chains with the same behaviour: removal of instant states, and ordinary lumping.
//!
//! Lumping is by signatures (Blom and Orzan): one pass from the sinks for a chain without cycles, and rounds of
//! refinement otherwise. It is only ever a saving, so it gives up where it would cost more than it saves.

mod table;

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::{Components, numbered_as_found};
use super::{Chain, Labelled, StateKind};
use crate::budget::{Budget, Solved};
use table::{Folder, Table, rounded};

const LUMPING: &str = "lumping a chain";

/// Removes unreachable states, and every instant state that can go. Without a real choice, only the initial state may
/// still be a chance state. Rows come out without repeats or self-loops.
pub(crate) fn tidy(mut labelled: Labelled, budget: &Budget) -> Solved<Labelled> {
    let chain = &mut labelled.chain;
    if chain.kinds.iter().all(|&kind| kind == StateKind::Timed) && numbered_as_found(chain) {
        merge_repeats(chain);
        return Ok(labelled);
    }
    let reduced = without_instants(chain, budget)?;
    Ok(relabel(labelled, reduced))
}

/// `tidy`, and then ordinary lumping that respects the labels.
pub(crate) fn lump(labelled: Labelled, budget: &Budget) -> Solved<Labelled> {
    let labelled = tidy(labelled, budget)?;
    let (chain, labels) = (&labelled.chain, &labelled.labels);
    let partition = match Components::whole(chain).into_order() {
        Some(order) => from_sinks(chain, labels, &order, budget)?,
        None => refine(chain, labels, budget)?,
    };
    let Some(partition) = partition else { return Ok(labelled) };
    let reduced = quotient(chain, partition, budget)?;
    Ok(relabel(labelled, reduced))
}

/// A chain made from another.
pub(super) struct Reduced {
    pub chain: Chain,
    /// For each timed state, one that it stands for.
    pub origin: Vec<u32>,
}

/// What `tidy` does, on a copy.
pub(super) fn without_instants(chain: &Chain, budget: &Budget) -> Solved<Reduced> {
    quotient(chain, Partition { block: (0..chain.states() as u32).collect(), blocks: chain.states() }, budget)
}

fn relabel(old: Labelled, Reduced { chain, origin }: Reduced) -> Labelled {
    Labelled { chain, labels: origin.iter().map(|&state| old.labels[state as usize]).collect(), outcomes: old.outcomes }
}

/// Works in place, since the largest chains have no room for a copy.
fn merge_repeats(chain: &mut Chain) {
    let mut place = vec![usize::MAX; chain.states()];
    let (mut read, mut written) = (0, 0);
    for state in 0..chain.states() {
        let first = written;
        for entry in read..chain.starts[state + 1] {
            let (target, weight) = (chain.targets[entry] as usize, chain.weights[entry]);
            if (first..written).contains(&place[target]) {
                chain.weights[place[target]] += weight;
            } else if target != state {
                (chain.targets[written], chain.weights[written]) = (target as u32, weight);
                place[target] = written;
                written += 1;
            }
        }
        read = std::mem::replace(&mut chain.starts[state + 1], written);
    }
    chain.targets.truncate(written);
    chain.weights.truncate(written);
}

/// A block below `blocks` for each timed state. Not every block need be used.
struct Partition {
    block: Vec<u32>,
    blocks: usize,
}

/// The instant states, each after those that it leads to.
pub(super) fn instant_order(chain: &Chain) -> Vec<u32> {
    let instant = |state: usize| !chain.is_timed(state);
    let roots = (0..chain.states() as u32).filter(|&state| instant(state as usize));
    Components::new(chain, roots, |_, target| instant(target)).into_order().expect("instant states form no cycle")
}

/// A folder whose nodes are the blocks, and then what the instant states come to.
fn fold_over<'a>(chain: &'a Chain, partition: Partition, instants: &[u32], budget: &Budget) -> Solved<Folder<'a>> {
    let mut folder = Folder::new(chain, Table::with_blocks(partition.blocks), partition.block);
    for (done, &state) in instants.iter().enumerate() {
        folder.place_instant(state as usize);
        watch(done, &folder.table.nodes, chain, budget)?;
    }
    Ok(folder)
}

fn watch(done: usize, growing: &Chain, source: &Chain, budget: &Budget) -> Solved<()> {
    if done % 4096 == 4095 {
        budget.tick(LUMPING, done as u64)?;
        budget.fit(LUMPING, growing.bytes() + source.bytes())?;
    }
    Ok(())
}

/// The chain of the reachable blocks, numbered breadth first.
fn quotient(chain: &Chain, partition: Partition, budget: &Budget) -> Solved<Reduced> {
    let mut folder = fold_over(chain, partition, &instant_order(chain), budget)?;
    let nodes = folder.table.nodes.states();
    let mut member = vec![0; nodes];
    for state in (0..chain.states()).filter(|&state| chain.is_timed(state)) {
        member[folder.node[state] as usize] = state as u32;
    }
    let mut number = vec![u32::MAX; nodes];
    let mut found = vec![folder.node[chain.initial as usize] as usize];
    number[found[0]] = 0;
    let (mut reduced, mut row) = (Chain::default(), Vec::new());
    while let Some(&node) = found.get(reduced.states()) {
        let kind = folder.table.nodes.kinds[node];
        row.clear();
        match kind {
            StateKind::Timed => row.extend_from_slice(folder.rates(member[node] as usize)),
            _ => row.extend(folder.table.nodes.row(node)),
        }
        for (target, _) in &mut row {
            if number[*target as usize] == u32::MAX {
                number[*target as usize] = found.len() as u32;
                found.push(*target as usize);
            }
            *target = number[*target as usize];
        }
        reduced.push(kind, row.iter().copied());
        watch(reduced.states(), &reduced, chain, budget)?;
    }
    Ok(Reduced { chain: reduced, origin: found.iter().map(|&node| member[node]).collect() })
}

/// The coarsest partition of a chain without cycles, or `None` if it saves too little.
fn from_sinks(chain: &Chain, labels: &[u32], order: &[u32], budget: &Budget) -> Solved<Option<Partition>> {
    let mut folder = Folder::new(chain, Table::default(), vec![0; chain.states()]);
    let has_choices = chain.has_choices();
    for (done, &state) in order.iter().enumerate() {
        match chain.kinds[state as usize] {
            StateKind::Timed => folder.place_timed(state as usize, labels[state as usize]),
            _ => folder.place_instant(state as usize),
        }
        let nodes = &folder.table.nodes;
        let barren = done > 100_000 && done > order.len() / 8 && nodes.states() > done / 10 * 9;
        if (barren && !has_choices) || chain.bytes() + 2 * nodes.bytes() > budget.memory {
            return Ok(None);
        }
        watch(done, nodes, chain, budget)?;
    }
    let blocks = folder.table.nodes.states();
    Ok((blocks < chain.states()).then_some(Partition { block: folder.node, blocks }))
}

/// The coarsest partition of any chain, or `None` if it saves too little or takes too many rounds.
fn refine(chain: &Chain, labels: &[u32], budget: &Budget) -> Solved<Option<Partition>> {
    let timed = || (0..chain.states()).filter(|&state| chain.is_timed(state));
    let instants = instant_order(chain);
    let blocks = timed().map(|state| labels[state] as usize + 1).max().unwrap_or(0);
    let by_label = || Some(Partition { block: labels.to_vec(), blocks });
    // Choices are dear to solve, so the chance of removing them is worth more work.
    let (rounds, most_blocks, first) = match chain.size() {
        size if chain.has_choices() => (200 + 10_000_000 / size, chain.states(), by_label()),
        size @ ..300_000 => (32 + 200_000 / size, chain.states() - 1, by_label()),
        _ => (8, chain.states() / 8, by_rates(chain, labels, chain.states() / 8)),
    };
    let Some(mut partition) = first else { return Ok(None) };
    let mut used = 0;
    for _ in 0..rounds {
        let mut block = vec![0; chain.states()];
        let mut folder = fold_over(chain, partition, &instants, budget)?;
        let mut signatures = Table::default();
        for state in timed() {
            let old = folder.node[state];
            block[state] = signatures.intern(StateKind::Timed, old, folder.rates(state));
            if signatures.nodes.states() > most_blocks || chain.bytes() + 2 * signatures.nodes.bytes() > budget.memory {
                return Ok(None);
            }
            watch(state, &signatures.nodes, chain, budget)?;
        }
        partition = Partition { block, blocks: signatures.nodes.states() };
        if partition.blocks == std::mem::replace(&mut used, partition.blocks) {
            return Ok(Some(partition));
        }
    }
    Ok(None)
}

/// States with the same label and the same rates, wherever those lead; `None` if that makes too many blocks.
///
/// Symmetry never needs a coarser start, and this one saves most of the rounds.
fn by_rates(chain: &Chain, labels: &[u32], most_blocks: usize) -> Option<Partition> {
    let mut blocks = FxHashMap::default();
    let mut block = Vec::with_capacity(chain.states());
    for (state, &label) in labels.iter().enumerate() {
        let scattered = chain.row(state).map(|(_, rate)| FxBuildHasher.hash_one(rounded(rate)).wrapping_pow(3));
        let next = blocks.len() as u32;
        block.push(*blocks.entry((label, scattered.fold(0, u64::wrapping_add))).or_insert(next));
        if blocks.len() > most_blocks {
            return None;
        }
    }
    Some(Partition { block, blocks: blocks.len() })
}
