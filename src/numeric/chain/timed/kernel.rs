//! One step of a uniformised chain: the sparse matrix-vector product.
//!
//! The matrix is held by target in slices of eight rows, padded to one width, so that the eight sums advance together
//! without a branch (Kreutzer and others' SELL-C). What a long row has beyond that width is summed on its own. The
//! readout is a few more rows. Sums run in one order whatever the instructions and threads, so results do not vary.

use rayon::prelude::*;

use crate::numeric::chain::{Chain, NEGLIGIBLE, Readout};

const LANES: usize = 8;

/// The least number of entries that is worth a thread.
const THREAD_SHARE: usize = 100_000;

/// Where a slice's entries begin.
#[derive(Clone, Copy, Default)]
struct Slice {
    packed: usize,
    spills: usize,
}

/// The end of a row that is longer than its slice is wide.
struct Spill {
    lane: usize,
    entries: std::ops::Range<usize>,
}

pub(in crate::numeric::chain) struct Kernel {
    /// The chance of leaving each state in a step.
    leave: Vec<[f64; LANES]>,
    slices: Vec<Slice>,
    sources: Vec<[u32; LANES]>,
    weights: Vec<[f64; LANES]>,
    spills: Vec<Spill>,
    spilt_sources: Vec<u32>,
    spilt_weights: Vec<f64>,
    /// How many slices each thread takes.
    shares: Vec<usize>,
}

/// Where an entry of the matrix is kept.
#[derive(Clone, Copy)]
enum Place {
    Packed(usize, usize),
    Spilt(usize),
}

impl Place {
    #[inline(always)]
    fn of<'a, T>(self, packed: &'a mut [[T; LANES]], spilt: &'a mut [T]) -> &'a mut T {
        match self {
            Place::Packed(index, lane) => &mut packed[index][lane],
            Place::Spilt(index) => &mut spilt[index],
        }
    }
}

/// The entries of a matrix that has been laid out.
struct Entries<'a> {
    chain: &'a Chain,
    readout: &'a Readout,
    slices: &'a [Slice],
    spill_starts: &'a [usize],
}

impl Entries<'_> {
    /// Visits each with its source and its weight, for steps at `rate`.
    #[inline(always)]
    fn each(&self, rate: f64, mut visit: impl FnMut(Place, u32, f64)) {
        let (states, mut filled) = (self.chain.states(), vec![0u32; self.spill_starts.len()]);
        let mut put = |row: usize, source: usize, weight: f64| {
            let index = self.slices[row / LANES].packed + filled[row] as usize;
            filled[row] += 1;
            let place = match index.checked_sub(self.slices[row / LANES + 1].packed) {
                Some(beyond) => Place::Spilt(self.spill_starts[row] + beyond),
                None => Place::Packed(index, row % LANES),
            };
            visit(place, source as u32, weight);
        };
        for source in 0..states {
            self.chain.row(source).for_each(|(target, weight)| put(target as usize, source, weight / rate));
            self.readout.of(source).into_iter().for_each(|(column, weight)| put(states + column, source, weight));
        }
    }
}

impl Kernel {
    /// For steps at `rate`, which no state's exit rate may pass.
    pub fn new(chain: &Chain, exits: &[f64], rate: f64, readout: &Readout, threads: usize) -> Self {
        let states = chain.states();
        let rows = (states + readout.columns).next_multiple_of(LANES);
        let mut lengths = vec![0; rows];
        chain.targets.iter().for_each(|&target| lengths[target as usize] += 1);
        (0..states).filter_map(|state| readout.of(state)).for_each(|(column, _)| lengths[states + column] += 1);
        let (mut kernel, spill_starts) = Self::lay_out(&lengths);
        kernel.leave.as_flattened_mut().iter_mut().zip(exits).for_each(|(leave, exit)| *leave = exit / rate);
        let Kernel { slices, sources, weights, spilt_sources, spilt_weights, .. } = &mut kernel;
        let entries = Entries { chain, readout, slices, spill_starts: &spill_starts };
        let mut put_source = |place: Place, source: u32| *place.of(sources, spilt_sources) = source;
        let mut put_weight = |place: Place, weight: f64| *place.of(weights, spilt_weights) = weight;
        if threads > 1 && chain.size() > THREAD_SHARE {
            rayon::join(
                || entries.each(rate, |place, source, _| put_source(place, source)),
                || entries.each(rate, |place, _, weight| put_weight(place, weight)),
            );
        } else {
            entries.each(rate, |place, source, weight| {
                put_source(place, source);
                put_weight(place, weight);
            });
        }
        kernel.share_out(threads);
        kernel
    }

    /// An empty matrix with room for rows of these lengths, and where each row's spill begins.
    fn lay_out(lengths: &[usize]) -> (Self, Vec<usize>) {
        let (mut slices, mut spills) = (vec![Slice::default()], Vec::new());
        let (mut packed, mut spilt, mut spill_starts) = (0, 0, Vec::with_capacity(lengths.len()));
        for lengths in lengths.as_chunks::<LANES>().0 {
            // A spill costs about as much as one more step of all lanes, and a quarter of that for each entry.
            let cost = |&width: &usize| {
                4 * width
                    + lengths.iter().filter(|&&length| length > width).map(|length| 6 + length - width).sum::<usize>()
            };
            let width = lengths.iter().copied().min_by_key(cost).unwrap_or(0);
            for (lane, &length) in lengths.iter().enumerate() {
                spill_starts.push(spilt);
                if length > width {
                    spills.push(Spill { lane, entries: spilt..spilt + length - width });
                    spilt += length - width;
                }
            }
            packed += width;
            slices.push(Slice { packed, spills: spills.len() });
        }
        let kernel = Kernel {
            leave: vec![[1.0; LANES]; lengths.len() / LANES],
            slices,
            sources: vec![[0; LANES]; packed],
            weights: vec![[0.0; LANES]; packed],
            spills,
            spilt_sources: vec![0; spilt],
            spilt_weights: vec![0.0; spilt],
            shares: Vec::new(),
        };
        (kernel, spill_starts)
    }

    fn share_out(&mut self, threads: usize) {
        let work_before = |index: usize| {
            let Slice { packed, spills } = self.slices[index];
            LANES * (packed + 2 * index) + self.spills[..spills].last().map_or(0, |spill| spill.entries.end)
        };
        let total = work_before(self.leave.len());
        let threads = threads.min(total / THREAD_SHARE).max(1);
        let mut shares = vec![0; threads];
        (0..self.leave.len()).for_each(|index| shares[work_before(index) * threads / total] += 1);
        self.shares = shares;
    }

    /// The length of the vectors: the states, then the columns, then padding.
    pub fn length(&self) -> usize {
        self.leave.len() * LANES
    }

    /// Writes the chances one step after `now`, followed by the readout of `now`.
    pub fn step(&self, now: &[f64], next: &mut [f64]) {
        assert!(now.len() == self.length() && next.len() == self.length());
        let mut rest = next.as_chunks_mut().0;
        if self.shares.len() == 1 {
            return self.dispatch(0, now, rest);
        }
        let mut parts = Vec::new();
        for &share in &self.shares {
            let first = self.leave.len() - rest.len();
            let part;
            (part, rest) = rest.split_at_mut(share);
            parts.push((first, part));
        }
        parts.into_par_iter().for_each(|(first, part)| self.dispatch(first, now, part));
    }

    fn dispatch(&self, first: usize, now: &[f64], next: &mut [[f64; LANES]]) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has just been found to have AVX2.
            return unsafe { self.multiply_avx2(first, now, next) };
        }
        self.multiply(first, now, next);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn multiply_avx2(&self, first: usize, now: &[f64], next: &mut [[f64; LANES]]) {
        self.multiply(first, now, next);
    }

    #[inline(always)]
    fn multiply(&self, first: usize, now: &[f64], next: &mut [[f64; LANES]]) {
        let own = now.as_chunks::<LANES>().0;
        for (index, next) in (first..).zip(next) {
            let (from, to) = (self.slices[index], self.slices[index + 1]);
            let packed = from.packed..to.packed;
            let mut sums = lane_sums(&self.sources[packed.clone()], &self.weights[packed], now);
            for Spill { lane, entries } in &self.spills[from.spills..to.spills] {
                let (sources, last_sources) = self.spilt_sources[entries.clone()].as_chunks();
                let (weights, last_weights) = self.spilt_weights[entries.clone()].as_chunks();
                let last = last_sources.iter().zip(last_weights).map(|(&source, weight)| weight * now[source as usize]);
                sums[*lane] += lane_sums(sources, weights, now).iter().sum::<f64>() + last.sum::<f64>();
            }
            // A rounded chance of staying would make the same error at every step.
            let (own, leave) = (&own[index], &self.leave[index]);
            for lane in 0..LANES {
                let chance = (own[lane] - leave[lane] * own[lane]) + sums[lane];
                next[lane] = if chance > NEGLIGIBLE { chance } else { 0.0 };
            }
        }
    }
}

#[inline(always)]
fn lane_sums(sources: &[[u32; LANES]], weights: &[[f64; LANES]], now: &[f64]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (sources, weights) in sources.iter().zip(weights) {
        for lane in 0..LANES {
            // SAFETY: a source is a state, and `step` has checked that `now` has a place for each.
            sums[lane] += weights[lane] * unsafe { *now.get_unchecked(sources[lane] as usize) };
        }
    }
    sums
}
