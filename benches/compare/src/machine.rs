//! The two cores, and what the host takes from them.

use std::{fs, process::Command};

use rustix::thread::{CpuSet, sched_setaffinity};

use crate::Result;

#[derive(Clone, Copy)]
pub enum Core {
    Servers = 0,
    Load = 1,
}

impl Core {
    /// Moves this thread there.
    pub fn enter(self) -> Result<()> {
        let mut cores = CpuSet::new();
        cores.set(self as usize);
        Ok(sched_setaffinity(None, &cores)?)
    }

    /// Does `work` there, for a thread that is on the load's core.
    pub fn run<T>(self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.enter()?;
        let outcome = work();
        Self::Load.enter()?;
        outcome
    }

    pub fn command(self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new("taskset");
        command.args(["-c", &(self as usize).to_string()]).arg(program);
        command
    }
}

/// The time of all cores since the machine started.
pub struct CpuTicks {
    total: u64,
    stolen: u64,
}

impl CpuTicks {
    pub fn now() -> Result<Self> {
        let stat = fs::read_to_string("/proc/stat")?;
        // The eighth figure is the stolen time. Those after it repeat parts of the first two.
        let fields = stat.split_whitespace().skip(1).take(8);
        let ticks = fields.map(str::parse).collect::<std::result::Result<Vec<u64>, _>>()?;
        Ok(Self { total: ticks.iter().sum(), stolen: ticks[7] })
    }

    pub fn percent_stolen_since(&self) -> Result<f64> {
        let now = Self::now()?;
        Ok(100.0 * (now.stolen - self.stolen) as f64 / (now.total - self.total) as f64)
    }
}
