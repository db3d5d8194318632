//! From starting a server to its first right answer.

use crate::{
    Result,
    fixtures::Fixtures,
    report::{Ratio, print_head, print_row},
    rounds::medians_in_turns,
};

const ROUNDS: usize = 5;

pub async fn run(fixtures: &Fixtures) -> Result<Vec<Ratio>> {
    let (ours, peer) = (fixtures.folders()?, fixtures.cerbos()?);
    let times @ [standard, ten_times, _, cerbos] = medians_in_turns(0..ROUNDS, async |at| {
        let server = match ours.get(at) {
            Some(pdp) => pdp.start(&[]).await?,
            None => peer.start().await?,
        };
        Ok(server.start_time.as_secs_f64() * 1e3)
    })
    .await?;
    print_head(&["Start", "Standard", "Ten times", "Mixed", "Cerbos"]);
    print_row("To the first answer, ms", &times);
    Ok(vec![
        Ratio::at_least(10.0, "Cerbos's time to start, to ours", cerbos / standard),
        Ratio::at_most(10.0, "Time to start at ten times the size", ten_times / standard),
    ])
}
