//! Measures the service beside its peers. Servers run on core 0 and this program on core 1, over
//! loopback, and every answer is checked.

mod cerbos;
mod chart;
mod client;
mod constant;
mod edits;
mod in_process;
mod measure;
mod pdp;
mod process;
mod soak;
mod table;
#[path = "../../workload/mod.rs"]
mod workload;

use rustix::thread::{CpuSet, sched_setaffinity};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

mod proto {
    tonic::include_proto!("artifactpdp.v1");
}

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["constant", flavour, address] => constant::serve(flavour, address),
        ["table"] => on_load_core(table::run()),
        ["soak"] => on_load_core(soak::run()),
        ["write", folder] => {
            pdp::write_policy(&workload::Workload::new(workload::Shape::TenTimes), folder.as_ref())
        }
        _ => Err("usage: run [table | soak | write FOLDER]".into()),
    }
}

fn on_load_core(work: impl Future<Output = Result<()>>) -> Result<()> {
    let mut core = CpuSet::new();
    core.set(1);
    sched_setaffinity(None, &core)?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work)
}
