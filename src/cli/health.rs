//! `health`: a gRPC health check, for an image that has no other client.

use serde_json::json;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use super::{Outcome, output, remote::ServerArgs};

pub(super) fn run(args: &ServerArgs) -> Outcome {
    let check = async |channel, call| HealthClient::new(channel).check(call).await;
    let status = args.connect()?.call(HealthCheckRequest::default(), check)?.status();
    let name = status.as_str_name();
    output::print_as(args.format, || format!("{name}\n"), || json!({ "status": name }))?;
    Ok((status == ServingStatus::Serving).into())
}
