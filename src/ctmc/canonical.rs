//! Brings symmetric states to one form, by making swaps for as long as they put the state in better order.
//!
//! Every swap is a symmetry, so this is sound however far it gets. It reaches one form for each set of symmetric states
//! where like subtrees can be sorted, and seldom more where rows and columns both can; lumping then merges those.

use rustc_hash::FxHashSet;

use crate::step::{Field, Twins};

pub(super) struct Swaps {
    swaps: Vec<Swap>,
    twins: Twins,
}

/// A symmetry that undoes itself.
struct Swap {
    /// For each word with bits that count, those on the earlier side and those on the later.
    sides: Vec<(usize, [u64; 2])>,
    /// The pairs of runs of bits that change places: first those that count, in order.
    runs: Vec<[Field; 2]>,
    /// How many of the runs count.
    counted: usize,
}

impl Swaps {
    /// Each swap is a list of pairs of bits.
    pub fn new(swaps: &[Vec<[u32; 2]>], twins: Twins) -> Self {
        let unsettled: FxHashSet<u32> = twins.bits().collect();
        Swaps { swaps: swaps.iter().map(|pairs| Swap::new(pairs, &unsettled)).collect(), twins }
    }

    pub fn is_empty(&self) -> bool {
        self.swaps.is_empty() && self.twins.is_empty()
    }

    #[inline]
    pub fn apply(&self, state: &mut [u64]) {
        let count = self.swaps.len();
        // Symmetries that overlap could undo one another's order for ever.
        let (mut idle, mut index, mut allowed) = (0, 0, 4 * count * count);
        while idle < count && allowed > 0 {
            let swapped = self.swaps[index].improve(state);
            (idle, allowed) = if swapped { (1, allowed - 1) } else { (idle + 1, allowed) };
            index = if index == 0 { count - 1 } else { index - 1 };
        }
        self.twins.sort(state);
    }
}

impl Swap {
    /// The bits in `unsettled` move with the rest, but have no say in whether to swap.
    fn new(pairs: &[[u32; 2]], unsettled: &FxHashSet<u32>) -> Self {
        let mut pairs: Vec<[u32; 2]> = pairs.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
        pairs.sort_unstable();
        let (counted, carried): (Vec<_>, Vec<_>) =
            pairs.into_iter().partition(|pair| !pair.iter().any(|bit| unsettled.contains(bit)));
        let mut sides = std::collections::BTreeMap::<usize, [u64; 2]>::new();
        for (side, bit) in counted.iter().flat_map(|pair| pair.iter().enumerate()) {
            sides.entry(*bit as usize / 64).or_default()[side] |= 1 << (bit % 64);
        }
        let counted = runs(counted);
        Swap { sides: sides.into_iter().collect(), counted: counted.len(), runs: [counted, runs(carried)].concat() }
    }

    /// Swaps if the later side has more ones; or as many, and the first bit that changes would become 1.
    ///
    /// Going by counts first matters where rows and columns can both be sorted, as neither changes the other's counts.
    #[inline]
    fn improve(&self, state: &mut [u64]) -> bool {
        let ones = |word: usize, mask: u64| (state[word] & mask).count_ones() as i32;
        let lead: i32 = self.sides.iter().map(|&(word, [early, late])| ones(word, late) - ones(word, early)).sum();
        let first_change = || {
            let (left, right) = self.runs[..self.counted]
                .iter()
                .map(|[a, b]| (a.get(state), b.get(state)))
                .find(|(left, right)| left != right)?;
            Some(right >> (left ^ right).trailing_zeros() & 1)
        };
        let improves = lead > 0 || lead == 0 && first_change() == Some(1);
        if improves {
            for [a, b] in &self.runs {
                let (left, right) = (a.get(state), b.get(state));
                a.put(state, right);
                b.put(state, left);
            }
        }
        improves
    }
}

/// Joins sorted pairs of bits that lie side by side.
fn runs(pairs: Vec<[u32; 2]>) -> Vec<[Field; 2]> {
    let extends = |run: &Field, bit: u32| run.start + run.width == bit && !bit.is_multiple_of(64) && run.width < 32;
    let mut runs: Vec<[Field; 2]> = Vec::new();
    for pair in pairs {
        match runs.last_mut() {
            Some([a, b]) if extends(a, pair[0]) && extends(b, pair[1]) => {
                (a.width, b.width) = (a.width + 1, b.width + 1)
            }
            _ => runs.push(pair.map(|start| Field { start, width: 1 })),
        }
    }
    runs
}
