//! Sets of bits whose length is known when compiling, so that they stay in registers.

use std::array::from_fn;

use super::bits::put;

pub(super) fn set<const W: usize>(bits: impl IntoIterator<Item = u32>) -> [u64; W] {
    let mut words = [0; W];
    bits.into_iter().for_each(|bit| put(&mut words, bit, true));
    words
}

#[inline(always)]
pub(super) fn only<const W: usize>(bit: u32) -> [u64; W] {
    from_fn(|word| u64::from(bit as usize / 64 == word) << (bit % 64))
}

/// The lowest bit of a set that is not empty.
#[inline(always)]
pub(super) fn first<const W: usize>(words: [u64; W]) -> u32 {
    let within = |word: usize| 64 * word as u32 + words[word].trailing_zeros();
    (0..W).rev().fold(0, |later, word| if words[word] != 0 { within(word) } else { later })
}

/// The first words, with zeros for any that are missing.
#[inline(always)]
pub(super) fn of_slice<const W: usize>(words: &[u64]) -> [u64; W] {
    from_fn(|word| words.get(word).copied().unwrap_or(0))
}

#[inline(always)]
pub(super) fn any<const W: usize>(words: [u64; W]) -> bool {
    words.iter().fold(0, |all, word| all | word) != 0
}

#[inline(always)]
pub(super) fn and<const W: usize>(a: [u64; W], b: [u64; W]) -> [u64; W] {
    from_fn(|word| a[word] & b[word])
}

#[inline(always)]
pub(super) fn or<const W: usize>(a: [u64; W], b: [u64; W]) -> [u64; W] {
    from_fn(|word| a[word] | b[word])
}

#[inline(always)]
pub(super) fn xor<const W: usize>(a: [u64; W], b: [u64; W]) -> [u64; W] {
    from_fn(|word| a[word] ^ b[word])
}

#[inline(always)]
pub(super) fn not<const W: usize>(words: [u64; W]) -> [u64; W] {
    from_fn(|word| !words[word])
}
