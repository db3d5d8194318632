//! Keeps imports flowing one way.

#![cfg(test)]

use std::{
    fs,
    path::{Path, PathBuf},
};

/// Each may import only those before it.
const LAYERS: [&str; 11] = [
    "text",
    "policy",
    "format",
    "source",
    "reload",
    "telemetry",
    "service",
    "gateway",
    "server",
    "evidence",
    "cli",
];

const TRANSPORTS: [&str; 5] = ["tonic", "hyper", "prost", "proto", "clap"];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// The first name of each path in a `use`, or after `crate::` anywhere.
fn imports(code: &str) -> Vec<String> {
    let word = |text: &str| -> String {
        text.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()
    };
    let mut names: Vec<_> =
        code.lines().filter_map(|line| line.strip_prefix("use ")).map(word).collect();
    for rest in code.split("crate::").skip(1) {
        names.push(word(rest));
        let mut depth = 0;
        for (at, c) in rest.char_indices().take_while(|(_, c)| rest.starts_with('{') && *c != ';') {
            depth += i32::from(c == '{') - i32::from(c == '}');
            if depth == 1 && matches!(c, '{' | ',') {
                names.push(word(&rest[at + 1..]));
            }
        }
    }
    names
}

#[test]
fn each_layer_imports_only_those_before_it() {
    let mut checked = 0;
    for (at, layer) in LAYERS.into_iter().enumerate() {
        let is_a_front = ["server", "cli"].contains(&layer);
        for file in files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer)) {
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                let is_a_transport = TRANSPORTS.contains(&name.as_str()) && !is_a_front;
                let is_later = LAYERS[at + 1..].contains(&name.as_str());
                assert!(!is_later && !is_a_transport, "{} imports {name}", file.display());
                checked += usize::from(LAYERS.contains(&name.as_str()));
            }
        }
    }
    assert!(checked > 100);
}
