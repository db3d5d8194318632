//! Who holds which grant and through which role, and when each was last used.
//!
//! A request counts for every grant that allows it. So all the unused grants can go at once.

mod model;

use std::{cmp::Reverse, iter};

pub(crate) use model::{Denial, Grant, Membership, Review, Role, User};

use super::{
    Asked, Holder, Tally, Uses, Via,
    log::Log,
    routes::{Route, Use},
};
use crate::policy::{Actions, Policy, Snapshot, Target, auth_type_of};

const MAX_DENIALS: usize = 50;

impl<'a> Review<'a> {
    pub(crate) fn of(snapshot: &'a Snapshot, log: Option<&'a Log>) -> Self {
        let questions = log.map_or(&[][..], |log| &log.questions);
        let mut review = Self::unused(snapshot.policy());
        for (asked, tally) in questions {
            if let Some(found) = Use::of(snapshot, asked, tally) {
                review.credit(asked, &found, tally.allowed);
            }
        }
        // Only now are all the users with no file known.
        for (asked, tally) in questions {
            if let Some(user) = review.users.get_mut(asked.user()) {
                user.last_seen = user.last_seen.max(Some(tally.last));
            }
        }
        for (name, user) in review.users.iter().filter(|(_, user)| user.is_active()) {
            for role in user.roles.keys() {
                if let Some(role) = review.roles.get_mut(role) {
                    role.members.push(name);
                }
            }
        }
        Self { denials: most_denied(questions), ..review }
    }

    fn unused(policy: &'a Policy) -> Self {
        let users = policy.users.iter().map(|(name, user)| {
            let roles = user.roles.iter().map(|role| (role.as_str(), Membership::new(Via::Listed)));
            let (state, grants) = (Some(user.state), Grant::each_of(&user.grants));
            (name.as_str(), User { state, grants, roles: roles.collect(), last_seen: None })
        });
        let roles = policy.roles.iter().map(|(name, role)| {
            let role = Role {
                name,
                state: role.state,
                default_for: auth_type_of(name),
                grants: Grant::each_of(&role.grants),
                members: Vec::new(),
                uses: Uses::default(),
            };
            (name.as_str(), role)
        });
        Self { users: users.collect(), roles: roles.collect(), denials: Vec::new() }
    }

    fn credit(&mut self, asked: &'a Asked, found: &Use<'_>, uses: Uses) {
        self.users.entry(asked.user()).or_default();
        let Some(user) = self.users.get_mut(found.user.as_str()) else { return };
        let action = found.action();
        for Route { holder, given, is_listed, .. } in found.routes_for(action) {
            let Holder::Role(name) = holder else {
                credit_grants(&mut user.grants, found.target, action, uses);
                continue;
            };
            let Some(role) = self.roles.get_mut(name.as_str()) else { continue };
            let via = given.filter(|_| !is_listed).unwrap_or(Via::Listed);
            let membership = user.roles.entry(role.name).or_insert_with(|| Membership::new(via));
            membership.uses.add(uses);
            role.uses.add(uses);
            for grant in credit_grants(&mut role.grants, found.target, action, uses) {
                membership.used.entry(grant).or_default().add(uses);
            }
        }
    }
}

/// Returns the positions of the grants that allow the action on `asked`.
fn credit_grants(
    grants: &mut [Grant<'_>],
    asked: &Target,
    action: Actions,
    uses: Uses,
) -> Vec<usize> {
    let targets = iter::once(asked.clone()).chain(asked.wider());
    let position =
        |on: Option<(&Target, Actions)>| grants.binary_search_by(|it| it.on.cmp(&on)).ok();
    let named = targets.filter_map(|target| position(Some((&target, action))));
    let positions: Vec<_> = named.chain(position(None)).collect();
    positions.iter().for_each(|at| grants[*at].uses.add(uses));
    positions
}

fn most_denied(questions: &[(Asked, Tally)]) -> Vec<Denial<'_>> {
    let denied = questions.iter().filter(|(_, tally)| !tally.denied.is_none());
    let mut denials: Vec<_> =
        denied.map(|(asked, it)| Denial { asked, times: it.denied }).collect();
    denials.sort_by_key(|denial| Reverse(denial.times.count));
    denials.truncate(MAX_DENIALS);
    denials
}
