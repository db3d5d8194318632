//! `meta.policy` of Artipie's main configuration.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::{
    Diagnostic, Severity, SourceError, fs,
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
    Files(PathBuf),
    Custom { type_name: Name, settings: Settings },
}

/// The fields of `meta.policy`, other than `type`, for a custom source.
pub struct Settings {
    yaml: String,
    file: PathBuf,
}

impl Settings {
    /// Reads the fields into a type of the source's own.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, SourceError> {
        serde_yaml::from_str(&self.yaml).map_err(|error| {
            let message = format!("in `meta.policy`: {}", describe_serde_error(&error));
            SourceError::invalid(vec![Diagnostic::error(self.file.display().to_string(), message)])
        })
    }

    /// Makes a relative path start at the configuration's folder.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        beside(&self.file, path.as_ref())
    }
}

/// Drops the position, which is not one in the file, and any value, which may be a secret.
fn describe_serde_error(error: &serde_yaml::Error) -> String {
    let text = error.to_string();
    let text = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    let value_starts =
        ["invalid type: ", "invalid value: "].iter().find_map(|lead| text.find(lead));
    match (value_starts, text.rfind("expected ")) {
        (Some(start), Some(end)) if start < end => format!("{}{}", &text[..start], &text[end..]),
        _ => text.to_owned(),
    }
}

fn beside(file: &Path, path: &Path) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

impl PolicyConfig {
    /// Also returns the warnings and notes.
    pub(crate) fn read(
        path: &Path,
        custom_types: &[&str],
    ) -> Result<(Self, Vec<Diagnostic>), SourceError> {
        let bytes = fs::read_small_file(path)?;
        let read = |report: &mut Report<'_>, root: &Node| {
            let config = read_config(report, root, path, custom_types);
            config.filter(|_| report.error_count() == 0)
        };
        match read_file(&path.display().to_string(), &bytes, 0, read) {
            (Some(Some(config)), diagnostics) => Ok((config, diagnostics)),
            (_, diagnostics) => Err(SourceError::invalid(diagnostics)),
        }
    }
}

fn read_config(
    report: &mut Report<'_>,
    root: &Node,
    file: &Path,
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
        return Some(PolicyConfig::Custom {
            type_name,
            settings: Settings { yaml, file: file.to_owned() },
        });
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
    read_built_in(report, &fields, policy.key)
        .map(|path| PolicyConfig::Files(beside(file, Path::new(&path))))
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
