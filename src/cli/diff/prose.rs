//! A difference for people: as text, or as Markdown in which no name can become markup.

use std::{collections::HashSet, fmt::Write};

use super::markdown::{self, code_span};
use crate::{
    cli::output::name,
    policy::{
        ALL_PERMISSION, ANONYMOUS, Name, Target, WILDCARD,
        diff::{Change, Direction, Group, SignIn, Who},
    },
};

const NO_CHANGE: &str = "No change in effective access.\n";

struct Style {
    name: fn(&str) -> String,
    max_names: usize,
}

const TEXT: Style = Style { name, max_names: usize::MAX };
const MARKDOWN: Style = Style { name: code_span, max_names: 25 };

pub(super) fn text(groups: &[Group]) -> String {
    let named = named_users(groups);
    let render = |group: &Group| {
        let mut text = format!(
            "{}{}\n",
            if is_alarming(group) { "! " } else { "" },
            TEXT.who(&group.who, &named)
        );
        for (direction, what) in TEXT.changes(group) {
            let _ =
                writeln!(text, "  {} {what}", if direction == Direction::Gain { '+' } else { '-' });
        }
        text
    };
    if groups.is_empty() {
        NO_CHANGE.to_owned()
    } else {
        groups.iter().map(render).collect::<Vec<_>>().join("\n")
    }
}

pub(super) fn markdown(groups: &[Group]) -> String {
    let heading = "### Access changes\n\n".to_owned();
    if groups.is_empty() {
        return heading + NO_CHANGE;
    }
    let named = named_users(groups);
    let item = |group: &Group| {
        let alarm = if is_alarming(group) { "**Review closely:** " } else { "" };
        let change = |(direction, what)| {
            format!("{} {what}", if direction == Direction::Gain { "**gains**" } else { "loses" })
        };
        let changes = MARKDOWN.changes(group).into_iter().map(change).collect();
        (format!("{alarm}{}", MARKDOWN.who(&group.who, &named)), changes)
    };
    heading + &markdown::list("diff", groups.iter().map(item))
}

/// A grant's repository and image in words, as text.
pub(in crate::cli) fn place(target: &Target) -> String {
    TEXT.place(target)
}

fn named_users(groups: &[Group]) -> HashSet<&Name> {
    let lists = groups.iter().filter_map(|group| match &group.who {
        Who::Users { names, .. } => Some(names),
        Who::Anyone { .. } => None,
    });
    lists.flatten().collect()
}

fn is_alarming(group: &Group) -> bool {
    group.opens_to_anonymous() || group.gains_all_permission()
}

impl Style {
    fn names(&self, names: &[Name]) -> String {
        let listed = names
            .iter()
            .take(self.max_names)
            .map(|text| (self.name)(text))
            .collect::<Vec<_>>()
            .join(", ");
        match names.len().saturating_sub(self.max_names) {
            0 => listed,
            more => format!("{listed} and {more} more"),
        }
    }

    /// An excepted user may have a similar change in another group, so say when that is the case.
    fn anyone(&self, auth_type: &str, except: &[Name], named: &HashSet<&Name>) -> String {
        let anyone = format!("any {} user", (self.name)(auth_type));
        let pointer = match except.iter().filter(|user| named.contains(user)).count() {
            _ if except.is_empty() => return anyone,
            0 => "",
            listed if listed == except.len() => " (listed separately)",
            _ => " (some are listed separately)",
        };
        format!("{anyone} except {}{pointer}", self.names(except))
    }

    fn who(&self, who: &Who, named: &HashSet<&Name>) -> String {
        let (names, sign_in) = match who {
            Who::Anyone { auth_type, except } => return self.anyone(auth_type, except, named),
            Who::Users { names, sign_in } => (names, sign_in),
        };
        let users = match (names.as_slice(), sign_in) {
            ([only], SignIn::AnyBut(_)) if only == ANONYMOUS => {
                return "anonymous (anyone without credentials)".to_owned();
            }
            ([only], _) => format!("user {}", (self.name)(only)),
            _ => format!("{} users: {}", names.len(), self.names(names)),
        };
        match sign_in {
            SignIn::AnyBut(auth_types) if auth_types.is_empty() => users,
            SignIn::AnyBut(auth_types) => {
                format!("{users} (unless signed in through {})", self.names(auth_types))
            }
            SignIn::Only(auth_types) => {
                format!("{users} (when signed in through {})", self.names(auth_types))
            }
        }
    }

    fn changes(&self, group: &Group) -> Vec<(Direction, String)> {
        let all = group.all_permission.map(|direction| {
            (direction, format!("{}, which allows everything", (self.name)(ALL_PERMISSION)))
        });
        // A gain of `all_permission` needs no details. After its loss, list what the subject keeps.
        let listed = group
            .changes
            .iter()
            .filter(|change| !group.gains_all_permission() || change.direction == Direction::Loss);
        all.into_iter()
            .chain(listed.map(|change| (change.direction, self.change(change))))
            .collect()
    }

    fn change(&self, Change { direction, target, actions, except }: &Change) -> String {
        let actions = target.kind.action_names(*actions).collect::<Vec<_>>().join(", ");
        let kind = (self.name)(target.kind.name());
        if !target.kind.has_repository() {
            return format!("{actions} on {kind}");
        }
        let held = if *direction == Direction::Gain { "already allowed" } else { "still allowed" };
        let named =
            except.named.iter().map(|target| self.place(target)).collect::<Vec<_>>().join(", ");
        let except = match (named.is_empty(), except.has_more) {
            (true, false) => String::new(),
            (true, true) => format!("; {held} where other grants allow it"),
            (false, false) => format!("; {held} on {named}"),
            (false, true) => format!("; {held} on {named}, and wherever other grants allow it"),
        };
        format!("{actions} on {} ({kind}){except}", self.place(target))
    }

    fn place(&self, target: &Target) -> String {
        let repository = if target.repository == WILDCARD {
            "every repository".to_owned()
        } else {
            (self.name)(&target.repository)
        };
        match target.image.as_str() {
            "" => repository,
            WILDCARD => format!("every image in {repository}"),
            image => format!("image {} in {repository}", (self.name)(image)),
        }
    }
}
