//! `meta.policy` of Artipie's main configuration.

use super::{
    Diagnostic, Severity,
    read::{Entry, Report, read_file},
    yaml::{Node, Value},
};
use crate::{
    policy::Name,
    text::{nearest, quote},
};

const BUILT_IN_TYPE: &str = "artipie";

/// What a main configuration says about its policy.
pub(crate) enum PolicyConfig {
    /// The path as written.
    Files(Name),
    /// `settings` are the other fields, as standard YAML.
    Custom { type_name: Name, settings: String },
}

/// There is no configuration if there is an error among the diagnostics.
pub(crate) fn parse(
    file: &str,
    bytes: &[u8],
    custom_types: &[&str],
) -> (Option<PolicyConfig>, Vec<Diagnostic>) {
    let (config, diagnostics) = read_file(file, bytes, 0, |report, root| {
        read_config(report, root, custom_types).filter(|_| report.error_count() == 0)
    });
    (config.flatten(), diagnostics)
}

fn read_config(
    report: &mut Report<'_>,
    root: &Node,
    custom_types: &[&str],
) -> Option<PolicyConfig> {
    let sections = report.fields(root, "Artipie's main configuration, with `meta:`");
    let meta =
        required(report, &sections, "meta", root, "this is not Artipie's main configuration")?;
    let sections = report.fields(meta.value, "the fields of `meta`");
    let why =
        "Artipie would let everyone do everything; add one, with `type: artipie` and `storage`";
    let policy = required(report, &sections, "policy", meta.key, why)?;
    let fields = report.fields(policy.value, "the fields of `policy`");
    let (type_node, type_name) =
        required_text(report, &fields, "type", policy.key, "write `type: artipie`")?;

    if custom_types.contains(&type_name.as_str()) {
        let others = fields.iter().filter(|field| field.name != "type");
        let others = others.flat_map(|field| [field.key.clone(), field.value.clone()]).collect();
        let mut yaml = String::new();
        Node { value: Value::Map(others), ..Node::blank() }.write_flow(&mut yaml);
        return Some(PolicyConfig::Custom { type_name, settings: yaml });
    }
    if !type_name.eq_ignore_ascii_case(BUILT_IN_TYPE) {
        let known = [&[BUILT_IN_TYPE], custom_types].concat();
        let message = format!(
            "unknown policy type {} (this program has {})",
            quote(&type_name),
            known.join(", ")
        );
        report.add(Severity::Error, type_node, message, || nearest(&type_name, known));
        return None;
    }
    read_built_in(report, &fields, policy.key).map(PolicyConfig::Files)
}

fn read_built_in(report: &mut Report<'_>, fields: &[Entry<'_>], policy: &Node) -> Option<Name> {
    for field in fields {
        match field.name.as_str() {
            "type" | "storage" => {}
            "eviction_millis" => {
                let message = "`eviction_millis` has no effect: nothing expires, and edits apply as they are saved";
                report.add(Severity::Note, field.key, message, || None);
            }
            _ => report.unknown_field(field, &["type", "storage", "eviction_millis"]),
        }
    }
    let storage =
        required(report, fields, "storage", policy, "add one, with `type: fs` and `path`")?;
    let fields =
        report.fields(storage.value, "`type: fs` and `path` (a storage alias is not supported)");
    let (type_node, type_name) =
        required_text(report, &fields, "type", storage.key, "write `type: fs`")?;
    if !type_name.eq_ignore_ascii_case("fs") {
        report.error(
            type_node,
            format!(
                "the storage type {} is not supported; copy the policy to a folder, and use `fs`",
                quote(&type_name)
            ),
        );
        return None;
    }
    required_text(report, &fields, "path", storage.key, "name the policy's folder")
        .map(|(_, path)| path)
}

fn required<'e, 'n>(
    report: &mut Report<'_>,
    fields: &'e [Entry<'n>],
    name: &str,
    parent: &Node,
    advice: &str,
) -> Option<&'e Entry<'n>> {
    let field = fields.iter().find(|field| field.name == name && !field.value.is_null());
    if field.is_none() && report.error_count() == 0 {
        report.push(
            Diagnostic::error(report.file(), format!("`{name}` is missing: {advice}"))
                .at(parent.position),
        );
    }
    field
}

fn required_text<'n>(
    report: &mut Report<'_>,
    fields: &[Entry<'n>],
    name: &str,
    parent: &Node,
    advice: &str,
) -> Option<(&'n Node, Name)> {
    let node = required(report, fields, name, parent, advice)?.value;
    report.name(node).map(|text| (node, text.clone()))
}
