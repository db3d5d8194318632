//! A review for a terminal.

use std::fmt::Write;

use super::{attention::concerns, words::access};
use crate::{
    cli::{
        Failure, logs,
        output::{self, name, names},
    },
    evidence::{
        Uses, Via,
        log::Coverage,
        review::{Grant, Review, Role, User},
    },
    policy::State,
    text::count,
};

/// Prints one user at a time, since the whole can be as large as users times their roles' grants.
pub(super) fn print(
    review: &Review<'_>,
    revision: &str,
    coverage: Option<&Coverage>,
) -> Result<(), Failure> {
    let page = Page { review, has_logs: coverage.is_some() };
    let (users, roles) = (count(review.users.len(), "user"), count(review.roles.len(), "role"));
    let logs = coverage.map_or("No logs were given, so use is not shown.".into(), logs::describe);
    output::print(&format!(
        "Access review of revision {revision}: {users} and {roles}.\n{logs}\n"
    ))?;
    for warning in coverage.into_iter().flat_map(logs::doubts) {
        output::print(&format!("Warning: {warning}.\n"))?;
    }
    output::print(&(page.attention() + "\nUSERS\n"))?;
    review.users.iter().try_for_each(|(name, user)| output::print(&page.user(name, user)))?;
    output::print("\nROLES\n")?;
    review.roles.values().try_for_each(|role| output::print(&page.role(role)))?;
    output::print(&page.denials())
}

struct Page<'a> {
    review: &'a Review<'a>,
    has_logs: bool,
}

impl Page<'_> {
    fn attention(&self) -> String {
        let mut text = "\nNEEDS ATTENTION\n".to_owned();
        let concerns = concerns(self.review, self.has_logs);
        for concern in &concerns {
            let alarm = if concern.severity == "high" { "! " } else { "" };
            let _ = writeln!(text, "\n{alarm}{}. {}", concern.title, concern.advice);
            for item in &concern.items {
                let _ = writeln!(
                    text,
                    "  {} {}: {}",
                    item.holder,
                    name(item.name),
                    item.details.join("; ")
                );
            }
        }
        text + if concerns.is_empty() { "\nNothing.\n" } else { "" }
    }

    fn user(&self, user_name: &str, user: &User<'_>) -> String {
        let mut text = format!("\nuser {}", name(user_name));
        text += match user.state {
            None => " (no file)",
            Some(State::Enabled) => "",
            Some(_) => " (disabled, so denied everything)",
        };
        text += &match user.last_seen {
            Some(time) => format!(": last seen {time}\n"),
            None if self.has_logs => ": not seen\n".to_owned(),
            None => "\n".to_owned(),
        };
        if !user.is_active() {
            return text;
        }
        text += &self.grants("  ", &user.grants, |at| user.grants[at].uses);
        for (role_name, membership) in &user.roles {
            let how = match membership.via {
                Via::Listed => "role",
                Via::Default => "default role",
                Via::Supplied => "supplied role",
            };
            let _ = write!(text, "  through the {how} {}", name(role_name));
            text += &match self.review.roles.get(role_name) {
                None => ", which is not defined\n".to_owned(),
                Some(role) if role.state != State::Enabled => ", which is disabled\n".to_owned(),
                Some(role) => {
                    "\n".to_owned()
                        + &self.grants("    ", &role.grants, |at| membership.uses_of(at))
                }
            };
        }
        text
    }

    fn role(&self, role: &Role<'_>) -> String {
        let mut text = format!("\nrole {}", name(role.name));
        if role.state != State::Enabled {
            return text + " (disabled, so it grants nothing)\n";
        }
        if let Some(auth_type) = role.default_for {
            let _ = write!(text, " (any {} user)", name(auth_type));
        }
        let _ = writeln!(text, "{}", self.usage(role.uses));
        if !role.members.is_empty() {
            let _ = writeln!(text, "  held by {}", names(&role.members));
        }
        text + &self.grants("  ", &role.grants, |at| role.grants[at].uses)
    }

    /// Actions on one resource share a line if they were used alike.
    fn grants(&self, indent: &str, grants: &[Grant<'_>], uses: impl Fn(usize) -> Uses) -> String {
        let used: Vec<_> = grants.iter().enumerate().map(|(at, grant)| (grant, uses(at))).collect();
        let line = |alike: &[(&Grant<'_>, Uses)]| {
            let grants: Vec<_> = alike.iter().map(|(grant, _)| *grant).collect();
            format!("{indent}{}{}\n", access(&grants), self.usage(alike[0].1))
        };
        used.chunk_by(|a, b| (a.0.resource(), a.1) == (b.0.resource(), b.1)).map(line).collect()
    }

    fn usage(&self, uses: Uses) -> String {
        match uses.last {
            Some(last) => format!(": used {}, last {last}", count(uses.count, "time")),
            None if self.has_logs => ": unused".to_owned(),
            None => String::new(),
        }
    }

    fn denials(&self) -> String {
        if self.review.denials.is_empty() {
            return String::new();
        }
        let rows = self.review.denials.iter().map(|denial| {
            let last = denial.times.last.map(|time| time.to_string()).unwrap_or_default();
            let (who, what) = (logs::who(denial.asked, name), logs::what(denial.asked, name));
            format!("  {who}: {what}; {}, last {last}\n", count(denial.times.count, "time"))
        });
        format!("\nMOST FREQUENT DENIALS\n\n{}", rows.collect::<String>())
    }
}
