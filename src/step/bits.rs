//! Bits and small numbers packed into words.

#[inline]
pub(super) fn get(words: &[u64], bit: u32) -> bool {
    words[bit as usize / 64] >> (bit % 64) & 1 != 0
}

#[inline]
pub(super) fn put(words: &mut [u64], bit: u32, value: bool) {
    let word = &mut words[bit as usize / 64];
    *word = *word & !(1 << (bit % 64)) | u64::from(value) << (bit % 64);
}

/// The positions of the set bits of one word.
#[inline]
pub(super) fn ones_of(mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros());
        word &= word.wrapping_sub(1);
        bit
    })
}

/// The positions of the set bits.
pub(super) fn ones(words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = u32> {
    (0..).zip(words).flat_map(|(index, word)| ones_of(word).map(move |bit| index * 64 + bit))
}

#[inline(always)]
pub(crate) fn hash(state: &[u64]) -> u64 {
    state.iter().fold(0x243f_6a88_85a3_08d3, |hash, &word| {
        let wide = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        wide as u64 ^ (wide >> 64) as u64
    })
}

/// A run of bits within one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Field {
    pub start: u32,
    /// At most 32; a field of width 0 always reads 0.
    pub width: u32,
}

impl Field {
    #[inline]
    fn ones(self) -> u64 {
        (1 << self.width) - 1
    }

    #[inline]
    pub fn get(self, words: &[u64]) -> u32 {
        (words[self.start as usize / 64] >> (self.start % 64) & self.ones()) as u32
    }

    #[inline]
    pub fn put(self, words: &mut [u64], value: u32) {
        let word = &mut words[self.start as usize / 64];
        *word = *word & !(self.ones() << (self.start % 64)) | u64::from(value) << (self.start % 64);
    }

    pub fn bits(self) -> std::ops::Range<u32> {
        self.start..self.start + self.width
    }
}

/// A sparse set of bit positions. One that is given twice counts twice.
#[derive(Clone, Debug, Default)]
pub(super) struct Mask(Vec<(u32, u64)>);

impl Mask {
    pub fn new(bits: impl IntoIterator<Item = u32>) -> Self {
        let mut bits: Vec<u32> = bits.into_iter().collect();
        bits.sort_unstable();
        let mut parts: Vec<(u32, u64)> = Vec::new();
        for bit in bits {
            match parts.last_mut() {
                Some((word, mask)) if *word == bit / 64 && *mask >> (bit % 64) & 1 == 0 => *mask |= 1 << (bit % 64),
                _ => parts.push((bit / 64, 1 << (bit % 64))),
            }
        }
        Mask(parts)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn parts(&self) -> impl Iterator<Item = (usize, u64)> + '_ {
        self.0.iter().map(|&(word, mask)| (word as usize, mask))
    }

    pub fn bits(&self) -> impl Iterator<Item = u32> + '_ {
        self.0.iter().flat_map(|&(word, mask)| ones_of(mask).map(move |bit| word * 64 + bit))
    }

    #[inline]
    pub fn any(&self, words: &[u64]) -> bool {
        self.0.iter().any(|&(word, mask)| words[word as usize] & mask != 0)
    }

    #[inline]
    pub fn all(&self, words: &[u64]) -> bool {
        self.0.iter().all(|&(word, mask)| words[word as usize] & mask == mask)
    }

    /// Whether any of its bits is set in `words` and not in `but`.
    #[inline]
    pub fn any_but(&self, words: &[u64], but: &[u64]) -> bool {
        self.0.iter().any(|&(word, mask)| words[word as usize] & !but[word as usize] & mask != 0)
    }

    #[inline]
    pub fn count(&self, words: &[u64]) -> u32 {
        self.0.iter().fold(0, |count, &(word, mask)| count + (words[word as usize] & mask).count_ones())
    }

    #[inline]
    pub fn set_in(&self, words: &mut [u64]) {
        self.0.iter().for_each(|&(word, mask)| words[word as usize] |= mask);
    }
}
