//! The programs that the benchmark starts, and what they use.

use std::{
    env, fs, io,
    net::TcpListener,
    process::{Child, Command, Output},
    time::{Duration, Instant},
};

use nix::{
    sys::{
        resource::{UsageWho, getrusage},
        time::TimeValLike,
    },
    time::clock_getcpuclockid,
    unistd::Pid,
};
use tokio::time::sleep;

use crate::{
    Result,
    client::{Call, Connection},
};

const PATIENCE: Duration = Duration::from_secs(120);

/// Well over the 10 ms for which the service waits after an event.
const IDLE_AFTER: Duration = Duration::from_millis(100);

/// A server under measurement.
pub struct Process {
    child: Child,
    pub address: String,
    /// From the spawn to the first right answer.
    pub start_time: Duration,
}

pub fn free_address() -> Result<String> {
    Ok(TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

/// The path that `run` has put in a variable.
pub fn program(variable: &str) -> Result<String> {
    Ok(env::var(variable).map_err(|_| format!("{variable} is not set; use benches/compare/run"))?)
}

/// Runs a program that must succeed, and returns what it printed.
pub fn output_of(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(output.stdout)
}

/// Runs a program to its end, and also returns its CPU seconds.
pub fn timed(command: &mut Command) -> Result<(Output, f64)> {
    let of_ended_children = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
        Result::Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
    };
    let before = of_ended_children()?;
    Ok((command.output()?, of_ended_children()? - before))
}

impl Process {
    pub async fn start(command: &mut Command, address: &str, probe: &Call) -> Result<Self> {
        let began = Instant::now();
        let child = command.stdout(io::stderr()).spawn()?;
        let mut process = Self { child, address: address.to_owned(), start_time: Duration::ZERO };
        while let Err(error) = process.check(probe).await {
            if began.elapsed() > PATIENCE || process.child.try_wait()?.is_some() {
                return Err(format!("{command:?} gave no right answer: {error}").into());
            }
            sleep(Duration::from_millis(1)).await;
        }
        process.start_time = began.elapsed();
        Ok(process)
    }

    /// On a connection of its own.
    pub async fn check(&self, call: &Call) -> Result<()> {
        Connection::open(&self.address, call).await?.check(call).await
    }

    /// User and system time, of all threads. The 10 ms steps of /proc are too coarse.
    pub fn cpu_seconds(&self) -> Result<f64> {
        let clock = clock_getcpuclockid(Pid::from_raw(self.child.id().try_into()?))?;
        Ok(Duration::from(clock.now()?).as_secs_f64())
    }

    /// Waits until the server has finished whatever it is doing, at no cost to it.
    pub async fn cpu_seconds_once_idle(&self) -> Result<f64> {
        let began = Instant::now();
        while began.elapsed() < PATIENCE {
            let before = self.cpu_seconds()?;
            sleep(IDLE_AFTER).await;
            let after = self.cpu_seconds()?;
            // An idle server's timers still take a little.
            if after - before < IDLE_AFTER.as_secs_f64() / 100.0 {
                return Ok(after);
            }
        }
        Err("the server never came to rest".into())
    }

    pub fn resident_mebibytes(&self) -> Result<f64> {
        self.mebibytes("VmRSS")
    }

    pub fn peak_mebibytes(&self) -> Result<f64> {
        self.mebibytes("VmHWM")
    }

    fn mebibytes(&self, field: &str) -> Result<f64> {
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
