//! The likeliest states of a model with their steps, found once so that paths through them need no step function.
//!
//! States are taken best first, as in Reijsbergen, de Boer, Scheinhardt and Juneja's Path-ZVA.

use std::collections::BinaryHeap;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::instant::Ends;
use super::outlook::{Outlook, View};
use super::system::{Listing, System, Watch};
use crate::budget::{Budget, Solved};
use crate::ir::Adjacency;
use crate::step::{Clock, Event, Walker};

/// The place that stands for an uncovered failure, and for the target being true if that ends a path.
pub(super) const END: u32 = 0;

/// A step with one of its outcomes. The rate of a lifetime's is the typical one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub rate: f64,
    pub to: u32,
    pub event: Event,
}

#[derive(Clone)]
struct Place {
    worth: f64,
    /// `None` on the frontier.
    edges: Option<Range<usize>>,
    clocks: Range<usize>,
}

pub(super) struct Atlas {
    /// By place; that of [`END`] is empty.
    states: IndexSet<Box<[u64]>, FxBuildHasher>,
    places: Vec<Place>,
    edges: Vec<Edge>,
    clocks: Vec<Clock>,
    /// The places whose edges are known, in the order in which they were taken.
    pub charted: Vec<u32>,
    /// The outcomes of time 0, or just the likeliest if there are too many.
    pub starts: Vec<(f64, u32)>,
    pub has_all_starts: bool,
    pub met_open_order: bool,
}

/// How far to go.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub places: usize,
    pub edges: usize,
}

impl Atlas {
    pub fn new(system: &System, outlook: &Outlook, time: f64, extent: Extent, budget: &Budget) -> Solved<Self> {
        let mut atlas = Atlas {
            states: IndexSet::from_iter([Box::default()]),
            places: vec![Place { worth: system.worth_when_lost(), edges: Some(0..0), clocks: 0..0 }],
            edges: Vec::new(),
            clocks: Vec::new(),
            charted: Vec::new(),
            starts: Vec::new(),
            has_all_starts: false,
            met_open_order: false,
        };
        let (mut walker, mut ends) = (Walker::new(&system.stepper, budget), Ends::default());
        atlas.has_all_starts = ends.find(&mut walker, None, Listing::Replayed(system.most_starts))?;
        atlas.met_open_order = ends.met_open_order;
        atlas.starts = ends.iter().map(|(chance, state)| (chance, atlas.admit(system, state))).collect();
        atlas.explore(system, outlook, time, extent, budget)?;
        Ok(atlas)
    }

    /// A state's turn comes by the chance of the likeliest way to it, times the root of its outlook: the outlook
    /// helps, but must not hide a way to fail that it knows nothing of.
    fn explore(
        &mut self,
        system: &System,
        outlook: &Outlook,
        time: f64,
        extent: Extent,
        budget: &Budget,
    ) -> Solved<()> {
        let (horizon, mut walker) = (outlook.horizon(time), Walker::new(&system.stepper, budget));
        let (mut queue, mut best) = (BinaryHeap::new(), Vec::<(f64, f64)>::new());
        let mut arrivals: Vec<(f64, u32)> = self.starts.clone();
        while self.len() < extent.places && self.edges.len() < extent.edges {
            for place in best.len()..self.len() {
                let hope = || outlook.hope(&View::of(system, self.state(place as u32)), &horizon);
                best.push((0.0, if place == END as usize { 0.0 } else { hope()?.sqrt() }));
            }
            for (chance, place) in arrivals.drain(..) {
                let (reach, promise) = &mut best[place as usize];
                if chance > *reach && self.edges(place).is_none() {
                    *reach = chance;
                    queue.push(((chance * *promise).to_bits(), place));
                }
            }
            let Some((_, place)) = queue.pop() else { break };
            let reach = std::mem::replace(&mut best[place as usize].0, f64::INFINITY);
            if reach.is_finite() {
                self.chart(place, system, outlook, &mut walker)?;
                let edges = self.edges(place).unwrap_or_default();
                let leaving = edges.iter().map(|edge| edge.rate).sum::<f64>() + time.recip();
                arrivals
                    .extend(edges.iter().map(|edge| ((reach * edge.rate / leaving).max(f64::MIN_POSITIVE), edge.to)));
                budget.tick("charting the likeliest states", self.charted.len() as u64)?;
            }
        }
        Ok(())
    }

    fn admit(&mut self, system: &System, state: Option<&[u64]>) -> u32 {
        let Some(state) = state else { return END };
        self.find(state).unwrap_or_else(|| match system.worth(state) {
            1.0 if system.watch == Watch::FirstFailure => END,
            worth => {
                self.places.push(Place { worth, edges: None, clocks: 0..0 });
                self.states.insert_full(state.into()).0 as u32
            }
        })
    }

    /// Lists a place's edges, unless one of its steps can end in too many ways.
    fn chart(&mut self, place: u32, system: &System, outlook: &Outlook, walker: &mut Walker) -> Solved<()> {
        walker.enter(self.state(place))?;
        let (mut edges, mut ends) = (Vec::new(), Ends::default());
        for (rate, event) in steps(system, outlook, walker) {
            if !ends.find(walker, Some(event), system.listing)? {
                return Ok(());
            }
            edges.extend(ends.iter().map(|(chance, state)| Edge {
                rate: rate * chance,
                to: self.admit(system, state),
                event,
            }));
        }
        self.met_open_order |= ends.met_open_order;
        edges.retain(|edge| edge.rate > 0.0);
        // Which step it was matters only to the ages of units.
        if !system.has_clocks {
            edges.sort_by_key(|edge| edge.to);
            edges.dedup_by(|next, kept| (next.to == kept.to).then(|| kept.rate += next.rate).is_some());
        }
        let (first_edge, first_clock) = (self.edges.len(), self.clocks.len());
        self.edges.extend(edges);
        self.clocks.extend(walker.clocks());
        self.places[place as usize].edges = Some(first_edge..self.edges.len());
        self.places[place as usize].clocks = first_clock..self.clocks.len();
        self.charted.push(place);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.states.get_index_of(state).map(|place| place as u32)
    }

    pub fn state(&self, place: u32) -> &[u64] {
        &self.states[place as usize]
    }

    #[inline]
    pub fn worth(&self, place: u32) -> f64 {
        self.places[place as usize].worth
    }

    #[inline]
    pub fn edges(&self, place: u32) -> Option<&[Edge]> {
        Some(&self.edges[self.places[place as usize].edges.clone()?])
    }

    #[inline]
    pub fn clocks(&self, place: u32) -> &[Clock] {
        &self.clocks[self.places[place as usize].clocks.clone()]
    }

    pub fn frontier(&self) -> impl Iterator<Item = u32> + '_ {
        (0..self.len() as u32).filter(|&place| self.edges(place).is_none())
    }

    /// Whether it holds every state that the model can reach.
    pub fn is_whole(&self) -> bool {
        self.has_all_starts && self.frontier().next().is_none()
    }

    /// Whether all the states that it holds, and the end if that can be reached, are worth just this.
    pub fn has_one_worth(&self, worth: f64) -> bool {
        let mut reached = self.starts.iter().map(|&(_, place)| place).chain(self.edges.iter().map(|edge| edge.to));
        reached.all(|place| self.worth(place) == worth)
    }

    /// Whether the model can reach a state from which it certainly cannot reach `goal`.
    pub fn can_miss(&self, goal: u32) -> bool {
        let from = |&place: &u32| self.edges(place).unwrap_or_default().iter().map(move |edge| (edge.to, place));
        let ways_back = Adjacency::new(self.len(), self.charted.iter().flat_map(from));
        let reaching = ways_back.reach(self.frontier().chain([goal]).map(|place| place as usize));
        self.charted.iter().any(|&place| !reaching[place as usize])
    }
}

/// The steps of the entered state, with the typical rate for each lifetime that is running.
pub(super) fn steps(system: &System, outlook: &Outlook, walker: &Walker) -> Vec<(f64, Event)> {
    let lifetimes = walker.clocks().iter().filter(|clock| !clock.held).map(|clock| {
        let units = f64::from(clock.active) + system.model[clock.class].dormancy * f64::from(clock.dormant);
        (units * outlook.paces.classes[clock.class.index()].rate, Event::Fail { class: clock.class, unit: 0 })
    });
    walker.steps().iter().map(|step| (step.rate, step.event)).chain(lifetimes).filter(|step| step.0 > 0.0).collect()
}
