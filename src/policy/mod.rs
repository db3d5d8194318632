//! What a policy means: its types, its documents, and the snapshot that decides. No I/O.
//!
//! ```
//! use artifact_pdp::policy::{
//!     Grants, PermissionType, Policy, Question, Role, Snapshot, Subject, User,
//! };
//!
//! let readers = Grants::new().allow(PermissionType::AdapterBasic, "*", "", ["read"])?;
//! let mut policy = Policy::new();
//! policy.set_role("readers", Role::new().with_grants(readers));
//! policy.set_user("kim", User::new().with_roles(["readers"]));
//! let snapshot = Snapshot::new(policy);
//!
//! let question = Question::new("adapter_basic_permissions", "maven", "", "download")?;
//! assert!(snapshot.decide(Subject::new("kim", "github")?, question).is_allowed());
//! assert!(!snapshot.decide(Subject::ANONYMOUS, question).is_allowed());
//! # Ok::<(), artifact_pdp::policy::InvalidInput>(())
//! ```

mod answers;
mod bans;
mod catalog;
#[cfg(feature = "cli")]
pub(crate) mod diff;
mod documents;
mod grants;
mod index;
mod input;
pub(crate) mod listing;
#[cfg(feature = "cli")]
mod listing_cache;
mod question;
mod revision;
mod shared;
mod snapshot;
mod types;

pub use answers::{Decision, Explanation, Permission, Permissions, Subjects};
pub use documents::{Policy, Role, User};
pub use grants::Grants;
pub use input::InvalidInput;
pub use question::{Question, Subject};
pub use snapshot::Snapshot;
pub use types::PermissionType;

pub(crate) use bans::Bans;
pub(crate) use catalog::Catalog;
pub(crate) use documents::{State, auth_type_of, default_role_of};
pub(crate) use grants::Target;
pub(crate) use question::Request;
pub(crate) use types::{Actions, Keys};

/// Inline when short and shared when long, so that copying a name never allocates.
pub(crate) type Name = smol_str::SmolStr;

pub(crate) const ALL_PERMISSION: &str = "all_permission";
pub(crate) const ANONYMOUS: &str = "anonymous";
pub(crate) const DEFAULT_ROLE_PREFIX: &str = "default/";
pub(crate) const MAX_NAME_BYTES: usize = 1024;
pub(crate) const MAX_ROLES: usize = 1000;
pub(crate) const WILDCARD: &str = "*";
