//! Which pending steps commute, so that only the orders that can matter are followed.
//!
//! A *contest* is anything that is sensitive to order: a priority gate, a pool of spares, a restriction, an inhibition,
//! a queue. Each of its inputs is a *port*. Two steps clash if their effects, followed through gates, dependencies and
//! cascades, reach different ports of one contest, or the same port where that can go both up and down.

use super::bits::{ones, put};
use super::pending::Pending;
use super::program::{Coverage, Logic, Stepper};
use crate::ir::{Adjacency, Element, Model, Op, Partition, Policy, Rule, Target, Trend, Trends};
use crate::query::Semantics;
use crate::source::Span;

/// The most bits that the table may take; beyond it, all steps are taken to clash.
const MOST_BITS: usize = 1 << 30;

#[derive(Default)]
pub(super) struct Conflicts {
    all_clash: bool,
    /// Whether a choice could profit from seeing how another contest's coins fall.
    has_coins: bool,
    words: usize,
    /// For each flag, and then each spare gate's claims: the ports reached, followed by the ports that clash with those.
    table: Vec<u64>,
    /// For each port, the declarations of its contest.
    sites: Vec<std::sync::Arc<[Span]>>,
}

/// A contest's input: a row of the table, and whether the steps that reach it alone commute, as they do if it only ever
/// moves one way in an instant.
type Port = (u32, bool);

impl Conflicts {
    pub fn new(stepper: &Stepper, model: &Model, trends: &Trends) -> Self {
        let has_pending = stepper.options.semantics == Semantics::Interleaved
            || !stepper.dependencies.is_empty()
            || !model.inhibitions.is_empty()
            || stepper.classes.iter().any(|class| class.doomed.width > 0);
        if !has_pending {
            return Conflicts::default();
        }
        let contests = contests(stepper, model, trends);
        let words = contests.iter().map(|(ports, _)| ports.len()).sum::<usize>().div_ceil(64);
        let rows = stepper.logic.len() + stepper.spares.len();
        let varies = |coverage: &Coverage| matches!(coverage, Coverage::Formula(..));
        if rows * words * 128 > MOST_BITS || stepper.groups.iter().any(|group| group.coverage.iter().any(varies)) {
            return Conflicts { all_clash: true, ..Conflicts::default() };
        }
        let has_coins = !stepper.cascades.is_empty() || stepper.dependencies.iter().any(|rule| rule.coin.width > 0);
        let mut conflicts =
            Conflicts { all_clash: false, has_coins, words, table: vec![0; 2 * rows * words], sites: Vec::new() };
        for (ports, spans) in contests {
            let (first, spans) = (conflicts.sites.len() as u32, std::sync::Arc::<[Span]>::from(spans));
            for (port, &(row, steady)) in (first..).zip(&ports) {
                let (reached, clashing) = conflicts.table[2 * row as usize * words..][..2 * words].split_at_mut(words);
                put(reached, port, true);
                (first..first + ports.len() as u32)
                    .filter(|&other| other != port || !steady)
                    .for_each(|other| put(clashing, other, true));
                conflicts.sites.push(spans.clone());
            }
        }
        conflicts.spread(&effects(stepper, model), rows);
        conflicts
    }

    /// Lets each row take in the rows that it affects.
    fn spread(&mut self, effects: &[(u32, u32)], rows: usize) {
        let causes = Adjacency::new(rows, effects.iter().map(|&(cause, effect)| (effect, cause)));
        let width = 2 * self.words;
        let mut pending: Vec<usize> = (0..rows).filter(|&row| self.matters(row as u32)).collect();
        while let Some(effect) = pending.pop() {
            for cause in causes.of(effect) {
                let mut grew = false;
                for word in 0..width {
                    let added = self.table[effect * width + word] & !self.table[cause * width + word];
                    self.table[cause * width + word] |= added;
                    grew |= added != 0;
                }
                pending.extend(grew.then_some(cause));
            }
        }
    }

    fn row(&self, row: u32) -> (&[u64], &[u64]) {
        self.table[2 * row as usize * self.words..][..2 * self.words].split_at(self.words)
    }

    /// Whether the moment at which a flag changes can make a difference.
    pub fn matters(&self, flag: u32) -> bool {
        self.all_clash || self.row(flag).0.iter().any(|&word| word != 0)
    }

    fn clashes(&self, a: u32, b: u32) -> impl Iterator<Item = u64> + '_ {
        self.row(a).0.iter().zip(self.row(b).1).map(|(reached, clashing)| reached & clashing)
    }

    /// Whether it can matter which of two rows changes first.
    pub fn clash(&self, a: u32, b: u32) -> bool {
        self.all_clash || self.clashes(a, b).any(|word| word != 0)
    }

    /// Splits steps into those that clash with none, and groups within which they do.
    pub fn sort(&self, stepper: &Stepper, steps: &[Pending]) -> (Vec<Pending>, Vec<Vec<Pending>>) {
        if self.all_clash {
            return (Vec::new(), vec![steps.to_vec()]);
        }
        let row = |step: Pending| match step {
            Pending::Fail(loss) => stepper.classes[loss.class.index()].units.flag,
            Pending::Force(flag) | Pending::Signal(flag) => flag,
            Pending::Claim(gate) => (stepper.logic.len() + gate) as u32,
        };
        let mut groups = None;
        let mut contested = vec![false; steps.len()];
        for (a, &first) in steps.iter().enumerate().filter(|&(_, &step)| self.matters(row(step))) {
            for b in (0..a).filter(|&b| self.clash(row(first), row(steps[b]))) {
                groups.get_or_insert_with(|| Partition::new(steps.len())).join(a, b);
                (contested[a], contested[b]) = (true, true);
            }
        }
        let free = steps.iter().zip(&contested).filter(|&(_, &contested)| !contested).map(|(&step, _)| step).collect();
        let Some(mut groups) = groups else { return (free, Vec::new()) };
        let mut sorted = vec![Vec::new(); steps.len()];
        for index in (0..steps.len()).filter(|&index| contested[index]) {
            sorted[if self.has_coins { 0 } else { groups.find(index) }].push(steps[index]);
        }
        sorted.retain(|group| !group.is_empty());
        (free, sorted)
    }
}

/// Each cause with what it can change within an instant, as rows of the table.
fn effects(stepper: &Stepper, model: &Model) -> Vec<(u32, u32)> {
    let flag = |element: Element| stepper.layout.flag_of[stepper.graph.index(element)];
    let mut edges = stepper.settling_edges();
    for (claims, gate) in (stepper.logic.len() as u32..).zip(&stepper.spares) {
        edges.push((claims, gate.flag));
        edges.extend(
            gate.module.filter(|_| stepper.options.semantics == Semantics::Interleaved).map(|module| (module, claims)),
        );
    }
    let forced =
        model.dependencies.iter().flat_map(|rule| rule.dependents.iter().map(|&target| (rule.trigger, target)));
    for (cause, target) in forced.chain(model.inhibitions.iter().map(|rule| (rule.inhibitor, rule.target))) {
        edges.extend(flag(Element::of(model, target)).map(|effect| (stepper.layout.flag(cause), effect)));
    }
    let class = |id: crate::ir::ComponentId| stepper.classes[id.index()].units.flag;
    edges.extend(model.cascades.iter().map(|cascade| (class(cascade.source), class(cascade.target))));
    edges
}

/// Each contest's ports, and where it is declared.
fn contests(stepper: &Stepper, model: &Model, trends: &Trends) -> Vec<(Vec<Port>, Vec<Span>)> {
    let steady = steady_flags(stepper, model, trends);
    let port = |flag: u32| (flag, steady[flag as usize]);
    let node_port = |node| port(stepper.layout.flag(node));
    let target_port =
        |&target: &Target| stepper.layout.flag_of[stepper.graph.index(Element::of(model, target))].map(port);
    let mut contests = Vec::new();
    for node in model.node_ids() {
        if let Op::Pand { inputs, .. } | Op::Por { inputs, .. } = model.op(node) {
            contests.push((inputs.iter().copied().map(node_port).collect(), vec![model[node].span]));
        }
    }
    let takes_one_failure = takes_one_failure(stepper);
    for rule in &model.restrictions {
        // Of several steps that raise one input between them, the last may be the only one that is forbidden.
        let ports = rule.inputs.iter().copied().map(node_port).enumerate().map(|(place, (flag, steady))| {
            (flag, steady && (rule.rule == Rule::Sequence && place == 0 || takes_one_failure[flag as usize]))
        });
        contests.push((ports.collect(), vec![rule.span]));
    }
    for rule in &model.inhibitions {
        contests.push((
            target_port(&rule.target).into_iter().chain([node_port(rule.inhibitor)]).collect(),
            vec![rule.span],
        ));
    }
    for rule in model.dependencies.iter().filter(|rule| !node_port(rule.trigger).1) {
        // A dependent fails only if it goes before whatever takes its trigger away.
        let dependents = rule.dependents.iter().filter_map(target_port);
        contests.push((dependents.chain([node_port(rule.trigger)]).collect(), vec![rule.span]));
    }
    for crew in model.crews.iter().filter(|crew| crew.policy == Policy::Fcfs) {
        let ports = crew.members.iter().map(|class| (stepper.classes[class.index()].units.flag, false));
        contests.push((ports.collect(), vec![crew.name.span]));
    }
    contests.extend(pool_contests(stepper, model, &steady));
    contests
}

/// For each flag, whether it is a component of one unit, or an OR of such.
fn takes_one_failure(stepper: &Stepper) -> Vec<bool> {
    let mut takes_one = vec![false; stepper.logic.len()];
    stepper.classes.iter().for_each(|class| takes_one[class.units.flag as usize] = class.units.count == 1);
    for (flag, logic) in stepper.logic.iter().enumerate() {
        if let Logic::Any(inputs) = logic {
            takes_one[flag] = inputs.bits().all(|input| takes_one[input as usize]);
        }
    }
    takes_one
}

fn pool_contests(stepper: &Stepper, model: &Model, steady: &[bool]) -> Vec<(Vec<Port>, Vec<Span>)> {
    let graph = &stepper.graph;
    let mut pools: Vec<(Vec<Port>, Vec<Span>)> = vec![Default::default(); stepper.spares.len()];
    for (index, ((node, inputs), gate)) in model.spare_gates().zip(&stepper.spares).enumerate() {
        // The order in which a lone gate's inputs fail decides only which of them wake, and a failed unit cannot care.
        let holds_only_itself = |head: &crate::ir::NodeId| {
            let mut held = graph.users_of(Element::Module(graph.head_index[head]));
            held.all(|held| matches!((held, model.op(*head)), (Element::Component(a), Op::Failed(b, least)) if a == *b && model[a].count == *least))
        };
        if gate.pool.is_none() && gate.forward_only && inputs.iter().all(holds_only_itself) {
            continue;
        }
        let (ports, spans) = &mut pools[gate.pool.unwrap_or(index)];
        spans.push(model[node].span);
        ports.extend(gate.heads.iter().map(|&head| (head, steady[head as usize] && gate.forward_only)));
        ports.extend(gate.module.map(|module| (module, gate.forward_only)));
        if stepper.options.semantics == Semantics::Interleaved {
            ports.push(((stepper.logic.len() + index) as u32, false));
        }
    }
    for (ports, _) in &mut pools {
        ports.sort_unstable();
        ports.dedup();
    }
    pools
}

/// For each flag, whether pending steps can only ever raise it.
fn steady_flags(stepper: &Stepper, model: &Model, trends: &Trends) -> Vec<bool> {
    let releases = stepper
        .logic
        .iter()
        .zip(&stepper.layout.owners)
        .any(|(logic, &owner)| matches!(logic, Logic::Guarded(_)) && trends.at(owner).falls);
    let only_failures = stepper.options.semantics == Semantics::Settled && !releases;
    let mut under_failures: Vec<Trend> = Vec::with_capacity(model.nodes.len());
    for node in model.node_ids() {
        under_failures.push(match model.op(node) {
            Op::Failed(..) | Op::FailedUnits(_) => Trend::RISING,
            Op::Spare(_) => trends.of(node),
            Op::Gate(_, input) => under_failures[input.index()].join(Trend::RISING),
            op => Trend::through(model, op, |input| under_failures[input.index()]),
        });
    }
    let steady = |&owner: &usize| {
        !trends.at(owner).falls || only_failures && under_failures.get(owner).is_none_or(|trend| !trend.falls)
    };
    stepper.layout.owners.iter().map(steady).collect()
}

impl Stepper<'_> {
    /// Where an open order comes from, as far as the model's structure tells: the gates, and then the triggers.
    pub fn open_order_sites(&self) -> (Vec<Span>, Vec<Span>) {
        let conflicts = &self.conflicts;
        let (mut gates, mut triggers) = (Vec::new(), Vec::new());
        if conflicts.words > 0 {
            for (rule, declared) in self.dependencies.iter().zip(&self.model.dependencies) {
                let found = gates.len();
                gates.extend(
                    ones(conflicts.clashes(rule.trigger, rule.trigger))
                        .flat_map(|port| conflicts.sites[port as usize].iter().copied()),
                );
                triggers.extend((gates.len() > found).then_some(declared.span));
            }
        }
        if gates.is_empty() {
            let dynamic = self.model.nodes.iter().filter(|node| node.op.is_dynamic()).map(|node| node.span);
            let restrictions = self.model.restrictions.iter().map(|rule| rule.span);
            gates.extend(dynamic.chain(restrictions).chain(self.model.inhibitions.iter().map(|rule| rule.span)));
            triggers.extend(self.model.dependencies.iter().map(|rule| rule.span));
        }
        for spans in [&mut gates, &mut triggers] {
            spans.sort_unstable();
            spans.dedup();
        }
        (gates, triggers)
    }
}
