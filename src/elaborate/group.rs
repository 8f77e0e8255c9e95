//! `flc`, `ccf` and `crew` declarations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::{Attributes, CCF, CREW, FLC};
use super::cell::CellId;
use super::limits::MAX_COUNT;
use super::report::suggest;
use super::value::Value;
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::ir::{ComponentId, CoverageGroup, Crew, Name, Policy, ccf};
use crate::source::Span;
use crate::syntax::ast::*;

/// An estimate for one common cause, with its name and its members.
const CAUSE_BYTES: usize = 600;

/// For each component and keyword, the name of the group that holds it.
pub(super) type Memberships = FxHashMap<(ComponentId, &'static str), Span>;

pub(super) fn policy(ast: &Ast, expr: ExprId) -> Result<Policy, Box<Diagnostic>> {
    match ast.bare_name(expr).unwrap_or_default() {
        "shared" => Ok(Policy::Shared),
        "priority" => Ok(Policy::Priority),
        "fcfs" => Ok(Policy::Fcfs),
        word => {
            let span = ast[expr].span;
            let error = Diagnostic::new(&checking::UNKNOWN_NAME, "a policy is `shared`, `priority` or `fcfs`")
                .at(span, "unknown policy");
            Err(Box::new(suggest(
                error,
                span,
                if word == "fifo" { "fcfs" } else { word },
                ["shared", "priority", "fcfs"],
            )))
        }
    }
}

impl Elaborator<'_> {
    pub(super) fn group(&mut self, cell: CellId, kind: Record, members: &[Member]) -> Checked<()> {
        let name = self.declared_name(cell);
        match kind {
            Record::Flc => self.coverage_group(name, members),
            Record::Ccf => self.common_cause_group(name, members),
            _ => self.crew(name, members),
        }
    }

    /// Distinct components, with the place of their list.
    fn members(&mut self, list: Option<ExprId>, complete: bool, name: &Name) -> Checked<(Vec<ComponentId>, Span)> {
        let list = self.required(list, "members", complete, name.span)?;
        let (members, span, mut seen) = (self.components([list])?, self.ast[list].span, FxHashSet::default());
        self.usage.add_bytes(32 * members.len());
        match members.iter().find(|&&member| !seen.insert(member)) {
            Some(&member) => Err(self.error(
                &checking::DUPLICATE,
                format!("`{}` is listed twice", self.model[member].name.text),
                span,
                "in this list",
            )),
            None => Ok((members, span)),
        }
    }

    /// Notes that the members are in a group of a kind of which each can have only one.
    fn enrol(&mut self, members: &[ComponentId], keyword: &'static str, name: &Name, span: Span) -> Checked<()> {
        for &member in members {
            if let Some(other) = self.memberships.insert((member, keyword), name.span) {
                let message = format!("`{}` is in more than one `{keyword}`", self.model[member].name.text);
                return Err(self.fail(
                    Diagnostic::new(&checking::BAD_GROUP, message)
                        .at(span, "it is listed here")
                        .at(other, "and is in this too"),
                ));
            }
        }
        Ok(())
    }

    fn coverage_group(&mut self, name: Name, attributes: &[Member]) -> Checked<()> {
        let Attributes { values: [members, coverage], complete } = self.attributes("flc", FLC, attributes);
        let members = self.members(members, complete, &name);
        let list = self.required(coverage, "coverage", complete, name.span)?;
        let (chances, (members, listed)) = (self.entries(list)?, members?);
        let units: u64 = members.iter().map(|&member| u64::from(self.model[member].count)).sum();
        if chances.len() as u64 != units {
            let error = Diagnostic::new(
                &checking::BAD_GROUP,
                format!("`{}` needs one coverage for each of its {units} units", name.text),
            )
            .at(self.ast[list].span, format!("this has {}", chances.len()))
            .at(listed, format!("{units} units"));
            return Err(
                self.fail(error.note("entry k is for the failure that leaves k units failed; the last is often 0"))
            );
        }
        let coverage = self.each_checked(&chances, |this, chance| {
            this.varying_chance(chance).map(|number| this.amount_node(number.amount, chance.span))
        })?;
        if !members.is_empty() {
            self.model.coverage_groups.push(CoverageGroup { name, members, coverage });
        }
        Ok(())
    }

    fn common_cause_group(&mut self, name: Name, attributes: &[Member]) -> Checked<()> {
        let Attributes { values: [members, model], complete } = self.attributes("ccf", CCF, attributes);
        let members = self.members(members, complete, &name);
        let model = self.required(model, "model", complete, name.span).and_then(|model| self.operand(model))?;
        let Value::CommonCause(causes) = &model.value else {
            return Err(self.wrong_type("`beta`, `mgl`, `alpha` or `phi`", &model));
        };
        let (members, listed) = members?;
        self.enrol(&members, "ccf", &name, listed)?;
        // A member whose rate was in error has none.
        if self.has_errors() {
            return Err(Failed);
        }
        let causes_made = |this: &Self| this.model.bags.len() + this.model.dependencies.len();
        let (before, nodes) = (causes_made(self), self.model.nodes.len());
        let group = ccf::Group { name, members, scheme: causes.0, factors: causes.1.clone() };
        let expanded = ccf::expand(&mut self.model, &group);
        self.usage.add_bytes(CAUSE_BYTES * (causes_made(self) - before));
        self.usage.add_nodes(self.model.nodes.len() - nodes, 2);
        expanded.map_err(|why| {
            self.fail(
                Diagnostic::new(&checking::BAD_GROUP, why)
                    .at(group.name.span, "in this group")
                    .at(model.span, "its model"),
            )
        })
    }

    fn crew(&mut self, name: Name, attributes: &[Member]) -> Checked<()> {
        let Attributes { values: [members, policy, size], complete } = self.attributes("crew", CREW, attributes);
        let members = self.members(members, complete, &name);
        let policy = policy.map_or(Ok(Policy::Shared), |policy| self.chosen_policy(policy));
        let size = size
            .map_or(Ok(1), |size| self.operand(size).and_then(|size| self.integer_in(&size, "`size`", 1..=MAX_COUNT)));
        let ((members, listed), policy, size) = (members?, policy?, size?);
        self.enrol(&members, "crew", &name, listed)?;
        if let Some(&member) =
            members.iter().find(|&&member| self.model[member].repair.is_none()).filter(|_| !self.has_errors())
        {
            let member = &self.model[member].name;
            let error = Diagnostic::new(
                &checking::BAD_GROUP,
                format!("`{}` is in a crew, but has no `repair` rate", member.text),
            );
            return Err(self.fail(error.at(listed, "it is listed here").at(member.span, "add `repair = …;` to this")));
        }
        self.model.crews.push(Crew { name, members, policy, size });
        Ok(())
    }

    fn chosen_policy(&mut self, mut expr: ExprId) -> Checked<Policy> {
        while let ExprKind::If([test, yes, no]) = self.ast[expr].kind {
            expr = if self.constant_test(test)? { yes } else { no };
        }
        policy(self.ast, expr).map_err(|_| Failed)
    }
}
