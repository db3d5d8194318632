//! The one table of permission types that the reader, evaluator, messages and schemas share.

use std::{
    cmp::Ordering,
    ops::{BitAnd, BitOr, BitOrAssign},
};

use super::WILDCARD;
use crate::text::{nearest, prefix};

/// A family of actions and the resources that they apply to. Types never imply each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PermissionType {
    // A new type goes at the end, since programs can see these numbers.
    /// `adapter_basic_permissions`, keyed by repository.
    AdapterBasic,
    /// `api_repository_permissions`.
    ApiRepository,
    /// `api_role_permissions`.
    ApiRole,
    /// `api_storage_alias_permissions`.
    ApiStorageAlias,
    /// `api_user_permissions`.
    ApiUser,
    /// `docker_registry_permissions`, keyed by repository.
    DockerRegistry,
    /// `docker_repository_permissions`, keyed by repository and image.
    DockerRepository,
    /// `api_admin_permissions`, from Pantera.
    ApiAdmin,
    /// `api_cooldown_permissions`, from Pantera.
    ApiCooldown,
    /// `api_search_permissions`, from Pantera.
    ApiSearch,
}

/// Types sort by name. Listings and the revision both depend on this order.
impl Ord for PermissionType {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.name().cmp(other.name()) }
    }
}

impl PartialOrd for PermissionType {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The names that select a resource of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keys {
    None,
    Repository,
    RepositoryAndImage,
}

struct Row {
    name: &'static str,
    keys: Keys,
    /// Each action's canonical name, then its synonyms. Its position is its bit.
    actions: &'static [&'static [&'static str]],
}

const CREATE_TAG: &str = "create_tag";
const PUSH_OR_OVERWRITE: Actions = Actions(0b110);

const TABLE: [Row; PermissionType::ALL.len()] = [
    Row {
        name: "adapter_basic_permissions",
        keys: Keys::Repository,
        actions: &[
            &["read", "r", "download", "install", "pull"],
            &["write", "w", "publish", "push", "deploy", "upload"],
            &["delete", "d", "remove"],
        ],
    },
    Row {
        name: "api_repository_permissions",
        keys: Keys::None,
        actions: &[&["read"], &["create"], &["update"], &["move"], &["delete"]],
    },
    Row {
        name: "api_role_permissions",
        keys: Keys::None,
        actions: &[&["read"], &["create"], &["update"], &["delete"], &["enable"]],
    },
    Row {
        name: "api_storage_alias_permissions",
        keys: Keys::None,
        actions: &[&["read"], &["create"], &["delete"]],
    },
    Row {
        name: "api_user_permissions",
        keys: Keys::None,
        actions: &[
            &["read"],
            &["create"],
            &["update"],
            &["delete"],
            &["enable"],
            &["change_password"],
        ],
    },
    Row {
        name: "docker_registry_permissions",
        keys: Keys::Repository,
        actions: &[&["base"], &["catalog"]],
    },
    Row {
        name: "docker_repository_permissions",
        keys: Keys::RepositoryAndImage,
        actions: &[&["pull"], &["push"], &["overwrite"]],
    },
    Row { name: "api_admin_permissions", keys: Keys::None, actions: &[&["admin"]] },
    Row { name: "api_cooldown_permissions", keys: Keys::None, actions: &[&["read"], &["write"]] },
    Row { name: "api_search_permissions", keys: Keys::None, actions: &[&["read"], &["write"]] },
];

impl PermissionType {
    pub(crate) const ALL: [Self; 10] = [
        Self::AdapterBasic,
        Self::ApiRepository,
        Self::ApiRole,
        Self::ApiStorageAlias,
        Self::ApiUser,
        Self::DockerRegistry,
        Self::DockerRepository,
        Self::ApiAdmin,
        Self::ApiCooldown,
        Self::ApiSearch,
    ];

    /// The name as spelt in policy files and requests.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    /// The type that `name` is a typo for, or the only one that it is short for.
    pub(crate) fn nearest(name: &str) -> Option<&'static str> {
        let name = prefix(name, 80).to_ascii_lowercase();
        let lacks_one_word = |known: &&str| {
            let words: Vec<_> = known.split('_').collect();
            (0..words.len()).any(|at| [&words[..at], &words[at + 1..]].concat().join("_") == name)
        };
        let longer: Vec<_> = Self::names().filter(lacks_one_word).collect();
        nearest(&name, Self::names()).or(if let [only] = longer[..] { Some(only) } else { None })
    }

    /// The type of a question that names none.
    pub(crate) fn implied(has_image: bool) -> Self {
        if has_image { Self::DockerRepository } else { Self::AdapterBasic }
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        Self::ALL.into_iter().map(Self::name)
    }

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    pub(crate) fn keys(self) -> Keys {
        self.row().keys
    }

    pub(crate) fn has_repository(self) -> bool {
        self.keys() != Keys::None
    }

    pub(crate) fn has_image(self) -> bool {
        self.keys() == Keys::RepositoryAndImage
    }

    pub(crate) fn every_action(self) -> Actions {
        Actions((1 << self.row().actions.len()) - 1)
    }

    /// The canonical names of `actions`.
    pub(crate) fn action_names(self, actions: Actions) -> impl Iterator<Item = &'static str> {
        actions.bits().map(move |bit| self.row().actions[bit][0])
    }

    fn spellings(self) -> impl Iterator<Item = &'static str> {
        self.row().actions.iter().flat_map(|spellings| spellings.iter().copied())
    }

    fn spelt(self, word: &str) -> Option<Actions> {
        let actions = self.row().actions;
        let bit = actions.iter().position(|spellings| spellings.contains(&word))?;
        Some(Actions(1 << bit))
    }

    fn words_for_every_action(self) -> &'static [&'static str] {
        if self.has_repository() { &[WILDCARD] } else { &[WILDCARD, "all"] }
    }

    /// What a lower-case word in a grant gives.
    pub(crate) fn granted_by(self, word: &str) -> Option<Actions> {
        let is_every_action = || self.words_for_every_action().contains(&word);
        self.spelt(word).or_else(|| is_every_action().then(|| self.every_action()))
    }

    /// Every word that [`Self::granted_by`] knows.
    pub(crate) fn grant_words(self) -> impl Iterator<Item = &'static str> {
        self.spellings().chain(self.words_for_every_action().iter().copied())
    }

    /// The actions of which any one allows a request for `word`.
    pub(crate) fn satisfying(self, word: &str) -> Option<Actions> {
        let is_create_tag = || self.has_image() && word == CREATE_TAG;
        self.spelt(word).or_else(|| is_create_tag().then_some(PUSH_OR_OVERWRITE))
    }

    /// The canonical word for which [`Self::satisfying`] gives `actions`.
    pub(crate) fn request_word(self, actions: Actions) -> &'static str {
        let is_create_tag = self.has_image() && actions == PUSH_OR_OVERWRITE;
        if is_create_tag { CREATE_TAG } else { self.action_names(actions).next().unwrap_or("") }
    }

    /// Every word that [`Self::satisfying`] knows.
    pub(crate) fn request_words(self) -> impl Iterator<Item = &'static str> {
        self.spellings().chain(self.has_image().then_some(CREATE_TAG))
    }
}

/// A set of one type's actions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Actions(u8);

impl Actions {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub(crate) fn intersects(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Each action as a set of its own.
    pub(crate) fn each(self) -> impl Iterator<Item = Self> {
        self.bits().map(|bit| Self(1 << bit))
    }

    pub(super) fn mask(self) -> u8 {
        self.0
    }

    fn bits(self) -> impl Iterator<Item = usize> {
        (0..8).filter(move |bit| self.0 & (1 << bit) != 0)
    }
}

impl BitOr for Actions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Actions {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Actions {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
