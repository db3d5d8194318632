mod command;
mod dir;
mod load;
pub mod model;
pub mod pki;
mod server;

use std::{
    io::Write,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use bytes::Bytes;
pub use command::{BINARY, Output, pdp, run};
pub use dir::Dir;
use flate2::{Compression, write::GzEncoder};
pub use load::Load;
pub use server::{Client, Server};

#[expect(clippy::allow_attributes_without_reason, reason = "generated code")]
pub mod proto {
    use tonic_prost::ProstCodec as WireCodec;

    tonic::include_proto!("artifactpdp.v1");
}

pub const BASIC: &str = "adapter_basic_permissions";
pub const DOCKER: &str = "docker_repository_permissions";

/// A user or role that may read `lib`.
pub const READS_LIB: &str = "permissions:\n  adapter_basic_permissions:\n    lib: [read]\n";
pub const DISABLED: &str = "enabled: false\n";

/// Only a test that is failing waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub async fn http2_client(address: &str) -> h2::client::SendRequest<Bytes> {
    let stream = tokio::net::TcpStream::connect(address).await.unwrap();
    stream.set_nodelay(true).unwrap();
    let (client, connection) = h2::client::handshake(stream).await.unwrap();
    tokio::spawn(connection);
    client
}

pub fn example_policy() -> String {
    project("examples/policy").display().to_string()
}

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let began = Instant::now();
    while !holds().await {
        assert!(began.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(3)).await;
    }
}

pub async fn patiently<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.expect("gave up waiting")
}

pub fn resource(kind: &str, repository: &str, image: &str) -> Option<proto::Resource> {
    Some(proto::Resource {
        r#type: kind.into(),
        repository: repository.into(),
        image: image.into(),
    })
}

pub fn subject(user: &str, auth_type: &str) -> Option<proto::Subject> {
    Some(proto::Subject { user: user.into(), auth_type: auth_type.into(), roles: Vec::new() })
}

/// From the columns of a `cases.tsv`.
pub fn request(
    [user, auth_type, kind, repository, image, action]: [&str; 6],
) -> proto::AuthorizeRequest {
    proto::AuthorizeRequest {
        subject: subject(user, auth_type),
        resource: resource(kind, repository, image),
        action: action.into(),
        explain: false,
    }
}

/// May this `github` user read `lib`?
pub fn read_lib(user: &str) -> proto::AuthorizeRequest {
    request([user, "github", BASIC, "lib", "", "read"])
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
