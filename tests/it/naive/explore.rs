//! Lists the states of a model.

use rustc_hash::FxHashMap;

use super::measures::{Graph, Node, Sight};
use super::modules::Modules;
use super::prepare::spelt_out;
use super::state::{State, Unit, World};
use super::timed::Change;
use crate::random::{Life, Model, Rule};

const MOST_NODES: usize = 5_000;
const MOST_STABLE_STATES: usize = 300;

/// The node of an uncovered failure.
const UNCOVERED: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    TooLarge,
    NoChain,
    /// An instant may go on for ever.
    Unsettled,
}

struct Explorer<'a> {
    world: &'a World,
    nodes: Vec<Node>,
    known: FxHashMap<State, usize>,
    open: Vec<(usize, State)>,
}

pub fn explore(model: &Model, interleaved: bool) -> Result<Graph, Refusal> {
    if model.classes.iter().any(|class| matches!(class.life, Life::Weibull(..) | Life::Lognormal(..))) {
        return Err(Refusal::NoChain);
    }
    let (model, strikes) = spelt_out(model, interleaved);
    let world = World { modules: Modules::new(&model, interleaved), model, strikes, interleaved };
    let uncovered = Node::Stable(Sight { top: true, uncovered: true, performance: 0.0 }, Vec::new());
    let mut explorer =
        Explorer { world: &world, nodes: vec![uncovered], known: FxHashMap::default(), open: Vec::new() };
    let (start, mut stable) = (explorer.start(), 0);
    while let Some((node, state)) = explorer.open.pop() {
        explorer.nodes[node] = explorer.expand(state);
        stable += usize::from(matches!(explorer.nodes[node], Node::Stable(..)));
        if explorer.nodes.len() > MOST_NODES || stable > MOST_STABLE_STATES {
            return Err(Refusal::TooLarge);
        }
    }
    Graph::new(explorer.nodes, start).ok_or(Refusal::Unsettled)
}

/// Each combination of one outcome from every list, with the product of their chances.
fn combinations<T: Clone>(lists: Vec<Vec<(T, f64)>>) -> Vec<(Vec<T>, f64)> {
    lists.iter().fold(vec![(Vec::new(), 1.0)], |known, list| {
        let longer = |(items, chance): &(Vec<T>, f64), (item, p): &(T, f64)| {
            ([&items[..], std::slice::from_ref(item)].concat(), chance * p)
        };
        known.iter().flat_map(|known| list.iter().filter(|next| next.1 > 0.0).map(|next| longer(known, next))).collect()
    })
}

impl Explorer<'_> {
    fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn draw(&mut self, outcomes: Vec<(usize, f64)>) -> usize {
        if let [(only, _)] = outcomes[..] { only } else { self.add(Node::Chance(outcomes)) }
    }

    fn choice(&mut self, options: Vec<usize>) -> usize {
        if let [only] = options[..] { only } else { self.add(Node::Choice(options)) }
    }

    /// The node of a state whose gates have just changed. The coins of the dependencies are tossed here.
    fn arrive(&mut self, mut state: State) -> usize {
        // A unit that was drawn to fail is pending only for as long as it works.
        let working = |&(class, units): &(usize, usize)| (class, units.min(state.line(class).len()));
        state.drawn = state.drawn.iter().map(working).filter(|entry| entry.1 > 0).collect();
        for (id, rule) in self.world.model.rules.iter().enumerate() {
            let Rule::Fdep(trigger, _, chance) = *rule else { continue };
            let is_true = state.truth.has(trigger);
            if is_true == state.tossed.has(id) {
                continue;
            }
            state.tossed.put(id, is_true);
            state.won.put(id, false);
            let lost = (is_true && chance < 1.0).then(|| state.clone());
            state.won.put(id, is_true);
            if let Some(lost) = lost {
                let outcomes = vec![(self.arrive(state), chance), (self.arrive(lost), 1.0 - chance)];
                return self.draw(outcomes);
            }
        }
        if let Some(&node) = self.known.get(&state) {
            return node;
        }
        let node = self.add(Node::Choice(Vec::new()));
        self.known.insert(state.clone(), node);
        self.open.push((node, state));
        node
    }

    fn start(&mut self) -> usize {
        let (world, model) = (self.world, &self.world.model);
        let machines = model.machines.iter().map(|machine| match machine.drawn.is_empty() {
            true => vec![(machine.states - 1, 1.0)],
            false => machine.drawn.iter().copied().enumerate().collect(),
        });
        let units =
            model.classes.iter().enumerate().flat_map(|(id, class)| vec![(id as u8, Unit::default()); class.count]);
        let new = State { units: units.collect(), ..State::default() };
        let mut outcomes = Vec::new();
        for (machines, chance) in combinations(machines.collect()) {
            if machines.iter().zip(&model.machines).any(|(&state, machine)| state == machine.states) {
                outcomes.push((UNCOVERED, chance));
                continue;
            }
            let state = State { machines, ..new.clone() };
            let options =
                world.settle(&state, state.clone()).into_iter().map(|state| self.draw_units(&state)).collect();
            outcomes.push((self.choice(options), chance));
        }
        self.draw(outcomes)
    }

    fn draw_units(&mut self, state: &State) -> usize {
        let (world, classes) = (self.world, &self.world.model.classes);
        let mut draws = Vec::new();
        for (id, class) in classes.iter().enumerate() {
            if let Life::Probability(chance) = class.life {
                let chance = chance * (1.0 - class.transient);
                draws.extend(vec![vec![(Some(id), chance), (None, 1.0 - chance)]; class.count]);
            }
        }
        let mut outcomes = Vec::new();
        for (failed, chance) in combinations(draws) {
            let failed: Vec<usize> = failed.into_iter().flatten().collect();
            let coverage =
                |&class: &usize| classes[class].coverage.as_ref().map_or(1.0, |coverage| world.value(state, coverage));
            let covered: f64 = failed.iter().map(coverage).product();
            let drawn = failed.chunk_by(|a, b| a == b).map(|units| (units[0], units.len())).collect();
            outcomes.extend([
                (self.arrive(State { drawn, ..state.clone() }), chance * covered),
                (UNCOVERED, chance * (1.0 - covered)),
            ]);
        }
        outcomes.retain(|outcome| outcome.1 > 0.0);
        self.draw(outcomes)
    }

    /// Where the outcomes of a step lead. Those that a restriction forbids are left out.
    fn follow(&mut self, before: &State, changes: Vec<Change>) -> Vec<(usize, f64)> {
        let mut row = Vec::new();
        for Change { state, weight, covered } in changes {
            let mut after = if self.world.interleaved {
                vec![self.world.announce(state)]
            } else {
                self.world.settle(before, state)
            };
            after.retain(|after| !self.world.is_forbidden(before, after));
            if !after.is_empty() && covered > 0.0 {
                let options = after.iter().map(|after| self.arrive(after.clone())).collect();
                row.push((self.choice(options), weight * covered));
            }
            if !after.is_empty() && covered < 1.0 {
                row.push((UNCOVERED, weight * (1.0 - covered)));
            }
        }
        row
    }

    fn expand(&mut self, state: State) -> Node {
        let world = self.world;
        let mut steps = world.pending_failures(&state);
        let signals = if world.interleaved { world.signals(&state) } else { Vec::new() };
        steps.extend(
            world
                .gate_steps(&state)
                .into_iter()
                .chain(signals)
                .map(|state| vec![Change { state, weight: 1.0, covered: 1.0 }]),
        );
        let mut options = Vec::new();
        for step in steps {
            let outcomes = self.follow(&state, step);
            if !outcomes.is_empty() {
                options.push(self.draw(outcomes));
            }
        }
        let mut woken = state.clone();
        world.wake_units(&mut woken);
        if options.is_empty() && woken != state {
            options.push(self.arrive(woken));
        }
        if !options.is_empty() {
            return Node::Choice(options);
        }
        let performance = world.model.performance.iter().map(|term| world.value(&state, term)).sum();
        let sight = Sight { top: state.truth.has(world.model.top), uncovered: false, performance };
        Node::Stable(sight, self.follow(&state, world.timed_steps(&state)))
    }
}
