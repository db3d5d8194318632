//! A server under measurement.

use std::{
    fs,
    net::TcpListener,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use crate::{
    Result,
    client::{Call, Connection},
};

pub struct Process {
    child: Child,
    pub address: String,
    /// From the spawn to the first right answer.
    pub start_time: Duration,
}

pub fn free_address() -> Result<String> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

impl Process {
    pub async fn start(program: &str, args: &[&str], address: &str, probe: &Call) -> Result<Self> {
        let began = Instant::now();
        let mut command = Command::new("taskset");
        let child = command
            .args(["-c", "0", program])
            .args(args)
            .env("CERBOS_NO_TELEMETRY", "1")
            .stdout(Stdio::null())
            .spawn()?;
        let mut process = Self { child, address: address.to_owned(), start_time: Duration::ZERO };
        while async { Connection::open(address).await?.check(probe).await }.await.is_err() {
            if began.elapsed() > Duration::from_secs(120) || process.child.try_wait()?.is_some() {
                return Err(format!("{program} gave no right answer").into());
            }
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        process.start_time = began.elapsed();
        Ok(process)
    }

    /// User and system time, of all threads.
    pub fn cpu_seconds(&self) -> Result<f64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let fields: Vec<_> = stat.rsplit(") ").next().unwrap_or_default().split(' ').collect();
        Ok((fields[11].parse::<f64>()? + fields[12].parse::<f64>()?)
            / rustix::param::clock_ticks_per_second() as f64)
    }

    /// `VmRSS` is now, and `VmHWM` the peak.
    pub fn mebibytes(&self, field: &str) -> Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let kibibytes = status
            .lines()
            .find(|line| line.starts_with(field))
            .and_then(|line| line.split_whitespace().nth(1));
        Ok(kibibytes.ok_or("no such figure")?.parse::<f64>()? / 1024.0)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
