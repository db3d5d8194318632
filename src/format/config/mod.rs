//! Reads `meta.policy` of Artipie's or Pantera's main configuration, and ignores the rest.

mod fields;
mod section;
mod storage;
pub(crate) mod variables;

use fields::{first_word, missing, required, required_text};
pub(crate) use storage::{Bucket, Storage};
use variables::{Environment, expanded};

use super::{
    Diagnostic, Severity,
    encoding::decode,
    read::{Pair, Report, read_file},
    yaml::{Node, Value},
};
use crate::{policy::Name, text::nearest};

const BUILT_IN_TYPES: [&str; 3] = ["artipie", "local", "pantera"];

/// What a main configuration says about its policy.
pub(crate) enum PolicyConfig {
    BuiltIn(Storage),
    /// `settings` are the other fields, as standard YAML.
    Custom {
        type_name: Name,
        settings: String,
    },
}

/// There is no configuration if there is an error among the diagnostics.
pub(crate) fn parse(
    file: &str,
    bytes: &[u8],
    custom_types: &[&str],
    environment: Environment<'_>,
) -> (Option<PolicyConfig>, Vec<Diagnostic>) {
    let read = |bytes: &[u8]| {
        read_file(file, bytes, 0, |report, root| {
            read_config(report, root, custom_types, environment)
                .filter(|_| report.error_count() == 0)
        })
    };
    let section = decode(bytes).ok().and_then(|text| section::policy_only(&text));
    let (config, diagnostics) = match section.map(|section| read(section.as_bytes())) {
        Some(outcome @ (Some(_), _)) => outcome,
        // The section may use an anchor from elsewhere, so try the whole file. If that fails too,
        // report the section's own error.
        Some(failure) => Some(read(bytes)).filter(|(tree, _)| tree.is_some()).unwrap_or(failure),
        None => read(bytes),
    };
    (config.flatten(), diagnostics)
}

fn read_config(
    report: &mut Report<'_>,
    root: &Node,
    custom_types: &[&str],
    environment: Environment<'_>,
) -> Option<PolicyConfig> {
    let (meta_key, meta) =
        only(report, root, "meta", root, "this is not Artipie's main configuration")?;
    let why =
        "Artipie would let everyone do everything; add one, with `type: artipie` and `storage`";
    let (policy_key, policy) = only(report, &meta, "policy", &meta_key, why)?;
    let policy = expanded(report, &policy, environment);
    let fields = report.fields(&policy, "the fields of `policy`");
    let (type_node, type_name) =
        required_text(report, &fields, "type", &policy_key, "write `type: artipie`")?;

    if custom_types.contains(&type_name.as_str()) {
        let others = fields.iter().filter(|field| field.name != "type");
        let others = others.flat_map(|field| [field.key.clone(), field.value.clone()]).collect();
        let mut settings = String::new();
        Node { value: Value::Map(others), ..Node::blank() }.write_flow(&mut settings);
        return Some(PolicyConfig::Custom { type_name, settings });
    }
    if !BUILT_IN_TYPES.iter().any(|known| type_name.eq_ignore_ascii_case(known)) {
        let known = [&BUILT_IN_TYPES, custom_types].concat();
        let message = match type_name.as_str() {
            "artifact-pdp" => "this configuration selects the plug-in, and does not say where the policy is; give the policy's folder with --policy".to_owned(),
            _ => format!("unknown policy type {} (this program has {})", first_word(&type_name), known.join(", ")),
        };
        let error = Diagnostic::error(report.file(), message).at(type_node.position);
        report.push(error.suggesting(nearest(&type_name, known)));
        return None;
    }
    check_other_fields(report, &fields);
    let storage =
        required(report, &fields, "storage", &policy_key, "add one, with `type: fs` and `path`")?;
    storage::read(report, storage).map(PolicyConfig::BuiltIn)
}

/// One key of a mapping and its value, with no regard for the mapping's other keys.
fn only(
    report: &mut Report<'_>,
    mapping: &Node,
    name: &str,
    parent: &Node,
    advice: &str,
) -> Option<(Node, Node)> {
    let is_wanted = |key: &Node| key.text().is_some_and(|key| key.eq_ignore_ascii_case(name));
    let pairs = mapping.pairs().iter().filter(|[key, _]| is_wanted(key) || key.is_plain("<<"));
    let narrowed = Node { value: Value::Map(pairs.flatten().cloned().collect()), ..Node::blank() };
    let fields = report.fields(&narrowed, "a mapping");
    let found = fields.iter().find(|field| is_wanted(field.key) && !field.value.is_null());
    if found.is_none() {
        missing(report, name, parent, advice);
    }
    found.map(|field| (field.key.clone(), field.value.clone()))
}

fn check_other_fields(report: &mut Report<'_>, fields: &[Pair<'_>]) {
    for field in fields {
        match field.name.as_str() {
            "type" | "storage" => {}
            "eviction_millis" => {
                let message = "`eviction_millis` has no effect: nothing expires, and edits apply as they are saved";
                report.add(Severity::Note, field.key, message, || None);
            }
            "bucket" | "region" | "endpoint" | "credentials" => {
                report.error(field.key, format!("`{}` belongs under `storage`", field.name));
            }
            _ => report.unknown_field(field, &["type", "storage", "eviction_millis"]),
        }
    }
}
