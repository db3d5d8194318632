//! `check --request`: what the gateway makes of an HTTP request.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{
    Failure, Outcome,
    backend::{Backend, Verdict},
    check::{decision_json, explanation_lines},
    output::{self, Format, name},
};
use crate::{
    gateway::{
        Refusal,
        config::{Config, Mount},
        mapping::{self, Ask, Headers, HttpRequest, Need},
    },
    policy::{ANONYMOUS, Decision, Request},
};

#[derive(clap::Args)]
#[group(id = "through_gateway")]
pub(super) struct Args {
    /// A gateway file, for --request
    #[arg(long, value_name = "FILE", requires = "request")]
    gateway: Option<PathBuf>,
    /// In place of --action, a method and a path or URL, such as 'PUT /v2/app/manifests/1.0'
    #[arg(long, value_name = "REQUEST", requires = "gateway", conflicts_with_all = ["action", "permission_type", "repository", "image"])]
    request: Option<String>,
}

impl Args {
    pub(super) fn given(&self) -> Option<(&Path, &str)> {
        self.gateway.as_deref().zip(self.request.as_deref())
    }
}

struct Report<'a> {
    mount: Option<&'a Mount>,
    answers: Vec<(Ask, Verdict)>,
    refusal: Option<Refusal>,
    /// It turns on what the registry holds, which is not asked here.
    needs_a_new_tag: bool,
}

/// `subject` is a request with no question. It takes the first identity's type unless it has one.
pub(super) fn run(
    (file, line): (&Path, &str),
    subject: Request<'_>,
    backend: &Backend,
    format: Format,
) -> Outcome {
    let config = Config::read(file)?;
    let first_type = config.identities.first().map_or("", |provider| &provider.auth_type);
    let auth_type = if subject.auth_type.is_empty() { first_type } else { subject.auth_type };
    // Nobody signs in as `anonymous`, so it can only mean no credentials.
    let user = if subject.user == ANONYMOUS { "" } else { subject.user };
    let subject = Request { user, auth_type, ..subject };

    let (mount, need) = mapping::map(&config.mounts, &parse(line)?);
    let mut report = Report { mount, answers: Vec::new(), refusal: None, needs_a_new_tag: false };
    report.refusal = match need {
        Ok(need) => report.ask(need, subject, backend)?,
        Err(refusal) => Some(refusal),
    };
    output::print_as(format, || report.text(), || report.json())?;
    Ok(report.refusal.is_none().into())
}

fn parse(line: &str) -> Result<HttpRequest<'_>, Failure> {
    let [method, address] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(Failure::new(
            "--request takes a method and a path or URL, such as 'GET /npm/lib'",
        ));
    };
    let (host, target) =
        match address.strip_prefix("https://").or_else(|| address.strip_prefix("http://")) {
            Some(rest) => rest.find('/').map_or((rest, "/"), |at| rest.split_at(at)),
            None => ("localhost", address),
        };
    Ok(HttpRequest { method, target, host, headers: Headers::default() })
}

impl Report<'_> {
    fn ask(
        &mut self,
        need: Need,
        subject: Request<'_>,
        backend: &Backend,
    ) -> Result<Option<Refusal>, Failure> {
        let is_anonymous = subject.user.is_empty();
        let mut decide = |ask: Ask| {
            let Request { user, auth_type, roles, .. } = subject;
            let verdict = backend.authorize(Request { user, auth_type, roles, ..ask.request() })?;
            let decision = verdict.decision;
            self.answers.push((ask, verdict));
            Ok::<_, Failure>(decision)
        };
        let is_allowed = match need {
            Need::All(asks) => {
                let decisions = asks.into_iter().map(decide).collect::<Result<Vec<_>, _>>()?;
                decisions.into_iter().all(Decision::is_allowed)
            }
            Need::SignIn { .. } if is_anonymous => return Ok(Some(Refusal::NoCredentials)),
            Need::SignIn { base, admits_anyone } => {
                let decision = decide(base)?;
                decision.is_allowed() || (admits_anyone && decision == Decision::NoMatchingGrant)
            }
            Need::Tag { create, overwrite, .. } => {
                let may_overwrite = decide(overwrite)?.is_allowed();
                self.needs_a_new_tag = !may_overwrite && decide(create)?.is_allowed();
                may_overwrite || self.needs_a_new_tag
            }
        };
        Ok((!is_allowed).then_some(Refusal::Denied { is_anonymous }))
    }

    fn text(&self) -> String {
        let mut lines = vec![match &self.refusal {
            None if self.needs_a_new_tag => {
                "allow if the tag is new (200); deny if it exists".to_owned()
            }
            None => "allow (200)".to_owned(),
            Some(refusal) => match refusal.reason() {
                Some((_, cause)) => format!("deny ({}): {cause}", refusal.status()),
                None => format!("deny ({})", refusal.status()),
            },
        }];
        lines.extend(self.mount.map(|mount| {
            format!(
                "  mount {}{} ({})",
                mount.host.as_deref().unwrap_or_default(),
                mount.path,
                mount.kind.name()
            )
        }));
        for (ask, verdict) in &self.answers {
            let Request { permission_type, repository, image, action, .. } = ask.request();
            let resource = output::resource(permission_type, repository, image);
            lines.push(format!(
                "  {} on {resource}: {}",
                name(action),
                explanation_lines(verdict).join("\n  ")
            ));
        }
        lines.join("\n") + "\n"
    }

    fn json(&self) -> Value {
        let question = |(ask, verdict): &(Ask, Verdict)| {
            let Request { permission_type, repository, image, action, .. } = ask.request();
            json!({
                "resource": { "type": permission_type, "repository": repository, "image": image },
                "action": action,
                "decision": decision_json(verdict),
            })
        };
        json!({
            "allowed": self.refusal.is_none(),
            "only_if_tag_is_new": self.needs_a_new_tag,
            "status": self.refusal.as_ref().map_or(200, Refusal::status),
            "cause": self.refusal.as_ref().and_then(Refusal::reason).map(|(_, cause)| cause),
            "mount": self.mount.map(|mount| json!({ "host": mount.host, "path": mount.path, "kind": mount.kind.name() })),
            "questions": self.answers.iter().map(question).collect::<Vec<_>>(),
        })
    }
}
