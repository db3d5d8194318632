//! The two families of headers in which a proxy describes a request.
//!
//! A proxy sets one family, and passes on whatever a client sends in the other. So each endpoint
//! reads only its own, and refuses a request if the other disagrees.

use http::{HeaderMap, request::Parts};

use crate::gateway::{
    Refusal,
    host::{host_name, split_url},
    mapping::{Headers, HttpRequest},
};

pub(super) struct Family {
    pub(super) path: &'static str,
    read: for<'h> fn(&'h HeaderMap) -> Description<'h>,
    read_other: for<'h> fn(&'h HeaderMap) -> Description<'h>,
    missing: &'static str,
    disagreement: &'static str,
}

pub(super) const X_FORWARDED: Family = Family {
    path: "/auth",
    read: forwarded,
    read_other: original,
    missing: "the proxy must send X-Forwarded-Method and X-Forwarded-Uri; point ingress-nginx at /auth/ingress-nginx instead",
    disagreement: "an X-Original header names another method or target than the X-Forwarded ones; if the proxy is ingress-nginx, point it at /auth/ingress-nginx",
};

pub(super) const X_ORIGINAL: Family = Family {
    path: "/auth/ingress-nginx",
    read: original,
    read_other: forwarded,
    missing: "the proxy must send X-Original-Method and X-Original-URL; point any proxy but ingress-nginx at /auth instead",
    disagreement: "an X-Forwarded header names another method or target than the X-Original ones; unless the proxy is ingress-nginx, point it at /auth",
};

#[derive(Clone, Copy, PartialEq)]
enum Field<'h> {
    Absent,
    One(&'h str),
    /// The header appears twice, or is not UTF-8.
    Unclear,
}

impl<'h> Field<'h> {
    fn of(headers: &'h HeaderMap, name: &'static str) -> Self {
        let mut values = headers.get_all(name).iter().map(|value| str::from_utf8(value.as_bytes()));
        match (values.next(), values.next()) {
            (None, _) => Self::Absent,
            (Some(Ok(value)), None) => Self::One(value),
            _ => Self::Unclear,
        }
    }

    fn text(self) -> &'h str {
        if let Self::One(text) = self { text } else { "" }
    }

    fn contradicts(self, own: Self) -> bool {
        self != Self::Absent && self != own
    }
}

struct Description<'h> {
    method: Field<'h>,
    target: Field<'h>,
    host: Field<'h>,
}

fn forwarded(headers: &HeaderMap) -> Description<'_> {
    Description {
        method: Field::of(headers, "x-forwarded-method"),
        target: Field::of(headers, "x-forwarded-uri"),
        host: Field::of(headers, "x-forwarded-host"),
    }
}

fn original(headers: &HeaderMap) -> Description<'_> {
    let (host, target) = match Field::of(headers, "x-original-url") {
        Field::One(url) => {
            let (host, target) = split_url(url);
            (host.map_or(Field::Absent, Field::One), Field::One(target))
        }
        other => (other, other),
    };
    Description { method: Field::of(headers, "x-original-method"), target, host }
}

/// nginx's own manual describes a request with this header alone, and so leaves the others to the
/// client. Some proxies send it as a whole URL, or without the query.
fn original_uri_fits(headers: &HeaderMap, target: &str) -> bool {
    match Field::of(headers, "x-original-uri") {
        Field::One(uri) => {
            [Some(target), target.split('?').next()].contains(&Some(split_url(uri).1))
        }
        field => field == Field::Absent,
    }
}

impl Family {
    pub(super) fn request<'h>(&self, call: &'h Parts) -> HttpRequest<'h> {
        let headers = &call.headers;
        let (own, other) = ((self.read)(headers), (self.read_other)(headers));
        // ingress-nginx reports the client's `Host`, but routes by the request line if that names
        // one. Its `auth-url` can pass that on as `?host=$host`.
        let routed_host = call.uri.query().and_then(|query| query.strip_prefix("host="));
        let routed_host = routed_host.filter(|_| self.path == X_ORIGINAL.path);
        let host = routed_host.unwrap_or(own.host.text());
        let names_another_host = |field: Field<'_>| {
            field != Field::Absent && !host_name(field.text()).eq_ignore_ascii_case(host_name(host))
        };

        let proxy_fault = if [own.method, own.target, own.host].contains(&Field::Unclear) {
            Some(Refusal::Ambiguous(
                "a header that describes the request appears twice, or is not UTF-8",
            ))
        } else if [own.method, own.target].contains(&Field::Absent) {
            Some(Refusal::Unknown(self.missing))
        } else if other.method.contradicts(own.method) || other.target.contradicts(own.target) {
            Some(Refusal::Ambiguous(self.disagreement))
        } else if !original_uri_fits(headers, own.target.text()) {
            Some(Refusal::Ambiguous(
                "X-Original-URI names another target; have the proxy clear it, or set it to the same target",
            ))
        } else {
            None
        };
        HttpRequest {
            method: own.method.text(),
            target: own.target.text(),
            host,
            has_second_host: names_another_host(own.host) || names_another_host(other.host),
            headers: Headers::of(
                headers.iter().map(|(name, value)| (name.as_str(), value.as_bytes())),
            ),
            proxy_fault,
        }
    }
}
