//! Resolves references: in the current container first, then among public names, then as paths from a tree.

use rustc_hash::FxHashMap;

use super::syntax::{Definition, Kind, Scope, Step, Syntax, Tag};
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::Log;
use crate::syntax::symbols::Symbol;

/// Parameters have a name space of their own: the flag is true for them.
type Key = (bool, Symbol);

struct Names<'a> {
    syntax: &'a Syntax,
    /// By symbol: the event, and the parameter.
    public: Vec<[Option<u32>; 2]>,
    private: FxHashMap<(Option<usize>, Key), u32>,
    containers: FxHashMap<(Option<usize>, Symbol), usize>,
}

/// For each step that is a reference, the definition that it names.
pub(super) fn resolve(syntax: &Syntax, log: &mut Log) -> Vec<Option<u32>> {
    let names = Names::new(syntax, log);
    let mut targets = vec![None; syntax.steps.len()];
    let definitions = syntax.definitions.iter().map(|definition| (definition.scope, &definition.body));
    let groups = syntax.groups.iter().flat_map(|group| {
        group.factors.iter().map(|(_, body)| body).chain([&group.distribution]).map(|body| (group.scope, body))
    });
    for (scope, body) in definitions.chain(groups) {
        for step in body.clone() {
            targets[step] = names.target(&syntax.steps[step], scope, log);
        }
    }
    targets
}

/// The name under which results show a definition: a private one's is its whole path.
pub(super) fn full_name(syntax: &Syntax, definition: &Definition) -> String {
    let own = syntax.text(definition).to_owned();
    let innermost = definition.scope.container.filter(|_| definition.scope.private);
    let outwards = std::iter::successors(innermost, |&inner| syntax.containers[inner].parent);
    outwards.fold(own, |path, outer| format!("{}.{path}", syntax.symbols.text(syntax.containers[outer].name)))
}

impl<'a> Names<'a> {
    fn new(syntax: &'a Syntax, log: &mut Log) -> Self {
        let containers = syntax.containers.iter().enumerate();
        let mut names = Names {
            syntax,
            public: vec![[None; 2]; syntax.symbols.count()],
            private: FxHashMap::default(),
            containers: containers.map(|(index, container)| ((container.parent, container.name), index)).collect(),
        };
        for (index, definition @ &Definition { name, span, kind, scope, .. }) in (0..).zip(&syntax.definitions) {
            let key = (kind == Kind::Parameter, name);
            let first = match names.inside(scope.container, key) {
                Some(first) => first,
                None if scope.private => *names.private.entry((scope.container, key)).or_insert(index),
                None => *names.public[name.index()][usize::from(key.0)].get_or_insert(index),
            };
            if first != index {
                let fault =
                    Diagnostic::new(&codes::DUPLICATE, format!("`{}` is defined twice", syntax.text(definition)));
                log.add(fault.at(span, "again here").at(syntax.definitions[first as usize].span, "first here"));
            }
        }
        names
    }

    fn public(&self, (is_parameter, name): Key) -> Option<u32> {
        self.public[name.index()][usize::from(is_parameter)]
    }

    /// What a container itself defines under a name.
    fn inside(&self, container: Option<usize>, key: Key) -> Option<u32> {
        let is_inside = |&found: &u32| self.syntax.definitions[found as usize].scope.container == container;
        self.private.get(&(container, key)).copied().or_else(|| self.public(key).filter(is_inside))
    }

    fn find(&self, container: Option<usize>, key @ (is_parameter, name): Key) -> Option<u32> {
        let along_path = |start: Option<usize>| {
            let (&last, path) = self.syntax.paths.get(&name)?.split_last()?;
            let step = |outer, &name| self.containers.get(&(outer, name)).map(|&inner| Some(inner));
            self.inside(path.iter().try_fold(start, step)?, (is_parameter, last))
        };
        let local = self.private.get(&(container, key)).copied().or_else(|| along_path(container));
        local.or_else(|| self.public(key)).or_else(|| along_path(None))
    }

    fn target(&self, step: &Step, scope: Scope, log: &mut Log) -> Option<u32> {
        let Tag::Reference(kind, symbol, unit) = step.tag else { return None };
        let name = self.syntax.symbols.text(symbol);
        let Some(found) = self.find(scope.container, (kind == Some(Kind::Parameter), symbol)) else {
            self.report_unknown(step, name, kind, log);
            return None;
        };
        let definition = &self.syntax.definitions[found as usize];
        if let Some(wanted) = kind.filter(|&wanted| wanted != definition.kind) {
            let message = format!("`{name}` is a `{}`, not a `{}`", definition.kind.tag(), wanted.tag());
            let fault = Diagnostic::new(&codes::UNKNOWN_NAME, message).at(step.span, "used here");
            log.add(fault.at(definition.span, "defined here"));
        }
        if let Some(unit) = unit.filter(|&unit| Some(unit) != definition.unit) {
            let fault = Diagnostic::new(&codes::BAD_VALUE, format!("`{name}` is not defined in `{}`", unit.name));
            log.add(fault.at(step.span, "used in that unit here").at(definition.span, "defined here"));
        }
        Some(found)
    }

    fn report_unknown(&self, step: &Step, name: &str, kind: Option<Kind>, log: &mut Log) {
        if !log.shows(&codes::UNKNOWN_NAME) {
            return;
        }
        let message = format!("the {} `{name}` is not defined", kind.map_or("event", Kind::tag).replace('-', " "));
        let fault = Diagnostic::new(&codes::UNKNOWN_NAME, message).at(step.span, "no file of the model defines this");
        let suits = |other: &&Definition| kind.map_or(other.kind != Kind::Parameter, |kind| kind == other.kind);
        let others = || self.syntax.definitions.iter().filter(suits);
        match others().find(|other| self.syntax.text(other) == name) {
            Some(hidden) => {
                let path = full_name(self.syntax, hidden);
                log.add(fault.help(format!("a private one can be reached as `{path}`")).fix(step.span, path));
            }
            None if others().next().is_none() => log.add(fault.help("if it is in another file, give that file too")),
            None => log.add_unknown(fault, name, step.span, others().map(|other| self.syntax.text(other))),
        }
    }
}
