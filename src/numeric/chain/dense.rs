//! Dense matrices, stored by rows.

#[derive(Clone)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    cells: Vec<f64>,
}

impl Matrix {
    pub fn zero(rows: usize, columns: usize) -> Self {
        Matrix { rows, columns, cells: vec![0.0; rows * columns] }
    }

    pub fn cells(&self) -> &[f64] {
        &self.cells
    }

    /// A copy of some rows.
    pub fn select(&self, rows: &[usize]) -> Matrix {
        let mut cells = Vec::with_capacity(rows.len() * self.columns);
        rows.iter().for_each(|&row| cells.extend_from_slice(&self[row]));
        Matrix { rows: rows.len(), columns: self.columns, cells }
    }

    pub fn times(&self, right: &Matrix) -> Matrix {
        let mut product = Matrix::zero(self.rows, right.columns);
        product.add_product(self, right);
        product
    }

    /// Adds `left * right` to the top left corner.
    pub fn add_product(&mut self, left: &Matrix, right: &Matrix) {
        let (m, k, n) = (left.rows, left.columns, right.columns);
        assert!(k == right.rows && m <= self.rows && n <= self.columns);
        if m < 3 || m * k * n < 256 {
            for row in 0..m {
                (0..k).for_each(|inner| add_scaled(&mut self[row], left[row][inner], &right[inner]));
            }
            return;
        }
        let (a, b, c) = (left.cells.as_ptr(), right.cells.as_ptr(), self.cells.as_mut_ptr());
        // SAFETY: the sizes were checked above, the strides are the matrices' own, and `self` is borrowed uniquely.
        unsafe {
            matrixmultiply::dgemm(m, k, n, 1.0, a, k as isize, 1, b, n as isize, 1, 1.0, c, self.columns as isize, 1)
        }
    }

    /// A row to change, and a later one to read.
    pub fn row_and_later(&mut self, row: usize, later: usize) -> (&mut [f64], &[f64]) {
        let (before, after) = self.cells.split_at_mut(later * self.columns);
        (&mut before[row * self.columns..][..self.columns], &after[..self.columns])
    }
}

impl std::ops::Index<usize> for Matrix {
    type Output = [f64];

    fn index(&self, row: usize) -> &[f64] {
        &self.cells[row * self.columns..][..self.columns]
    }
}

impl std::ops::IndexMut<usize> for Matrix {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.cells[row * self.columns..][..self.columns]
    }
}

/// `sum += factor * terms`, as far as the shorter goes.
pub(super) fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    if factor != 0.0 {
        sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
    }
}

/// Scales to a sum of 1, and returns the sum as it was. Zeros stay as they are.
pub(super) fn normalise(values: &mut [f64]) -> f64 {
    let total: f64 = values.iter().sum();
    if total > 0.0 {
        values.iter_mut().for_each(|value| *value /= total);
    }
    total
}

/// The place of the greatest value.
pub(super) fn greatest(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, place| if values[place] > values[best] { place } else { best })
}
