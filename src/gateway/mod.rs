//! Decides about a registry's HTTP request, for a reverse proxy: who sent it, and what it asks.
//!
//! [`mapping`] is a pure function from a request to questions. [`identity`] checks credentials.
//! The answers come from the service, like those of any other front.

pub(crate) mod config;
mod host;
mod http_client;
pub(crate) mod identity;
pub(crate) mod mapping;
mod pattern;
mod refusal;
mod settings;
mod upstream;

use std::{path::Path, sync::Arc};

use config::Mount;
use identity::{Hashers, Identity};
use mapping::{Ask, HttpRequest, Need};
pub(crate) use refusal::{Refusal, Response};
use settings::Settings;

use crate::{
    policy::{Decision, Request},
    reload::secrets::{Condition, Secret},
    service::Service,
    source::SourceError,
    telemetry::{Call, GatewayCall},
};

pub(crate) struct Gateway {
    settings: Secret<Settings>,
    hashers: Hashers,
}

impl Gateway {
    /// Reads the file and those that it names, and follows them. `threads` is how many answer
    /// requests.
    pub(crate) fn start(file: &Path, threads: usize) -> Result<Self, SourceError> {
        let settings = Settings::follow(file, &Arc::default())?;
        Ok(Self { settings, hashers: Hashers::beside(threads) })
    }

    pub(crate) fn force_reload(&self) {
        self.settings.force_reload();
        self.settings.current().identities.force_reload();
    }

    pub(crate) fn reloads(&self) -> (u64, u64) {
        self.settings.reloads()
    }

    pub(crate) fn conditions(&self) -> Vec<Condition> {
        [vec![self.settings.condition()], self.settings.current().identities.conditions()].concat()
    }

    /// `request` is an error if the proxy's message does not describe one. `None` is an allow.
    pub(crate) async fn check(
        &self,
        service: &Service,
        call: Call<'_>,
        request: Result<HttpRequest<'_>, Refusal>,
    ) -> Option<Response> {
        let settings = Arc::clone(&self.settings.current());
        let mut check =
            Check { service, call, about: GatewayCall::default(), mount: None, user: None };
        let refusal = check.run(&settings, &self.hashers, request).await.err();
        if let Some((reason, cause)) = refusal.as_ref().and_then(Refusal::reason) {
            let call =
                Call { gateway: Some(GatewayCall { cause: Some(cause), ..check.about }), ..call };
            service.record_refusal(call, check.asking(&Ask::default()), reason);
        }
        if let (Some(span), Some(Refusal::Unavailable(cause))) = (call.span, &refusal) {
            span.fail(cause);
        }
        let response = refusal.map(|refusal| refusal.response(check.mount.map(|mount| mount.kind)));
        service
            .telemetry
            .metrics
            .count_gateway_response(response.as_ref().map_or(200, |it| it.status));
        response
    }
}

/// One request, and what has been found out about it so far.
struct Check<'a> {
    service: &'a Service,
    call: Call<'a>,
    about: GatewayCall<'a>,
    mount: Option<&'a Mount>,
    user: Option<Arc<Identity>>,
}

impl<'a> Check<'a> {
    async fn run(
        &mut self,
        settings: &'a Settings,
        hashers: &Hashers,
        request: Result<HttpRequest<'a>, Refusal>,
    ) -> Result<(), Refusal> {
        let request = request?;
        self.about.method = request.method;
        let (mount, need) = mapping::map(&settings.mounts, &request);
        (self.mount, self.about.mount) = (mount, mount.map_or("", |mount| &mount.path));
        let need = need?;
        self.user = settings.identities.identify(request.headers.authorization, hashers).await?;

        let asks = match need {
            Need::All(asks) => asks,
            Need::SignIn { .. } if self.user.is_none() => return Err(Refusal::NoCredentials),
            Need::SignIn { base, admits_anyone: false } => vec![base],
            Need::SignIn { base, admits_anyone: true } => {
                return self.verdict(self.service.admit(self.call(), self.asking(&base)));
            }
            Need::Tag { create, overwrite, manifest } => {
                let allows = |ask| self.service.would_allow(self.asking(ask));
                let is_new = !allows(&overwrite)
                    && (!allows(&create) || settings.upstreams.lacks(mount, &manifest).await?);
                vec![if is_new { create } else { overwrite }]
            }
        };
        let mut is_allowed = true;
        let requests = asks.iter().map(|ask| self.asking(ask));
        let answered = self.service.authorize_each(self.call(), requests, |answer| {
            is_allowed &= answer.is_ok_and(|answer| answer.decision == Decision::Granted);
            Ok(())
        });
        self.verdict(is_allowed && answered.is_ok())
    }

    fn call(&self) -> Call<'a> {
        Call { gateway: Some(self.about), ..self.call }
    }

    fn asking<'r>(&'r self, ask: &'r Ask) -> Request<'r> {
        match self.user.as_deref() {
            Some(Identity { user, auth_type, roles }) => {
                Request { user, auth_type, roles, ..ask.request() }
            }
            None => ask.request(),
        }
    }

    fn verdict(&self, is_allowed: bool) -> Result<(), Refusal> {
        if is_allowed { Ok(()) } else { Err(Refusal::Denied { is_anonymous: self.user.is_none() }) }
    }
}
