//! Brings symmetric states to one form, by making any swap that puts the state earlier in dictionary order.
//!
//! Every swap is a symmetry, so this is sound however far it gets. It reaches one form for each set of symmetric states
//! where like subtrees can be sorted, and a few where rows and columns both can; lumping then merges those.

use crate::step::Field;

/// Symmetries that undo themselves, each as pairs of runs of bits that change places, the earliest first.
pub(super) struct Swaps(Vec<Vec<[Field; 2]>>);

impl Swaps {
    /// Each swap is a list of pairs of bits.
    pub fn new(swaps: &[Vec<[u32; 2]>]) -> Self {
        let runs = |pairs: &Vec<[u32; 2]>| {
            let mut pairs: Vec<[u32; 2]> = pairs.iter().map(|&[a, b]| [a.min(b), a.max(b)]).collect();
            pairs.sort_unstable();
            let mut runs: Vec<[Field; 2]> = Vec::new();
            for pair in pairs {
                let extends = |run: &Field, bit: u32| run.start + run.width == bit && bit % 64 != 0 && run.width < 32;
                match runs.last_mut() {
                    Some([a, b]) if extends(a, pair[0]) && extends(b, pair[1]) => {
                        (a.width, b.width) = (a.width + 1, b.width + 1)
                    }
                    _ => runs.push(pair.map(|start| Field { start, width: 1 })),
                }
            }
            runs
        };
        Swaps(swaps.iter().map(runs).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn apply(&self, state: &mut [u64]) {
        let (mut idle, mut index) = (0, 0);
        while idle < self.0.len() {
            idle = if improve(&self.0[index], state) { 1 } else { idle + 1 };
            index = if index == 0 { self.0.len() - 1 } else { index - 1 };
        }
    }
}

/// Makes a swap if the first bit that it changes becomes 1.
#[inline]
fn improve(runs: &[[Field; 2]], state: &mut [u64]) -> bool {
    for (index, [a, b]) in runs.iter().enumerate() {
        let (left, right) = (a.get(state), b.get(state));
        if left != right {
            if left >> (left ^ right).trailing_zeros() & 1 == 1 {
                return false;
            }
            for [a, b] in &runs[index..] {
                let (left, right) = (a.get(state), b.get(state));
                a.put(state, right);
                b.put(state, left);
            }
            return true;
        }
    }
    false
}
