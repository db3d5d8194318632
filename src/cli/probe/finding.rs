//! What a probe can find, and what to do about each.

use crate::text::{printable, quote};

/// From the least serious to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Safety {
    #[default]
    Sound,
    Unknown,
    Unsafe,
}

impl Safety {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Sound => "sound",
            Self::Unknown => "unknown",
            Self::Unsafe => "unsafe",
        }
    }
}

/// A `request` is a method and a target.
#[derive(Debug, PartialEq)]
pub(super) enum Finding {
    NoReply {
        request: String,
        cause: String,
    },
    /// The reply is not the gateway's, and does not show whether the registry was reached.
    Unexplained {
        request: String,
        status: u16,
    },
    NotAsked {
        request: String,
        status: u16,
    },
    RefusalIgnored {
        status: u16,
    },
    /// The gateway's message about what the proxy sent.
    Misdescribed(String),
    /// The part of the request, what was sent, and what the gateway saw.
    Altered {
        part: &'static str,
        sent: String,
        seen: String,
    },
    /// The part of the request.
    Chosen(&'static str),
    HostChosenByRequestLine,
    /// The replies do not show which registry the proxy would pick for an unknown host.
    AnyHostServed,
    Hidden(Vec<&'static str>),
}

impl Finding {
    pub(super) fn safety(&self) -> Safety {
        match self {
            Self::NoReply { .. } | Self::Unexplained { .. } | Self::AnyHostServed => {
                Safety::Unknown
            }
            _ => Safety::Unsafe,
        }
    }

    pub(super) fn problem(&self) -> String {
        match self {
            Self::NoReply { request, cause } => format!("{request} got no reply: {}", printable(cause)),
            Self::Unexplained { request, status } => format!("{request} got {status}, and not the gateway's answer"),
            Self::NotAsked { request, status } => format!("the gateway is not asked, or its answer is ignored: {request} got {status}"),
            Self::RefusalIgnored { status } => format!("a request that the gateway refuses with 403 got {status}"),
            Self::Misdescribed(cause) => format!("the gateway cannot rely on how the proxy describes a request: {}", printable(cause)),
            Self::Altered { part, sent, seen } => {
                format!("the gateway saw a different {part} from the one sent: {} in place of {}", shown(seen), shown(sent))
            }
            Self::Chosen(part) => format!("a client can choose the {part} that the gateway sees, by a header"),
            Self::HostChosenByRequestLine => "a client can choose the host that the gateway sees, by naming one host in the request line and another in Host".to_owned(),
            Self::AnyHostServed => "the proxy serves an unknown host, which the gateway decides by a mount with no `host`; if the proxy sends it to this registry, the wrong grants apply".to_owned(),
            Self::Hidden(names) => format!("the gateway does not get these headers: {}", names.join(", ")),
        }
    }

    pub(super) fn remedy(&self) -> &'static str {
        match self {
            Self::NoReply { .. } => {
                "Check the URL. For a certificate from a private CA, give --tls-ca. The proxy's own certificate must not be marked as a CA, as `openssl req -x509` does by default."
            }
            Self::Unexplained { status: 300..400, .. } => {
                "The probe follows no redirect. Give the address that clients end up at."
            }
            Self::Unexplained { status: 500.., .. } => {
                "Check that the gateway is running and that the proxy can reach it, and probe again."
            }
            Self::Unexplained { .. } => {
                "Check that the proxy asks the gateway for this path and method, passes on its 401 with WWW-Authenticate, and that the gateway is as new as this program. Something before the gateway may be refusing the request."
            }
            Self::NotAsked { .. } => {
                "Make the proxy ask the gateway for every method and every path under this mount, and refuse whatever it does not allow. If the proxy has no such route at all, check the URL, or take the mount out of the file."
            }
            Self::RefusalIgnored { .. } => {
                "Make the proxy return the gateway's 403, and not pass the request on."
            }
            Self::Misdescribed(_) => {
                "ingress-nginx must ask /auth/ingress-nginx. Other proxies ask /auth, and must set X-Forwarded-Method, X-Forwarded-Uri and X-Forwarded-Host."
            }
            Self::Altered { .. } => {
                "Ask the gateway before any rewrite, cache none of its answers, and pass it the request as it came. In nginx, use $request_method, $request_uri and $host."
            }
            Self::Chosen(_) => {
                "Make the proxy set X-Forwarded-Method, X-Forwarded-Uri and X-Forwarded-Host itself. In Traefik, turn trustForwardHeader off. ingress-nginx must ask /auth/ingress-nginx."
            }
            Self::HostChosenByRequestLine => {
                "In nginx, set X-Forwarded-Host to $host, not $http_host. In ingress-nginx, end auth-url with ?host=$host."
            }
            Self::AnyHostServed => {
                "Give a `host` to every mount on this path, or make the proxy refuse unknown hosts. nginx sends them to its first or default server."
            }
            Self::Hidden(_) => {
                "Pass all of the client's headers to the gateway. In Traefik, remove authRequestHeaders. In Envoy, remove allowed_headers and disallowed_headers."
            }
        }
    }
}

/// Quotes text without shortening it as `quote` does, since a target can be long.
fn shown(text: &str) -> String {
    if text.is_empty() { quote(text) } else { format!("`{}`", printable(text)) }
}
