//! The question put to a model, and how to answer it.

/// What to compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// The chance that the top has been true by a time.
    Unreliability,
    /// The chance that it has not.
    Reliability,
    /// The chance that the top is true at a time.
    Unavailability,
    /// The chance that it is not.
    Availability,
    /// The long-run share of time for which the top is true.
    SteadyUnavailability,
    /// The mean share of the time up to a time for which the top is false.
    IntervalAvailability,
    /// The mean share of the time up to a time for which the top is true.
    IntervalUnavailability,
    /// How often the top comes true in the long run, per hour.
    FailureFrequency,
    /// How long the top stays true in the long run, in hours.
    MeanDownTime,
    /// The mean time until the top first comes true, in hours.
    Mttf,
    /// The chance of an uncovered failure by a time.
    Uncovered,
    /// Minimal cut sets.
    Cutsets,
    /// Importance of each basic event.
    Importance,
    /// The mean and distribution of a `performance`.
    Performance,
    /// Griffith importance of each level of each component.
    Griffith,
}

impl Measure {
    pub(crate) const ALL: [Measure; 15] = {
        use Measure::*;
        [
            Unreliability,
            Reliability,
            Unavailability,
            Availability,
            SteadyUnavailability,
            IntervalAvailability,
            IntervalUnavailability,
            FailureFrequency,
            MeanDownTime,
            Mttf,
            Uncovered,
            Cutsets,
            Importance,
            Performance,
            Griffith,
        ]
    };

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Measure::Unreliability => "unreliability",
            Measure::Reliability => "reliability",
            Measure::Unavailability => "unavailability",
            Measure::Availability => "availability",
            Measure::SteadyUnavailability => "steady-unavailability",
            Measure::IntervalAvailability => "interval-availability",
            Measure::IntervalUnavailability => "interval-unavailability",
            Measure::FailureFrequency => "failure-frequency",
            Measure::MeanDownTime => "mean-down-time",
            Measure::Mttf => "mttf",
            Measure::Uncovered => "uncovered",
            Measure::Cutsets => "cutsets",
            Measure::Importance => "importance",
            Measure::Performance => "performance",
            Measure::Griffith => "griffith",
        }
    }

    /// Whether it is taken at a time.
    pub(crate) fn is_timed(self) -> bool {
        !matches!(
            self,
            Measure::SteadyUnavailability | Measure::FailureFrequency | Measure::MeanDownTime | Measure::Mttf
        )
    }
}

/// A method of solution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The cheapest exact engine for each part, then bounds, then simulation.
    #[default]
    Auto,
    /// Decision diagrams.
    Bdd,
    /// A Markov chain, generated directly.
    Ctmc,
    /// A Markov chain, composed from one automaton for each element.
    Imc,
    /// Guaranteed bounds from part of the state space.
    Bounds,
    /// Rare-event simulation.
    Simulate,
}

impl Engine {
    pub(crate) const ALL: [Engine; 6] =
        [Engine::Auto, Engine::Bdd, Engine::Ctmc, Engine::Imc, Engine::Bounds, Engine::Simulate];

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Bdd => "bdd",
            Engine::Ctmc => "ctmc",
            Engine::Imc => "imc",
            Engine::Bounds => "bounds",
            Engine::Simulate => "simulate",
        }
    }
}

/// The order of things within one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// Gates settle before the next dependent fails.
    #[default]
    Settled,
    /// All signals interleave, each after its cause.
    Interleaved,
}

/// How `bounds` judges the distance from a state to failure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Distance {
    /// SC-BM.
    #[default]
    Estimate,
    /// BM-1.
    Exact,
    /// T-SC-BM.
    None,
}

/// Which cut sets to count and list.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CutFilter {
    /// How many of the most probable to list.
    pub list: usize,
    pub max_order: Option<u32>,
    pub min_probability: Option<f64>,
}

/// A whole question.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub measures: Vec<Measure>,
    /// Hours; empty for the model's mission.
    pub times: Vec<f64>,
    /// Empty for all that suit each measure.
    pub tops: Vec<String>,
    pub engine: Engine,
    pub semantics: Semantics,
    /// Relative; `None` for the engine's default.
    pub precision: Option<f64>,
    pub optimize: bool,
    pub max_failures: Option<u32>,
    pub distance: Distance,
    pub approximate_coverage: bool,
    pub seed: u64,
    pub confidence: f64,
    pub cuts: CutFilter,
}

impl Default for Query {
    fn default() -> Self {
        Query {
            measures: vec![Measure::Unreliability],
            times: Vec::new(),
            tops: Vec::new(),
            engine: Engine::Auto,
            semantics: Semantics::Settled,
            precision: None,
            optimize: true,
            max_failures: None,
            distance: Distance::Estimate,
            approximate_coverage: false,
            seed: 0,
            confidence: 0.95,
            cuts: CutFilter { list: 10, max_order: None, min_probability: None },
        }
    }
}
