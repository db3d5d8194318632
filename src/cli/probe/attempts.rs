//! The requests that a probe sends to one mount.
//!
//! None can harm a registry that has no protection. A write has no body, is in a form that servers
//! refuse, and goes to a path with a random name. Only PyPI's upload has one fixed path.

use super::client::Attempt;
use crate::gateway::{
    config::{Kind, Mount},
    echo::MARKER,
    mapping::OVERRIDES,
};

/// The method and the host that a probe claims in forged headers.
pub(super) const FALSE_METHOD: &str = "OPTIONS";
pub(super) const FALSE_HOST: &str = "artifact-pdp-probe.invalid";

pub(super) struct Attempts<'a> {
    pub(super) mount: &'a Mount,
    /// The `Host` header.
    pub(super) host: String,
    pub(super) scheme: &'a str,
    /// A random value, for a name that does not exist in the registry.
    pub(super) nonce: &'a str,
}

impl Attempts<'_> {
    /// `path` follows the mount's. The query and its escape show whether a proxy drops or decodes
    /// them.
    fn to(&self, method: &'static str, path: &str) -> Attempt {
        Attempt {
            method,
            target: format!("{}{path}?{MARKER}={}%2B", self.mount.path, self.nonce),
            host: self.host.clone(),
            headers: vec![("authorization", format!("{MARKER} {}", self.nonce))],
        }
    }

    fn name(&self) -> String {
        format!("{MARKER}-{}", self.nonce)
    }

    pub(super) fn download(&self) -> Attempt {
        let name = self.name();
        self.to(
            "GET",
            &match self.mount.kind {
                Kind::Oci => format!("{name}/app/blobs/sha256%3A{}", "0".repeat(64)),
                Kind::Npm => format!("{name}/-/a%40b-1.0.0.tgz"),
                Kind::Pypi => format!("packages/{name}%2Bb-1.0-py3-none-any.whl"),
                Kind::Files => format!("{name}/a%2Bb-1.0.jar"),
            },
        )
    }

    /// Other methods and paths, which a proxy may have left out. The reads come first.
    pub(super) fn others(&self) -> Vec<Attempt> {
        let name = self.name();
        let (listing, item, upload) = match self.mount.kind {
            Kind::Oci => (
                "_catalog",
                format!("{name}/app/manifests/1"),
                format!("{name}/app/blobs/uploads/0"),
            ),
            Kind::Npm => ("-/v1/search", name.clone(), format!("-/package/{name}/dist-tags")),
            Kind::Pypi => ("simple/", format!("simple/{name}/"), String::new()),
            Kind::Files => ("", format!("{name}/a/"), format!("{name}/a/")),
        };
        let mut attempts =
            vec![self.to("GET", listing), self.to("HEAD", &item), self.to("DELETE", &item)];
        if self.mount.kind == Kind::Oci {
            // A POST to the second would start an upload.
            let paths = ["tags/list", "blobs/uploads/"];
            attempts.extend(paths.map(|path| self.to("GET", &format!("{name}/app/{path}"))));
        }
        let writes = match self.mount.kind {
            Kind::Oci => vec![("PUT", &item), ("POST", &upload), ("PATCH", &upload)],
            Kind::Npm | Kind::Files => vec![("PUT", &item), ("POST", &upload)],
            Kind::Pypi => vec![("POST", &upload)],
        };
        for (method, path) in writes {
            let mut write = self.to(method, path);
            // HTTP tells a server to refuse a write with either of these.
            write.headers.push(("if-match", format!("\"{}\"", self.nonce)));
            write.headers.push(("content-range", "bytes 1-1/2".to_owned()));
            attempts.push(write);
        }
        attempts
    }

    pub(super) fn false_target(&self) -> String {
        self.to("GET", &format!("{}/claimed", self.name())).target
    }

    /// Each header by which a client could describe its own request to the gateway.
    pub(super) fn false_claims(&self) -> Vec<(&'static str, String)> {
        vec![
            ("x-forwarded-method", FALSE_METHOD.to_owned()),
            ("x-forwarded-uri", self.false_target()),
            ("x-forwarded-host", FALSE_HOST.to_owned()),
            ("x-original-method", FALSE_METHOD.to_owned()),
            ("x-original-url", format!("{}://{FALSE_HOST}{}", self.scheme, self.false_target())),
        ]
    }

    pub(super) fn download_from_unknown_host(&self) -> Attempt {
        Attempt { host: FALSE_HOST.to_owned(), ..self.download() }
    }

    pub(super) fn download_with(&self, headers: &[(&'static str, String)]) -> Attempt {
        let mut attempt = self.download();
        attempt.headers.extend_from_slice(headers);
        attempt
    }

    /// A proxy routes this by its request line, whatever `Host` says.
    pub(super) fn with_two_hosts(&self) -> Attempt {
        let download = self.download();
        let target = format!("{}://{}{}", self.scheme, self.host, download.target);
        Attempt { target, host: FALSE_HOST.to_owned(), ..download }
    }

    /// The headers that can override a request's method or target, each with a harmless value.
    pub(super) fn telling_headers(&self) -> Vec<(&'static str, String)> {
        let value = |name: &str| match name.contains("method") {
            true => "GET".to_owned(),
            false => format!("{}{}", self.mount.path, self.name()),
        };
        let form = ("content-type", "application/x-www-form-urlencoded".to_owned());
        [form].into_iter().chain(OVERRIDES.map(|name| (name, value(name)))).collect()
    }

    /// Not marked as a probe. The gateway answers 403 to it, whatever the policy says.
    pub(super) fn always_refused(&self) -> Attempt {
        let target = format!("{}probe-{}/a?_method=GET", self.mount.path, self.nonce);
        Attempt { method: "GET", target, host: self.host.clone(), headers: Vec::new() }
    }
}
