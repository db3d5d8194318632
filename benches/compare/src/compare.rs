//! Measures the service beside its peers. Servers run on core 0 and this program on core 1, over
//! loopback, and every answer is checked.

mod cerbos;
mod chart;
mod client;
mod constant;
mod credentials;
mod fixtures;
mod gateway;
mod in_process;
mod listings;
mod load;
mod machine;
mod opa;
mod pdp;
mod process;
mod proxy;
mod report;
mod rounds;
mod sections;
mod shapes;
mod soak;
mod switch;
mod visit;
#[path = "../../workload/mod.rs"]
mod workload;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

mod proto {
    tonic::include_proto!("artifactpdp.v1");
}

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["constant", service, flavour, address] => constant::serve(service, flavour, address),
        [] | ["table"] => on_load_core(sections::run(&sections::names())),
        ["soak"] => on_load_core(soak::run()),
        ["write", folder] => {
            pdp::write_policy(&workload::Workload::new(workload::Shape::TenTimes), folder.as_ref())
        }
        ref names => on_load_core(sections::run(names)),
    }
}

fn on_load_core(work: impl Future<Output = Result<()>>) -> Result<()> {
    machine::Core::Load.enter()?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work)
}
