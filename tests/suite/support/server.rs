use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, ExitStatus, Stdio},
    sync::{Arc, Mutex},
    thread,
};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};
use tonic::transport::{Channel, Endpoint};

use super::{BINARY, eventually, patiently, proto, read_lib};

pub type Client = proto::policy_service_client::PolicyServiceClient<Channel>;

pub struct Server {
    pub child: Child,
    pub address: String,
    pub admin: String,
    pub client: Client,
    log: Arc<Mutex<String>>,
}

impl Server {
    pub async fn start(policy: &str, flags: &[&str]) -> Self {
        Self::spawn(Command::new(BINARY).args(["serve", "--policy", policy]).args(flags)).await
    }

    /// The test's flags win over these variables. With rescans an hour apart, a missed event fails.
    pub async fn spawn(command: &mut Command) -> Self {
        let defaults = [
            ("PDP_LISTEN", "127.0.0.1:0"),
            ("PDP_ADMIN_LISTEN", "127.0.0.1:0"),
            ("PDP_RESCAN_INTERVAL", "1h"),
            ("PDP_SHUTDOWN_DELAY", "0s"),
        ];
        let mut child =
            command.envs(defaults).stdin(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (log, stderr) =
            (Arc::<Mutex<String>>::default(), BufReader::new(child.stderr.take().unwrap()));
        let written = Arc::clone(&log);
        thread::spawn(move || {
            stderr.lines().for_each(|line| *written.lock().unwrap() += &(line.unwrap() + "\n"))
        });

        let unconnected = Client::new(Endpoint::from_static("http://127.0.0.1:1").connect_lazy());
        let mut server =
            Self { child, address: String::new(), admin: String::new(), client: unconnected, log };
        eventually("the server listens", async || {
            assert!(server.child.try_wait().unwrap().is_none(), "the server ended");
            server.log().contains("admin port open")
        })
        .await;
        (server.address, server.admin) =
            (server.logged_address("listening"), server.logged_address("admin port open"));
        server.client = Client::new(server.channel());
        server
    }

    pub fn logged_address(&self, event: &str) -> String {
        let log = self.log();
        let (_, after) =
            log.lines().find(|line| line.contains(event)).unwrap().split_once("address").unwrap();
        let port = after
            .trim_start_matches(['=', '"', ':'])
            .split([' ', '"'])
            .next()
            .unwrap()
            .rsplit(':')
            .next()
            .unwrap();
        // A Unix socket has no port.
        format!("127.0.0.1:{}", port.parse::<u16>().unwrap_or(1))
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// A connection of its own.
    pub fn channel(&self) -> Channel {
        Endpoint::from_shared(self.url()).unwrap().connect_lazy()
    }

    pub fn admin_channel(&self) -> Channel {
        Endpoint::from_shared(format!("http://{}", self.admin)).unwrap().connect_lazy()
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    pub async fn logs(&self, text: &str) {
        eventually(&format!("the log has {text:?}"), async || self.log().contains(text)).await;
    }

    pub async fn ask(&self, request: proto::AuthorizeRequest) -> proto::AuthorizeResponse {
        patiently(self.client.clone().authorize(request)).await.unwrap().into_inner()
    }

    pub async fn batch(
        &self,
        requests: Vec<proto::AuthorizeRequest>,
    ) -> Result<proto::BatchAuthorizeResponse, tonic::Status> {
        patiently(self.client.clone().batch_authorize(proto::BatchAuthorizeRequest { requests }))
            .await
            .map(tonic::Response::into_inner)
    }

    pub async fn list(
        &self,
        request: proto::ListPermissionsRequest,
    ) -> Result<proto::ListPermissionsResponse, tonic::Status> {
        patiently(self.client.clone().list_permissions(request))
            .await
            .map(tonic::Response::into_inner)
    }

    pub async fn may_read_lib(&self, user: &str) -> bool {
        self.ask(read_lib(user)).await.allowed
    }

    pub async fn comes_to_allow(&self, user: &str) {
        eventually(&format!("{user} is allowed"), async || self.may_read_lib(user).await).await;
    }

    pub async fn comes_to_deny(&self, user: &str) {
        eventually(&format!("{user} is denied"), async || !self.may_read_lib(user).await).await;
    }

    pub async fn status(&self) -> proto::PolicyStatus {
        patiently(self.client.clone().get_policy_status(proto::GetPolicyStatusRequest {}))
            .await
            .unwrap()
            .into_inner()
            .status
            .unwrap()
    }

    pub async fn comes_to_serve(&self, revision: &str) {
        eventually("the revision is served", async || {
            let status = self.status().await;
            status.revision == revision && !status.stale
        })
        .await;
    }

    pub async fn comes_to_be_stale(&self) -> proto::PolicyStatus {
        eventually("the policy is stale", async || self.status().await.stale).await;
        self.status().await
    }

    /// The whole reply of the admin port, head and body.
    pub async fn get(&self, path: &str) -> String {
        let mut stream = TcpStream::connect(&self.admin).await.unwrap();
        stream
            .write_all(
                format!("GET {path} HTTP/1.1\r\nHost: pdp\r\nConnection: close\r\n\r\n").as_bytes(),
            )
            .await
            .unwrap();
        let mut reply = String::new();
        patiently(stream.read_to_string(&mut reply)).await.unwrap();
        reply
    }

    /// `series` is a name without `artifact_pdp_`, and its labels.
    pub async fn metric(&self, series: &str) -> f64 {
        let (metrics, lead) = (self.get("/metrics").await, format!("artifact_pdp_{series} "));
        metrics
            .lines()
            .find_map(|line| line.strip_prefix(&lead))
            .unwrap_or_else(|| panic!("no {series} in {metrics}"))
            .parse()
            .unwrap()
    }

    pub async fn metric_reaches(&self, series: &str, least: f64) {
        eventually(&format!("{series} reaches {least}"), async || {
            self.metric(series).await >= least
        })
        .await;
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Stops the server until it gets `CONT`. Its threads can run on for a while after the signal
    /// is sent, so this waits for all of them.
    pub fn freeze(&self) {
        self.signal(Signal::STOP);
        let waited = waitpid(Some(Pid::from_child(&self.child)), WaitOptions::UNTRACED);
        assert!(waited.unwrap().unwrap().1.stopped(), "the server has ended:\n{}", self.log());
    }

    pub async fn exit(&mut self) -> ExitStatus {
        eventually("the server exits", async || self.child.try_wait().unwrap().is_some()).await;
        self.child.wait().unwrap()
    }

    /// A number from a file under `/proc/PID`, such as `VmRSS` from `status`.
    pub fn kernel_figure(&self, file: &str, name: &str) -> u64 {
        let text = fs::read_to_string(format!("/proc/{}/{file}", self.child.id())).unwrap();
        let value =
            text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':')).unwrap();
        value.split_whitespace().next().unwrap().parse().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if thread::panicking() {
            eprintln!(
                "the server's log ends:\n{}",
                self.log()
                    .lines()
                    .rev()
                    .take(20)
                    .collect::<Vec<_>>()
                    .into_iter()
                    .rev()
                    .collect::<Vec<_>>()
                    .join("\n")
            );
        }
    }
}
