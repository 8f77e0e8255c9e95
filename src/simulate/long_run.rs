//! The measures that have no time: the mean time to failure, and those of the long run.

use super::atlas::END;
use super::cycle::{Cycle, CycleGuide, Reward};
use super::history::History;
use super::lifetime::is_clock;
use super::outlook::Outlook;
use super::random::Random;
use super::rounds::{Sampler, Stream};
use super::session::{Estimate, Session};
use super::survey::Survey;
use crate::budget::{Solved, Stop};
use crate::ir::{Adjacency, Element, Life, Machine, Model, Name, Start, Trends};
use crate::query::Measure;
use crate::solution::Figure;

/// How many cycles may all score nothing before the search is given up.
const MOST_IN_VAIN: u64 = 1 << 17;

impl Sampler for Cycle<'_> {
    fn score(&mut self, random: &mut Random) -> Solved<f64> {
        Cycle::score(self, random)
    }

    fn met_open_order(&self) -> bool {
        self.traveller.met_open_order
    }
}

/// Scores the time to the first failure.
struct Lifespan<'a>(History<'a>);

impl Sampler for Lifespan<'_> {
    fn score(&mut self, random: &mut Random) -> Solved<f64> {
        self.0.last(f64::INFINITY, u64::MAX, random)
    }

    fn met_open_order(&self) -> bool {
        self.0.traveller.met_open_order
    }
}

/// Whether a machine can come back to its start from every state that it can reach.
fn comes_back(machine: &Machine) -> bool {
    let Start::State(start) = machine.start else { return false };
    let moves = machine.moves.iter().filter_map(|step| Some((step.from, step.to?)));
    let reach = |moves: Adjacency| moves.reach([start as usize]);
    let there = reach(Adjacency::new(machine.states as usize, moves.clone()));
    let back = reach(Adjacency::new(machine.states as usize, moves.map(|(from, to)| (to, from))));
    there.iter().zip(back).all(|(there, back)| back || !there)
}

impl Session<'_> {
    /// What keeps the model from starting afresh now and then, and why.
    fn obstacle_to_cycles(&self) -> Option<(&Name, &'static str)> {
        let (model, graph): (&Model, _) = (self.system.model, self.system.stepper.graph());
        let trends = Trends::within_instants(self.system.stepper.model(), graph);
        let of_class = model.component_ids().find_map(|class| {
            let (component, trend) = (&model[class], trends.at(graph.index(Element::Component(class))));
            let why = match component.life {
                _ if is_clock(component) => "has a lifetime with a memory",
                Life::Probability(_) => "is drawn at time 0",
                _ if trend.rises && !trend.falls => "is never repaired",
                _ => return None,
            };
            Some((&component.name, why))
        });
        let one_way = model.machines.iter().find(|machine| !comes_back(machine));
        of_class.or(one_way.map(|machine| (&machine.name, "does not always return to one starting state")))
    }

    pub(super) fn mean_time_to_failure(&mut self) -> Solved<Estimate> {
        let (system, budget) = (self.system, self.budget);
        let outlook = Outlook::new(system, f64::INFINITY, budget)?;
        let has_cycles = self.obstacle_to_cycles().is_none();
        let (survey, guides) = Survey::new((system, &outlook), f64::INFINITY, [3, 2], budget, |terrain, budget| {
            let atlas = terrain.atlas;
            let suits = has_cycles && matches!(atlas.starts[..], [(_, home)] if home != END) && !atlas.can_miss(END);
            let rewards = [Reward::Time, Reward::Failures].into_iter().filter(|_| suits && atlas.has_all_starts);
            rewards.map(|reward| CycleGuide::new(terrain, reward, budget)).collect::<Solved<Vec<_>>>()
        })?;
        self.rounds.met_open_order |= survey.atlas.met_open_order;
        let (terrain, atlas) = (survey.terrain(), &survey.atlas);
        if atlas.can_miss(END) {
            return Ok(Estimate::exact(f64::INFINITY));
        }
        if atlas.has_all_starts && atlas.starts.iter().all(|&(_, place)| place == END) {
            return Ok(Estimate::exact(0.0));
        }
        if let [time, failures] = &guides[..] {
            return Ok(self.ratio(&survey, [time, failures], f64::INFINITY)?.unwrap_or(Estimate::exact(f64::INFINITY)));
        }
        let mut stream = self.rounds.stream(|| Lifespan(History::new(terrain, None, budget)));
        let (confidence, precision) = (self.confidence, self.precision);
        self.refine(&mut stream, MOST_IN_VAIN, budget, |stream| {
            let (mean, margins) = (stream.moments.mean(), stream.moments.margins(confidence));
            let margin = if stream.moments.hits > 0 { margins[0] + margins[1] } else { f64::INFINITY };
            match mean {
                f64::INFINITY => Estimate::exact(mean),
                _ => Estimate::judged(
                    Figure::estimate(mean, (mean - margin).max(0.0), mean + margin),
                    margins,
                    &[stream],
                    precision,
                ),
            }
        })
    }

    pub(super) fn in_the_long_run(&mut self, measure: Measure) -> Solved<Estimate> {
        let (system, model, budget) = (self.system, self.system.model, self.budget);
        let refusal = |why: String, span| {
            let message =
                format!("simulation gives {} only for a model that keeps starting afresh, but {why}", measure.name());
            Stop::unsupported(message, span, "use `--engine ctmc`, or ask for `unavailability` at a late time")
        };
        if let Some((name, why)) = self.obstacle_to_cycles() {
            return Err(refusal(format!("`{}` {why}", name.text), name.span));
        }
        let graph = system.stepper.graph();
        if let Some(vertex) = graph.uncovering(model).next() {
            let name = match graph.element(vertex) {
                Element::Component(class) => &model[class].name,
                Element::Machine(machine) => &model[machine].name,
                Element::CoverageGroup(group) => &model.coverage_groups[group].name,
                _ => &Name::default(),
            };
            return Err(refusal(format!("`{}` can fail uncovered", name.text), name.span));
        }
        let (rewards, most) = match measure {
            Measure::FailureFrequency => ([Reward::Failures, Reward::Time], f64::INFINITY),
            Measure::MeanDownTime => ([Reward::Downtime, Reward::Failures], f64::INFINITY),
            _ => ([Reward::Downtime, Reward::Time], 1.0),
        };
        let stuck = || refusal("it can get stuck, or has no one initial state".into(), model[system.target].span);
        let outlook = Outlook::new(system, f64::INFINITY, budget)?;
        let (survey, guides) = Survey::new((system, &outlook), f64::INFINITY, [3, 2], budget, |terrain, budget| {
            match terrain.atlas.starts[..] {
                [(_, home)] if terrain.atlas.has_all_starts && !terrain.atlas.can_miss(home) => {}
                _ => return Err(stuck()),
            }
            Ok([CycleGuide::new(terrain, rewards[0], budget)?, CycleGuide::new(terrain, rewards[1], budget)?])
        })?;
        self.rounds.met_open_order |= survey.atlas.met_open_order;
        for worth in [0.0, 1.0] {
            if survey.atlas.is_whole() && survey.atlas.has_one_worth(worth) {
                return Ok(Estimate::exact(match measure {
                    Measure::SteadyUnavailability => worth,
                    Measure::MeanDownTime if worth == 1.0 => f64::INFINITY,
                    _ => 0.0,
                }));
            }
        }
        self.ratio(&survey, guides.each_ref(), most)?.ok_or_else(stuck)
    }

    /// The ratio of two mean rewards, which is at most `most`; `None` if a cycle came to a state that is never left.
    fn ratio(&mut self, survey: &Survey, guides: [&CycleGuide; 2], most: f64) -> Solved<Option<Estimate>> {
        let (terrain, budget) = (survey.terrain(), self.budget);
        let mut streams = guides.map(|guide| self.rounds.stream(move || Cycle::new(terrain, guide, budget)));
        let (mut growth, mut has_time) = (1.0, true);
        loop {
            for stream in &mut streams {
                has_time &= self.rounds.extend(stream, growth, &budget.share(0.9))?;
            }
            if streams.iter().any(|stream| stream.moments.mean() == f64::INFINITY) {
                return Ok(None);
            }
            let estimate = self.quotient(&streams, most);
            let in_vain =
                streams.iter().any(|stream| stream.moments.hits == 0 && stream.moments.samples >= MOST_IN_VAIN);
            if estimate.is_precise() || !has_time || in_vain {
                return Ok(Some(estimate));
            }
            growth = estimate.shortfall;
        }
    }

    /// The two means are independent, so their relative errors add in squares.
    fn quotient(&self, [above, below]: &[Stream; 2], most: f64) -> Estimate {
        let value = above.moments.mean() / below.moments.mean();
        let is_vague = |stream: &Stream| stream.moments.is_vague(self.confidence);
        if is_vague(above) || is_vague(below) {
            let figure = Figure::estimate(if value.is_nan() { 0.0 } else { value.min(most) }, 0.0, most);
            return Estimate { figure, shortfall: f64::INFINITY };
        }
        let [a, b] =
            [above, below].map(|stream| stream.moments.margins(self.confidence).map(|it| it / stream.moments.mean()));
        let margins = [a[0].hypot(b[0]), a[1] + b[1]];
        let factor = (margins[0] + margins[1]).exp();
        let figure = Figure::estimate(value.min(most), (value / factor).min(most), (value * factor).min(most));
        Estimate::judged(figure, margins.map(|margin| margin * value * factor), &[above, below], self.precision)
    }
}
