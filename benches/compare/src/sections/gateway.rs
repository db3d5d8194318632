//! The gateway's two fronts beside OPA: map a path, verify a token, and decide.

use crate::{
    Result,
    client::Call,
    fixtures::Fixtures,
    gateway::Visit,
    load::decisions_per_cpu_second,
    opa,
    report::{Ratio, print_head, print_row},
    rounds::medians_in_turns,
};

const ROUNDS: usize = 9;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let gateway = fixtures.gateway()?;
    let fronts: [fn(&Visit) -> Call; 3] = [Visit::forward_auth, Visit::ext_authz, opa::check];
    let calls = fronts.map(|front| gateway.calls(front));
    let ours = gateway.start(fixtures.standard()?).await?;
    let peer = opa::start(fixtures.standard_workload(), Some(&gateway.jwks), &calls[2]).await?;
    let servers = [&ours, &ours, &peer];
    for (server, front) in servers.iter().zip(fronts) {
        server.check(&front(&gateway.download)).await?;
        server.check(&front(&gateway.impostor)).await?;
    }

    let rates @ [forward_auth, ext_authz, opa] = medians_in_turns(0..ROUNDS, async |at| {
        decisions_per_cpu_second(servers[at], &calls[at]).await
    })
    .await?;
    print_head(&["Gateway, with a token", "`/auth`", "Envoy's `Check`", "OPA"]);
    print_row("Checks per CPU-second", &rates);
    Ok(vec![
        Ratio::at_least(20.0, "Gateway checks at `/auth`, to OPA's", forward_auth / opa),
        Ratio::at_least(20.0, "Gateway checks by Envoy's `Check`, to OPA's", ext_authz / opa),
    ])
}
