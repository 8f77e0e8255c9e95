//! Parts of a network, each a minimised automaton, and the step that makes one of two.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automaton::{Automaton, SILENT};
use super::behaviour::{Change, Wiring};
use super::compose::{Link, Product};
use super::minimise::Minimiser;
use super::network::{Action, Member, Network};
use crate::budget::{Budget, Solved, Stop};
use crate::source::Span;

/// The share of the memory that remembered automata may take.
const REMEMBERED_SHARE: usize = 16;

/// How many members hear an action, and how many say it.
#[derive(Clone, Copy, Default, PartialEq)]
struct Usage {
    hearers: u32,
    speakers: u32,
}

/// An action that a part shares with the rest of the network.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub action: Action,
    /// Within the part.
    inside: Usage,
}

#[derive(Clone)]
pub(super) struct Part {
    pub automaton: Rc<Automaton>,
    /// Parts with the same number have the same automaton.
    shape: usize,
    pub ports: Vec<Port>,
    span: Span,
}

/// The shapes of two parts, and how their ports are joined.
type Recipe = ([usize; 2], [Vec<Link>; 2]);

/// Makes parts, and works out equal ones once.
pub(super) struct Workshop<'a> {
    network: &'a Network,
    pub minimiser: Minimiser<'a>,
    /// By action, in the whole network.
    usage: Vec<Usage>,
    shapes: FxHashMap<Rc<Automaton>, usize>,
    shapes_made: usize,
    products: FxHashMap<Recipe, (Rc<Automaton>, usize)>,
    /// Bytes left for `shapes` and `products`.
    room: usize,
}

impl Port {
    pub fn is_said(self) -> bool {
        self.inside.speakers > 0
    }

    /// How many times the part's members hear or say it.
    pub fn uses(self) -> u32 {
        self.inside.hearers + self.inside.speakers
    }
}

impl<'a> Workshop<'a> {
    /// `members` are all that will be composed, and `visible` the actions that must never be hidden.
    pub fn new(network: &'a Network, members: &[usize], visible: &[Action], budget: &'a Budget) -> Self {
        let mut usage = vec![Usage::default(); network.action_count()];
        for &member in members {
            for (action, (inside, _)) in actions_of(network, &network.members[member]) {
                usage[action.0 as usize].hearers += inside.hearers;
                usage[action.0 as usize].speakers += inside.speakers;
            }
        }
        visible.iter().for_each(|action| usage[action.0 as usize].hearers += 1);
        Workshop {
            network,
            minimiser: Minimiser::new(budget),
            usage,
            shapes: FxHashMap::default(),
            shapes_made: 0,
            products: FxHashMap::default(),
            room: budget.memory / REMEMBERED_SHARE,
        }
    }

    /// How many times the whole network hears or says an action.
    pub fn uses(&self, action: Action) -> u32 {
        let usage = self.usage[action.0 as usize];
        usage.hearers + usage.speakers
    }

    /// Whether a part must go on hearing an action, and whether it must go on saying it.
    fn needs(&self, port: Port) -> (bool, bool) {
        let (all, inside) = (self.usage[port.action.0 as usize], port.inside);
        (inside.hearers > 0 && all.speakers > inside.speakers, inside.speakers > 0 && all.hearers > inside.hearers)
    }

    /// Adds a port if the rest of the network has any use for it. It gives the ports for inputs and outputs.
    fn expose(&self, port: Port, ports: &mut Vec<Port>) -> (Option<u32>, u32) {
        let ((hears, says), number) = (self.needs(port), ports.len() as u32);
        ports.extend((hears || says).then_some(port));
        (hears.then_some(number), if says { number } else { SILENT })
    }

    fn inputs(&self, ports: &[Port]) -> Vec<u32> {
        (0..).zip(ports).filter(|(_, port)| self.needs(**port).0).map(|(number, _)| number).collect()
    }

    pub fn element(&mut self, member: usize) -> Solved<Part> {
        let member = &self.network.members[member];
        let (mut ports, mut inputs, mut said_as) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (action, (inside, changes)) in actions_of(self.network, member) {
            let (input, output) = self.expose(Port { action, inside }, &mut ports);
            said_as.insert(action, output);
            // A member that is its own trigger or inhibitor hears what it says.
            inputs.push((input, action, changes));
        }
        let echo = |action: &Action| {
            let heard = inputs.iter().find(|(_, heard, _)| heard == action && !self.network.is_claim(*action));
            heard.map_or(Vec::new(), |(.., changes): &(_, _, Vec<Change>)| changes.clone())
        };
        let outputs = member.outputs.iter().map(|action| action.map(|action| (said_as[&action], echo(&action))));
        let wiring = Wiring {
            outputs: outputs.collect(),
            inputs: inputs.into_iter().filter_map(|(port, _, changes)| Some((port?, changes))).collect(),
        };
        let heard = self.inputs(&ports);
        let minimised = self.minimiser.minimise_element(&mut *member.behaviour.source(&wiring), &heard)?;
        let (automaton, shape) = self.shape(minimised.ok_or_else(|| endless(member.span))?);
        Ok(Part { automaton, shape, ports, span: member.span })
    }

    /// Composes two parts, hides what no other needs, and minimises.
    pub fn join(&mut self, left: &Part, right: &Part) -> Solved<Part> {
        let on_right: FxHashMap<Action, u32> = right.ports.iter().map(|port| port.action).zip(0..).collect();
        let (mut ports, mut left_links, mut shared) = (Vec::new(), Vec::new(), vec![None; right.ports.len()]);
        for (number, &(mut port)) in (0..).zip(&left.ports) {
            let partner = on_right.get(&port.action).copied();
            if let Some(partner) = partner {
                port.inside.hearers += right.ports[partner as usize].inside.hearers;
                port.inside.speakers += right.ports[partner as usize].inside.speakers;
            }
            let (input, output) = self.expose(port, &mut ports);
            left_links.push(Link { partner, input, output });
            partner.inspect(|&partner| shared[partner as usize] = Some(Link { partner: Some(number), input, output }));
        }
        let right_links = right.ports.iter().zip(shared).map(|(&port, link)| {
            link.unwrap_or_else(|| {
                let (input, output) = self.expose(port, &mut ports);
                Link { partner: None, input, output }
            })
        });
        let key = ([left.shape, right.shape], [left_links, right_links.collect()]);
        if let Some((automaton, shape)) = self.products.get(&key) {
            return Ok(Part { automaton: Rc::clone(automaton), shape: *shape, ports, span: left.span });
        }
        let (mut product, heard) = (Product::new([&left.automaton, &right.automaton], &key.1), self.inputs(&ports));
        let minimised = self.minimiser.minimise(&mut product, &heard)?.ok_or_else(|| endless(left.span))?;
        drop(product);
        let (automaton, shape) = self.shape(minimised);
        if Rc::strong_count(&automaton) > 1 {
            self.products.insert(key, (Rc::clone(&automaton), shape));
        }
        Ok(Part { automaton, shape, ports, span: left.span })
    }

    /// Gives an automaton its number, and remembers it if it is small.
    fn shape(&mut self, automaton: Automaton) -> (Rc<Automaton>, usize) {
        let bytes = automaton.rows.bytes();
        let is_small = bytes <= self.room / REMEMBERED_SHARE;
        if let Some((known, &shape)) = is_small.then(|| self.shapes.get_key_value(&automaton)).flatten() {
            return (Rc::clone(known), shape);
        }
        let automaton = Rc::new(automaton);
        self.shapes_made += 1;
        if is_small {
            self.room -= bytes;
            self.shapes.insert(Rc::clone(&automaton), self.shapes_made);
        }
        (automaton, self.shapes_made)
    }
}

/// The actions that a member says and then those that it hears, with what they change among its inputs.
fn actions_of(network: &Network, member: &Member) -> IndexMap<Action, (Usage, Vec<Change>), FxBuildHasher> {
    let mut actions: IndexMap<Action, (Usage, Vec<Change>), _> = IndexMap::default();
    for &action in member.outputs.iter().flatten() {
        actions.entry(action).or_default().0.speakers = 1;
    }
    for (input, &wire) in member.inputs.iter().enumerate() {
        for &action in network.actions_on(wire) {
            let (usage, changes) = actions.entry(action).or_default();
            usage.hearers = 1;
            let truth = network.changes(action).iter().find(|&&(changed, _)| changed == wire);
            changes.extend(truth.map(|&(_, truth)| (input, truth)));
        }
    }
    actions
}

fn endless(span: Span) -> Stop {
    let message = "the imc engine found signals that may undo one another for ever, in no time";
    Stop::unsupported(message, span, "`--engine ctmc` tells whether the model can get there")
}
