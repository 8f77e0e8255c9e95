//! What all kinds of path share: a position, inside the atlas or beyond it, its steps, and the weight so far.

use super::atlas::{self, Atlas, END, Edge};
use super::coins::{Bias, Coins};
use super::opening::Opening;
use super::outlook::{Horizon, Outlook, View};
use super::random::Random;
use super::system::{System, Watch};
use crate::budget::{Budget, Solved, Stop};
use crate::step::{Clock, Event, Fate, Walker};

/// The target of a step that is taken beyond the atlas, and the place of a state that it does not hold.
pub(super) const UNCHARTED: u32 = u32::MAX;

/// The most steps of one path.
const MOST_STEPS: u64 = 1 << 28;

/// All that is worked out before sampling, and shared between threads.
#[derive(Clone, Copy)]
pub(super) struct Terrain<'a> {
    pub system: &'a System<'a>,
    pub outlook: &'a Outlook<'a>,
    pub atlas: &'a Atlas,
}

pub(super) struct Traveller<'a> {
    pub terrain: Terrain<'a>,
    budget: &'a Budget,
    walker: Walker<'a>,
    pub place: u32,
    /// The state, if its place is [`UNCHARTED`].
    state: Vec<u64>,
    /// The steps of a state whose edges are not charted.
    steps: Vec<Edge>,
    pub worth: f64,
    pub weight: f64,
    pub steps_taken: u64,
    steps_ever: u64,
    pub met_open_order: bool,
}

impl<'a> Traveller<'a> {
    pub fn new(terrain: Terrain<'a>, budget: &'a Budget) -> Self {
        Traveller {
            terrain,
            budget,
            walker: Walker::new(&terrain.system.stepper, budget),
            place: END,
            state: Vec::new(),
            steps: Vec::new(),
            worth: 0.0,
            weight: 1.0,
            steps_taken: 0,
            steps_ever: 0,
            met_open_order: false,
        }
    }

    pub fn state(&self) -> &[u64] {
        if self.place == UNCHARTED { &self.state } else { self.terrain.atlas.state(self.place) }
    }

    #[inline]
    pub fn charted_edges(&self) -> Option<&'a [Edge]> {
        self.terrain.atlas.edges(Some(self.place).filter(|&place| place != UNCHARTED)?)
    }

    #[inline]
    pub fn edges(&self) -> &[Edge] {
        self.charted_edges().unwrap_or(&self.steps)
    }

    pub fn clocks(&self) -> &[Clock] {
        if self.charted_edges().is_some() { self.terrain.atlas.clocks(self.place) } else { self.walker.clocks() }
    }

    pub fn view(&self) -> View<'_> {
        View::of(self.terrain.system, self.state())
    }

    /// Starts a path. `values` bias the listed outcomes of time 0, and `horizon` the draws if they are not listed.
    pub fn start(&mut self, values: Option<&[f64]>, horizon: Option<&Horizon>, random: &mut Random) -> Solved<()> {
        let Terrain { system, outlook, atlas } = self.terrain;
        (self.weight, self.steps_taken) = (1.0, 0);
        match atlas.starts[..] {
            _ if !atlas.has_all_starts => {}
            [(_, only)] => return self.arrive(only),
            ref starts => {
                let value = |place: u32| values.map_or(1.0, |values| values[place as usize]);
                let mean: f64 = starts.iter().map(|&(chance, place)| chance * value(place)).sum();
                let even = if values.is_none() {
                    0.0
                } else if mean > 0.0 {
                    0.05 * mean / starts.len() as f64
                } else {
                    1.0
                };
                let biased: Vec<f64> = starts.iter().map(|&(chance, place)| chance * value(place) + even).collect();
                let total = biased.iter().sum();
                let picked = random.pick(&biased, total);
                self.weight = starts[picked].0 * total / biased[picked];
                return self.arrive(starts[picked].1);
            }
        }
        let mut coins = Coins::new(
            random,
            outlook.spreading_chances(),
            horizon.map(|_| Bias { hope: 1.0, gains: &[], boldness: 0.5 }),
        );
        let fate = match horizon {
            None => self.walker.sample_start(&mut coins)?,
            Some(horizon) => {
                let mut opening = Opening::new(coins, system.model, outlook, horizon, View::undrawn(system))?;
                let fate = self.walker.sample_start(&mut opening)?;
                coins = opening.finish()?;
                fate
            }
        };
        self.meet(fate, &coins).map(|_| ())
    }

    /// Takes a step, and tells whether it happened. `bias` is for its coins, if it is not charted.
    #[inline]
    pub fn take(&mut self, edge: Edge, bias: Option<Bias>, random: &mut Random) -> Solved<bool> {
        (self.steps_taken, self.steps_ever) = (self.steps_taken + 1, self.steps_ever + 1);
        if self.steps_ever.is_multiple_of(if edge.to == UNCHARTED { 1 << 6 } else { 1 << 14 }) {
            Budget { progress: None, ..self.budget.clone() }.tick("simulating", 0)?;
            if self.steps_taken > MOST_STEPS {
                return Err(Stop::limit("one simulated history has too many steps, and may never end"));
            }
        }
        if edge.to != UNCHARTED {
            return self.arrive(edge.to).map(|()| true);
        }
        self.sample(edge.event, Coins::new(random, self.terrain.outlook.spreading_chances(), bias))
    }

    fn sample(&mut self, event: Event, mut coins: Coins) -> Solved<bool> {
        let fate = self.walker.sample(event, &mut coins)?;
        self.meet(fate, &coins)
    }

    fn meet(&mut self, fate: Fate, coins: &Coins) -> Solved<bool> {
        self.weight *= coins.weight();
        self.met_open_order |= coins.met_open_order;
        let Terrain { system, atlas, .. } = self.terrain;
        match fate {
            Fate::Blocked => return self.list_steps().map(|()| false),
            Fate::Stable(slot) => {
                let state = self.walker.state(slot);
                let (place, worth) = (atlas.find(state).unwrap_or(UNCHARTED), system.worth(state));
                state.clone_into(&mut self.state);
                self.worth = worth;
                self.arrive(if worth == 1.0 && system.watch == Watch::FirstFailure { END } else { place })?;
            }
            _ => self.arrive(END)?,
        }
        Ok(true)
    }

    #[inline]
    fn arrive(&mut self, place: u32) -> Solved<()> {
        self.place = place;
        if place != UNCHARTED {
            self.worth = self.terrain.atlas.worth(place);
        }
        if self.charted_edges().is_none() { self.list_steps() } else { Ok(()) }
    }

    fn list_steps(&mut self) -> Solved<()> {
        let Terrain { system, outlook, atlas } = self.terrain;
        self.walker.enter(if self.place == UNCHARTED { &self.state } else { atlas.state(self.place) })?;
        self.steps.clear();
        let steps = atlas::steps(system, outlook, &self.walker).into_iter();
        self.steps.extend(steps.map(|(rate, event)| Edge { rate, to: UNCHARTED, event }));
        Ok(())
    }
}
