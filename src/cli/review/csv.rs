//! A review for a spreadsheet: one row for each action that a user or role holds, and each denial.

use std::collections::HashSet;

use serde::Serialize;

use super::words::{state_name, user_state};
use crate::{
    cli::{Failure, output},
    evidence::{
        Time, Uses,
        review::{Denial, Grant, Review, Role, User},
    },
    policy::{State, WILDCARD},
    text::printable,
};

const HEADING: &str =
    "record,name,state,last_seen,role,via,type,repository,image,action,count,last\n";

#[derive(Clone, Copy, Default, Serialize)]
struct Row<'a> {
    record: &'static str,
    #[serde(serialize_with = "as_text")]
    name: &'a str,
    state: &'static str,
    last_seen: Option<Time>,
    #[serde(serialize_with = "as_text")]
    role: &'a str,
    via: &'static str,
    r#type: &'a str,
    #[serde(serialize_with = "as_text")]
    repository: &'a str,
    #[serde(serialize_with = "as_text")]
    image: &'a str,
    action: &'static str,
    count: Option<usize>,
    last: Option<Time>,
}

/// Prints one user at a time, since the whole can be as large as users times their roles' grants.
pub(super) fn print(review: &Review<'_>, has_logs: bool) -> Result<(), Failure> {
    output::print(HEADING)?;
    let users = review.users.iter().map(|(name, user)| user_rows(review, name, user));
    let roles = review.roles.values().map(role_rows);
    for rows in users.chain(roles).chain([review.denials.iter().map(denial_row).collect()]) {
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
        for row in rows {
            let row = Row { count: row.count.filter(|_| has_logs), ..row };
            writer.serialize(row).map_err(Failure::new)?;
        }
        output::print(&String::from_utf8_lossy(&writer.into_inner().map_err(Failure::new)?))?;
    }
    Ok(())
}

impl<'a> Row<'a> {
    fn holding(self, grant: &Grant<'a>, uses: Uses) -> Self {
        let ([r#type, repository, image], action) = (grant.resource(), grant.action());
        Self { r#type, repository, image, action, count: Some(uses.count), last: uses.last, ..self }
    }

    /// A user or role that holds nothing still has a row.
    fn or_alone(self, rows: Vec<Self>) -> Vec<Self> {
        if rows.is_empty() { vec![self] } else { rows }
    }
}

fn user_rows<'a>(review: &Review<'a>, name: &'a str, user: &User<'a>) -> Vec<Row<'a>> {
    let (state, last_seen) = (user_state(user.state), user.last_seen);
    let row = Row { record: "user", name, state, last_seen, ..Row::default() };
    let own = user.grants.iter().filter(|_| user.is_active());
    let mut rows: Vec<_> = own.map(|it| Row { via: "own", ..row }.holding(it, it.uses)).collect();
    for (name, membership, role) in review.roles_in_effect(user) {
        let row = Row { role: name, via: membership.via.name(), ..row };
        let grants = role.grants.iter().enumerate();
        rows.extend(grants.map(|(at, grant)| row.holding(grant, membership.uses_of(at))));
    }
    // An empty, disabled or undefined role grants nothing, but still gets a row for the auditor.
    let named: HashSet<_> = rows.iter().map(|row| row.role).collect();
    let idle = user.roles.iter().filter(|(role, _)| !named.contains(*role));
    rows.extend(idle.map(|(role, membership)| Row { role, via: membership.via.name(), ..row }));
    row.or_alone(rows)
}

fn role_rows<'a>(role: &Role<'a>) -> Vec<Row<'a>> {
    let row =
        Row { record: "role", name: role.name, state: state_name(role.state), ..Row::default() };
    let grants = role.grants.iter().filter(|_| role.state == State::Enabled);
    row.or_alone(grants.map(|grant| row.holding(grant, grant.uses)).collect())
}

fn denial_row<'a>(Denial { asked, times }: &Denial<'a>) -> Row<'a> {
    Row {
        record: "denial",
        name: asked.user(),
        via: if asked.is_gateway { "gateway" } else { "grpc" },
        r#type: asked.target.kind.name(),
        repository: &asked.target.repository,
        image: &asked.target.image,
        action: asked.action(),
        count: Some(times.count),
        last: times.last,
        ..Row::default()
    }
}

/// An apostrophe keeps a spreadsheet from taking a name for a formula, a number or a date. Many
/// locales split cells at `;`, so what follows one is guarded too.
fn as_text<S: serde::Serializer>(name: &&str, serializer: S) -> Result<S::Ok, S::Error> {
    let guarded = |part: &str| {
        let is_keyword = ["true", "false"].iter().any(|word| part.eq_ignore_ascii_case(word));
        let is_word = part.starts_with(char::is_alphabetic) && !is_keyword;
        if is_word || part.is_empty() || part == WILDCARD {
            part.to_owned()
        } else {
            format!("'{part}")
        }
    };
    serializer.serialize_str(&printable(name).split(';').map(guarded).collect::<Vec<_>>().join(";"))
}
