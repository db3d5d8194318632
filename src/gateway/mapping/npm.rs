//! The requests of an npm registry.

use super::{need::UNKNOWN_METHOD, target::Segment};
use crate::gateway::Refusal;

/// `path` is what follows the repository.
pub(super) fn action(method: &str, path: &[Segment<'_>]) -> Result<&'static str, Refusal> {
    // Verdaccio's routes ignore letter case and a final slash.
    let lower: Vec<_> = with_scope_split(path)?.into_iter().map(str::to_ascii_lowercase).collect();
    let path: Vec<_> =
        lower.iter().map(String::as_str).filter(|segment| !segment.is_empty()).collect();
    let is_read = matches!(method, "GET" | "HEAD");
    if let ["-", service @ ..] = &path[..] {
        return service_action(method, is_read, service);
    }
    match (method, after_package(&path)) {
        _ if is_read => Ok("read"),
        // Unpublishing one version is a PUT.
        ("PUT" | "DELETE", _) if path.contains(&"-rev") => Ok("delete"),
        ("DELETE", Some(["-", _tarball, ..])) => Ok("delete"),
        // A publish, or the older ways to set a tag.
        ("PUT", Some([] | [_] | [_, "-tag", _])) => Ok("write"),
        _ => Err(UNKNOWN_METHOD),
    }
}

/// `path` is what follows `/-/`.
fn service_action(method: &str, is_read: bool, path: &[&str]) -> Result<&'static str, Refusal> {
    match path {
        ["user" | "org" | "team", ..]
        | ["v1", "login" | "login_cli" | "done", ..]
        | ["npm", "v1", "user" | "tokens", ..]
        | ["verdaccio", "sec", ..] => Err(Refusal::NpmAccount),
        _ if is_read => Ok("read"),
        ["npm", "v1", "security", "advisories" | "audits", ..] if method == "POST" => Ok("read"),
        ["package", package @ ..]
            if matches!(after_package(package), Some(["dist-tags"] | ["dist-tags", _]))
                && matches!(method, "PUT" | "POST" | "DELETE") =>
        {
            Ok("write")
        }
        _ => Err(UNKNOWN_METHOD),
    }
}

fn after_package<'p>(path: &'p [&'p str]) -> Option<&'p [&'p str]> {
    path.get(if path.first()?.starts_with('@') { 2 } else { 1 }..)
}

/// `@acme%2flib` is the one place for an encoded slash, and means the same as `@acme/lib`.
fn with_scope_split<'s>(path: &'s [Segment<'_>]) -> Result<Vec<&'s str>, Refusal> {
    let mut split = Vec::with_capacity(path.len() + 1);
    for (at, segment) in path.iter().enumerate() {
        // A tarball's name may repeat the scope, and the routes under `/-/` name a package later.
        let may_be_package = at == 0 || path[0] == "-" || path[at - 1] == "-";
        match segment.split_once('/') {
            None => split.push(&**segment),
            Some((scope, name))
                if may_be_package
                    && scope.len() > 1
                    && scope.starts_with('@')
                    && !name.is_empty()
                    && !name.contains('/') =>
            {
                split.extend([scope, name]);
            }
            Some(_) => {
                return Err(Refusal::Ambiguous("the path has an encoded slash outside a scope"));
            }
        }
    }
    Ok(split)
}
