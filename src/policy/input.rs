//! The checks that requests and grants share, and their error.

use super::{MAX_NAME_BYTES, PermissionType, WILDCARD};
use crate::text::{nearest, quote};

/// A malformed request or grant. The message names the field and its valid values.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {problem}")]
pub struct InvalidInput {
    field: &'static str,
    problem: String,
}

impl InvalidInput {
    pub(crate) fn new(field: &'static str, problem: String) -> Self {
        Self { field, problem }
    }

    #[cold]
    pub(super) fn unknown(
        field: &'static str,
        word: &str,
        valid: impl Iterator<Item = &'static str>,
    ) -> Self {
        let valid: Vec<_> = valid.collect();
        let cause = match (word, nearest(word, valid.iter().copied())) {
            ("", _) => "is required".to_owned(),
            (WILDCARD, _) => "`*` is a wildcard only in a grant".to_owned(),
            (_, Some(near)) => format!("unknown value {} (did you mean `{near}`?)", quote(word)),
            (_, None) => format!("unknown value {}", quote(word)),
        };
        Self::new(field, format!("{cause}; use one of {}", valid.join(", ")))
    }
}

#[inline]
pub(super) fn check_key(
    field: &'static str,
    name: &str,
    kind: PermissionType,
    is_key: bool,
) -> Result<(), InvalidInput> {
    if name.is_empty() == is_key {
        let rule = if is_key { "is required" } else { "must be empty" };
        return Err(InvalidInput::new(field, format!("{rule} for `{}`", kind.name())));
    }
    check_length(field, name)
}

#[inline]
pub(super) fn check_length(field: &'static str, name: &str) -> Result<(), InvalidInput> {
    if name.len() > MAX_NAME_BYTES {
        let problem = format!("has {} bytes; a name has at most {MAX_NAME_BYTES}", name.len());
        return Err(InvalidInput::new(field, problem));
    }
    Ok(())
}
