//! Sends a mount's requests, and works out what the replies show.

use super::{
    attempts::{Attempts, FALSE_HOST, FALSE_METHOD},
    client::{Attempt, Client, Reply},
    finding::{Finding, Safety},
};
use crate::gateway::{config::Mount, echo::Echo, host::host_name};

pub(super) struct Examination<'a> {
    client: Client,
    attempts: Attempts<'a>,
    findings: Vec<Finding>,
}

fn request_of(attempt: &Attempt) -> String {
    format!("{} {}", attempt.method, attempt.target.split('?').next().unwrap_or_default())
}

/// For a reply that is not the gateway's.
fn without_gateway(attempt: &Attempt, status: u16) -> Finding {
    let request = request_of(attempt);
    // These are a registry's usual answers to an unknown name or a deliberately malformed write.
    let is_a_registrys = matches!(status, 200..300 | 404)
        || (attempt.method != "GET" && matches!(status, 400 | 409 | 412 | 415 | 416 | 422 | 501));
    if is_a_registrys {
        Finding::NotAsked { request, status }
    } else {
        Finding::Unexplained { request, status }
    }
}

/// Whether `other` would decide some of `mount`'s paths, if a client sent an unknown host.
fn catches_other_hosts(other: &Mount, mount: &Mount) -> bool {
    let do_overlap = other.path.starts_with(&mount.path) || mount.path.starts_with(&other.path);
    mount.host.is_some() && other.host.is_none() && do_overlap
}

impl<'a> Examination<'a> {
    /// `mounts` are all of those in the file.
    pub(super) async fn run(
        client: &Client,
        attempts: Attempts<'a>,
        mounts: &[Mount],
    ) -> Vec<Finding> {
        let hosts_matter = mounts.iter().any(|mount| mount.host.is_some());
        let is_shared = mounts.iter().any(|other| catches_other_hosts(other, attempts.mount));
        let mut examination = Self { client: client.clone(), attempts, findings: Vec::new() };
        // If the registry is or may be unprotected, send nothing after this one read.
        let Some(echo) = examination.check_download().await else { return examination.findings };
        let is_described = echo.fault.is_none();
        if is_described {
            examination.check_other_requests().await;
        }
        examination.check_false_claims().await;
        if is_described && hosts_matter {
            examination.check_two_hosts().await;
        }
        if is_described && is_shared {
            examination.check_unknown_host().await;
        }
        examination.check_headers().await;
        if examination.findings.is_empty() {
            examination.check_refusal().await;
        }
        examination.findings
    }

    fn found(&mut self, finding: Finding) {
        if !self.findings.contains(&finding) {
            self.findings.push(finding);
        }
    }

    async fn send(&mut self, attempt: &Attempt) -> Option<Reply> {
        let reply = self.client.send(attempt).await;
        reply
            .map_err(|cause| self.found(Finding::NoReply { request: request_of(attempt), cause }))
            .ok()
    }

    /// The gateway must answer it.
    async fn echo_of(&mut self, attempt: &Attempt) -> Option<Echo> {
        let Reply { status, echo } = self.send(attempt).await?;
        if echo.is_none() {
            self.found(without_gateway(attempt, status));
        }
        echo
    }

    /// The gateway must answer it, and must have seen it as it was sent.
    async fn faithful_echo_of(&mut self, attempt: &Attempt) -> Option<Echo> {
        let echo = self.echo_of(attempt).await?;
        if let Some(cause) = &echo.fault {
            self.found(Finding::Misdescribed(cause.clone()));
            return Some(echo);
        }
        let (sent_host, seen_host) = (host_name(&attempt.host), host_name(&echo.host));
        // Without a `host` in the file, a proxy need not send one.
        let is_same_host =
            sent_host.eq_ignore_ascii_case(seen_host) || self.attempts.mount.host.is_none();
        for (part, is_same, sent, seen) in [
            ("method", attempt.method == echo.method, attempt.method, &*echo.method),
            ("target", echo.is_of_target(&attempt.target), &attempt.target, &echo.target),
            ("host", is_same_host, sent_host, seen_host),
        ] {
            let is_known =
                |it: &Finding| matches!(it, Finding::Altered { part: known, .. } if *known == part);
            if !is_same && !self.findings.iter().any(is_known) {
                self.found(Finding::Altered { part, sent: sent.to_owned(), seen: seen.to_owned() });
            }
        }
        Some(echo)
    }

    async fn check_download(&mut self) -> Option<Echo> {
        let download = self.attempts.download();
        // A proxy may serve a mount's host only to a client that asks TLS for it.
        let own_site =
            self.attempts.mount.host.as_deref().and_then(|host| self.client.for_site(host));
        if let Some(client) = own_site
            && client.send(&download).await.is_ok()
        {
            self.client = client;
        }
        self.faithful_echo_of(&download).await
    }

    async fn check_other_requests(&mut self) {
        for attempt in self.attempts.others() {
            // Once a request has got past the gateway, no further write is risked.
            if self.faithful_echo_of(&attempt).await.is_none()
                && self
                    .findings
                    .iter()
                    .any(|it| matches!(it, Finding::NotAsked { .. } | Finding::NoReply { .. }))
            {
                return;
            }
        }
    }

    /// A proxy may refuse a request for one of these headers, so then each is tried alone.
    async fn check_false_claims(&mut self) {
        let claims = self.attempts.false_claims();
        if !self.try_claims(&claims).await {
            for claim in claims.chunks(1) {
                self.try_claims(claim).await;
            }
        }
    }

    /// Returns false if something other than the gateway answered.
    async fn try_claims(&mut self, claims: &[(&'static str, String)]) -> bool {
        let attempt = self.attempts.download_with(claims);
        let Some(Reply { status, echo }) = self.send(&attempt).await else { return true };
        let Some(echo) = echo else {
            let finding = without_gateway(&attempt, status);
            // A proxy that refuses such a request is safe.
            if finding.safety() == Safety::Unsafe || !(400..500).contains(&status) {
                self.found(finding);
            }
            return false;
        };
        for (part, is_believed) in [
            ("method", echo.method == FALSE_METHOD),
            ("target", echo.is_of_target(&self.attempts.false_target())),
            ("host", echo.host == FALSE_HOST),
        ] {
            if is_believed {
                self.found(Finding::Chosen(part));
            }
        }
        true
    }

    async fn check_two_hosts(&mut self) {
        let attempt = self.attempts.with_two_hosts();
        // Any other reply may come from another of the proxy's sites.
        let echo = self.send(&attempt).await.and_then(|reply| reply.echo);
        if echo.is_some_and(|echo| host_name(&echo.host) == FALSE_HOST) {
            self.found(Finding::HostChosenByRequestLine);
        }
    }

    async fn check_unknown_host(&mut self) {
        // A proxy may refuse an unknown host by hanging up, which is safe.
        let reply = self.client.send(&self.attempts.download_from_unknown_host()).await;
        if reply.is_ok_and(|reply| reply.echo.is_some()) {
            self.found(Finding::AnyHostServed);
        }
    }

    async fn check_headers(&mut self) {
        let attempt = self.attempts.download_with(&self.attempts.telling_headers());
        let Some(echo) = self.echo_of(&attempt).await else { return };
        let sent = attempt.headers.iter().map(|(name, _)| *name);
        let hidden: Vec<_> =
            sent.filter(|name| !echo.headers.iter().any(|seen| seen == name)).collect();
        if !hidden.is_empty() {
            self.found(Finding::Hidden(hidden));
        }
    }

    /// The other requests all get 401, and a proxy may treat 403 differently.
    async fn check_refusal(&mut self) {
        let attempt = self.attempts.always_refused();
        match self.send(&attempt).await.map(|reply| reply.status) {
            None | Some(401 | 403) => {}
            Some(status @ (200..300 | 404)) => self.found(Finding::RefusalIgnored { status }),
            Some(status) => {
                self.found(Finding::Unexplained { request: request_of(&attempt), status })
            }
        }
    }
}
