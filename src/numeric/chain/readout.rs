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

    /// A column for each state.
    pub(super) fn each_state(states: usize) -> Self {
        Readout::new(states, (0..states as u32).collect())
    }

    /// One column: the mean of a reward that is not negative.
    pub fn reward(reward: Vec<f64>) -> Self {
        Readout { columns: 1, column: vec![0; reward.len()], weights: Some(reward) }
    }

    /// The column and weight of a state that counts.
    pub(super) fn of(&self, state: usize) -> Option<(usize, f64)> {
        let weight = self.weights.as_ref().map_or(1.0, |weights| weights[state]);
        (self.column[state] != Self::NONE && weight > 0.0).then_some((self.column[state] as usize, weight))
    }

    /// The columns' values, given the chances of some states.
    pub(super) fn read(&self, chances: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut values = vec![0.0; self.columns];
        for (state, chance) in chances {
            if let Some((column, weight)) = self.of(state) {
                values[column] += chance * weight;
            }
        }
        values
    }

    /// The most that each column can be.
    pub(super) fn ceilings(&self) -> Vec<f64> {
        let mut ceilings = vec![0.0_f64; self.columns];
        for (column, weight) in (0..self.column.len()).filter_map(|state| self.of(state)) {
            ceilings[column] = ceilings[column].max(weight);
        }
        ceilings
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
        Precision { relative, floor: Self::LOWEST_FLOOR }
    }

    const LOWEST_FLOOR: f64 = 1e-280;

    /// The relative error at which a method is cut short. The rest of the allowance is for rounding.
    pub(super) fn aim(self) -> f64 {
        (self.relative * 1e-3).max(1e-15)
    }

    /// Whether an absolute `error` is too small to matter in `value`.
    pub(super) fn hides(self, error: f64, value: f64) -> bool {
        error <= self.aim() * value.max(self.floor).max(Self::LOWEST_FLOOR)
    }
}
