mod bans;
mod edits;
mod invalid;
mod large_trees;
mod lost_folders;
mod mounts;
mod resources;
mod status;
mod swaps;
mod without_events;
mod writers;

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::support::*;

/// Any `github` user may read `lib`, so only its own file, whole, keeps `off` out.
fn guarded_policy(dir: &Dir, root: &str) {
    dir.write(&format!("{root}/roles/default/github.yaml"), READS_LIB);
    dir.write(&format!("{root}/users/off.yaml"), format!("roles: []\n{DISABLED}"));
}

const GUARDED: [(&str, bool); 2] = [("off", false), ("stranger", true)];

/// Returns once a reload has seen everything done to the folder so far.
async fn reload_passes(server: &Server, dir: &Dir, root: &str) {
    static MARKERS: AtomicUsize = AtomicUsize::new(0);
    let marker = format!("marker-{}", MARKERS.fetch_add(1, Ordering::Relaxed));
    dir.write_by_rename(&format!("{root}/users/{marker}.yaml"), DISABLED);
    eventually("the marker is loaded", async || {
        server.ask(read_lib(&marker)).await.reason() == proto::Reason::UserDisabled
    })
    .await;
}
