//! The options and subcommands.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::require::Requirement;
use super::sweep::Axis;
use super::values::{self, Times};
use crate::load::Format;
use crate::query::{CutFilter, Distance, Engine, Measure, Query, Semantics};

const EXAMPLES: &str = "\
Examples:
  relc plant.rel --measure unreliability,mttf --time 1year
  relc tree.xml data.xml --measure cutsets,importance
  relc pumps.dft --time 0..10year:50 --format csv
  relc report plant.rel -o plant.html

Exit status: 0 done, 1 a fault in the model, 2 wrong usage, 3 a limit or a precision not reached, 4 --require not met";

/// Solves reliability models: .rel, Galileo (.dft) and Open-PSA (.xml)
#[derive(Parser)]
#[command(name = "relc", version, after_help = EXAMPLES, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub solve: Solve,
    /// How errors and warnings look; `short` is one file:line:column line each
    #[arg(long, global = true, value_name = "STYLE", default_value = "human", help_heading = "Output")]
    pub message_format: MessageFormat,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Check a model without solving it
    Check(Check),
    /// Format .rel files in place
    Fmt(Fmt),
    /// Show how a model is solved, or describe an error code such as E0301
    Explain(Explain),
    /// Write a model in another format, or export it as DOT or DRN
    Convert(Convert),
    /// Write a report as one HTML page
    Report(Report),
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted for the editors that pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(super) struct Solve {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub question: Question,
    #[command(flatten)]
    pub study: Study,
    /// How results look
    #[arg(long, default_value = "table", help_heading = "Output")]
    pub format: OutputFormat,
    /// Print a stage of compilation instead of solving
    #[arg(long, value_name = "STAGE", help_heading = "Output")]
    pub emit: Option<Stage>,
}

#[derive(Args)]
pub(super) struct Check {
    #[command(flatten)]
    pub input: Input,
    /// Print a stage of compilation
    #[arg(long, value_name = "STAGE", help_heading = "Output")]
    pub emit: Option<Stage>,
}

#[derive(Args)]
pub(super) struct Fmt {
    /// Files, or folders to search for .rel files; `-` formats standard input to standard output
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file is not formatted
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub(super) struct Explain {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub question: Question,
    /// How the parts are listed
    #[arg(long, default_value = "table", help_heading = "Output")]
    pub format: OutputFormat,
}

#[derive(Args)]
pub(super) struct Convert {
    #[command(flatten)]
    pub input: Input,
    /// The file to write, whose extension picks the format [default: standard output]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath, required_unless_present = "to")]
    pub output: Option<PathBuf>,
    /// The format to write, whatever the extension
    #[arg(long, value_name = "FORMAT")]
    pub to: Option<Destination>,
    /// What a DOT file shows [default: tree]
    #[arg(long)]
    pub graph: Option<Graph>,
    #[command(flatten)]
    pub question: Question,
}

#[derive(Args)]
pub(super) struct Report {
    #[command(flatten)]
    pub input: Input,
    /// The HTML file to write [default: standard output]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub question: Question,
}

#[derive(Args)]
pub(super) struct Input {
    /// The model's files; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    /// Override a parameter, as in --set 'rate=2e-4/h'
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = values::setting)]
    pub settings: Vec<(String, String)>,
    /// The files' format [default: from the extension, or else from the text]
    #[arg(long, value_name = "FORMAT", value_parser = choice(&Format::ALL, Format::name))]
    pub input_format: Option<Format>,
}

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub(super) struct Question {
    /// What to compute, as a list [default: unreliability]
    #[arg(short, long = "measure", value_name = "MEASURE", value_delimiter = ',')]
    #[arg(value_parser = choice(&Measure::ALL, Measure::name))]
    pub measures: Vec<Measure>,
    /// Hours, or 5year, a list, 0..10year:50 or 1..1e6:7:log [default: the model's mission]
    #[arg(short, long = "time", value_name = "TIME", value_delimiter = ',', allow_negative_numbers = true)]
    #[arg(value_parser = values::times)]
    pub times: Vec<Times>,
    /// A top, gate or performance to analyse; may be repeated [default: all tops]
    #[arg(long = "top", value_name = "NAME")]
    pub tops: Vec<String>,
    /// The order of things within one instant
    #[arg(long, default_value = "settled", value_parser = choice(&SEMANTICS, semantics_name))]
    pub semantics: Semantics,
    /// How many of the most probable cut sets to list
    #[arg(long, value_name = "N", default_value = "10")]
    pub list: usize,
    /// Count and list only cut sets of at most this order
    #[arg(long, value_name = "K")]
    pub max_order: Option<u32>,
    /// Count and list only cut sets of at least this probability
    #[arg(long, value_name = "P", value_parser = values::probability)]
    pub min_probability: Option<f64>,
    #[command(flatten)]
    pub method: Method,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub(super) struct Method {
    /// How to solve
    #[arg(long, default_value = "auto", value_parser = choice(&Engine::ALL, Engine::name))]
    engine: Engine,
    /// The relative error, or width of bounds, to reach [default: 1e-9; looser for bounds and simulate]
    #[arg(long, value_name = "ERROR", value_parser = values::fraction)]
    precision: Option<f64>,
    /// No rewriting, modules, symmetry or lumping
    #[arg(long)]
    no_optimize: bool,
    /// For bounds: generate the states with at most K failed units
    #[arg(long, value_name = "K")]
    max_failures: Option<u32>,
    /// For bounds: how a state's distance to failure is judged
    #[arg(long, default_value = "estimate", value_parser = choice(&DISTANCES, distance_name))]
    distance: Distance,
    /// Give a quick upper bound for fault-level coverage
    #[arg(long)]
    approximate_coverage: bool,
    /// For simulate: the random seed
    #[arg(long, default_value = "0")]
    seed: u64,
    /// For simulate: the level of the confidence interval
    #[arg(long, value_name = "LEVEL", default_value = "0.95", value_parser = values::fraction)]
    confidence: f64,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// Threads for large work [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// As in 500MB or 4GiB [default: three quarters of the memory that is free]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    pub memory_limit: Option<usize>,
    /// As in 30s or 2h, or `none`; in a sweep, for each point
    #[arg(long, value_name = "DURATION", default_value = "5min", value_parser = values::seconds)]
    pub time_limit: f64,
}

#[derive(Args)]
#[command(next_help_heading = "Studies")]
pub(super) struct Study {
    /// Solve for each value: a..b:n, a..b:n:log or a list; several sweeps make a grid
    #[arg(long, value_name = "NAME=VALUES", value_parser = Axis::parse)]
    pub sweep: Vec<Axis>,
    /// Solve only part I of a sweep that is split in N
    #[arg(long, value_name = "I/N", requires = "sweep", value_parser = values::shard)]
    pub shard: Option<(usize, usize)>,
    /// Also give each result's derivative and elasticity for each parameter
    #[arg(long)]
    pub sensitivity: bool,
    /// Exit with 4 unless this holds on the safe side of any bounds, as in 'unreliability < 1e-9'
    #[arg(long, value_name = "TEST", value_parser = Requirement::parse)]
    pub require: Vec<Requirement>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum OutputFormat {
    Table,
    Json,
    Csv,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum MessageFormat {
    Human,
    Short,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Stage {
    Ast,
    Ir,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Destination {
    Rel,
    #[value(alias = "dft")]
    Galileo,
    #[value(alias = "xml")]
    OpenPsa,
    Dot,
    Drn,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Graph {
    Tree,
    Diagram,
    Chain,
    Imc,
}

const SEMANTICS: [Semantics; 2] = [Semantics::Settled, Semantics::Interleaved];
const DISTANCES: [Distance; 3] = [Distance::Estimate, Distance::Exact, Distance::None];

pub(super) fn semantics_name(semantics: Semantics) -> &'static str {
    match semantics {
        Semantics::Settled => "settled",
        Semantics::Interleaved => "interleaved",
    }
}

fn distance_name(distance: Distance) -> &'static str {
    match distance {
        Distance::Estimate => "estimate",
        Distance::Exact => "exact",
        Distance::None => "none",
    }
}

/// Reads one of `all` by its name, so that the core's types need not know of the command line.
fn choice<T: Copy + Send + Sync>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> {
    let named = move |text: String| all.iter().copied().find(|&each| name(each) == text).ok_or("no such value");
    PossibleValuesParser::new(all.iter().map(|&each| name(each))).try_map(named)
}

impl Question {
    /// The query, for the measures that were asked for and any that are `also` needed.
    pub fn query(&self, also: impl IntoIterator<Item = Measure>) -> Query {
        let mut measures: indexmap::IndexSet<Measure> = self.measures.iter().copied().chain(also).collect();
        if measures.is_empty() {
            measures.insert(Measure::Unreliability);
        }
        let method = &self.method;
        Query {
            measures: measures.into_iter().collect(),
            times: self.times.iter().flat_map(|times| times.0.iter().copied()).collect(),
            tops: self.tops.clone(),
            engine: method.engine,
            semantics: self.semantics,
            precision: method.precision,
            optimize: !method.no_optimize,
            max_failures: method.max_failures,
            distance: method.distance,
            approximate_coverage: method.approximate_coverage,
            seed: method.seed,
            confidence: method.confidence,
            cuts: CutFilter { list: self.list, max_order: self.max_order, min_probability: self.min_probability },
        }
    }
}
