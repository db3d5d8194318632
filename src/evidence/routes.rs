//! The ways in which a policy allows a logged question.

use super::{Asked, Reason, Tally};
use crate::policy::{
    ANONYMOUS, Actions, Grants, Name, Role, Snapshot, Target, default_role_of, listing::allowing,
};

/// A user or a role, as the place where a grant is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Holder {
    Role(Name),
    User(Name),
}

impl Holder {
    /// `user` or `role`, and its name.
    pub(crate) fn parts(&self) -> (&'static str, &str) {
        match self {
            Self::Role(name) => ("role", name),
            Self::User(name) => ("user", name),
        }
    }
}

/// How a user gets a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Via {
    Listed,
    Default,
    Supplied,
}

impl Via {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Listed => "listed",
            Self::Default => "default",
            Self::Supplied => "supplied",
        }
    }
}

/// A document whose grants allow the question.
pub(super) struct Route<'a> {
    pub(super) holder: Holder,
    pub(super) grants: &'a Grants,
    /// Those of the question's actions that it allows.
    pub(super) actions: Actions,
    pub(super) is_listed: bool,
    /// Set for a role that the user has whether or not its file lists it.
    pub(super) given: Option<Via>,
}

/// A question that the log shows allowed, and that the policy allows by a grant.
pub(super) struct Use<'a> {
    /// Whose grants and roles allow it: the user who asked, or `anonymous`.
    pub(super) user: Name,
    pub(super) target: &'a Target,
    pub(super) routes: Vec<Route<'a>>,
}

impl<'a> Use<'a> {
    pub(super) fn of(snapshot: &'a Snapshot, asked: &'a Asked, tally: &Tally) -> Option<Self> {
        let answer = asked.answer(snapshot);
        if tally.allowed.is_none() || !answer.is_allowed() || asked.is_sign_in() {
            return None;
        }
        let is_as_anonymous = answer == Reason::GrantedToAnonymous
            || (tally.reason == Reason::GrantedToAnonymous
                && asked.falls_back_to_anonymous(snapshot));
        let (user, auth_type, supplied) = if is_as_anonymous {
            (ANONYMOUS, "", &[][..])
        } else {
            (asked.user(), asked.auth_type.as_str(), &asked.roles[..])
        };

        let (policy, default) = (snapshot.policy(), default_role_of(auth_type));
        let document = policy.users.get(user);
        let listed = document.map_or(&[][..], |document| &document.roles);
        let route = |holder, grants: &'a Grants, is_listed, given| {
            let granted = allowing(grants, asked.question()).map(|(_, actions)| actions);
            let actions = granted.fold(Actions::NONE, |all, more| all | more) & asked.actions;
            (!actions.is_empty()).then_some(Route { holder, grants, actions, is_listed, given })
        };
        let own = document.and_then(|it| route(Holder::User(user.into()), &it.grants, false, None));

        let mut roles: Vec<_> = listed.iter().chain(&default).map(Name::as_str).collect();
        roles.extend(supplied.iter().map(String::as_str));
        roles.sort_unstable();
        roles.dedup();
        let through_roles = roles.into_iter().filter_map(|role| {
            let grants = policy.roles.get(role).and_then(Role::grants_in_effect)?;
            let is_listed = listed.binary_search_by(|it| it.as_str().cmp(role)).is_ok();
            let is_supplied = supplied.binary_search_by(|it| it.as_str().cmp(role)).is_ok();
            let as_default = (default.as_deref() == Some(role)).then_some(Via::Default);
            let given = as_default.or(is_supplied.then_some(Via::Supplied));
            route(Holder::Role(role.into()), grants, is_listed, given)
        });
        let routes = own.into_iter().chain(through_roles).collect();
        Some(Self { user: user.into(), target: &asked.target, routes })
    }

    /// `push` is enough to create a tag, so `overwrite` is in use only where `push` is not held.
    pub(super) fn action(&self) -> Actions {
        self.routes.iter().flat_map(|route| route.actions.each()).min().unwrap_or_default()
    }

    pub(super) fn routes_for(&self, action: Actions) -> impl Iterator<Item = &Route<'a>> {
        self.routes.iter().filter(move |route| route.actions.intersects(action))
    }
}
