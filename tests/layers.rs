//! Keeps imports flowing one way.

#![cfg(test)]

use std::{
    collections::BTreeMap,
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

/// The first name of each path after `prefix`, such as `crate::`.
fn names_after(prefix: &str, code: &str) -> Vec<String> {
    let mut names = Vec::new();
    for rest in code.split(prefix).skip(1) {
        names.push(first_word(rest));
        let mut depth = 0;
        for (at, c) in rest.char_indices().take_while(|(_, c)| rest.starts_with('{') && *c != ';') {
            depth += i32::from(c == '{') - i32::from(c == '}');
            if depth == 1 && matches!(c, '{' | ',') {
                names.push(first_word(&rest[at + 1..]));
            }
        }
    }
    names
}

fn first_word(text: &str) -> String {
    text.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()
}

/// The first name of each path in a `use`, or after `crate::` anywhere.
fn imports(code: &str) -> Vec<String> {
    let used = code.lines().filter_map(|line| line.strip_prefix("use ")).map(first_word);
    used.chain(names_after("crate::", code)).collect()
}

#[test]
fn no_files_of_a_folder_import_each_other_in_a_circle() {
    let files = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    let siblings_used_by = |file: &PathBuf| {
        let code = fs::read_to_string(file).unwrap();
        let names = names_after("\nuse super::", &code).into_iter();
        names.map(|name| file.with_file_name(name).with_extension("rs")).collect::<Vec<_>>()
    };
    let mut left: BTreeMap<_, _> =
        files.iter().map(|file| (file, siblings_used_by(file))).collect();
    assert!(left.values().flatten().filter(|used| left.contains_key(used)).count() > 100);
    // Taking away each file that imports nothing else leaves only circles, and their users.
    while let Some(&leaf) =
        left.keys().find(|file| !left[*file].iter().any(|used| left.contains_key(used)))
    {
        left.remove(leaf);
    }
    assert!(left.is_empty(), "{:?}", left.keys());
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
