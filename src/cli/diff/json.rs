//! A difference for programs.

use serde::Serialize;

use crate::policy::{
    Name, Target,
    diff::{self, Direction, SignIn, Who},
};

#[derive(Serialize)]
pub(super) struct Differences<'a> {
    different: bool,
    groups: Vec<Group<'a>>,
}

#[derive(Serialize)]
struct Group<'a> {
    who: Subjects<'a>,
    all_permission: Option<&'static str>,
    gains: Vec<Change<'a>>,
    losses: Vec<Change<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Subjects<'a> {
    Anyone { any_user_of: &'a str, except_users: Vec<&'a str> },
    UnderMostTypes { users: Vec<&'a str>, except_auth_types: Vec<&'a str> },
    UnderSomeTypes { users: Vec<&'a str>, only_auth_types: Vec<&'a str> },
}

#[derive(Serialize)]
struct Change<'a> {
    resource: Resource<'a>,
    actions: Vec<&'static str>,
    /// `None` when they are not all named.
    except: Option<Vec<Resource<'a>>>,
}

#[derive(Serialize)]
struct Resource<'a> {
    r#type: &'static str,
    repository: &'a str,
    image: &'a str,
}

impl<'a> Differences<'a> {
    pub(super) fn of(groups: &'a [diff::Group]) -> Self {
        Self { different: !groups.is_empty(), groups: groups.iter().map(group).collect() }
    }
}

fn group(group: &diff::Group) -> Group<'_> {
    let changes = |direction| {
        group.changes.iter().filter(|found| found.direction == direction).map(change).collect()
    };
    Group {
        who: match &group.who {
            Who::Anyone { auth_type, except } => {
                Subjects::Anyone { any_user_of: auth_type, except_users: texts(except) }
            }
            Who::Users { names, sign_in: SignIn::AnyBut(types) } => {
                Subjects::UnderMostTypes { users: texts(names), except_auth_types: texts(types) }
            }
            Who::Users { names, sign_in: SignIn::Only(types) } => {
                Subjects::UnderSomeTypes { users: texts(names), only_auth_types: texts(types) }
            }
        },
        all_permission: group
            .all_permission
            .map(|direction| if direction == Direction::Gain { "gained" } else { "lost" }),
        gains: changes(Direction::Gain),
        losses: changes(Direction::Loss),
    }
}

fn change(change: &diff::Change) -> Change<'_> {
    Change {
        resource: resource(&change.target),
        actions: change.target.kind.action_names(change.actions).collect(),
        except: (!change.except.has_more)
            .then(|| change.except.named.iter().map(resource).collect()),
    }
}

fn resource(target: &Target) -> Resource<'_> {
    Resource { r#type: target.kind.name(), repository: &target.repository, image: &target.image }
}

fn texts(names: &[Name]) -> Vec<&str> {
    names.iter().map(Name::as_str).collect()
}
