//! Real Envoy and nginx, each with one worker, from the shipped files with only the ports changed.

use std::{
    fs,
    net::SocketAddr,
    path::{Path, PathBuf},
    process::Command,
};

use tempfile::TempDir;

use crate::{
    Result,
    client::Call,
    machine::Core,
    process::{Process, free_address, program},
};

const LISTENER_PORT: u16 = 8080;
const GATEWAY_PORT: u16 = 9191;
const REGISTRY_PORTS: [u16; 4] = [5000, 4873, 8081, 8082];

#[derive(Clone, Copy)]
pub enum Kind {
    Envoy,
    Nginx,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Envoy => "Envoy",
            Self::Nginx => "nginx",
        }
    }

    /// It ends with the flag for a configuration, whose path comes with it.
    fn command(self, folder: &Path) -> Result<(Command, PathBuf)> {
        Ok(match self {
            Self::Envoy => {
                let mut command = Core::Servers.command(program("ENVOY")?);
                // Hot restart would claim a name that is shared by every Envoy on the machine.
                command.args(["--concurrency", "1", "--disable-hot-restart"]);
                command.args(["--log-level", "error", "--config-path"]);
                (command, folder.join("envoy.yaml"))
            }
            Self::Nginx => {
                let mut command = Core::Servers.command("nginx");
                // With no master, the one process is the worker, so it can be timed and stopped.
                command.args(["-g", "master_process off;", "-p"]).arg(folder).arg("-c");
                (command, folder.join("nginx.conf"))
            }
        })
    }

    fn configuration(self, moves: &[(u16, &str)]) -> Result<String> {
        let (shipped, before_port) = match self {
            Self::Envoy => (include_str!("../../../integrations/envoy/envoy.yaml"), "port_value: "),
            Self::Nginx => (include_str!("../../../integrations/nginx/nginx.conf"), "127.0.0.1:"),
        };
        let mut pieces = shipped.split(before_port);
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_digit());
            let port: u16 = piece[..piece.len() - rest.len()].parse()?;
            let (_, address) =
                moves.iter().find(|(from, _)| *from == port).ok_or("an unknown port")?;
            text += &format!("{before_port}{}{rest}", address.parse::<SocketAddr>()?.port());
        }
        Ok(text)
    }
}

pub struct Proxy {
    pub process: Process,
    _dir: TempDir,
}

impl Proxy {
    pub async fn start(
        kind: Kind,
        gateway: &Process,
        registry: &Process,
        probe: &Call,
    ) -> Result<Self> {
        let (dir, address) = (tempfile::tempdir()?, free_address()?);
        let mut moves = vec![(LISTENER_PORT, &*address), (GATEWAY_PORT, &gateway.address)];
        moves.extend(REGISTRY_PORTS.map(|port| (port, &*registry.address)));
        let (mut command, file) = kind.command(dir.path())?;
        fs::write(&file, kind.configuration(&moves)?)?;
        Ok(Self { process: Process::start(command.arg(file), &address, probe).await?, _dir: dir })
    }
}
