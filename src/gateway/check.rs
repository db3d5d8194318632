//! One request from a proxy, from its mount to its line in the decision log.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{
    Gateway, Refusal, Response,
    config::Mount,
    echo::Echo,
    identity::Identity,
    mapping::{self, Ask, HttpRequest, Need},
    response::Challenge,
    ruling::{Answered, Conclusion, Facts},
    settings::Settings,
};
use crate::{
    policy::{InvalidInput, Request},
    service::Service,
    telemetry::{Call, GatewayCall, Outcome},
};

pub(super) struct Check<'a> {
    pub(super) gateway: &'a Gateway,
    pub(super) settings: &'a Settings,
    pub(super) service: &'a Service,
    pub(super) call: Call<'a>,
}

/// Who sent a request.
#[derive(Default)]
struct Sender {
    user: Option<Arc<Identity>>,
    has_docker_token: bool,
}

impl Sender {
    fn subject(&self) -> Request<'_> {
        self.user.as_deref().map(Identity::subject).unwrap_or_default()
    }
}

impl Check<'_> {
    /// `None` is an allow.
    pub(super) async fn run(&self, request: &HttpRequest<'_>) -> Option<Response> {
        let (mount, need) = mapping::map(&self.settings.mounts, request);
        let about = GatewayCall {
            mount: mount.map_or("", |mount| &mount.path),
            method: request.method,
            cause: None,
        };
        if let Some(echo) = Echo::for_probe(request) {
            self.record_refusal(about, Request::default(), &Refusal::Probe);
            return Some(Response::to_probe(&echo));
        }
        let mut sender = Sender::default();
        let outcome = match (mount, &need) {
            (Some(mount), Ok(need)) => self.decide(mount, need, request, about, &mut sender).await,
            (_, need) => Err(need.as_ref().err().cloned().unwrap_or(Refusal::NoMount)),
        };
        let refusal = outcome.err()?;
        self.record_refusal(about, sender.subject(), &refusal);
        let challenge = Challenge::of(mount, need.as_ref().ok(), sender.has_docker_token);
        Some(Response::refusing(&refusal, mount.map(|mount| mount.kind), challenge))
    }

    async fn decide(
        &self,
        mount: &Mount,
        need: &Need,
        request: &HttpRequest<'_>,
        about: GatewayCall<'_>,
        sender: &mut Sender,
    ) -> Result<(), Refusal> {
        *sender = self.identify(mount, request.headers.authorization).await?;
        let mut facts = Facts {
            subject: sender.subject(),
            has_answered_a_challenge: sender.has_docker_token,
            tag_exists: None,
        };
        // The policy is asked again once the registry has answered, in case of a new ban.
        while let Some(manifest) = self.rule(facts, need, about)? {
            facts.tag_exists = Some(!self.settings.upstreams.lacks(mount, manifest).await?);
        }
        Ok(())
    }

    async fn identify(&self, mount: &Mount, header: Option<&[u8]>) -> Result<Sender, Refusal> {
        let Gateway { hashers, docker_tokens, .. } = self.gateway;
        let identities = &self.settings.identities;
        let Some(header) = header else { return Ok(Sender::default()) };
        Ok(match docker_tokens.open(header, mount) {
            Some(proof) => {
                Sender { user: identities.recall(proof?).await?, has_docker_token: true }
            }
            None => Sender {
                user: identities.identify(header, hashers).await?,
                has_docker_token: false,
            },
        })
    }

    /// Decides, and records the answers. If the registry must be asked first, returns the
    /// manifest's path.
    fn rule<'n>(
        &self,
        facts: Facts<'_>,
        need: &'n Need,
        about: GatewayCall<'_>,
    ) -> Result<Option<&'n str>, Refusal> {
        let snapshot = &self.service.policy.status().snapshot;
        let decide = |request: Request<'_>| {
            Ok::<_, InvalidInput>(snapshot.decide(request.subject()?, request.question()?))
        };
        let invalid = |_| Refusal::Unknown("the request names no valid repository or image");
        let ruling = facts.rule(need, decide).map_err(invalid)?;
        let refusal = match ruling.conclusion {
            Conclusion::AllowedIfNew(manifest) => return Ok(Some(manifest)),
            Conclusion::Allowed => None,
            Conclusion::Refused(refusal) => Some(refusal),
        };
        if !ruling.answers.is_empty() {
            let cause = refusal.as_ref().and_then(Refusal::cause);
            let call = Call { gateway: Some(GatewayCall { cause, ..about }), ..self.call };
            let requests = ruling.answers.iter().map(|it| it.ask.asked_by(facts.subject));
            let outcomes: SmallVec<[_; 2]> = ruling.answers.iter().map(outcome_of).collect();
            self.service.record(call, snapshot.revision(), requests, &outcomes);
        }
        refusal.map_or(Ok(None), Err)
    }

    /// Records a refusal, unless it was the policy's, which is recorded with its answers.
    pub(super) fn record_refusal(
        &self,
        about: GatewayCall<'_>,
        subject: Request<'_>,
        refusal: &Refusal,
    ) {
        if let (Some(span), Refusal::Unavailable(cause)) = (self.call.span, refusal) {
            span.fail(cause);
        }
        let Some(reason) = refusal.reason() else { return };
        let call =
            Call { gateway: Some(GatewayCall { cause: refusal.cause(), ..about }), ..self.call };
        let snapshot = &self.service.policy.status().snapshot;
        self.service.record(call, snapshot.revision(), [subject], &[Outcome::Refused(reason)]);
    }
}

fn outcome_of(answer: &Answered<'_>) -> Outcome {
    let Ask { kind, .. } = *answer.ask;
    match answer.is_through_anonymous {
        true => Outcome::GrantedToAnonymous(kind),
        false => Outcome::Decided(kind, answer.decision),
    }
}
