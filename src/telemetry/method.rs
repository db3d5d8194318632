//! The calls that the fronts answer.

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "gateway"), expect(dead_code, reason = "three are the gateway's"))]
pub(crate) enum Method {
    Authorize,
    BatchAuthorize,
    ListPermissions,
    ListSubjects,
    GetPolicyStatus,
    WatchPolicy,
    Check,
    ForwardAuth,
    Token,
}

/// In the order of the variants. The last part is the label in metrics.
const SPAN_NAMES: [&str; 9] = [
    "artifactpdp.v1.PolicyService/Authorize",
    "artifactpdp.v1.PolicyService/BatchAuthorize",
    "artifactpdp.v1.PolicyService/ListPermissions",
    "artifactpdp.v1.PolicyService/ListSubjects",
    "artifactpdp.v1.PolicyService/GetPolicyStatus",
    "artifactpdp.v1.PolicyService/WatchPolicy",
    "envoy.service.auth.v3.Authorization/Check",
    "ForwardAuth",
    "Token",
];

impl Method {
    pub(super) fn labels() -> impl Iterator<Item = &'static str> {
        SPAN_NAMES.into_iter().filter_map(|name| name.rsplit('/').next())
    }

    #[cfg(feature = "traces")]
    pub(super) fn span_name(self) -> &'static str {
        SPAN_NAMES[self as usize]
    }
}
