//! The few headers of a request that bear on the decision.

use crate::gateway::{Refusal, host::split_url};

/// Some servers let these headers override the method or the path in the request line.
pub(crate) const OVERRIDES: [&str; 6] = [
    "destination",
    "x-http-method-override",
    "x-http-method",
    "x-method-override",
    "x-rewrite-url",
    "script-name",
];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Headers<'a> {
    pub(crate) authorization: Option<&'a [u8]>,
    /// A form body may hold parameters, which override those in the query.
    pub(super) has_form_body: bool,
    /// An override too, but ingress-nginx sets it to the request's own address.
    original_url: Option<&'a [u8]>,
    /// For each of [`OVERRIDES`], whether it is there.
    overrides: [bool; OVERRIDES.len()],
    has_repeated: bool,
}

impl<'a> Headers<'a> {
    /// Takes names in lower case, with their values.
    pub(crate) fn of(headers: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Self {
        let mut found = Self::default();
        for (name, value) in headers {
            let is_repeated = match name {
                "authorization" => found.authorization.replace(value).is_some(),
                _ if is_spelling_of("x-original-url", name) => {
                    found.original_url.replace(value).is_some()
                }
                "content-type" => {
                    let has = |part: &[u8]| {
                        value.windows(part.len()).any(|it| it.eq_ignore_ascii_case(part))
                    };
                    found.has_form_body |= has(b"x-www-form-urlencoded") || has(b"multipart/");
                    false
                }
                _ => {
                    if let Some(at) = OVERRIDES.iter().position(|it| is_spelling_of(it, name)) {
                        found.overrides[at] = true;
                    }
                    false
                }
            };
            found.has_repeated |= is_repeated;
        }
        found
    }

    pub(super) fn check(&self, target: &str) -> Result<(), Refusal> {
        let names_target = |url| str::from_utf8(url).is_ok_and(|url| split_url(url).1 == target);
        let cause = if !self.original_url.is_none_or(names_target) {
            "X-Original-URL names a second target"
        } else if self.overrides.contains(&true) {
            "a header names a second method or target"
        } else if self.has_repeated {
            "a header that is allowed only once appears twice"
        } else {
            return Ok(());
        };
        Err(Refusal::Ambiguous(cause))
    }

    /// Those that were found. `content-type` counts only if it names a form.
    pub(in crate::gateway) fn names(&self) -> impl Iterator<Item = &'static str> {
        let others =
            [("authorization", self.authorization.is_some()), ("content-type", self.has_form_body)];
        let all = others.into_iter().chain(OVERRIDES.into_iter().zip(self.overrides));
        all.filter(|(_, is_there)| *is_there).map(|(name, _)| name)
    }
}

/// CGI and WSGI make `-` and `_` the same.
fn is_spelling_of(known: &str, name: &str) -> bool {
    known.len() == name.len()
        && known.bytes().zip(name.bytes()).all(|(a, b)| a == b || (a, b) == (b'-', b'_'))
}
