//! What is asked of a chain, and how precisely.

/// The quantities to compute: each column is the sum, over its states, of chance times weight.
#[derive(Clone, Debug)]
pub(crate) struct Readout {
    pub columns: usize,
    /// For each state, its column or `Readout::NONE`. It is ignored for an instant state.
    pub column: Vec<u32>,
    /// For each state, a weight that is not negative; 1 if there are none.
    pub weights: Option<Vec<f64>>,
}

impl Readout {
    pub const NONE: u32 = u32::MAX;

    /// The chance of each column.
    pub fn new(columns: usize, column: Vec<u32>) -> Self {
        Readout { columns, column, weights: None }
    }

    /// One column: the mean of a reward that is not negative.
    pub fn reward(reward: Vec<f64>) -> Self {
        Readout { columns: 1, column: vec![0; reward.len()], weights: Some(reward) }
    }
}

/// The error allowed in a value `x` is `relative * max(x, floor)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    pub relative: f64,
    pub floor: f64,
}

impl Precision {
    /// Relative to the value, however small.
    pub fn relative(relative: f64) -> Self {
        Precision { relative, floor: 1e-280 }
    }
}
