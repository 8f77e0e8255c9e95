//! Biased draws for an instant whose outcomes are not charted, with the weight that undoes the bias.

use super::random::Random;
use crate::numeric::Chance;
use crate::step::Chooser;

/// The least chances to which the coins of cascades and dependencies are raised. One is picked for a whole instant.
const LEVELS: [f64; 4] = [0.0, 0.02, 0.15, 0.5];

/// The most that a biased coin is made to favour harm.
pub(super) const MOST_FAVOUR: f64 = 0.95;

/// What is known of how an instant's coins bear on failure.
#[derive(Clone, Copy)]
pub(super) struct Bias<'a> {
    /// The guess at the chance of failure if the instant is covered.
    pub hope: f64,
    /// From `Prospect::spreading_gains`.
    pub gains: &'a [f64],
    /// The chance that the spreading coins are raised to one of the [`LEVELS`] as well.
    pub boldness: f64,
}

pub(super) struct Coins<'a> {
    random: &'a mut Random,
    /// From `Outlook::spreading_chances`. Any other coin is a coverage.
    spreading: &'a [f64],
    pub bias: Option<Bias<'a>>,
    /// The chance of each level, times that of the spreading coins so far at that level over their true chance.
    mixture: [f64; LEVELS.len()],
    level: usize,
    weight: f64,
    pub met_open_order: bool,
}

impl<'a> Coins<'a> {
    pub fn new(random: &'a mut Random, spreading: &'a [f64], bias: Option<Bias<'a>>) -> Self {
        let boldness = bias.map_or(0.0, |bias| bias.boldness);
        let mixture = std::array::from_fn(|level| if level == 0 { 1.0 - boldness } else { boldness / 3.0 });
        let level = if spreading.is_empty() { 0 } else { random.pick(&mixture, 1.0) };
        Coins { random, spreading, bias, mixture, level, weight: 1.0, met_open_order: false }
    }

    /// The true chance of the draws so far, over the chance with which they were made.
    pub fn weight(&self) -> f64 {
        self.weight / self.mixture.iter().sum::<f64>()
    }

    /// Draws an outcome as if the chances were in proportion to `biased`.
    pub fn pick(&mut self, chances: &[f64], biased: &[f64]) -> usize {
        let total = biased.iter().sum();
        let outcome = self.random.pick(biased, total);
        self.weight *= chances[outcome] * total / biased[outcome];
        outcome
    }

    /// Tosses a coin as if it won with the chance `biased`.
    pub fn toss(&mut self, chance: Chance, biased: f64) -> bool {
        let won = self.random.unit() < biased;
        self.weight *= if won {
            chance.p / biased
        } else if biased == chance.p {
            1.0
        } else {
            chance.q / (1.0 - biased)
        };
        won
    }
}

impl Chooser for Coins<'_> {
    fn draw(&mut self, chances: &[f64]) -> usize {
        self.random.pick(chances, chances.iter().sum())
    }

    fn harm(&mut self, chance: Chance) -> bool {
        let Some(bias) = self.bias else { return self.toss(chance, chance.p) };
        let ideal = |gain: f64| chance.p / (chance.p + chance.q / gain);
        let Ok(kind) = self.spreading.binary_search_by(|known| known.total_cmp(&chance.p)) else {
            return self.toss(chance, ideal(bias.hope.recip()).min(MOST_FAVOUR).max(chance.p));
        };
        let informed = bias.gains.get(kind).map_or(0.0, |&gain| ideal(gain).min(0.5)).max(chance.p);
        let levels = LEVELS.map(|level| level.max(informed));
        let won = self.random.unit() < levels[self.level];
        for (share, level) in self.mixture.iter_mut().zip(levels).filter(|(_, level)| *level > chance.p) {
            *share *= if won { level / chance.p } else { (1.0 - level) / chance.q };
        }
        won
    }

    fn order(&mut self, _options: usize) -> usize {
        self.met_open_order = true;
        0
    }
}
