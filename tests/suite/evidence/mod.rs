//! `replay`, `draft` and `review`.

mod draft;
mod gateway_lines;
mod logs;
mod properties;
mod replay;
mod review;

use serde_json::{Value, json};

use crate::support::*;

/// A line as the server lays it out, about the 1st to 31st of January.
fn line(day: u32, user: &str, [kind, repository, image, action]: [&str; 4], reason: &str) -> Value {
    json!({
        "time": format!("2026-01-{day:02}T12:00:00.000000Z"),
        "subject": { "user": user, "auth_type": "github" },
        "resource": { "type": kind, "repository": repository, "image": image },
        "action": action,
        "result": if reason.starts_with("granted") { "allow" } else { "deny" },
        "reason": reason,
        "revision": "0",
        "caller": { "address": "127.0.0.1:1" },
    })
}

fn reads(day: u32, user: &str, repository: &str) -> Value {
    line(day, user, [BASIC, repository, "", "read"], "granted")
}

fn with_roles(mut line: Value, roles: &[impl AsRef<str>]) -> Value {
    line["subject"]["roles"] = roles.iter().map(AsRef::as_ref).collect();
    line
}

fn text_of(lines: &[Value]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// A folder with the bundle `p` and the log `log`.
fn files(policy: &str, lines: &[Value]) -> Dir {
    Dir::with(&[("p", policy), ("log", &text_of(lines))])
}

fn yaml(text: &str) -> Value {
    serde_yaml::from_str(text).unwrap()
}

/// Some fields of each item of a list, as words.
fn rows(list: &Value, pointers: &[&str]) -> Vec<String> {
    let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let row = |item: &Value| {
        let words = pointers.iter().map(|pointer| word(item.pointer(pointer).unwrap()));
        words.collect::<Vec<_>>().join(" ")
    };
    list.as_array().unwrap().iter().map(row).collect()
}
