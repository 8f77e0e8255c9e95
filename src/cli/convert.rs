//! `relc convert`: writes a model in another format, or one of its graphs.

use std::path::Path;

use super::args::{Convert, Destination, Graph};
use super::console::{Console, Failure, Outcome};
use super::input::Source;
use super::machine::Machine;
use crate::budget::Solved;
use crate::files::Disk;
use crate::ir::{NodeId, Op};
use crate::load::Format;
use crate::output::{convert, dot, drn};
use crate::query::{Measure, Query};
use crate::{bdd, imc, plan};

pub(super) fn run(arguments: &Convert, console: Console) -> Outcome {
    let output = arguments.output.as_deref();
    let Some(destination) = arguments.to.or_else(|| destination(output?)) else {
        return Err(console.usage("name a file that ends in .rel, .dft, .xml, .dot or .drn, or give `--to`"));
    };
    if arguments.graph.is_some() && destination != Destination::Dot {
        return Err(console.usage("`--graph` is for DOT output"));
    }
    let mut source = Source::open(&arguments.input, &[], &Disk::default(), console)?;
    source.protect(output, console)?;
    let query = arguments.question.query([]);
    let targets = plan::targets(&source.model, &query, Measure::Unreliability);
    let tops: Vec<NodeId> = match targets {
        // A library of blocks has no top, and can still be written out.
        Err(_) if query.tops.is_empty() && destination == Destination::Rel => Vec::new(),
        targets => targets.map_err(|stop| console.stopped(&stop, &source.sources))?.iter().map(|top| top.1).collect(),
    };
    let format = match destination {
        Destination::Rel => Format::Rel,
        Destination::Galileo => Format::Galileo,
        Destination::OpenPsa => Format::OpenPsa,
        Destination::Dot | Destination::Drn => return export(arguments, destination, &source, &tops, console),
    };
    retarget(&mut source, &tops, &query, format, console)?;
    let mut diagnostics = Vec::new();
    let text = convert::convert(&source.model, format, &mut diagnostics).map_err(|refusal| diagnostics.push(*refusal));
    console.report(&diagnostics, &source.sources);
    let text = text.map_err(|()| Failure::Model)?;
    console.write(output, |out| out.write_all(text.as_bytes()))
}

fn destination(path: &Path) -> Option<Destination> {
    match (Format::of_path(path), path.extension()?.to_ascii_lowercase().to_str()?) {
        (Some(Format::Rel), _) => Some(Destination::Rel),
        (Some(Format::Galileo), _) => Some(Destination::Galileo),
        (Some(Format::OpenPsa), _) => Some(Destination::OpenPsa),
        (None, "dot" | "gv") => Some(Destination::Dot),
        (None, "drn") => Some(Destination::Drn),
        (None, _) => None,
    }
}

/// Applies `--top` and `--time` to the model that is to be written.
fn retarget(source: &mut Source, tops: &[NodeId], query: &Query, format: Format, console: Console) -> Outcome {
    let model = &mut source.model;
    let gate = |&top: &NodeId| if let Op::Gate(gate, _) = *model.op(top) { Some(gate) } else { None };
    let tops: Option<Vec<_>> = tops.iter().map(gate).collect();
    let tops = tops.ok_or_else(|| console.usage("to convert, `--top` must name a gate"))?;
    if tops != model.tops && model.nodes.iter().any(|node| matches!(node.op, Op::Spare(_))) {
        return Err(console.usage("`--top` cannot change the tops here: they decide which spares start active"));
    }
    model.tops = tops;
    match query.times[..] {
        [] => return Ok(()),
        [time] => model.mission = Some(time),
        _ => return Err(console.usage("to convert, give one `--time` at most")),
    }
    let frozen = if format == Format::OpenPsa { Ok(()) } else { convert::freeze(model, query.times[0]) };
    frozen.map_err(|fault| console.report(&[*fault], &source.sources)).map_err(|()| Failure::Model)
}

fn export(
    arguments: &Convert,
    destination: Destination,
    source: &Source,
    tops: &[NodeId],
    console: Console,
) -> Outcome {
    let (model, query, output) = (&source.model, arguments.question.query([]), arguments.output.as_deref());
    let graph = if destination == Destination::Drn { Graph::Chain } else { arguments.graph.unwrap_or(Graph::Tree) };
    if graph == Graph::Tree {
        let others = model.gates.iter().map(|gate| gate.node).filter(|_| query.tops.is_empty());
        let roots: Vec<NodeId> = tops.iter().copied().chain(others).collect();
        return console.write(output, |out| dot::tree(model, &roots, out));
    }
    let [top] = *tops else { return Err(console.usage("this export is of one top: choose it with `--top`")) };
    let machine = Machine::new(&arguments.question.limits);
    let budget = machine.budget();
    fn built<T>(built: Solved<T>, machine: &Machine, source: &Source, console: Console) -> Outcome<T> {
        machine.finish();
        built.map_err(|stop| console.stopped(&stop, &source.sources))
    }
    match graph {
        Graph::Diagram => {
            let picture = built(bdd::picture(model, top, &query, &budget), &machine, source, console)?;
            console.write(output, |out| dot::diagram(&picture, out))
        }
        Graph::Imc => {
            let listing = built(imc::listing(model, top, &query, &budget), &machine, source, console)?;
            console.write(output, |out| dot::automaton(&listing, &convert::describe(model, top), out))
        }
        Graph::Chain | Graph::Tree => {
            let chain = built(plan::chain(model, &query, &budget), &machine, source, console)?;
            let write = if destination == Destination::Drn { drn::write } else { dot::chain };
            console.write(output, |out| write(&chain, out))
        }
    }
}
