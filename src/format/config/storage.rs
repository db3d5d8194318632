//! `meta.policy.storage`. Messages never quote its values, since a typo can run a secret into one.

use super::fields::{first_word, optional_text, required, required_text};
use crate::{
    format::{
        Diagnostic, Severity,
        read::{Pair, Report},
        yaml::Node,
    },
    policy::Name,
    text::nearest,
};

pub(crate) enum Storage {
    /// The path as written.
    Folder(Name),
    S3(Box<Bucket>),
}

/// What is left out comes from the environment.
#[derive(Default)]
#[cfg_attr(not(feature = "s3"), expect(dead_code, reason = "only the S3 source reads it"))]
pub(crate) struct Bucket {
    pub(crate) name: Name,
    pub(crate) prefix: Name,
    pub(crate) region: Option<Name>,
    pub(crate) endpoint: Option<Name>,
    pub(crate) keys: Option<Keys>,
}

#[cfg_attr(not(feature = "s3"), expect(dead_code, reason = "only the S3 source reads it"))]
pub(crate) struct Keys {
    pub(crate) id: Name,
    pub(crate) secret: Name,
    pub(crate) session_token: Option<Name>,
}

pub(super) fn read(report: &mut Report<'_>, storage: &Pair<'_>) -> Option<Storage> {
    let fields =
        report.fields(storage.value, "`type: fs` and `path` (a storage alias is not supported)");
    let (node, kind) =
        required_text(report, &fields, "type", storage.key, "write `type: fs` or `type: s3`")?;
    match kind.to_ascii_lowercase().as_str() {
        "fs" | "vertx-file" => {
            required_text(report, &fields, "path", storage.key, "name the policy's folder")
                .map(|(_, path)| Storage::Folder(path))
        }
        "s3" => read_bucket(report, &fields, storage.key).map(|bucket| Storage::S3(bucket.into())),
        _ => {
            let message = format!(
                "the storage type {} is not supported; use `fs`, `vertx-file` or `s3`",
                first_word(&kind)
            );
            report.push(Diagnostic::error(report.file(), message).at(node.position));
            None
        }
    }
}

fn read_bucket(report: &mut Report<'_>, fields: &[Pair<'_>], parent: &Node) -> Option<Bucket> {
    // With a misspelt `endpoint`, the request would go to a stranger's bucket at AWS.
    for field in fields {
        let near = nearest(&field.name, ["bucket", "region", "endpoint", "credentials"]);
        let is_misplaced = ["accesskeyid", "secretaccesskey"].contains(&field.name.as_str());
        if is_misplaced || near.is_some_and(|near| near != field.name) {
            let message = if is_misplaced {
                "this field belongs under `credentials`"
            } else {
                "unknown field"
            };
            let error = Diagnostic::new(Severity::Error, report.file(), message);
            report.push(error.at(field.key.position).suggesting(near));
        }
    }
    let (_, name) = required_text(report, fields, "bucket", parent, "name the policy's bucket")?;
    let keys = match fields.iter().find(|field| field.name == "credentials") {
        Some(_) => {
            let advice = "fill it in, or leave it out";
            let credentials = required(report, fields, "credentials", parent, advice)?;
            read_keys(report, credentials)?
        }
        None => None,
    };
    let [region, endpoint] = ["region", "endpoint"].map(|name| optional_text(report, fields, name));
    Some(Bucket { name, prefix: Name::default(), region, endpoint, keys })
}

/// The inner `None` leaves the keys to the environment.
fn read_keys(report: &mut Report<'_>, credentials: &Pair<'_>) -> Option<Option<Keys>> {
    let (fields, parent) =
        (report.fields(credentials.value, "`type: basic` and its keys"), credentials.key);
    let (node, kind) = required_text(report, &fields, "type", parent, "write `type: basic`")?;
    if kind.eq_ignore_ascii_case("default") {
        return Some(None);
    }
    if !kind.eq_ignore_ascii_case("basic") {
        let message = "this type of credentials is not supported; use `basic`, or leave them to the environment";
        report.push(Diagnostic::error(report.file(), message).at(node.position));
        return None;
    }
    let (_, id) = required_text(report, &fields, "accessKeyId", parent, "`basic` needs it")?;
    let (_, secret) =
        required_text(report, &fields, "secretAccessKey", parent, "`basic` needs it")?;
    Some(Some(Keys { id, secret, session_token: optional_text(report, &fields, "sessionToken") }))
}
