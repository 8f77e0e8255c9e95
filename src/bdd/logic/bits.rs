//! A matrix of bits.

pub(super) struct Bits {
    words: Vec<u64>,
    width: usize,
}

impl Bits {
    pub fn new(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(64);
        Bits { words: vec![0; rows * width], width }
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..][..self.width]
    }

    pub fn set(&mut self, row: usize, column: usize, value: bool) {
        let word = &mut self.words[row * self.width + column / 64];
        *word = *word & !(1 << (column % 64)) | u64::from(value) << (column % 64);
    }

    /// Adds the bits of row `from` to row `to`.
    pub fn merge(&mut self, to: usize, from: usize) {
        (0..self.width).for_each(|word| self.words[to * self.width + word] |= self.words[from * self.width + word]);
    }

    /// The number of columns that are set in both rows.
    #[inline(always)]
    pub fn common(&self, a: usize, b: usize) -> usize {
        self.row(a).iter().zip(self.row(b)).map(|(a, b)| (a & b).count_ones() as usize).sum()
    }

    pub fn has(&self, row: usize, column: usize) -> bool {
        self.row(row)[column / 64] >> (column % 64) & 1 == 1
    }

    /// The columns that are set in both rows.
    pub fn shared(&self, a: usize, b: usize) -> impl Iterator<Item = usize> {
        self.row(a).iter().zip(self.row(b)).enumerate().flat_map(|(index, (a, b))| {
            let rests = std::iter::successors(Some(a & b), |&rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}
