//! The work before sampling: as large an atlas as can be charted and weighed quickly.

use super::atlas::{Atlas, Extent};
use super::outlook::Outlook;
use super::system::System;
use super::traveller::Terrain;
use crate::budget::{Budget, Solved, Stop};

const MOST_EDGES: usize = 400_000;
const MOST_PLACES: usize = 60_000;

/// The most work on guesses for the frontier, in the units of [`Outlook::cost`].
const MOST_GUESSWORK: usize = 60_000_000;

/// The share of the time and of the memory that it may take.
const SHARE: f64 = 0.3;

pub(super) struct Survey<'a> {
    system: &'a System<'a>,
    outlook: &'a Outlook<'a>,
    pub atlas: Atlas,
}

impl<'a> Survey<'a> {
    /// Charts an atlas for histories of a length, and weighs it. If that takes too long, a smaller one is tried.
    ///
    /// Each place will cost `guesses` guesses and `values` numbers.
    pub fn new<T>(
        (system, outlook): (&'a System<'a>, &'a Outlook<'a>),
        time: f64,
        [guesses, values]: [usize; 2],
        budget: &Budget,
        mut weigh: impl FnMut(Terrain, &Budget) -> Solved<T>,
    ) -> Solved<(Self, T)> {
        let room = (SHARE * budget.memory as f64) as usize / 2;
        let each_place = 8 * (system.stepper.words() + guesses + values) + 160;
        let places = MOST_PLACES.min(MOST_GUESSWORK / (guesses * outlook.cost())).min(room / each_place);
        let mut extent = Extent { places, edges: MOST_EDGES.min(room / 64) };
        let share = budget.share(SHARE);
        loop {
            let budget = if extent.places > 0 { &share } else { budget };
            let outcome = Atlas::new(system, outlook, time, extent, budget).and_then(|atlas| {
                extent = Extent { places: extent.places.min(atlas.len()), edges: extent.edges.min(atlas.edge_count()) };
                let survey = Survey { system, outlook, atlas };
                weigh(survey.terrain(), budget).map(|weighed| (survey, weighed))
            });
            match outcome {
                Err(Stop::Limit(_)) if extent.places > 0 => {
                    extent = Extent { places: extent.places / 8, edges: extent.edges / 8 }
                }
                outcome => return outcome,
            }
        }
    }

    pub fn terrain(&self) -> Terrain<'_> {
        Terrain { system: self.system, outlook: self.outlook, atlas: &self.atlas }
    }
}
