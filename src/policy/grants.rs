//! The `permissions` of one user or role, in normal form.

use std::cmp::Ordering;

use super::{Actions, InvalidInput, Name, PermissionType, WILDCARD, input::check_key};

/// What a grant applies to. A name that the type is not keyed by is empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Target {
    pub(crate) kind: PermissionType,
    pub(crate) repository: Name,
    pub(crate) image: Name,
}

impl Target {
    pub(crate) fn new(kind: PermissionType, repository: &str, image: &str) -> Self {
        Self { kind, repository: repository.into(), image: image.into() }
    }

    /// Every resource of a type.
    pub(crate) fn everything(kind: PermissionType) -> Self {
        let name = |is_key| if is_key { WILDCARD } else { "" };
        Self::new(kind, name(kind.has_repository()), name(kind.has_image()))
    }

    pub(crate) fn is_everything(&self) -> bool {
        !is_named(&self.repository) && !is_named(&self.image)
    }

    pub(crate) fn has_wildcard(&self) -> bool {
        self.repository == WILDCARD || self.image == WILDCARD
    }

    /// The other targets that include this one.
    pub(crate) fn wider(&self) -> impl Iterator<Item = Self> + use<> {
        let (repository, image) = (is_named(&self.repository), is_named(&self.image));
        [
            repository.then(|| Self::new(self.kind, WILDCARD, &self.image)),
            image.then(|| Self::new(self.kind, &self.repository, WILDCARD)),
            (repository && image).then(|| Self::everything(self.kind)),
        ]
        .into_iter()
        .flatten()
    }

    /// The resources that both targets include.
    pub(crate) fn overlap(&self, other: &Self) -> Option<Self> {
        let narrower = |a: &Name, b: &Name| match (a.as_str(), b.as_str()) {
            (WILDCARD, _) => Some(b.clone()),
            (_, WILDCARD) => Some(a.clone()),
            _ => (a == b).then(|| a.clone()),
        };
        (self.kind == other.kind).then_some(Self {
            kind: self.kind,
            repository: narrower(&self.repository, &other.repository)?,
            image: narrower(&self.image, &other.image)?,
        })
    }
}

fn is_named(name: &str) -> bool {
    !name.is_empty() && name != WILDCARD
}

/// The sorted entries that compare as equal.
fn range(
    entries: &[(Target, Actions)],
    compare: impl Fn(&Target) -> Ordering,
) -> &[(Target, Actions)] {
    let from = &entries[entries.partition_point(|(target, _)| compare(target).is_lt())..];
    &from[..from.partition_point(|(target, _)| compare(target).is_eq())]
}

/// What one user or role is granted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Grants {
    all: bool,
    /// Sorted, with one entry for each target and none that is empty.
    entries: Vec<(Target, Actions)>,
}

impl Grants {
    /// Grants nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `all_permission`, which allows everything.
    #[must_use]
    pub fn allow_all(mut self) -> Self {
        self.all = true;
        self
    }

    /// Adds `actions` on a resource, with the words of a policy file in lower case.
    ///
    /// `repository`, `image` and an action may each be `*`. A name that the type is not keyed by
    /// must be empty.
    pub fn allow(
        mut self,
        permission_type: PermissionType,
        repository: &str,
        image: &str,
        actions: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, InvalidInput> {
        let kind = permission_type;
        check_key("repository", repository, kind, kind.has_repository())?;
        check_key("image", image, kind, kind.has_image())?;
        let mut granted = Actions::NONE;
        for word in actions {
            let unknown = || InvalidInput::unknown("action", word.as_ref(), kind.grant_words());
            granted |= kind.granted_by(word.as_ref()).ok_or_else(unknown)?;
        }
        let target = Target::new(kind, repository, image);
        match self.position(&target) {
            Ok(at) => self.entries[at].1 |= granted,
            Err(at) if !granted.is_empty() => self.entries.insert(at, (target, granted)),
            Err(_) => {}
        }
        Ok(self)
    }

    pub(crate) fn from_entries(all: bool, mut entries: Vec<(Target, Actions)>) -> Self {
        entries.retain(|(_, actions)| !actions.is_empty());
        entries.sort_unstable();
        entries.dedup_by(|next, kept| {
            let is_same_target = next.0 == kept.0;
            if is_same_target {
                kept.1 |= next.1;
            }
            is_same_target
        });
        entries.shrink_to_fit();
        Self { all, entries }
    }

    pub(crate) fn has_all_permission(&self) -> bool {
        self.all
    }

    /// The entries as written, without `all_permission`.
    pub(crate) fn entries(&self) -> &[(Target, Actions)] {
        &self.entries
    }

    /// The entries, and `all_permission` as a wildcard for each type.
    pub(crate) fn spelt_out(&self) -> impl Iterator<Item = (Target, Actions)> {
        let everything = PermissionType::ALL.into_iter().filter(|_| self.all);
        let everything = everything.map(|kind| (Target::everything(kind), kind.every_action()));
        everything.chain(self.entries.iter().cloned())
    }

    /// What [`Self::spelt_out`] gives for exactly this target.
    pub(crate) fn on(&self, target: &Target) -> Actions {
        if self.all && target.is_everything() {
            return target.kind.every_action();
        }
        self.position(target).map_or(Actions::NONE, |at| self.entries[at].1)
    }

    /// The entries that could overlap `target`, judging only by type and repository.
    pub(crate) fn near(&self, target: &Target) -> impl Iterator<Item = &(Target, Actions)> {
        let of_type = range(&self.entries, |entry| entry.kind.cmp(&target.kind));
        let on = |name: &str| range(of_type, |entry| entry.repository.as_str().cmp(name));
        let parts = if is_named(&target.repository) {
            [on(&target.repository), on(WILDCARD)]
        } else {
            [of_type, &[]]
        };
        parts.into_iter().flatten()
    }

    fn position(&self, target: &Target) -> Result<usize, usize> {
        self.entries.binary_search_by(|(known, _)| known.cmp(target))
    }
}
