//! Orders definitions so that each comes after those it uses, without recursion.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

/// How many of a cycle's members a message names.
const SHOWN: usize = 8;

/// The numbers below `count` with each after all that it `uses`, or else one cycle.
pub(super) fn topological<Uses: Iterator<Item = usize>>(
    count: usize,
    uses: impl Fn(usize) -> Uses,
) -> Result<Vec<usize>, Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        Open,
        Done,
    }
    let (mut marks, mut order, mut path) = (vec![Mark::New; count], Vec::with_capacity(count), Vec::new());
    for root in 0..count {
        if marks[root] == Mark::New {
            marks[root] = Mark::Open;
            path.push((root, uses(root)));
        }
        while let Some((current, rest)) = path.last_mut() {
            match rest.find(|&next| marks[next] != Mark::Done) {
                Some(next) if marks[next] == Mark::Open => {
                    return Err(path.iter().map(|&(item, _)| item).skip_while(|&item| item != next).collect());
                }
                Some(next) => {
                    marks[next] = Mark::Open;
                    path.push((next, uses(next)));
                }
                None => {
                    marks[*current] = Mark::Done;
                    order.push(*current);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// The error that shows a cycle of definitions.
pub(super) fn cycle(code: &'static Code, members: &[(&str, Span)]) -> Diagnostic {
    let mut names: Vec<&str> = members.iter().take(SHOWN).map(|&(name, _)| name).collect();
    if members.len() > SHOWN {
        names.push("…");
    }
    names.push(members[0].0);
    let diagnostic = Diagnostic::new(code, format!("`{}` is defined in terms of itself", members[0].0));
    let uses = members.iter().zip(members.iter().cycle().skip(1)).take(SHOWN);
    uses.fold(diagnostic, |diagnostic, (&(_, span), &(next, _))| diagnostic.at(span, format!("uses `{next}`")))
        .note(format!("the cycle is {}", names.join(" -> ")))
}
