//! Collects the containers, definitions and groups of Open-PSA files, following `xi:include`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::element::{Elements, content, label};
use super::syntax::{Container, Definition, Group, Kind, Scope, Syntax};
use super::xml::{self, Node};
use crate::diagnostic::{Diagnostic, open_psa as codes};
use crate::import::Log;
use crate::ir::Name;
use crate::ir::ccf::Scheme;
use crate::source::{FileId, Reader, Sources, Span, percent_decoded};
use crate::syntax::symbols::Symbol;

/// How deeply components may nest, as the length of a private name grows with it.
const MAX_CONTAINER_DEPTH: usize = 100;
const NON_BREAKING_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
const CHILDREN_OF_ROOT: &str = "xpointer(/opsa-mef/*)";
const DECLARATIONS: [&str; 8] = [
    "define-fault-tree",
    "define-component",
    "model-data",
    "define-gate",
    "define-basic-event",
    "define-house-event",
    "define-parameter",
    "define-CCF-group",
];

/// An `xi:include` that is still to be followed.
struct Inclusion {
    href: String,
    span: Span,
    scope: Scope,
}

/// Reads `files` and all that they include.
pub(super) fn read(files: &[FileId], sources: &mut Sources, reader: &dyn Reader, log: &mut Log) -> Syntax {
    let mut collector = Collector::default();
    let mut queue: Vec<(FileId, Option<Scope>)> = files.iter().rev().map(|&file| (file, None)).collect();
    let mut seen: Option<FxHashSet<PathBuf>> = None;
    while let Some((file, scope)) = queue.pop() {
        let text = &mut sources.files[file.0 as usize].text;
        if !text.is_ascii() && NON_BREAKING_SPACES.iter().any(|&space| text.contains(space)) {
            *text = text.replace(NON_BREAKING_SPACES, " ");
        }
        match xml::parse(file, text) {
            Ok(document) => collector.document(document.root(), scope, &mut Elements { log }),
            Err(fault) => log.add(*fault),
        }
        for Inclusion { href, span, scope } in std::mem::take(&mut collector.inclusions).into_iter().rev() {
            let given = || files.iter().map(|&file| reader.identify(&sources.get(file).path)).collect();
            let seen = seen.get_or_insert_with(given);
            let found = locate(&sources.get(file).path, &href).and_then(|path| {
                if !seen.insert(reader.identify(&path)) {
                    return Err("this file is already part of the model".to_owned());
                }
                reader.read(&path).map(|text| sources.add(path, text))
            });
            match found {
                Ok(included) => queue.push((included, Some(scope))),
                Err(why) => {
                    log.add(Diagnostic::new(&codes::BAD_INCLUDE, format!("cannot include `{href}`")).at(span, why))
                }
            }
        }
    }
    collector.syntax
}

/// The local file that `href` names.
fn locate(from: &Path, href: &str) -> Result<PathBuf, String> {
    let local = href.strip_prefix("file://").filter(|path| path.starts_with('/')).unwrap_or(href);
    let has_scheme = local.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains('/'));
    if has_scheme || local.starts_with("//") || local.starts_with("\\\\") {
        return Err("relc reads local files only".to_owned());
    }
    Ok(from.parent().unwrap_or(Path::new("")).join(percent_decoded(local)))
}

#[derive(Default)]
struct Collector {
    syntax: Syntax,
    containers: FxHashMap<(Option<usize>, Symbol), usize>,
    inclusions: Vec<Inclusion>,
}

impl Collector {
    /// Reads one file, which has a scope if another includes it.
    fn document(&mut self, root: Node, scope: Option<Scope>, xml: &mut Elements) {
        let mut pending = match (root.tag(), scope) {
            ("opsa-mef", _) => within(root, scope.unwrap_or_default()),
            (_, Some(scope)) => vec![(root, scope)],
            (other, None) => {
                let fault = Diagnostic::new(&codes::STRUCTURE, format!("the root element is `{other}`"));
                return xml.log.add(fault.at(root.span(), "an Open-PSA file has `opsa-mef` here"));
            }
        };
        while let Some((node, scope)) = pending.pop() {
            let tag = node.tag();
            match (tag, tag.strip_prefix("define-").and_then(Kind::from_tag)) {
                (_, Some(kind)) => self.definition(node, kind, scope, xml),
                ("model-data", _) => {
                    pending.extend(within(node, scope));
                    continue;
                }
                ("define-fault-tree" | "define-component", _) => {
                    self.container(node, scope, xml).map(|inner| pending.extend(within(node, inner)))
                }
                ("define-CCF-group", _) => self.group(node, scope, xml),
                ("include", _) => self.include(node, scope, xml),
                _ => xml.unexpected(node, "a model or a fault tree", DECLARATIONS),
            };
        }
    }

    fn container(&mut self, node: Node, scope: Scope, xml: &mut Elements) -> Option<Scope> {
        xml.allow(node, &["name", "role"]);
        let (name, span) = xml.name(node)?;
        let name = self.syntax.symbols.intern(name);
        let (containers, parent) = (&mut self.syntax.containers, scope.container);
        if std::iter::successors(parent, |&outer| containers[outer].parent).count() >= MAX_CONTAINER_DEPTH {
            let fault =
                Diagnostic::new(&codes::STRUCTURE, format!("components nest more than {MAX_CONTAINER_DEPTH} deep"));
            return xml.fail(fault.at(span, "the limit is passed here"));
        }
        let index = *self.containers.entry((parent, name)).or_insert_with(|| {
            let tree = parent.map_or(containers.len(), |parent| containers[parent].tree);
            containers.push(Container { name, parent, tree });
            containers.len() - 1
        });
        Some(Scope { container: Some(index), ..with_role(node, scope, xml)? })
    }

    fn definition(&mut self, node: Node, kind: Kind, scope: Scope, xml: &mut Elements) -> Option<()> {
        xml.allow(node, if kind == Kind::Parameter { &["name", "role", "unit"] } else { &["name", "role"] });
        let (name, span) = xml.name(node)?;
        let body = match (kind, content(node).next()) {
            (Kind::BasicEvent | Kind::HouseEvent, None) => 0..0,
            (Kind::HouseEvent, Some(child)) if child.tag() != "constant" => {
                return xml.unexpected(child, "a house event", ["constant"]);
            }
            (Kind::Gate | Kind::HouseEvent, _) => self.only_body(node, Body::Formula, xml)?,
            _ => self.only_body(node, Body::Expression, xml)?,
        };
        let (name, label) = (self.syntax.symbols.intern(name), label(node).map(Box::from));
        let scope = with_role(node, scope, xml)?;
        self.syntax.definitions.push(Definition { name, span, label, kind, scope, body, unit: xml.unit(node) });
        Some(())
    }

    fn only_body(&mut self, node: Node, body: Body, xml: &mut Elements) -> Option<Range<usize>> {
        let count = content(node).count();
        if let (1, Some(child)) = (count, content(node).next()) {
            return Some(xml.body(child, body, &mut self.syntax));
        }
        let what = if body == Body::Formula { "formula" } else { "expression" };
        let fault = Diagnostic::new(&codes::STRUCTURE, format!("`{}` takes one {what}", node.tag()));
        xml.fail(fault.at(node.span(), format!("this has {count}")))
    }

    fn group(&mut self, node: Node, scope: Scope, xml: &mut Elements) -> Option<()> {
        xml.allow(node, &["name", "model", "role"]);
        let (name, span) = xml.name(node)?;
        let scope = with_role(node, scope, xml)?;
        let scheme = match xml.attribute(node, "model")?.0 {
            "beta-factor" => Scheme::Beta,
            "MGL" => Scheme::Mgl,
            "alpha-factor" => Scheme::Alpha,
            "phi-factor" => Scheme::Phi,
            _ => return xml.bad_value(node, "model", "`beta-factor`, `MGL`, `alpha-factor` or `phi-factor`"),
        };
        let (first, mut distributions, mut factors) = (self.syntax.definitions.len(), Vec::new(), Vec::new());
        for child in content(node) {
            match child.tag() {
                "members" => self.members(child, scope, xml)?,
                "distribution" => distributions.push(self.only_body(child, Body::Expression, xml)?),
                "factor" => factors.push(self.factor(child, xml)?),
                "factors" => {
                    for factor in content(child) {
                        factors.push(self.factor(factor, xml)?);
                    }
                }
                _ => xml.unexpected(child, "a common-cause group", ["members", "distribution", "factor", "factors"])?,
            }
        }
        let (Some(distribution), true) = (distributions.pop(), distributions.is_empty()) else {
            let fault = Diagnostic::new(&codes::BAD_GROUP, format!("`{name}` needs exactly one `distribution`"));
            return xml.fail(fault.at(span, "in this group"));
        };
        let (name, members) =
            (Name { text: name.to_owned(), label: label(node), span }, first..self.syntax.definitions.len());
        self.syntax.groups.push(Group { name, scope, scheme, members, distribution, factors });
        Some(())
    }

    fn members(&mut self, node: Node, scope: Scope, xml: &mut Elements) -> Option<()> {
        for member in content(node) {
            if member.tag() != "basic-event" || member.children().next().is_some() {
                return xml.unexpected(member, "`members`, which lists empty `basic-event`s", ["basic-event"]);
            }
            xml.allow(member, &["name"]);
            let (name, span) = xml.name(member)?;
            let (name, kind) = (self.syntax.symbols.intern(name), Kind::BasicEvent);
            self.syntax.definitions.push(Definition { name, span, label: None, kind, scope, body: 0..0, unit: None });
        }
        Some(())
    }

    fn factor(&mut self, node: Node, xml: &mut Elements) -> Option<(Option<u32>, Range<usize>)> {
        if node.tag() != "factor" {
            return xml.unexpected(node, "`factors`", ["factor"]);
        }
        xml.allow(node, &["level"]);
        let level = if node.value("level").is_some() { Some(xml.count(node, "level", 1..=1_000_000)?) } else { None };
        Some((level, self.only_body(node, Body::Expression, xml)?))
    }

    fn include(&mut self, node: Node, scope: Scope, xml: &mut Elements) -> Option<()> {
        xml.allow(node, &["href", "file", "xpointer", "parse"]);
        if node.value("xpointer").is_some_and(|pointer| pointer.trim() != CHILDREN_OF_ROOT) {
            return xml.bad_value(node, "xpointer", &format!("`{CHILDREN_OF_ROOT}`, or be left out"));
        }
        if node.value("parse").is_some_and(|parse| parse != "xml") {
            return xml.bad_value(node, "parse", "`xml`");
        }
        let (href, span) = xml.attribute(node, if node.value("file").is_some() { "file" } else { "href" })?;
        self.inclusions.push(Inclusion { href: href.to_owned(), span, scope });
        Some(())
    }
}

/// A container's children, last first.
fn within(node: Node<'_>, scope: Scope) -> Vec<(Node<'_>, Scope)> {
    let mut children: Vec<_> = content(node).map(|child| (child, scope)).collect();
    children.reverse();
    children
}

fn with_role(node: Node, scope: Scope, xml: &mut Elements) -> Option<Scope> {
    match node.value("role") {
        None => Some(scope),
        Some(role @ ("private" | "public")) => Some(Scope { private: role == "private", ..scope }),
        Some(_) => xml.bad_value(node, "role", "`public` or `private`"),
    }
}
