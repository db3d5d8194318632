//! The few headers of a request that bear on the decision.

use crate::gateway::Refusal;

/// With one of these, some server takes another method or path than the request line's.
const OVERRIDES: [&str; 6] = [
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
    /// The body may hold parameters, which beat those of the query.
    pub(super) has_form_body: bool,
    /// An override too, but ingress-nginx sets it to the request's own address.
    original_url: Option<&'a [u8]>,
    fault: Option<&'static str>,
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
                _ if OVERRIDES.iter().any(|known| is_spelling_of(known, name)) => {
                    found.fault = Some("a header names a second method or target");
                    false
                }
                _ => false,
            };
            if is_repeated {
                found.fault = Some("a header that must stand once stands twice");
            }
        }
        found
    }

    pub(super) fn check(&self, target: &str) -> Result<(), Refusal> {
        if self.original_url.is_some_and(|url| target_of(url) != target.as_bytes()) {
            return Err(Refusal::Ambiguous("X-Original-URL names a second target"));
        }
        self.fault.map_or(Ok(()), |cause| Err(Refusal::Ambiguous(cause)))
    }
}

/// CGI and WSGI make `-` and `_` the same.
fn is_spelling_of(known: &str, name: &str) -> bool {
    known.len() == name.len()
        && known.bytes().zip(name.bytes()).all(|(a, b)| a == b || (a, b) == (b'-', b'_'))
}

fn target_of(url: &[u8]) -> &[u8] {
    match url.strip_prefix(b"https://").or_else(|| url.strip_prefix(b"http://")) {
        Some(rest) => &rest[rest.iter().position(|byte| *byte == b'/').unwrap_or(rest.len())..],
        None => url,
    }
}
