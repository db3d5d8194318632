//! What a reviewer should look at first, with the most serious first.

use serde::Serialize;

use super::words::access;
use crate::{
    cli::{logs::some_of, output::name},
    evidence::{
        Via,
        review::{Grant, Review, Role, User},
    },
    policy::{ANONYMOUS, State},
    text::count,
};

const MAX_RESOURCES_NAMED: usize = 5;

#[derive(Serialize)]
pub(super) struct Concern<'a> {
    kind: &'static str,
    pub(super) severity: &'static str,
    pub(super) title: &'static str,
    pub(super) advice: &'static str,
    pub(super) items: Vec<Item<'a>>,
}

#[derive(Serialize)]
pub(super) struct Item<'a> {
    /// `user` or `role`.
    pub(super) holder: &'static str,
    pub(super) name: &'a str,
    pub(super) details: Vec<String>,
}

/// A concern with nothing to show is left out.
pub(super) fn concerns<'a>(review: &Review<'a>, has_logs: bool) -> Vec<Concern<'a>> {
    let changes = |grant: &Grant<'_>| !grant.only_reads();
    let mut concerns = vec![
        Concern {
            kind: "open_to_change",
            severity: "high",
            title: "Anyone can make changes",
            advice: "These need no credentials, or only a sign-in. Move them to a role that users list.",
            items: open_to_all(review, changes),
        },
        Concern {
            kind: "everything",
            severity: "high",
            title: "Holds everything",
            advice: "all_permission allows every action on every resource. Confirm that each needs it.",
            items: holders(review, Grant::is_everything),
        },
        Concern {
            kind: "open_to_read",
            severity: "medium",
            title: "Anyone can read",
            advice: "These need no credentials, or only a sign-in. Confirm that they are public.",
            items: open_to_all(review, Grant::only_reads),
        },
        Concern {
            kind: "wildcards",
            severity: "medium",
            title: "Holds wildcards",
            advice: "A wildcard also covers every repository or image that is added later.",
            items: holders(review, Grant::is_wildcard),
        },
    ];
    if has_logs {
        concerns.extend(unused(review));
    }
    concerns.retain(|concern| !concern.items.is_empty());
    concerns
}

/// A dormant user or an unused role is named once, and not again for each thing that it holds.
fn unused<'a>(review: &Review<'a>) -> [Concern<'a>; 4] {
    let is_unused = |grant: &Grant<'_>| grant.uses.is_none();
    let is_awake = |name: &str, user: &User<'_>| !is_dormant(name, user);
    let size = |role: &Role<'_>| {
        let (grants, members) = (role.grants.len(), role.members.len());
        vec![format!("{}, {}", count(grants, "grant"), count(members, "member"))]
    };
    let memberships = |user: &User<'_>| {
        let roles = user.roles.iter().filter(|(_, it)| it.via == Via::Listed && it.uses.is_none());
        listed("lists", roles.map(|(role, _)| *role))
    };
    let of_roles =
        roles(review, |role| !role.uses.is_none(), |role| summary(&role.grants, is_unused));
    let of_users = users(review, is_awake, |user| summary(&user.grants, is_unused));
    [
        Concern {
            kind: "dormant_users",
            severity: "medium",
            title: "Dormant users",
            advice: "They made no request in the period. Disable those who have left; deleting a file leaves the default role.",
            items: users(review, is_dormant, holdings).collect(),
        },
        Concern {
            kind: "unused_roles",
            severity: "low",
            title: "Unused roles",
            advice: "No request in the period needed any of their grants.",
            items: roles(review, |role| role.uses.is_none(), size).collect(),
        },
        Concern {
            kind: "unused_memberships",
            severity: "low",
            title: "Unused memberships",
            advice: "These users made requests, but none that the role allows.",
            items: users(review, is_awake, memberships).collect(),
        },
        Concern {
            kind: "unused_grants",
            severity: "low",
            title: "Unused grants",
            advice: "No request in the period needed them. `artifact-pdp draft` prints a policy without them.",
            items: of_roles.chain(of_users).collect(),
        },
    ]
}

pub(super) fn is_dormant(name: &str, user: &User<'_>) -> bool {
    name != ANONYMOUS && user.is_active() && user.last_seen.is_none()
}

fn holdings(user: &User<'_>) -> Vec<String> {
    let all =
        [listed("lists", user.roles.keys().copied()), summary(&user.grants, |_| true)].concat();
    if all.is_empty() { vec!["holds nothing of its own".to_owned()] } else { all }
}

/// What `anonymous` and the default roles hold.
fn open_to_all<'a>(
    review: &Review<'a>,
    keeps: impl Fn(&Grant<'a>) -> bool + Copy,
) -> Vec<Item<'a>> {
    let with_roles = |user: &User<'a>| {
        let of_roles = review.roles_in_effect(user).flat_map(|(_, _, role)| &role.grants);
        summary(user.grants.iter().chain(of_roles), keeps)
    };
    let defaults =
        roles(review, |role| role.default_for.is_some(), |role| summary(&role.grants, keeps));
    users(review, |name, _| name == ANONYMOUS, with_roles).chain(defaults).collect()
}

/// The roles with such grants, and the users who hold one themselves or through a role.
fn holders<'a>(review: &Review<'a>, keeps: impl Fn(&Grant<'a>) -> bool + Copy) -> Vec<Item<'a>> {
    let mut items: Vec<_> = roles(review, |_| true, |role| summary(&role.grants, keeps)).collect();
    let holding: Vec<_> = items.iter().map(|item| item.name).collect();
    let held = |user: &User<'a>| {
        let through = user.roles.keys().copied().filter(|role| holding.binary_search(role).is_ok());
        [summary(&user.grants, keeps), listed("through", through)].concat()
    };
    items.extend(users(review, |_, _| true, held));
    items
}

/// The chosen users who are not disabled, and of whom there is something to say.
fn users<'a>(
    review: &Review<'a>,
    is_chosen: impl Fn(&str, &User<'a>) -> bool,
    details: impl Fn(&User<'a>) -> Vec<String>,
) -> impl Iterator<Item = Item<'a>> {
    (review.users.iter())
        .filter(move |(name, user)| user.is_active() && is_chosen(name, user))
        .map(move |(name, user)| Item { holder: "user", name, details: details(user) })
        .filter(|item| !item.details.is_empty())
}

fn roles<'a>(
    review: &Review<'a>,
    is_chosen: impl Fn(&Role<'a>) -> bool,
    details: impl Fn(&Role<'a>) -> Vec<String>,
) -> impl Iterator<Item = Item<'a>> {
    (review.roles.values())
        .filter(move |role| role.state == State::Enabled && is_chosen(role))
        .map(move |role| Item { holder: "role", name: role.name, details: details(role) })
        .filter(|item| !item.details.is_empty())
}

fn listed<'a>(verb: &str, roles: impl Iterator<Item = &'a str>) -> Vec<String> {
    let roles: Vec<_> = roles.collect();
    if roles.is_empty() { Vec::new() } else { vec![format!("{verb} {}", some_of(&roles, name))] }
}

fn summary<'g, 'a: 'g>(
    grants: impl IntoIterator<Item = &'g Grant<'a>>,
    keeps: impl Fn(&Grant<'a>) -> bool,
) -> Vec<String> {
    let kept: Vec<_> = grants.into_iter().filter(|grant| keeps(grant)).collect();
    let mut resources = kept.chunk_by(|a, b| a.resource() == b.resource());
    let mut lines: Vec<_> = resources.by_ref().take(MAX_RESOURCES_NAMED).map(access).collect();
    let more = resources.count();
    lines.extend((more > 0).then(|| format!("and {more} more")));
    lines
}
