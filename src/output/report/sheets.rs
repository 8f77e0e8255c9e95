//! Splits a fault tree into sheets that fit a page, joined by transfer symbols.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::ir::{Model, NodeId};
use crate::output::tree;

/// How many events fit side by side on a sheet, and how many levels.
const COLUMNS: usize = 8;
const LEVELS: usize = 5;
/// What is drawn at most: inputs of one gate, and events in all.
const MAX_INPUTS: usize = 256;
const MAX_EVENTS: usize = 4000;

/// One event on a sheet.
pub(super) struct Placed {
    pub node: NodeId,
    pub level: usize,
    /// Indices on the same sheet. A gate that has none is drawn elsewhere.
    pub children: Vec<usize>,
    /// How many further inputs are not drawn.
    pub omitted: usize,
}

/// The first event of a sheet is its root, and each comes before its children.
pub(super) type Sheet = Vec<Placed>;

pub(crate) struct Sheets {
    pub(super) sheets: Vec<Sheet>,
    /// The sheet on which each gate is drawn with its inputs.
    pub(super) home: FxHashMap<NodeId, usize>,
    /// Whether anything is left out.
    pub(super) is_cut: bool,
}

impl Sheets {
    /// The sheets of `tops`, then of the triggers and inhibitors, and then, with all the tops, of any other gates.
    pub fn new(model: &Model, tops: &[NodeId]) -> Sheets {
        let mut all = Sheets { sheets: Vec::new(), home: FxHashMap::default(), is_cut: false };
        let causes = model
            .dependencies
            .iter()
            .map(|each| each.trigger)
            .chain(model.inhibitions.iter().map(|each| each.inhibitor));
        let others = model.gates.iter().rev().map(|gate| gate.node).filter(|_| tops.len() >= model.tops.len());
        let mut causes = causes.chain(others).filter(|&cause| !tree::vertex(model, cause).inputs.is_empty());
        let (mut waiting, mut events) = (VecDeque::from(tops.to_vec()), 0);
        while let Some(root) = waiting.pop_front().or_else(|| causes.next()) {
            if all.home.contains_key(&root) {
                continue;
            }
            if events >= MAX_EVENTS {
                all.is_cut = true;
                break;
            }
            let sheet = all.fill(model, root, &mut waiting);
            events += sheet.len();
            all.sheets.push(sheet);
        }
        all
    }

    /// Opens gates level by level while there is room. The rest wait for a sheet of their own.
    fn fill(&mut self, model: &Model, root: NodeId, waiting: &mut VecDeque<NodeId>) -> Sheet {
        let placed = |node, level| Placed { node, level, children: Vec::new(), omitted: 0 };
        let (mut sheet, mut columns, mut next) = (vec![placed(root, 0)], 1, 0);
        while let Some(&Placed { node, level, .. }) = sheet.get(next) {
            let inputs = tree::vertex(model, node).inputs;
            let fits = next == 0 || level + 1 < LEVELS && columns + inputs.len() <= COLUMNS + 1;
            if fits && !inputs.is_empty() && !self.home.contains_key(&node) {
                let shown = inputs.len().min(MAX_INPUTS);
                self.home.insert(node, self.sheets.len());
                self.is_cut |= shown < inputs.len();
                (sheet[next].children, sheet[next].omitted) =
                    ((sheet.len()..sheet.len() + shown).collect(), inputs.len() - shown);
                sheet.extend(inputs[..shown].iter().map(|&input| placed(input, level + 1)));
                columns += shown - 1;
            } else if !inputs.is_empty() {
                waiting.push_back(node);
            }
            next += 1;
        }
        sheet
    }

    /// Every event that is drawn, once each, those of the first sheets first.
    pub fn events(&self) -> Vec<NodeId> {
        self.sheets.iter().flatten().map(|placed| placed.node).collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }
}
