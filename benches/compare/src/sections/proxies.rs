//! Downloads through real proxies, which ask the gateway or a server that always allows.
//!
//! The proxy shares its core with the server that it asks, so all of that server's time counts.

use std::time::Instant;

use crate::{
    Result,
    client::{Call, Calls, Connection, http1},
    constant,
    credentials::Credentials,
    fixtures::Fixtures,
    gateway::Gateway,
    load::{Load, SHORT_ROUND},
    machine::Core,
    process::Process,
    proxy::{Kind, Proxy},
    report::{Ratio, print_head, print_row},
    rounds::{Samples, samples_in_turns},
    visit::{self, Visit},
};

const ROUNDS: usize = 75;

/// As many as nginx's file keeps connections to the gateway.
const REQUESTS_IN_FLIGHT: usize = 32;

type SignIn = fn(&Credentials) -> &str;

const SIGN_INS: [(&str, SignIn); 2] = [("password", |it| &it.basic), ("token", |it| &it.bearer)];

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (gateway, mut ratios) = (fixtures.gateway()?, Vec::new());
    let probe = download(&gateway.download, SIGN_INS[0].1);
    let registry =
        constant::start(Core::Load, constant::HTTP, constant::FLAVOURS[0], &probe).await?;
    let ours = gateway.start(fixtures.standard()?).await?;

    print_head(&[
        "Requests a second through",
        "artifact-pdp",
        "Always allow",
        "Core in use with always allow, %",
    ]);
    for (kind, service, check) in [
        (Kind::Envoy, constant::EXT_AUTHZ, gateway.download.ext_authz("")),
        (Kind::Nginx, constant::HTTP, gateway.download.forward_auth("")),
    ] {
        let [one_flavour, other_flavour] = constant::start_both(service, &check).await?;
        let mut pairs = Vec::new();
        for server in [&ours, &one_flavour, &other_flavour] {
            pairs.push((Proxy::start(kind, server, &registry, &probe).await?, server));
        }
        for (credential, sign_in) in SIGN_INS {
            let calls = allowed_downloads(gateway, sign_in);
            sign_everyone_in(&pairs[0].0, gateway, sign_in).await?;
            let (mut loads, mut busy) = (Vec::new(), <[Samples; 3]>::default());
            for (proxy, _) in &pairs {
                loads.push(Load::warmed_up(&proxy.process, &calls, REQUESTS_IN_FLIGHT).await?);
            }
            let rates = samples_in_turns::<3>(0..ROUNDS, async |at| {
                let (rate, busy_percent) = round(&pairs[at].0, pairs[at].1, &mut loads[at]).await?;
                busy[at].push(busy_percent);
                Ok(rate)
            })
            .await?;
            let faster = if rates[1].median() < rates[2].median() { 2 } else { 1 };
            let name = format!("{}, with a {credential}", kind.name());
            print_row(&name, &[rates[0].median(), rates[faster].median(), busy[faster].median()]);
            let name = format!("Requests through {name}, to an always-allow server's");
            ratios.push(Ratio::at_least(0.9, &name, rates[0].ratio_to(&rates[faster])));
        }
    }
    Ok(ratios)
}

fn download(visit: &Visit, sign_in: SignIn) -> Call {
    let headers = [("authorization", sign_in(&visit.credentials))];
    let decision = |reply: &http1::Reply<'_>| {
        let has_artifact = reply.body == constant::ARTIFACT.as_bytes();
        visit::is_allowed(reply.status).filter(|is_allowed| *is_allowed == has_artifact)
    };
    Call::http1(http1::Request::new("GET", &visit.path, &headers, ""), decision, visit.is_allowed)
}

fn downloads(gateway: &Gateway) -> impl Iterator<Item = &Visit> {
    gateway.visits.iter().filter(|visit| visit.method == "GET")
}

/// A refusal would spare the proxy the work of forwarding.
fn allowed_downloads(gateway: &Gateway, sign_in: SignIn) -> Calls {
    let allowed = downloads(gateway).filter(|visit| visit.is_allowed);
    allowed.map(|visit| download(visit, sign_in)).collect::<Vec<_>>().into()
}

/// This also shows that the proxy obeys refusals.
async fn sign_everyone_in(proxy: &Proxy, gateway: &Gateway, sign_in: SignIn) -> Result<()> {
    let impostor = download(&gateway.impostor, sign_in);
    let mut connection = Connection::open(&proxy.process.address, &impostor).await?;
    for visit in downloads(gateway) {
        connection.check(&download(visit, sign_in)).await?;
    }
    connection.check(&impostor).await
}

/// Returns the requests a second, and how busy the two kept their core. Well under 100% would
/// mean that the load set the pace.
async fn round(proxy: &Proxy, server: &Process, load: &mut Load) -> Result<(f64, f64)> {
    let cpu_seconds = || Result::Ok(proxy.process.cpu_seconds()? + server.cpu_seconds()?);
    let (began, cpu_before) = (Instant::now(), cpu_seconds()?);
    let requests = load.run(SHORT_ROUND).await?;
    let seconds = began.elapsed().as_secs_f64();
    Ok((requests as f64 / seconds, 100.0 * (cpu_seconds()? - cpu_before) / seconds))
}
