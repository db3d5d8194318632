use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::support::*;

#[tokio::test]
async fn health_is_served_on_both_ports() {
    let server = Server::start(&example_policy(), &[]).await;
    for channel in [server.channel(), server.admin_channel()] {
        let mut health = HealthClient::new(channel);
        for service in ["", "artifactpdp.v1.PolicyService", "liveness"] {
            let reply = health.check(HealthCheckRequest { service: service.into() }).await.unwrap();
            assert_eq!(reply.into_inner().status(), ServingStatus::Serving);
        }
        assert_eq!(
            health.check(HealthCheckRequest { service: "other".into() }).await.unwrap_err().code(),
            tonic::Code::NotFound
        );
    }
}

#[tokio::test]
async fn both_versions_of_reflection_list_the_services() {
    let server = Server::start(&example_policy(), &[]).await;
    macro_rules! services {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::{
                ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
                server_reflection_request::MessageRequest,
            };
            let request = ServerReflectionRequest {
                host: String::new(),
                message_request: Some(MessageRequest::ListServices(String::new())),
            };
            let replies = ServerReflectionClient::new(server.channel())
                .server_reflection_info(tokio_stream::once(request))
                .await;
            format!("{:?}", replies.unwrap().into_inner().message().await.unwrap())
        }};
    }
    for listed in [services!(v1), services!(v1alpha)] {
        assert_has(&listed, &["artifactpdp.v1.PolicyService", "grpc.health.v1.Health"]);
    }
}
