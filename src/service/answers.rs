//! Each answer as a pure function of a request and a snapshot. Offline commands use them too.

use super::{
    Error,
    paging::{Cursor, Page, PageRequest, bytes_of},
};
use crate::policy::{
    Decision, Explanation, InvalidInput, Permission, PermissionType, Permissions, Request,
    Snapshot, Subjects, listing::Allowed,
};

pub(crate) struct Answer {
    pub(super) kind: PermissionType,
    pub(crate) decision: Decision,
    pub(crate) explanation: Option<Box<Explanation>>,
}

#[inline]
pub(crate) fn authorize(snapshot: &Snapshot, request: Request<'_>) -> Result<Answer, InvalidInput> {
    let (subject, question) = (request.subject()?, request.question()?);
    Ok(Answer {
        kind: question.kind,
        decision: snapshot.decide(subject, question),
        explanation: request.explain.then(|| snapshot.explain(subject, question).into()),
    })
}

/// The request's resource is a filter.
pub(crate) fn list_permissions(
    snapshot: &Snapshot,
    request: Request<'_>,
    page: PageRequest<'_>,
) -> Result<Page<Permissions>, Error> {
    let (subject, filter) = (request.subject()?, request.filter()?);
    let Request { permission_type, repository, image, .. } = request;
    let query = ["permissions"].into_iter().chain(subject.parts());
    let query: Vec<_> = query.chain([permission_type, repository, image]).collect();
    let cursor = Cursor::new(snapshot.revision(), &query, page)?;

    let listing = snapshot.paged_permissions(&query, subject, filter);
    let summary = listing.summary();
    let size = |entry: &Permission| {
        let resource = [&entry.permission_type, &entry.repository, &entry.image];
        bytes_of(resource.into_iter().chain(&entry.actions).chain(&entry.sources))
    };
    let page = cursor.fill(
        bytes_of(&summary.roles),
        listing.permissions.iter(),
        Permission::from,
        size,
    )?;
    Ok(page.map(|permissions| Permissions { permissions, ..summary }))
}

pub(crate) fn list_subjects(
    snapshot: &Snapshot,
    request: Request<'_>,
    page: PageRequest<'_>,
) -> Result<Page<Subjects>, Error> {
    let question = request.question()?;
    let query =
        ["subjects", question.kind.name(), question.repository, question.image, request.action];
    let cursor = Cursor::new(snapshot.revision(), &query, page)?;

    let Allowed { users, auth_types } = &*snapshot.paged_subjects(&query, question);
    let page = cursor.fill(0, auth_types.iter().chain(users), ToString::to_string, String::len)?;
    Ok(page.map(|mut names| {
        let users =
            names.split_off(auth_types.len().saturating_sub(cursor.offset).min(names.len()));
        Subjects { users, auth_types: names }
    }))
}
