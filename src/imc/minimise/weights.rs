//! One standard value for all rates that differ only by rounding, so that rows can be compared bit for bit.

use rustc_hash::FxHashMap;

/// Values within about 2 to this power units in the last place, 1e-14 relative, count as equal.
const SLACK: u32 = 5;

#[derive(Default)]
pub(super) struct Weights {
    cells: FxHashMap<u64, f64>,
    /// Whether single rates need looking up, as well as sums.
    pub checks_all: bool,
}

impl Weights {
    #[inline]
    pub fn standard(&mut self, weight: f64) -> f64 {
        let cell = weight.to_bits() >> SLACK;
        let known = [cell, cell + 1, cell.wrapping_sub(1)].iter().find_map(|cell| self.cells.get(cell).copied());
        known.unwrap_or_else(|| *self.cells.entry(cell).or_insert(weight))
    }
}
