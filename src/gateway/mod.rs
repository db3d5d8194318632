//! Decides about a registry's HTTP request, for a reverse proxy: who sent it, and what it asks.
//!
//! [`mapping`] is a pure function from a request to questions, and [`ruling`] one from the policy's
//! answers to an allow or a refusal. [`identity`] checks credentials.

mod check;
pub(crate) mod config;
mod docker_token;
pub(crate) mod echo;
pub(crate) mod host;
mod http_client;
pub(crate) mod identity;
pub(crate) mod mapping;
mod pattern;
mod refusal;
mod response;
pub(crate) mod ruling;
mod settings;
mod upstream;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use check::Check;
use docker_token::DockerTokens;
pub(crate) use docker_token::endpoint::TokenRequest;
use identity::Hashers;
use mapping::HttpRequest;
pub(crate) use refusal::Refusal;
pub(crate) use response::Response;
use settings::Settings;

use crate::{
    reload::secrets::{Condition, Secret},
    service::Service,
    source::SourceError,
    telemetry::{Call, OnceAMinute},
};

pub(crate) struct Gateway {
    settings: Secret<Settings>,
    hashers: Hashers,
    docker_tokens: DockerTokens,
    proxy_fault_warning: OnceAMinute,
}

impl Gateway {
    /// Reads the file and those that it names, and follows them. `threads` is how many answer
    /// requests.
    pub(crate) fn start(
        file: &Path,
        token_key_file: Option<PathBuf>,
        threads: usize,
    ) -> Result<Self, SourceError> {
        let reloads = Arc::default();
        Ok(Self {
            docker_tokens: DockerTokens::start(token_key_file, &reloads)?,
            settings: Settings::follow(file, &reloads)?,
            hashers: Hashers::beside(threads),
            proxy_fault_warning: OnceAMinute::default(),
        })
    }

    pub(crate) fn force_reload(&self) {
        self.settings.force_reload();
        self.settings.current().identities.force_reload();
        self.docker_tokens.key_file().into_iter().for_each(Secret::force_reload);
    }

    pub(crate) fn reloads(&self) -> (u64, u64) {
        self.settings.reloads()
    }

    pub(crate) fn conditions(&self) -> Vec<Condition> {
        let mut conditions = vec![self.settings.condition()];
        conditions.extend(self.settings.current().identities.conditions());
        conditions.extend(self.docker_tokens.key_file().map(Secret::condition));
        conditions
    }

    /// `None` is an allow.
    pub(crate) async fn check(
        &self,
        service: &Service,
        call: Call<'_>,
        request: &HttpRequest<'_>,
    ) -> Option<Response> {
        // A probe sends conflicting headers on purpose, and prints what it finds.
        if let Some(fault) = &request.proxy_fault
            && echo::Echo::for_probe(request).is_none()
        {
            self.log_proxy_fault(fault);
        }
        let settings = Arc::clone(&self.settings.current());
        let response =
            Check { gateway: self, settings: &settings, service, call }.run(request).await;
        let status = response.as_ref().map_or(200, |response| response.status);
        service.telemetry.metrics.count_gateway_response(status);
        response
    }

    pub(crate) fn issues_tokens(&self) -> bool {
        self.settings.current().mounts.iter().any(|mount| mount.token_url.is_some())
    }

    pub(crate) async fn token(
        &self,
        service: &Service,
        call: Call<'_>,
        request: TokenRequest<'_>,
    ) -> Response {
        let settings = Arc::clone(&self.settings.current());
        let check = Check { gateway: self, settings: &settings, service, call };
        docker_token::endpoint::answer(&check, request).await
    }

    /// The decision log may be off. Any client can cause this, so it is logged once a minute.
    fn log_proxy_fault(&self, fault: &Refusal) {
        if self.proxy_fault_warning.take_turn() {
            tracing::warn!(
                cause = fault.cause(),
                "refused a request because the proxy's description of it is missing or inconsistent"
            );
        }
    }
}
