//! The review as data. Users refer to roles and never copy their grants, so its size is that of the
//! policy plus the log's questions, and not their product.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer, ser::SerializeMap};

use crate::{
    evidence::{Asked, Time, Uses, Via},
    policy::{ALL_PERMISSION, Actions, Grants, State, Target},
};

pub(crate) struct Review<'a> {
    pub(crate) users: BTreeMap<&'a str, User<'a>>,
    pub(crate) roles: BTreeMap<&'a str, Role<'a>>,
    /// The most frequent first.
    pub(crate) denials: Vec<Denial<'a>>,
}

#[derive(Default)]
pub(crate) struct User<'a> {
    /// `None` for a user with no file, whom only the log knows.
    pub(crate) state: Option<State>,
    pub(crate) grants: Vec<Grant<'a>>,
    pub(crate) roles: BTreeMap<&'a str, Membership>,
    /// Its last request, whatever the answer.
    pub(crate) last_seen: Option<Time>,
}

pub(crate) struct Role<'a> {
    pub(crate) name: &'a str,
    pub(crate) state: State,
    pub(crate) default_for: Option<&'a str>,
    pub(crate) grants: Vec<Grant<'a>>,
    /// The users who are not disabled and who list it or were seen to use it.
    pub(crate) members: Vec<&'a str>,
    pub(crate) uses: Uses,
}

pub(crate) struct Membership {
    pub(crate) via: Via,
    pub(crate) uses: Uses,
    /// This user's uses of the role's grants, by their positions.
    pub(crate) used: BTreeMap<usize, Uses>,
}

/// One action on a target, or `all_permission`.
pub(crate) struct Grant<'a> {
    /// `None` is `all_permission`.
    pub(crate) on: Option<(&'a Target, Actions)>,
    pub(crate) uses: Uses,
}

pub(crate) struct Denial<'a> {
    pub(crate) asked: &'a Asked,
    pub(crate) times: Uses,
}

impl User<'_> {
    pub(crate) fn is_active(&self) -> bool {
        self.state.is_none_or(|state| state == State::Enabled)
    }
}

impl Membership {
    pub(super) fn new(via: Via) -> Self {
        Self { via, uses: Uses::default(), used: BTreeMap::new() }
    }

    pub(crate) fn uses_of(&self, grant: usize) -> Uses {
        self.used.get(&grant).copied().unwrap_or_default()
    }
}

impl<'a> Review<'a> {
    /// The user's roles that give it their grants.
    pub(crate) fn roles_in_effect<'r>(
        &'r self,
        user: &'r User<'a>,
    ) -> impl Iterator<Item = (&'a str, &'r Membership, &'r Role<'a>)> {
        user.roles.iter().filter(|_| user.is_active()).filter_map(|(name, membership)| {
            let role = self.roles.get(name).filter(|role| role.state == State::Enabled)?;
            Some((*name, membership, role))
        })
    }
}

impl<'a> Grant<'a> {
    /// Sorted by `on`.
    pub(super) fn each_of(grants: &'a Grants) -> Vec<Self> {
        let entries = grants.entries().iter();
        let each =
            entries.flat_map(|(target, actions)| actions.each().map(move |it| Some((target, it))));
        let all = grants.has_all_permission().then_some(None);
        all.into_iter().chain(each).map(|on| Self { on, uses: Uses::default() }).collect()
    }

    pub(crate) fn is_everything(&self) -> bool {
        self.on.is_none()
    }

    pub(crate) fn is_wildcard(&self) -> bool {
        self.on.is_some_and(|(target, _)| target.has_wildcard())
    }

    pub(crate) fn only_reads(&self) -> bool {
        ["read", "pull", "base", "catalog"].contains(&self.action())
    }

    pub(crate) fn action(&self) -> &'static str {
        self.on.map_or("*", |(target, action)| target.kind.request_word(action))
    }

    /// Its type, repository and image.
    pub(crate) fn resource(&self) -> [&'a str; 3] {
        match self.on {
            Some((target, _)) => [target.kind.name(), &target.repository, &target.image],
            None => [ALL_PERMISSION, "", ""],
        }
    }
}

impl Serialize for Grant<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (field, value) in ["type", "repository", "image"].into_iter().zip(self.resource()) {
            map.serialize_entry(field, value)?;
        }
        map.serialize_entry("action", self.action())?;
        map.serialize_entry("uses", &self.uses.count)?;
        map.serialize_entry("last_used", &self.uses.last)?;
        map.end()
    }
}
