//! `check --request`: shows how the gateway would decide an HTTP request.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{
    Failure, Outcome,
    backend::{Backend, Verdict},
    output::{self, Format, name},
    verdict::{decision_json, explanation_lines},
};
use crate::{
    gateway::{
        Refusal,
        config::{Config, Mount},
        host::split_url,
        mapping::{self, HttpRequest, Need},
        ruling::{Conclusion, Facts},
    },
    policy::{ANONYMOUS, Request},
    telemetry::GRANTED_TO_ANONYMOUS,
};

#[derive(clap::Args)]
#[group(id = "through_gateway")]
pub(super) struct Args {
    /// A gateway file, for --request
    #[arg(long, value_name = "FILE", requires = "request")]
    gateway: Option<PathBuf>,
    /// An HTTP request to decide in place of --action, such as 'PUT /v2/app/manifests/1.0'; the
    /// path may be a URL
    #[arg(long, value_name = "REQUEST", requires = "gateway", conflicts_with_all = ["action", "permission_type", "repository", "image"])]
    request: Option<String>,
}

impl Args {
    pub(super) fn given(&self) -> Option<(&Path, &str)> {
        self.gateway.as_deref().zip(self.request.as_deref())
    }
}

/// One question that the gateway would ask, and its answer.
struct Asked {
    /// The permission type, the repository, the image and the action.
    question: [String; 4],
    verdict: Verdict,
    /// The user lacks the grant, and the verdict is that of `anonymous`.
    is_through_anonymous: bool,
}

#[derive(Default)]
struct Trace<'a> {
    mount: Option<&'a Mount>,
    asked: Vec<Asked>,
    refusal: Option<Refusal>,
    /// The answer depends on whether the tag exists, and this command does not ask the registry.
    needs_a_new_tag: bool,
}

/// `subject` holds only the user and roles. Its authentication type defaults to the first
/// identity's.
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
    let mut trace = Trace { mount, ..Trace::default() };
    match need {
        Ok(need) => trace.ask(&need, subject, backend)?,
        Err(refusal) => trace.refusal = Some(refusal),
    }
    output::print_as(format, || trace.text(), || trace.json())?;
    Ok(trace.refusal.is_none().into())
}

fn parse(line: &str) -> Result<HttpRequest<'_>, Failure> {
    let [method, address] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(Failure::new(
            "--request takes a method and a path or URL, such as 'GET /npm/lib'",
        ));
    };
    let (host, target) = split_url(address);
    let target = if target.is_empty() { "/" } else { target };
    Ok(HttpRequest { method, target, host: host.unwrap_or("localhost"), ..HttpRequest::default() })
}

impl Trace<'_> {
    fn ask(&mut self, need: &Need, subject: Request<'_>, backend: &Backend) -> Result<(), Failure> {
        let decide = |request: Request<'_>| {
            let verdict = backend.authorize(request)?;
            let decision = verdict.decision;
            let Request { permission_type, repository, image, action, .. } = request;
            let question = [permission_type, repository, image, action].map(str::to_owned);
            // The same question has just been asked for the user.
            let is_through_anonymous = request.user != subject.user;
            if !is_through_anonymous || decision.is_allowed() {
                self.asked.pop_if(|_| is_through_anonymous);
                self.asked.push(Asked { question, verdict, is_through_anonymous });
            }
            Ok::<_, Failure>(decision)
        };
        match (Facts { subject, ..Facts::default() }).rule(need, decide)?.conclusion {
            Conclusion::Allowed => {}
            Conclusion::AllowedIfNew(_) => self.needs_a_new_tag = true,
            Conclusion::Refused(refusal) => self.refusal = Some(refusal),
        }
        Ok(())
    }

    fn text(&self) -> String {
        let mut lines = vec![match &self.refusal {
            None if self.needs_a_new_tag => {
                "allow if the tag is new (200); deny if it exists".to_owned()
            }
            None => "allow (200)".to_owned(),
            Some(refusal) => match refusal.cause() {
                Some(cause) => format!("deny ({}): {cause}", refusal.status()),
                None => format!("deny ({})", refusal.status()),
            },
        }];
        lines.extend(self.mount.map(|mount| {
            let host = mount.host.as_deref().unwrap_or_default();
            format!("  mount {host}{} ({})", mount.path, mount.kind.name())
        }));
        for Asked { question, verdict, is_through_anonymous } in &self.asked {
            let [permission_type, repository, image, action] = question;
            let resource = output::resource(permission_type, repository, image);
            let mut explanation = explanation_lines(verdict);
            if *is_through_anonymous {
                explanation[0] += ", since a signed-in user may do what anonymous may";
            }
            lines.push(format!("  {} on {resource}: {}", name(action), explanation.join("\n  ")));
        }
        lines.join("\n") + "\n"
    }

    fn json(&self) -> Value {
        let question = |Asked { question, verdict, is_through_anonymous }: &Asked| {
            let [permission_type, repository, image, action] = question;
            let mut decision = decision_json(verdict);
            if *is_through_anonymous {
                decision["reason"] = GRANTED_TO_ANONYMOUS.into();
            }
            json!({
                "resource": { "type": permission_type, "repository": repository, "image": image },
                "action": action,
                "decision": decision,
            })
        };
        json!({
            "allowed": self.refusal.is_none(),
            "only_if_tag_is_new": self.needs_a_new_tag,
            "status": self.refusal.as_ref().map_or(200, Refusal::status),
            "cause": self.refusal.as_ref().and_then(Refusal::cause),
            "mount": self.mount.map(|mount| json!({ "host": mount.host, "path": mount.path, "kind": mount.kind.name() })),
            "questions": self.asked.iter().map(question).collect::<Vec<_>>(),
        })
    }
}
