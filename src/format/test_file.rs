//! A policy author's expected decisions.

use super::{
    Diagnostic, Severity,
    read::{Pair, Report, read_file},
    yaml::{Node, Value},
};
use crate::{
    policy::{InvalidInput, Name, PermissionType, Request},
    text::{nearest, quote},
};

const CASE_FIELDS: [&str; 9] =
    ["name", "user", "auth_type", "roles", "type", "repository", "image", "action", "expect"];

/// One well-formed question, and the answer that it should get.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    pub(crate) line: u32,
    pub(crate) name: Name,
    pub(crate) user: Name,
    pub(crate) auth_type: Name,
    pub(crate) roles: Vec<String>,
    pub(crate) permission_type: Name,
    pub(crate) repository: Name,
    pub(crate) image: Name,
    pub(crate) action: Name,
    pub(crate) expects_allow: bool,
}

impl Case {
    pub(crate) fn request(&self) -> Request<'_> {
        let Self { user, auth_type, roles, permission_type, repository, image, action, .. } = self;
        Request {
            user,
            auth_type,
            roles,
            permission_type,
            repository,
            image,
            action,
            explain: true,
        }
    }

    fn check(&self) -> Result<(), InvalidInput> {
        self.request().subject().and(self.request().question()).map(drop)
    }
}

/// Reads a test file. Every mistake is an error, since a misspelt field would test something else.
pub(crate) fn parse(file: &str, bytes: &[u8]) -> Result<Vec<Case>, Vec<Diagnostic>> {
    match read_file(file, bytes, 0, read_cases) {
        (Some(cases), diagnostics) if diagnostics.is_empty() => Ok(cases),
        (_, diagnostics) => Err(diagnostics),
    }
}

fn read_cases(report: &mut Report<'_>, root: &Node) -> Vec<Case> {
    let mut cases = Vec::new();
    for field in report.fields(root, "a test file, with `cases:`") {
        if field.name == "cases" {
            cases = field.value.items().iter().flat_map(|case| read_case(report, case)).collect();
        } else {
            refuse_field(report, &field, &["cases"]);
        }
    }
    if cases.is_empty() && report.error_count() == 0 {
        report.error(root, "the file has no cases; list them under `cases:`");
    }
    cases
}

/// One case for each of the listed actions.
fn read_case(report: &mut Report<'_>, node: &Node) -> Vec<Case> {
    let errors_before = report.error_count();
    let mut case = Case { line: node.position.line, ..Case::default() };
    let mut permission_type = None;
    let (mut actions, mut expectation) = (Vec::new(), None);
    for field in report.fields(node, "a case, with `action` and `expect`") {
        let mut text = |node: &Node| {
            if matches!(node.value, Value::List(_) | Value::Map(_)) {
                report.expected(node, "one word");
            }
            node.text().cloned().unwrap_or_default()
        };
        match field.name.as_str() {
            "name" => case.name = text(field.value),
            "user" => case.user = text(field.value),
            "auth_type" => case.auth_type = text(field.value),
            "roles" => {
                case.roles = field.value.items().iter().map(|role| text(role).into()).collect()
            }
            "type" => permission_type = Some(text(field.value)),
            "repository" => case.repository = text(field.value),
            "image" => case.image = text(field.value),
            "action" => actions = field.value.items().iter().map(text).collect(),
            "expect" => expectation = Some(text(field.value).to_ascii_lowercase()),
            _ => refuse_field(report, &field, &CASE_FIELDS),
        }
    }
    if report.error_count() > errors_before {
        return Vec::new();
    }
    let implied = PermissionType::implied(!case.image.is_empty());
    case.permission_type = permission_type.unwrap_or(implied.name().into());
    case.expects_allow = expectation.as_deref() == Some("allow");
    if !case.expects_allow && expectation.as_deref() != Some("deny") {
        report.error(node, "a case needs `expect: allow` or `expect: deny`");
    }
    if actions.is_empty() {
        report.error(node, "a case needs an `action`");
    }
    let cases: Vec<_> = actions.into_iter().map(|action| Case { action, ..case.clone() }).collect();
    for error in cases.iter().filter_map(|case| case.check().err()) {
        report.error(node, error.to_string());
    }
    cases
}

fn refuse_field(report: &mut Report<'_>, field: &Pair<'_>, known: &[&'static str]) {
    if !field.name.starts_with("x-") {
        let message = format!("unknown field {}", quote(&field.name));
        report.add(Severity::Error, field.key, message, || {
            nearest(&field.name, known.iter().copied())
        });
    }
}
