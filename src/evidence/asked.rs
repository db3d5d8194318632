//! One distinct question of a log, how it was answered, and how a policy would answer it.

use serde::Serialize;

use super::Time;
use crate::{
    policy::{
        ANONYMOUS, Actions, Decision, Name, PermissionType, Question, Request, Snapshot, Subject,
        Target, WILDCARD,
    },
    telemetry::{GRANTED_TO_ANONYMOUS, reason_name},
};

/// A question in normal form. Requests that differ only in spelling, such as by synonyms, are
/// equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Asked {
    /// Empty for a request without credentials.
    user: Name,
    pub(crate) auth_type: Name,
    /// Those that the caller supplied, sorted and distinct.
    pub(crate) roles: Vec<String>,
    pub(crate) target: Target,
    /// Any one of these allows it.
    pub(super) actions: Actions,
    pub(crate) is_gateway: bool,
}

impl Asked {
    /// `None` if the server would call the request invalid.
    pub(super) fn new(request: Request<'_>, is_gateway: bool) -> Option<Self> {
        let (subject, question) = (request.subject().ok()?, request.question().ok()?);
        Some(Self {
            user: request.user.into(),
            auth_type: subject.auth_type.into(),
            roles: subject.parts().skip(2).map(str::to_owned).collect(),
            target: question.target(),
            actions: question.actions,
            is_gateway,
        })
    }

    pub(crate) fn is_signed_in(&self) -> bool {
        !self.user.is_empty()
    }

    pub(crate) fn user(&self) -> &str {
        if self.is_signed_in() { &self.user } else { ANONYMOUS }
    }

    /// The values that identify its subject.
    pub(crate) fn who(&self) -> (&str, &str, &[String]) {
        (&self.user, &self.auth_type, &self.roles)
    }

    pub(crate) fn action(&self) -> &'static str {
        self.target.kind.request_word(self.actions)
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        let subject = Subject::new(&self.user, &self.auth_type);
        // `new` has checked these names.
        subject.and_then(|subject| subject.with_roles(&self.roles)).unwrap_or(Subject::ANONYMOUS)
    }

    pub(super) fn question(&self) -> Question<'_> {
        let Target { kind, repository, image } = &self.target;
        Question { kind: *kind, repository, image, actions: self.actions }
    }

    /// `GET /v2/` on a mount with no `repository`, which needs no grant. It is logged as a question
    /// only if it came with credentials, or with a Docker token for no user.
    pub(super) fn is_sign_in(&self) -> bool {
        self.is_gateway
            && self.target.kind == PermissionType::DockerRegistry
            && self.target.repository == WILDCARD
            && self.action() == "base"
    }

    /// As the front that logged the question would answer it.
    pub(super) fn answer(&self, snapshot: &Snapshot) -> Reason {
        match snapshot.decide(self.subject(), self.question()) {
            Decision::NoMatchingGrant if self.is_sign_in() => Reason::Granted,
            Decision::NoMatchingGrant if self.falls_back_to_anonymous(snapshot) => {
                Reason::GrantedToAnonymous
            }
            decision => decision.into(),
        }
    }

    pub(super) fn falls_back_to_anonymous(&self, snapshot: &Snapshot) -> bool {
        self.is_gateway && snapshot.decide(Subject::ANONYMOUS, self.question()).is_allowed()
    }
}

/// An answer. If two have the same time, the later variant wins, so that no loss of access is
/// missed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reason {
    NoMatchingGrant,
    UserInvalid,
    UserDisabled,
    GrantedToAnonymous,
    Granted,
}

impl Reason {
    /// A reason that this release does not know counts as a plain allow or deny.
    pub(super) fn logged(is_allowed: bool, name: &str) -> Self {
        let special = [Self::GrantedToAnonymous, Self::UserDisabled, Self::UserInvalid];
        let named =
            special.into_iter().find(|it| it.is_allowed() == is_allowed && it.name() == name);
        named.unwrap_or(if is_allowed { Self::Granted } else { Self::NoMatchingGrant })
    }

    pub(crate) fn is_allowed(self) -> bool {
        matches!(self, Self::Granted | Self::GrantedToAnonymous)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::NoMatchingGrant => reason_name(Decision::NoMatchingGrant),
            Self::UserInvalid => reason_name(Decision::UserInvalid),
            Self::UserDisabled => reason_name(Decision::UserDisabled),
            Self::GrantedToAnonymous => GRANTED_TO_ANONYMOUS,
            Self::Granted => reason_name(Decision::Granted),
        }
    }
}

impl From<Decision> for Reason {
    fn from(decision: Decision) -> Self {
        match decision {
            Decision::Granted => Self::Granted,
            Decision::NoMatchingGrant => Self::NoMatchingGrant,
            Decision::UserDisabled => Self::UserDisabled,
            Decision::UserInvalid => Self::UserInvalid,
        }
    }
}

/// How often something happened, and when last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Uses {
    #[serde(rename = "uses")]
    pub(crate) count: usize,
    #[serde(rename = "last_used")]
    pub(crate) last: Option<Time>,
}

impl Uses {
    pub(crate) fn is_none(self) -> bool {
        self.count == 0
    }

    pub(super) fn add(&mut self, other: Self) {
        self.count += other.count;
        self.last = self.last.max(other.last);
    }
}

/// A summary of the log lines about one question. The order of the lines does not affect it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tally {
    pub(super) allowed: Uses,
    pub(super) denied: Uses,
    pub(crate) last: Time,
    /// The answer at `last`.
    pub(crate) reason: Reason,
    /// Whether the gateway asked it about a `PUT`.
    pub(super) has_put: bool,
}

impl Tally {
    pub(super) fn of_line(time: Time, reason: Reason, has_put: bool) -> Self {
        let (once, never) = (Uses { count: 1, last: Some(time) }, Uses::default());
        let (allowed, denied) = if reason.is_allowed() { (once, never) } else { (never, once) };
        Self { allowed, denied, last: time, reason, has_put }
    }

    pub(crate) fn count(&self) -> usize {
        self.allowed.count + self.denied.count
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.allowed.add(other.allowed);
        self.denied.add(other.denied);
        (self.last, self.reason) = (self.last, self.reason).max((other.last, other.reason));
        self.has_put |= other.has_put;
    }
}
