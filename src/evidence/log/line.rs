//! What one line of the decision log says. Fields that are not named here are ignored.

use std::{borrow::Cow, ops::Range, sync::LazyLock};

use memchr::memmem::Finder;
use serde::Deserialize;

use crate::{
    evidence::{Asked, Reason, Tally, Time},
    policy::Request,
};

/// How the server starts each line. Within a string its quotes would be escaped.
pub(super) const START: &[u8] = br#"{"time":""#;

static AFTER_QUESTION: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new(br#","revision":"#));

/// The gateway's reasons for refusing without asking the policy.
const REFUSALS: [&str; 7] = [
    "no_credentials",
    "wrong_credentials",
    "no_mount",
    "unknown_request",
    "ambiguous_request",
    "unavailable",
    "probe",
];

#[derive(Deserialize)]
struct Line<'a> {
    #[serde(borrow)]
    time: Cow<'a, str>,
    #[serde(borrow)]
    subject: Subject<'a>,
    #[serde(borrow, default)]
    resource: Resource<'a>,
    #[serde(borrow, default)]
    action: Cow<'a, str>,
    result: Verdict,
    #[serde(borrow, default)]
    reason: Cow<'a, str>,
    #[serde(borrow)]
    gateway: Option<Gateway<'a>>,
}

#[derive(Deserialize)]
struct Subject<'a> {
    #[serde(borrow)]
    user: Cow<'a, str>,
    #[serde(borrow, default)]
    auth_type: Cow<'a, str>,
    roles: Option<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Resource<'a> {
    #[serde(borrow)]
    r#type: Cow<'a, str>,
    #[serde(borrow)]
    repository: Cow<'a, str>,
    #[serde(borrow)]
    image: Cow<'a, str>,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Verdict {
    Allow,
    Deny,
    Invalid,
}

#[derive(Deserialize)]
struct Gateway<'a> {
    #[serde(borrow, default)]
    method: Cow<'a, str>,
}

impl Gateway<'_> {
    fn is_put(&self) -> bool {
        self.method == "PUT"
    }
}

pub(super) enum Meaning {
    Decision(Asked, Tally),
    NoQuestion,
}

/// `None` unless `json` is exactly one line of the decision log.
pub(super) fn parse(json: &[u8]) -> Option<Meaning> {
    let line: Line<'_> = serde_json::from_str(str::from_utf8(json).ok()?).ok()?;
    let is_refusal = REFUSALS.contains(&&*line.reason) || line.action.is_empty();
    if line.result == Verdict::Invalid || is_refusal {
        return Some(Meaning::NoQuestion);
    }
    let request = Request {
        user: &line.subject.user,
        auth_type: &line.subject.auth_type,
        roles: line.subject.roles.as_deref().unwrap_or_default(),
        permission_type: &line.resource.r#type,
        repository: &line.resource.repository,
        image: &line.resource.image,
        action: &line.action,
        explain: false,
    };
    let reason = Reason::logged(line.result == Verdict::Allow, &line.reason);
    let is_put = line.gateway.as_ref().is_some_and(Gateway::is_put);
    let tally = Tally::of_line(Time::from_rfc3339(&line.time)?, reason, is_put);
    Some(Meaning::Decision(Asked::new(request, line.gateway.is_some())?, tally))
}

/// A line in the server's own layout, with its question and answer left unparsed. Those are most
/// of the line, and repeat.
pub(super) struct Outline {
    pub(super) time: Time,
    /// Where the question and the answer are.
    pub(super) spelling: Range<usize>,
    pub(super) is_gateway: bool,
    pub(super) is_put: bool,
}

/// What follows the answer.
#[derive(Deserialize)]
struct Rest<'a> {
    #[serde(borrow)]
    gateway: Option<Gateway<'a>>,
}

impl Outline {
    /// `json` is the same afterwards.
    pub(super) fn of(json: &mut [u8]) -> Option<Self> {
        let time_end = START.len() + memchr::memchr(b'"', json.strip_prefix(START)?)?;
        let time = Time::from_rfc3339(str::from_utf8(&json[START.len()..time_end]).ok()?)?;
        let end = time_end + AFTER_QUESTION.find(&json[time_end..])?;
        // With a brace for its comma, the rest of the line is an object of its own.
        json[end] = b'{';
        let rest = serde_json::from_slice::<Rest<'_>>(&json[end..]).ok();
        let gateway = rest.map(|rest| rest.gateway.map(|gateway| gateway.is_put()));
        json[end] = b',';
        let (is_gateway, is_put) = (gateway?.is_some(), gateway? == Some(true));
        Some(Self { time, spelling: time_end..end, is_gateway, is_put })
    }

    /// Whether the `spelling` bytes alone give the same result as [`parse`] gave for the whole
    /// line. If so, the result can be reused for any line with those bytes.
    pub(super) fn stands_for(&self, json: &[u8], asked: &Asked, tally: &Tally) -> bool {
        let gateway: &[u8] = if self.is_gateway { br#","gateway":{}}"# } else { b"}" };
        matches!(
            parse(&[&json[..self.spelling.end], gateway].concat()),
            Some(Meaning::Decision(same, alone)) if same == *asked && alone.reason == tally.reason
        ) && self.is_gateway == asked.is_gateway
    }
}
