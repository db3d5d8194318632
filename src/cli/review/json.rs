//! A review for programs, and for the page's script.

use serde::Serialize;

use super::{
    attention::{Concern, concerns, is_dormant},
    words::{state_name, user_state},
};
use crate::{
    cli::logs::{QuestionJson, doubts},
    evidence::{
        Time, Uses,
        log::Coverage,
        review::{Denial, Grant, Membership, Review, Role, User},
    },
};

#[derive(Serialize)]
pub(super) struct ReviewJson<'a> {
    revision: &'a str,
    logs: Option<&'a Coverage>,
    warnings: Vec<String>,
    attention: Vec<Concern<'a>>,
    users: Vec<UserJson<'a>>,
    roles: Vec<RoleJson<'a>>,
    denials: Vec<DenialJson>,
}

#[derive(Serialize)]
struct UserJson<'a> {
    name: &'a str,
    state: &'static str,
    last_seen: Option<Time>,
    dormant: bool,
    grants: &'a [Grant<'a>],
    roles: Vec<MembershipJson<'a>>,
}

#[derive(Serialize)]
struct MembershipJson<'a> {
    name: &'a str,
    via: &'static str,
    #[serde(flatten)]
    uses: Uses,
    used_grants: Vec<UsedGrant>,
}

#[derive(Serialize)]
struct UsedGrant {
    /// A position in the role's `grants`.
    grant: usize,
    #[serde(flatten)]
    uses: Uses,
}

#[derive(Serialize)]
struct RoleJson<'a> {
    name: &'a str,
    state: &'static str,
    default_for: Option<&'a str>,
    #[serde(flatten)]
    uses: Uses,
    grants: &'a [Grant<'a>],
    members: &'a [&'a str],
}

#[derive(Serialize)]
struct DenialJson {
    #[serde(flatten)]
    question: QuestionJson,
    count: usize,
    last: Option<Time>,
}

impl<'a> ReviewJson<'a> {
    pub(super) fn of(
        review: &'a Review<'a>,
        revision: &'a str,
        logs: Option<&'a Coverage>,
    ) -> Self {
        Self {
            revision,
            logs,
            warnings: logs.into_iter().flat_map(doubts).collect(),
            attention: concerns(review, logs.is_some()),
            users: review.users.iter().map(|(name, it)| user(name, it, logs.is_some())).collect(),
            roles: review.roles.values().map(role).collect(),
            denials: review.denials.iter().map(denial).collect(),
        }
    }
}

fn user<'a>(name: &'a str, user: &'a User<'a>, has_logs: bool) -> UserJson<'a> {
    UserJson {
        name,
        state: user_state(user.state),
        last_seen: user.last_seen,
        dormant: has_logs && is_dormant(name, user),
        grants: &user.grants,
        roles: user.roles.iter().map(|(name, it)| membership(name, it)).collect(),
    }
}

fn membership<'a>(name: &'a str, membership: &Membership) -> MembershipJson<'a> {
    let used = membership.used.iter().map(|(grant, uses)| UsedGrant { grant: *grant, uses: *uses });
    let Membership { via, uses, .. } = *membership;
    MembershipJson { name, via: via.name(), uses, used_grants: used.collect() }
}

fn role<'a>(role: &'a Role<'a>) -> RoleJson<'a> {
    RoleJson {
        name: role.name,
        state: state_name(role.state),
        default_for: role.default_for,
        uses: role.uses,
        grants: &role.grants,
        members: &role.members,
    }
}

fn denial(Denial { asked, times }: &Denial<'_>) -> DenialJson {
    DenialJson { question: (*asked).into(), count: times.count, last: times.last }
}
