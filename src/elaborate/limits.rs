//! Limits on how far a model may expand. `docs/language.md` lists them.
#![allow(unexpected_cfgs, reason = "cargo-fuzz sets `fuzzing`")]

use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::source::{Sources, Span};

pub(super) const MAX_ERRORS: usize = 100;
pub(super) const MAX_IMPORT_DEPTH: u32 = 100;
pub(super) const MAX_LOCALS: usize = 1000;
pub(super) const MAX_CALL_DEPTH: u32 = 10_000;
pub(super) const MAX_INSTANCE_DEPTH: u32 = 1000;
/// For a list, a range and a family.
pub(super) const MAX_LENGTH: usize = 2_000_000;
pub(super) const MAX_LIST_DEPTH: u32 = 100;
pub(super) const MAX_COUNT: u32 = 1_000_000;
/// For levels, the states of an environment, and phases.
pub(crate) const MAX_STATES: u32 = 10_000;
pub(super) const MAX_POWER: i16 = 100;
/// These two grow with the text, so that they limit expansion and not size. A fuzzer gets less of both, so that
/// whatever is slow there is work that is not counted.
const MAX_STEPS: usize = if cfg!(fuzzing) { 50_000 } else { 50_000_000 };
const MAX_BYTES: usize = if cfg!(fuzzing) { 1 << 25 } else { 1 << 30 };
const BYTES_PER_BYTE_OF_TEXT: usize = 32;

/// Estimates, each with its share of the tables that hold it.
const NODE_BYTES: usize = 96;
const STACK_BYTES: usize = 700;

/// What elaboration has spent.
#[derive(Default)]
pub(super) struct Usage {
    steps: usize,
    bytes: usize,
    /// The length of the sources.
    text: usize,
    /// Expressions being evaluated.
    pub depth: usize,
    /// Functions being called.
    pub calls: u32,
    /// Set once there is no point in going on.
    pub halted: bool,
}

impl Usage {
    pub fn new(sources: &Sources) -> Self {
        Usage { text: sources.files.iter().map(|file| file.text.len()).sum(), ..Usage::default() }
    }

    /// Whether so many more steps would be too many.
    fn lacks_steps(&self, steps: usize) -> bool {
        self.steps.saturating_add(steps) > MAX_STEPS + self.text
    }

    fn lacks_bytes(&self, bytes: usize) -> bool {
        (self.depth * STACK_BYTES + self.bytes).saturating_add(bytes) > MAX_BYTES + self.text * BYTES_PER_BYTE_OF_TEXT
    }

    pub fn add_steps(&mut self, steps: usize) {
        self.steps += steps;
    }

    pub fn add_bytes(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    pub fn add_nodes(&mut self, nodes: usize, inputs: usize) {
        self.bytes += nodes * (NODE_BYTES + 8 * inputs);
    }
}

impl Elaborator<'_> {
    /// Counts one step of evaluation, and stops if too much has been spent.
    #[inline]
    pub(super) fn step(&mut self, span: Span) -> Checked<()> {
        self.usage.steps += 1;
        self.afford(0, 0, span)
    }

    /// Stops if there is no room for so many more steps and bytes.
    #[inline]
    pub(super) fn afford(&mut self, steps: usize, bytes: usize, span: Span) -> Checked<()> {
        if self.usage.halted || self.usage.lacks_steps(steps) || self.usage.lacks_bytes(bytes) {
            return Err(self.overspent(self.usage.lacks_steps(steps), span));
        }
        Ok(())
    }

    #[cold]
    fn overspent(&mut self, in_steps: bool, span: Span) -> Failed {
        let what = if in_steps {
            format!("{} million steps", MAX_STEPS / 1_000_000)
        } else {
            format!("{} GiB of memory", MAX_BYTES >> 30)
        };
        self.halt(format!("expanding the model takes more than {what}"), span)
    }

    pub(super) fn halt(&mut self, message: String, span: Span) -> Failed {
        self.reported.remove(&span);
        self.fail(Diagnostic::new(&checking::LIMIT, message).at(span, "the limit is passed here"));
        self.usage.halted = true;
        Failed
    }

    pub(super) fn check_list(&mut self, length: usize, depth: u32, span: Span) -> Checked<()> {
        if length > MAX_LENGTH {
            return Err(self.halt(format!("a list, a range or a family has more than {MAX_LENGTH} entries"), span));
        }
        if depth > MAX_LIST_DEPTH {
            return Err(self.halt(format!("lists are nested more than {MAX_LIST_DEPTH} deep"), span));
        }
        self.step(span)
    }
}
