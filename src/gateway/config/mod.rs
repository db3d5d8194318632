//! The gateway's file: its identities and its mounts. It opens none of the files that it names.

mod clashes;
mod fields;
mod keys;
mod mount;
mod provider;
pub(crate) mod schema;

use std::path::Path;

use fields::Fields;
pub(crate) use mount::{Kind, Mount};
pub(crate) use provider::{Endpoint, KeySource, Listed, Method, Oidc, Provider, Requirement};

use crate::{
    format::{
        Diagnostic,
        read::{Report, read_file},
        yaml::{Node, Value},
    },
    source::{SourceError, fs::read_small_file},
};

pub(crate) struct Config {
    pub(crate) identities: Vec<Provider>,
    pub(crate) mounts: Vec<Mount>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// A file with errors.
pub(crate) struct InvalidConfig {
    pub(crate) error: SourceError,
    /// Its identities, if it is certain that the file lists no others.
    pub(crate) listed: Option<Vec<Listed>>,
}

impl Config {
    pub(crate) fn read(path: &Path) -> Result<Self, SourceError> {
        Self::parse(path, &read_small_file(path)?).map_err(|invalid| invalid.error)
    }

    pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Self, Box<InvalidConfig>> {
        let (sections, mut diagnostics) =
            read_file(&path.display().to_string(), bytes, 0, |report, root| {
                read_sections(report, root, path)
            });
        // An address may hold a password.
        for found in &mut diagnostics {
            found.excerpt.take_if(|line| line.contains('@'));
        }
        match sections.unwrap_or_default() {
            (Some(listed), mounts) if !diagnostics.iter().any(Diagnostic::is_error) => {
                let identities = listed.into_iter().filter_map(|entry| entry.provider).collect();
                Ok(Self { identities, mounts, warnings: diagnostics })
            }
            (listed, _) => {
                Err(InvalidConfig { error: SourceError::invalid(diagnostics), listed }.into())
            }
        }
    }
}

fn read_sections(
    report: &mut Report<'_>,
    root: &Node,
    path: &Path,
) -> (Option<Vec<Listed>>, Vec<Mount>) {
    let mut fields = Fields::of(report, root, "a gateway file, with `identities` and `mounts`");
    fields.skip_templates();
    fields.allow_only(&["identities", "mounts"]);
    let [identities, mounts] =
        ["identities", "mounts"].map(|key| fields.node(key).map_or(&[][..], Node::items));
    fields.require(
        !mounts.is_empty(),
        "mounts",
        "there are no mounts, so every request would be refused",
    );
    let is_a_list =
        fields.node("identities").is_some_and(|node| matches!(node.value, Value::List(_)));
    let lists_all = !fields.has_errors() || (is_a_list && !fields.has_repeated_key());

    let listed: Vec<_> = identities.iter().map(|node| provider::read(report, node, path)).collect();
    let valid = identities.iter().zip(&listed);
    let valid = valid.filter_map(|(node, entry)| Some((node, entry.provider.as_ref()?)));
    clashes::warn(report, &valid.collect::<Vec<_>>());

    let mut read = Vec::new();
    for node in mounts {
        read.extend(mount::read(report, node, &read));
    }
    (lists_all.then_some(listed), read)
}
