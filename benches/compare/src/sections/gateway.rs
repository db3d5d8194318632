//! The gateway's two fronts, with each kind of credential, beside a server that always allows.

use crate::{
    Result,
    client::{Call, Calls, Connection},
    constant,
    fixtures::Fixtures,
    gateway::Gateway,
    load::{CALLS_IN_FLIGHT, Load, SHORT_ROUND, decisions_per_cpu_second},
    opa,
    process::Process,
    report::{Ratio, print_head, print_row},
    rounds::{Samples, medians_in_turns, samples_in_turns},
    visit::Visit,
};

const ROUNDS: usize = 30;
const OPA_ROUNDS: usize = 7;

type Front = fn(&Visit, &str) -> Call;
type Authorization<'a> = &'a dyn Fn(&Visit) -> String;

const FRONTS: [(&str, Front, &str); 2] = [
    ("`/auth`", Visit::forward_auth, constant::HTTP),
    ("`Check`", Visit::ext_authz, constant::EXT_AUTHZ),
];

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (maven, mut ratios) = (fixtures.gateway()?, Vec::new());
    let of_maven = maven.start(fixtures.standard()?).await?;
    // Only the mixed workload has images.
    let docker = Gateway::new(&fixtures.workloads[2], |ask| ask.action == "pull")?;
    let of_docker = docker.start(fixtures.mixed()?).await?;
    let tokens = docker.docker_tokens(&of_docker).await?;
    let docker_token = |visit: &Visit| {
        let credentials = &visit.credentials;
        tokens.get(&*credentials.basic).cloned().unwrap_or_else(|| "Bearer pdp1_wrong".into())
    };
    let credentials: [(_, _, _, Authorization<'_>); 3] = [
        ("a password", maven, &of_maven, &|visit| visit.credentials.basic.clone()),
        ("an issuer's token", maven, &of_maven, &|visit| visit.credentials.bearer.clone()),
        ("a Docker token", &docker, &of_docker, &docker_token),
    ];

    print_head(&["Gateway checks per CPU-second", "artifact-pdp", "Always allow"]);
    for (front_name, front, service) in FRONTS {
        for (credential, gateway, server, authorization) in credentials {
            let call = |visit: &Visit| front(visit, &authorization(visit));
            server.check(&call(&gateway.impostor)).await?;
            let [ours, constant] = beside_constant(server, service, &gateway.calls(call)).await?;
            let name = format!("{front_name} with {credential}");
            print_row(&name, &[ours.median(), constant.median()]);
            let name = format!("{name}, to an always-allow server");
            ratios.push(Ratio::at_least(0.85, &name, ours.ratio_to(&constant)));
        }
    }

    let calls = maven.calls(opa::check);
    let peer = opa::start(fixtures.standard_workload(), Some(&maven.jwks), &calls).await?;
    peer.check(&opa::check(&maven.impostor)).await?;
    let rate = medians_in_turns::<1>(0..OPA_ROUNDS, async |_| {
        decisions_per_cpu_second(&peer, &calls).await
    });
    print_head(&["The same checks by OPA", "Per CPU-second"]);
    print_row("With an issuer's token", &rate.await?);
    Ok(ratios)
}

/// The rates of `ours`, and of the faster constant server.
async fn beside_constant(ours: &Process, service: &str, calls: &Calls) -> Result<[Samples; 2]> {
    // Everyone signs in first, so that no hash or signature is timed.
    let mut connection = Connection::open(&ours.address, &calls[0]).await?;
    for call in calls.iter() {
        connection.check(call).await?;
    }
    let allowed = constant::all_allowed(calls);
    let [one, other] = constant::start_both(service, &allowed[0]).await?;
    let mut loads = Vec::new();
    for (server, calls) in [(ours, calls), (&one, &allowed), (&other, &allowed)] {
        loads.push((Load::warmed_up(server, calls, CALLS_IN_FLIGHT).await?, server));
    }
    let [ours, one, other] = samples_in_turns(0..ROUNDS, async |at| {
        let (load, server) = &mut loads[at];
        load.per_cpu_second(server, SHORT_ROUND).await
    })
    .await?;
    Ok([ours, one.or_higher(other)])
}
