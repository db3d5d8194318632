//! Seeded policies, and requests with their right answers.

use artifact_pdp::policy::{Grants, Policy, Role, User};
use fastrand::Rng;
use smol_str::SmolStr;

const BASIC: (&str, &[&str]) = ("adapter_basic_permissions", &["read", "write", "delete"]);
const DOCKER: (&str, &[&str]) = ("docker_repository_permissions", &["pull", "push", "overwrite"]);
const REGISTRY: (&str, &[&str]) = ("docker_registry_permissions", &["base", "catalog"]);
const API_TYPES: [&str; 4] = [
    "api_storage_alias_permissions",
    "api_repository_permissions",
    "api_role_permissions",
    "api_user_permissions",
];
const API_ACTIONS: &[&str] = &["read", "create", "delete"];

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// 10,000 users with 3 roles and 2 grants each, 500 roles with 20 grants, 2,000 repositories.
    Standard,
    TenTimes,
    /// The standard size, with every permission type and some wildcards.
    Mixed,
}

#[derive(Clone)]
pub struct Grant {
    pub kind: &'static str,
    pub repository: String,
    pub image: String,
    pub actions: &'static [&'static str],
}

pub struct Holder {
    pub name: String,
    pub roles: Vec<usize>,
    pub grants: Vec<Grant>,
}

/// Its names are inline, so that reading a list of these costs no more than a request's own
/// strings do, which are in the cache from being decoded.
pub struct Ask {
    pub user: SmolStr,
    pub kind: &'static str,
    pub repository: SmolStr,
    pub image: SmolStr,
    pub action: &'static str,
    pub is_allowed: bool,
}

pub struct Workload {
    shape: Shape,
    repositories: usize,
    pub users: Vec<Holder>,
    pub roles: Vec<Holder>,
}

impl Workload {
    pub fn new(shape: Shape) -> Self {
        let scale = if shape == Shape::TenTimes { 10 } else { 1 };
        let mut workload =
            Self { shape, repositories: 2000 * scale, users: Vec::new(), roles: Vec::new() };
        let rng = &mut Rng::with_seed(1);
        for number in 0..500 * scale {
            workload.roles.push(Holder {
                name: format!("role_{number:04}"),
                roles: Vec::new(),
                grants: workload.grants(rng, 20),
            });
        }
        for number in 0..10_000 * scale {
            let roles = (0..3).map(|_| rng.usize(..workload.roles.len())).collect();
            workload.users.push(Holder {
                name: format!("user_{number:06}"),
                roles,
                grants: workload.grants(rng, 2),
            });
        }
        workload
    }

    fn grants(&self, rng: &mut Rng, count: usize) -> Vec<Grant> {
        let mut grants: Vec<Grant> = Vec::new();
        while grants.len() < count {
            let mut grant = self.any_resource(rng);
            grant.actions = &grant.actions[..rng.usize(1..=grant.actions.len())];
            for (name, one_in) in [(&mut grant.repository, 200), (&mut grant.image, 4)] {
                if self.shape == Shape::Mixed && !name.is_empty() && rng.usize(..one_in) == 0 {
                    *name = "*".to_owned();
                }
            }
            if grants.iter().all(|other| {
                (other.kind, &other.repository, &other.image)
                    != (grant.kind, &grant.repository, &grant.image)
            }) {
                grants.push(grant);
            }
        }
        grants
    }

    /// With every action of its type.
    fn any_resource(&self, rng: &mut Rng) -> Grant {
        let repository = format!("repo_{:05}", rng.usize(..self.repositories));
        let ((kind, actions), repository, image) =
            match if self.shape == Shape::Mixed { rng.usize(..100) } else { 0 } {
                0..45 => (BASIC, repository, String::new()),
                45..85 => (DOCKER, repository, format!("team/app-{}", rng.usize(..20))),
                85..96 => (REGISTRY, repository, String::new()),
                api => ((API_TYPES[api - 96], API_ACTIONS), String::new(), String::new()),
            };
        Grant { kind, repository, image, actions }
    }

    /// Requests in groups of `group_size` from one user each. About half are allowed.
    pub fn asks(&self, groups: usize, group_size: usize) -> Vec<(&Holder, Vec<Ask>)> {
        let rng = &mut Rng::with_seed(2);
        let group = |_| {
            let user = &self.users[rng.usize(..self.users.len())];
            (user, (0..group_size).map(|_| self.ask(rng, user)).collect())
        };
        (0..groups).map(group).collect()
    }

    /// Requests from random users.
    pub fn single_asks(&self) -> Vec<Ask> {
        self.asks(100_000, 1).into_iter().flat_map(|(_, asks)| asks).collect()
    }

    fn ask(&self, rng: &mut Rng, user: &Holder) -> Ask {
        let held: Vec<&Grant> = user
            .grants
            .iter()
            .chain(user.roles.iter().flat_map(|role| &self.roles[*role].grants))
            .collect();
        let Grant { kind, repository, image, actions } =
            if rng.bool() { held[rng.usize(..held.len())].clone() } else { self.any_resource(rng) };
        let (repository, image, action) = (
            repository.replace('*', "repo_00000"),
            image.replace('*', "team/app-0"),
            actions[rng.usize(..actions.len())],
        );
        let fits = |granted: &str, asked: &str| granted == asked || granted == "*";
        let allows = |grant: &&Grant| {
            grant.kind == kind
                && fits(&grant.repository, &repository)
                && fits(&grant.image, &image)
                && grant.actions.contains(&action)
        };
        Ask {
            is_allowed: held.iter().any(allows),
            user: user.name.as_str().into(),
            kind,
            repository: repository.into(),
            image: image.into(),
            action,
        }
    }

    pub fn policy(&self) -> Result<Policy, artifact_pdp::policy::InvalidInput> {
        let grants = |holder: &Holder| {
            holder.grants.iter().try_fold(Grants::new(), |grants, grant| {
                grants.allow(grant.kind.parse()?, &grant.repository, &grant.image, grant.actions)
            })
        };
        let mut policy = Policy::new();
        for role in &self.roles {
            policy.set_role(&role.name, Role::new().with_grants(grants(role)?));
        }
        for user in &self.users {
            let roles = user.roles.iter().map(|role| &self.roles[*role].name);
            policy.set_user(&user.name, User::new().with_roles(roles).with_grants(grants(user)?));
        }
        Ok(policy)
    }
}

impl Ask {
    /// From strings, as a request arrives.
    pub fn decide(&self, snapshot: &artifact_pdp::policy::Snapshot) -> bool {
        use artifact_pdp::policy::{Question, Subject};
        match (
            Subject::new(&self.user, "github"),
            Question::new(self.kind, &self.repository, &self.image, self.action),
        ) {
            (Ok(subject), Ok(question)) => snapshot.decide(subject, question).is_allowed(),
            _ => false,
        }
    }
}
