//! The whole `artifact-pdp` program, with one more policy source: a SQLite database.

use std::{collections::HashMap, path::PathBuf, process::ExitCode, time::Duration};

use artifact_pdp::{
    cli::Program,
    policy::{Grants, Policy, Role, User},
    source::{Loaded, Settings, Source, SourceError, Trigger},
};
use rusqlite::{Connection, OpenFlags};

fn main() -> ExitCode {
    Program::new().with_source("sqlite", Sqlite::new).run()
}

/// The fields of `meta.policy`, other than `type`.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Sqlite {
    path: PathBuf,
}

impl Sqlite {
    fn new(settings: &Settings) -> Result<Self, SourceError> {
        let Self { path } = settings.parse()?;
        Ok(Self { path: settings.resolve(path) })
    }
}

impl Source for Sqlite {
    /// Runs at each rescan. The server publishes nothing unless the policy differs.
    fn load(&mut self, _: Trigger) -> Result<Option<Loaded>, SourceError> {
        // Read-only, so that a missing file is an error and not a new, empty database.
        let mut database =
            Connection::open_with_flags(&self.path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        database.busy_timeout(Duration::from_secs(1))?;
        // One transaction, so that users and grants come from the same moment.
        let moment = database.transaction()?;
        let mut policy = Policy::new();
        read_users(&moment, &mut policy)?;
        read_roles(&moment, &mut policy)?;
        Ok(Some(Loaded::new(policy)))
    }
}

fn read_users(database: &Connection, policy: &mut Policy) -> Result<(), SourceError> {
    let mut users: HashMap<String, User> = HashMap::new();
    let mut query = database
        .prepare("SELECT name, enabled, role FROM users LEFT JOIN memberships ON user = name")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let (name, enabled, role): (String, bool, Option<String>) = row.try_into()?;
        let user = users.remove(&name).unwrap_or_default();
        users.insert(name, user.with_enabled(enabled).with_roles(role));
    }
    users.into_iter().for_each(|(name, user)| policy.set_user(&name, user));
    Ok(())
}

fn read_roles(database: &Connection, policy: &mut Policy) -> Result<(), SourceError> {
    let mut roles: HashMap<String, Grants> = HashMap::new();
    let mut query = database.prepare("SELECT role, type, repository, image, action FROM grants")?;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()? {
        let (role, kind, repository, image, action): (String, String, String, String, String) =
            row.try_into()?;
        let grants = roles.remove(&role).unwrap_or_default();
        roles.insert(role, grants.allow(kind.parse()?, &repository, &image, [action])?);
    }
    roles
        .into_iter()
        .for_each(|(name, grants)| policy.set_role(&name, Role::new().with_grants(grants)));
    Ok(())
}
