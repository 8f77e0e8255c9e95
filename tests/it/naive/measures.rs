//! The measures of a listed model, by the plainest methods that will do for rates near 1.

use std::collections::BTreeMap;

const DISCOUNT: f64 = 1e-60;

/// A discounted integral above this would be infinite without the discount.
const ENDLESS: f64 = 1e30;

/// The least and the greatest value over all orders.
pub type Range = [f64; 2];

type Row = Vec<(usize, f64)>;

#[derive(Clone, Copy)]
pub struct Sight {
    pub top: bool,
    pub uncovered: bool,
    pub performance: f64,
}

#[derive(Clone)]
pub enum Node {
    Stable(Sight, Row),
    Chance(Row),
    Choice(Vec<usize>),
}

/// A distribution over the stable states and the real choices, which are numbered after them.
type Mix = Row;

#[derive(Clone)]
pub struct Graph {
    sights: Vec<Sight>,
    rates: Vec<Mix>,
    /// Each after those that it leads to.
    choices: Vec<Vec<Mix>>,
    start: Mix,
}

fn blend<'a>(parts: impl Iterator<Item = (&'a Mix, f64)>) -> Mix {
    let mut sum = BTreeMap::new();
    for (mix, weight) in parts {
        mix.iter().for_each(|&(target, share)| *sum.entry(target).or_insert(0.0) += weight * share);
    }
    sum.into_iter().collect()
}

fn mean(mix: &Mix, values: &[f64]) -> f64 {
    mix.iter().map(|&(target, weight)| weight * values[target]).sum()
}

impl Graph {
    /// `None` if instant nodes form a cycle.
    pub fn new(nodes: Vec<Node>, start: usize) -> Option<Graph> {
        let mut graph = Graph { sights: Vec::new(), rates: Vec::new(), choices: Vec::new(), start: Vec::new() };
        let mut mixes: Vec<Option<Mix>> = vec![None; nodes.len()];
        for (node, mix) in nodes.iter().zip(&mut mixes) {
            if let Node::Stable(sight, _) = node {
                *mix = Some(vec![(graph.sights.len(), 1.0)]);
                graph.sights.push(*sight);
            }
        }
        let mut entered = vec![false; nodes.len()];
        (0..nodes.len()).try_for_each(|node| graph.resolve(&nodes, node, &mut mixes, &mut entered))?;
        let mixes: Vec<Mix> = mixes.into_iter().flatten().collect();
        for node in &nodes {
            if let Node::Stable(_, row) = node {
                graph.rates.push(blend(row.iter().map(|&(target, rate)| (&mixes[target], rate))));
            }
        }
        graph.start = mixes[start].clone();
        Some(graph)
    }

    fn resolve(&mut self, nodes: &[Node], node: usize, mixes: &mut [Option<Mix>], entered: &mut [bool]) -> Option<()> {
        if mixes[node].is_some() {
            return Some(());
        }
        if std::mem::replace(&mut entered[node], true) {
            return None;
        }
        mixes[node] = Some(match &nodes[node] {
            Node::Choice(options) => {
                options.iter().try_for_each(|&option| self.resolve(nodes, option, mixes, entered))?;
                let rounded =
                    |mix: &Mix| mix.iter().map(|entry| (entry.0, (entry.1 * 1e13).round() as u64)).collect::<Vec<_>>();
                let distinct: BTreeMap<_, _> =
                    options.iter().flat_map(|&option| &mixes[option]).map(|mix| (rounded(mix), mix)).collect();
                let mut options: Vec<Mix> = distinct.into_values().cloned().collect();
                if options.len() == 1 {
                    options.remove(0)
                } else {
                    self.choices.push(options);
                    vec![(self.sights.len() + self.choices.len() - 1, 1.0)]
                }
            }
            Node::Chance(row) | Node::Stable(_, row) => {
                row.iter().try_for_each(|&(next, _)| self.resolve(nodes, next, mixes, entered))?;
                blend(row.iter().filter_map(|&(next, chance)| Some((mixes[next].as_ref()?, chance))))
            }
        });
        Some(())
    }

    pub fn has_choices(&self) -> bool {
        !self.choices.is_empty()
    }

    /// The same, but stopping once the top is true.
    pub fn until_failure(&self) -> Graph {
        let mut graph = self.clone();
        graph.rates.iter_mut().zip(&self.sights).filter(|entry| entry.1.top).for_each(|entry| entry.0.clear());
        graph
    }

    pub fn reward(&self, of: impl Fn(&Sight) -> f64) -> Vec<f64> {
        self.sights.iter().map(of).collect()
    }

    /// For each state, the rate at which the top comes true; `None` if that depends on a choice.
    pub fn failure_rates(&self) -> Option<Vec<f64>> {
        let down = self.reward(|sight| f64::from(sight.top));
        let [least, greatest] = [f64::min, f64::max].map(|best| self.with_choices(&down, best));
        let rate = |(row, sight): (&Mix, &Sight)| if sight.top { 0.0 } else { mean(row, &least) };
        (least == greatest).then(|| self.rates.iter().zip(&self.sights).map(rate).collect())
    }

    /// The stable states' values, followed by those of the choices.
    fn with_choices(&self, values: &[f64], best: fn(f64, f64) -> f64) -> Vec<f64> {
        let mut values = values.to_vec();
        for options in &self.choices {
            values.push(options.iter().map(|option| mean(option, &values)).reduce(best).unwrap());
        }
        values
    }

    /// The mean reward at a time, or its average until then.
    pub fn at(&self, reward: &[f64], time: f64, averaged: bool) -> Range {
        let least = self.uniformise(reward, time, averaged, f64::min);
        let greatest = if self.has_choices() { self.uniformise(reward, time, averaged, f64::max) } else { least };
        match greatest - least <= 1e-12 * greatest {
            true => [least, greatest],
            false => [f64::min, f64::max].map(|best| self.integrate(reward, time, averaged, best)),
        }
    }

    /// Exact where no choice matters. Otherwise too good, since each choice knows how many jumps are to come.
    fn uniformise(&self, reward: &[f64], time: f64, averaged: bool, best: fn(f64, f64) -> f64) -> f64 {
        let exits: Vec<f64> = self.rates.iter().map(|row| row.iter().map(|entry| entry.1).sum()).collect();
        let pace = exits.iter().copied().fold(1.0, f64::max);
        let mut values = if averaged { vec![0.0; reward.len()] } else { reward.to_vec() };
        let (mut sum, mut weight, mut jumps) = (0.0, (-pace * time).exp(), 0.0);
        while jumps < pace * time || weight > 1e-30 {
            let all = self.with_choices(&values, best);
            sum += weight * mean(&self.start, &all);
            for (state, value) in values.iter_mut().enumerate() {
                let income = if averaged { reward[state] / time } else { 0.0 };
                *value = ((pace - exits[state]) * *value + mean(&self.rates[state], &all) + income) / pace;
            }
            jumps += 1.0;
            weight *= pace * time / jumps;
        }
        sum
    }

    /// The optimality equation by the classical Runge-Kutta method, which is good to about six digits.
    fn integrate(&self, reward: &[f64], time: f64, averaged: bool, best: fn(f64, f64) -> f64) -> f64 {
        let ahead = |values: &[f64], slope: &[f64], by: f64| -> Vec<f64> {
            values.iter().zip(slope).map(|(v, s)| v + by * s).collect()
        };
        let slope = |values: &[f64]| -> Vec<f64> {
            let all = self.with_choices(values, best);
            let drift =
                |s: usize| self.rates[s].iter().map(|&(target, rate)| rate * (all[target] - all[s])).sum::<f64>();
            (0..values.len()).map(|state| drift(state) + if averaged { reward[state] / time } else { 0.0 }).collect()
        };
        let fastest = self.rates.iter().map(|row| row.iter().map(|entry| entry.1).sum()).fold(0.0, f64::max);
        let steps = (5.0 * fastest * time).clamp(120.0, 1000.0).ceil();
        let (mut values, step) = (if averaged { vec![0.0; reward.len()] } else { reward.to_vec() }, time / steps);
        for _ in 0..steps as usize {
            let mut next = values.clone();
            let mut direction = slope(&values);
            for (share, reach) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0)] {
                next = ahead(&next, &direction, step * share / 6.0);
                direction = slope(&ahead(&values, &direction, step * reach));
            }
            values = ahead(&next, &direction, step / 6.0);
        }
        mean(&self.start, &self.with_choices(&values, best))
    }

    /// The integral of the reward over all time, discounted so slowly that only an endless integral shows it.
    fn total(&self, reward: &[f64]) -> Range {
        let solve = |sign: f64| {
            let mut policy = vec![0; self.choices.len()];
            for _ in 0..if self.has_choices() { 100 } else { 0 } {
                let (values, before) = (self.discounted(reward, &policy, 1e-7), policy.clone());
                for (options, taken) in self.choices.iter().zip(&mut policy) {
                    for (place, option) in options.iter().enumerate() {
                        let (new, old) = (mean(option, &values), mean(&options[*taken], &values));
                        *taken = if sign * (new - old) > 1e-13 * old { place } else { *taken };
                    }
                }
                if policy == before {
                    break;
                }
            }
            mean(&self.start, &self.discounted(reward, &policy, DISCOUNT))
        };
        if self.has_choices() { [solve(-1.0), solve(1.0)] } else { [solve(1.0); 2] }
    }

    pub fn long_run(&self, reward: &[f64]) -> Range {
        self.total(reward).map(|total| if total < ENDLESS { 0.0 } else { total * DISCOUNT })
    }

    pub fn time_in(&self, reward: &[f64]) -> Range {
        self.total(reward).map(|total| if total < ENDLESS { total } else { f64::INFINITY })
    }

    /// The values of all states and choices under a policy, by Gaussian elimination.
    fn discounted(&self, reward: &[f64], policy: &[usize], discount: f64) -> Vec<f64> {
        let states = self.sights.len();
        let mut mixes: Vec<Mix> = (0..states).map(|state| vec![(state, 1.0)]).collect();
        for (options, &taken) in self.choices.iter().zip(policy) {
            mixes.push(blend(options[taken].iter().map(|&(target, share)| (&mixes[target], share))));
        }
        let mut rates = vec![vec![0.0; states]; states];
        for (row, mix) in rates.iter_mut().zip(&self.rates) {
            mix.iter()
                .for_each(|&(via, rate)| mixes[via].iter().for_each(|&(target, share)| row[target] += rate * share));
        }
        let (mut earned, mut lost, mut exits) = (reward.to_vec(), vec![discount; states], vec![0.0; states]);
        for pivot in (0..states).rev() {
            let (above, row) = rates.split_at_mut(pivot);
            exits[pivot] = lost[pivot] + row[0][..pivot].iter().sum::<f64>();
            for (source, other) in above.iter_mut().enumerate().filter(|entry| entry.1[pivot] > 0.0) {
                let share = other[pivot] / exits[pivot];
                other.iter_mut().zip(&row[0][..pivot]).for_each(|(rate, onwards)| *rate += share * onwards);
                earned[source] += share * earned[pivot];
                lost[source] += share * lost[pivot];
            }
        }
        let mut values: Vec<f64> = Vec::new();
        for state in 0..states {
            values.push(
                (earned[state] + values.iter().zip(&rates[state]).map(|(value, rate)| value * rate).sum::<f64>())
                    / exits[state],
            );
        }
        mixes.iter().map(|mix| mean(mix, &values)).collect()
    }
}
