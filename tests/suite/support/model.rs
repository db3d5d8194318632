//! Generated policies, and a plain evaluator that shares no code or table with the real one.

use std::collections::BTreeMap;

use artifact_pdp::policy::{
    Grants, PermissionType, Policy, Question, Role, Snapshot, Subject, User,
};
use proptest::{
    collection::{btree_map, vec},
    prelude::*,
    sample::{select, subsequence},
    test_runner::{RngSeed, TestRunner},
};
use serde_json::{Value, json};

use super::{BASIC, DOCKER, Dir};

const USERS: [&str; 4] = ["anonymous", "kim", "Kim", "team/007"];
const ROLES: [&str; 5] = ["dev", "no", "team/ops", "default/github", "default/env"];
const REPOSITORIES: [&str; 4] = ["*", "lib", "1.10", "<<"];
const IMAGES: [&str; 3] = ["*", "app", "a b/é"];

/// Each type, how many names key it, and its actions.
const TYPES: [(PermissionType, usize, &[&str]); 10] = [
    (PermissionType::AdapterBasic, 1, &["read", "write", "delete"]),
    (PermissionType::DockerRepository, 2, &["pull", "push", "overwrite"]),
    (PermissionType::DockerRegistry, 1, &["base", "catalog"]),
    (PermissionType::ApiStorageAlias, 0, &["read", "create", "delete"]),
    (PermissionType::ApiRepository, 0, &["read", "create", "update", "move", "delete"]),
    (PermissionType::ApiAdmin, 0, &["admin"]),
    (PermissionType::ApiCooldown, 0, &["read", "write"]),
    (PermissionType::ApiSearch, 0, &["read", "write"]),
    (PermissionType::ApiRole, 0, &["read", "create", "update", "delete", "enable"]),
    (
        PermissionType::ApiUser,
        0,
        &["read", "create", "update", "delete", "enable", "change_password"],
    ),
];

#[derive(Clone, Debug)]
pub struct Grant {
    kind: PermissionType,
    repository: &'static str,
    image: &'static str,
    actions: Vec<&'static str>,
}

#[derive(Clone, Debug)]
pub struct Document {
    enabled: bool,
    all: bool,
    roles: Vec<&'static str>,
    grants: Vec<Grant>,
}

#[derive(Clone, Debug)]
pub struct Model {
    pub users: BTreeMap<&'static str, Document>,
    pub roles: BTreeMap<&'static str, Document>,
}

/// A type, a repository, an image and an action.
pub type Ask = [&'static str; 4];

pub fn check<T: std::fmt::Debug>(cases: u32, strategy: impl Strategy<Value = T>, test: impl Fn(T)) {
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

fn grant() -> impl Strategy<Value = Grant> {
    // The keyed types are the intricate ones.
    prop_oneof![3 => 0..2_usize, 1 => 2..7_usize].prop_flat_map(|at| {
        let (kind, keys, actions) = TYPES[at];
        let name =
            |is_key, names: &[&'static str]| select(if is_key { names.to_vec() } else { vec![""] });
        let words = [actions, &["*"], if at == 0 { &["install", "push"] } else { &[] }].concat();
        (name(keys > 0, &REPOSITORIES), name(keys > 1, &IMAGES), subsequence(words, 0..=2))
            .prop_map(move |(repository, image, actions)| Grant {
                kind,
                repository,
                image,
                actions,
            })
    })
}

fn document(most_roles: usize) -> impl Strategy<Value = Document> {
    (
        prop::bool::weighted(0.85),
        prop::bool::weighted(0.04),
        subsequence(ROLES.to_vec(), 0..=most_roles),
        vec(grant(), 0..5),
    )
        .prop_map(|(enabled, all, roles, grants)| Document { enabled, all, roles, grants })
}

pub fn model() -> impl Strategy<Value = Model> {
    (
        btree_map(select(USERS.to_vec()), document(3), 0..=3),
        btree_map(select(ROLES.to_vec()), document(0), 0..=4),
    )
        .prop_map(|(users, roles)| Model { users, roles })
}

/// Two policies that share some of their documents, as those around an edit do.
pub fn edited_model() -> impl Strategy<Value = (Model, Model)> {
    (model(), model(), subsequence([&USERS[..], &ROLES].concat(), 0..=9)).prop_map(
        |(old, mut new, kept)| {
            for (from, to) in [(&old.users, &mut new.users), (&old.roles, &mut new.roles)] {
                to.extend(
                    from.iter()
                        .filter(|(name, _)| kept.contains(name))
                        .map(|(name, document)| (*name, document.clone())),
                );
            }
            (old, new)
        },
    )
}

pub fn every_user() -> Vec<&'static str> {
    [&USERS[..], &["stranger"]].concat()
}

pub const AUTH_TYPES: [&str; 4] = ["", "github", "env", "ldap"];

pub fn every_subject() -> Vec<[&'static str; 2]> {
    [every_user(), vec![""]]
        .concat()
        .into_iter()
        .flat_map(|user| AUTH_TYPES.map(|auth_type| [user, auth_type]))
        .collect()
}

/// Every canonical action on every generated name, and on one that no policy has.
pub fn every_plain_ask() -> Vec<Ask> {
    let mut asks = Vec::new();
    for (kind, keys, actions) in TYPES {
        let names = |is_key, known: &[&'static str]| {
            if is_key { [known, &["other"]].concat() } else { vec![""] }
        };
        for repository in names(keys > 0, &REPOSITORIES) {
            for image in names(keys > 1, &IMAGES) {
                asks.extend(actions.iter().map(|action| [kind.name(), repository, image, action]));
            }
        }
    }
    asks
}

pub fn every_ask() -> Vec<Ask> {
    let derived = [
        [BASIC, "lib", "", "deploy"],
        [BASIC, "other", "", "pull"],
        [DOCKER, "lib", "app", "create_tag"],
        [DOCKER, "other", "other", "create_tag"],
    ];
    [every_plain_ask(), derived.to_vec()].concat()
}

pub fn decide(
    snapshot: &Snapshot,
    [user, auth_type]: [&str; 2],
    [kind, repository, image, action]: Ask,
) -> bool {
    snapshot
        .decide(
            Subject::new(user, auth_type).unwrap(),
            Question::new(kind, repository, image, action).unwrap(),
        )
        .is_allowed()
}

/// Whether one grant or listed entry allows a request.
pub fn matches(
    granted: [&str; 3],
    actions: &[impl AsRef<str>],
    [kind, repository, image, action]: Ask,
) -> bool {
    let canonical = |word| match (kind, word) {
        (BASIC, "install" | "pull") => "read",
        (BASIC, "push" | "deploy") => "write",
        _ => word,
    };
    let allows = |word| {
        word == "*"
            || canonical(word) == canonical(action)
            || (action == "create_tag" && ["push", "overwrite"].contains(&word))
    };
    granted[0] == kind
        && [repository, "*"].contains(&granted[1])
        && [image, "*"].contains(&granted[2])
        && actions.iter().any(|word| allows(word.as_ref()))
}

impl Document {
    fn allows(&self, ask: Ask) -> bool {
        self.enabled
            && (self.all
                || self.grants.iter().any(|grant| {
                    matches([grant.kind.name(), grant.repository, grant.image], &grant.actions, ask)
                }))
    }

    fn built_grants(&self) -> Grants {
        let start = if self.all { Grants::new().allow_all() } else { Grants::new() };
        self.grants.iter().fold(start, |grants, grant| {
            grants.allow(grant.kind, grant.repository, grant.image, &grant.actions).unwrap()
        })
    }

    fn json(&self) -> Value {
        let mut document =
            json!({ "enabled": self.enabled, "permissions": { "all_permission": self.all } });
        if !self.roles.is_empty() {
            document["roles"] = json!(self.roles);
        }
        for grant in &self.grants {
            let keys = [grant.kind.name(), grant.repository, grant.image]
                .into_iter()
                .filter(|key| !key.is_empty());
            let list = keys.fold(&mut document["permissions"], |node, key| &mut node[key]);
            *list = list
                .as_array()
                .into_iter()
                .flatten()
                .cloned()
                .chain(grant.actions.iter().map(|word| json!(word)))
                .collect();
        }
        document
    }
}

impl Model {
    pub fn allows(&self, [user, auth_type]: [&str; 2], ask: Ask) -> bool {
        let document = self.users.get(if user.is_empty() { "anonymous" } else { user });
        if document.is_some_and(|document| !document.enabled) {
            return false;
        }
        let mut roles: Vec<String> = document
            .iter()
            .flat_map(|document| &document.roles)
            .map(|role| role.to_string())
            .collect();
        if !user.is_empty() {
            roles.push(format!("default/{auth_type}"));
        }
        document
            .into_iter()
            .chain(roles.iter().filter_map(|role| self.roles.get(role.as_str())))
            .any(|document| document.allows(ask))
    }

    /// Through the builder, with no YAML.
    pub fn snapshot(&self) -> Snapshot {
        let mut policy = Policy::new();
        for (name, user) in &self.users {
            policy.set_user(
                name,
                User::new()
                    .with_enabled(user.enabled)
                    .with_roles(&user.roles)
                    .with_grants(user.built_grants()),
            );
        }
        for (name, role) in &self.roles {
            policy.set_role(
                name,
                Role::new().with_enabled(role.enabled).with_grants(role.built_grants()),
            );
        }
        Snapshot::new(policy)
    }

    pub fn bundle(&self) -> Value {
        let section = |documents: &BTreeMap<&str, Document>| {
            documents
                .iter()
                .map(|(name, document)| (name.to_string(), document.json()))
                .collect::<Value>()
        };
        json!({ "users": section(&self.users), "roles": section(&self.roles) })
    }

    /// In block style, with bare wildcards as Artipie's examples have them.
    pub fn write_folder(&self, dir: &Dir, root: &str) {
        dir.write(&format!("{root}/users/.keep"), "");
        for (section, documents) in [("users", &self.users), ("roles", &self.roles)] {
            for (name, document) in documents {
                let yaml = serde_yaml::to_string(&document.json())
                    .unwrap()
                    .replace("'*'", "*")
                    .replace(" <<:", " '<<':");
                dir.write(&format!("{root}/{section}/{name}.yaml"), yaml);
            }
        }
    }
}
