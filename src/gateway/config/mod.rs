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

    /// Reads only the mounts. `identities` may use variables that are set only where the server
    /// runs.
    pub(crate) fn read_mounts(path: &Path) -> Result<Vec<Mount>, SourceError> {
        let (mounts, diagnostics) = read_with(path, &read_small_file(path)?, |report, root| {
            let nodes = read_outline(report, root).mounts;
            read_mounts(report, nodes)
        });
        let is_valid = !diagnostics.iter().any(Diagnostic::is_error);
        mounts.filter(|_| is_valid).ok_or_else(|| SourceError::invalid(diagnostics))
    }

    pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Self, Box<InvalidConfig>> {
        let (sections, diagnostics) = read_with(path, bytes, |report, root| {
            let outline = read_outline(report, root);
            let listed = read_identities(report, outline.identities, path);
            (outline.lists_every_identity.then_some(listed), read_mounts(report, outline.mounts))
        });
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

fn read_with<T>(
    path: &Path,
    bytes: &[u8],
    read: impl FnOnce(&mut Report<'_>, &Node) -> T,
) -> (Option<T>, Vec<Diagnostic>) {
    let (value, mut diagnostics) = read_file(&path.display().to_string(), bytes, 0, read);
    // An address may hold a password.
    for found in &mut diagnostics {
        found.excerpt.take_if(|line| line.contains('@'));
    }
    (value, diagnostics)
}

/// The top level of the file.
struct Outline<'n> {
    identities: &'n [Node],
    mounts: &'n [Node],
    /// No mistake at this level could hide further identities.
    lists_every_identity: bool,
}

fn read_outline<'n>(report: &mut Report<'_>, root: &'n Node) -> Outline<'n> {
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
    let lists_every_identity = !fields.has_errors() || (is_a_list && !fields.has_repeated_key());
    Outline { identities, mounts, lists_every_identity }
}

fn read_identities(report: &mut Report<'_>, nodes: &[Node], path: &Path) -> Vec<Listed> {
    let listed: Vec<_> = nodes.iter().map(|node| provider::read(report, node, path)).collect();
    let valid = nodes.iter().zip(&listed);
    let valid = valid.filter_map(|(node, entry)| Some((node, entry.provider.as_ref()?)));
    clashes::warn(report, &valid.collect::<Vec<_>>());
    listed
}

fn read_mounts(report: &mut Report<'_>, nodes: &[Node]) -> Vec<Mount> {
    let mut mounts = Vec::new();
    for node in nodes {
        mounts.extend(mount::read(report, node, &mounts));
    }
    mounts
}
