//! Finds the grants that share a resource and an action with another, without looking at the rest.

use std::collections::HashMap;

use foldhash::fast::RandomState;
use smallvec::{SmallVec, smallvec};

use crate::policy::{Actions, Name, PermissionType, Target, WILDCARD};

/// What a search asks of a repository or an image.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Wanted {
    Any,
    Exactly(Name),
}

type Choices = SmallVec<[Wanted; 2]>;

/// A type, a repository and an image.
type Search = (PermissionType, Wanted, Wanted);

/// An index of grants, each with its owner's number, stored under every search that should find it.
#[derive(Default)]
pub(super) struct Overlaps(HashMap<Search, Vec<(Actions, usize)>, RandomState>);

impl Overlaps {
    pub(super) fn add(&mut self, owner: usize, (target, actions): &(Target, Actions)) {
        let fitting = |name: &Name| match name.as_str() {
            "" => smallvec![Wanted::Any],
            _ => smallvec![Wanted::Any, Wanted::Exactly(name.clone())],
        };
        for search in searches(target, fitting) {
            let owners = self.0.entry(search).or_default();
            match owners.last_mut() {
                Some((known, last)) if *last == owner => *known |= *actions,
                _ => owners.push((*actions, owner)),
            }
        }
    }

    /// An owner may come more than once.
    pub(super) fn owners(
        &self,
        (target, actions): (Target, Actions),
    ) -> impl Iterator<Item = usize> {
        let overlapping = |name: &Name| match name.as_str() {
            "" | WILDCARD => smallvec![Wanted::Any],
            _ => [name.clone(), Name::new_static(WILDCARD)].map(Wanted::Exactly).into(),
        };
        let found = searches(&target, overlapping).filter_map(|search| self.0.get(&search));
        found.flatten().filter(move |(known, _)| known.intersects(actions)).map(|(_, owner)| *owner)
    }
}

/// Every combination of the choices for a target's two names.
fn searches(
    target: &Target,
    choices: fn(&Name) -> Choices,
) -> impl Iterator<Item = Search> + use<> {
    let (kind, images) = (target.kind, choices(&target.image));
    choices(&target.repository).into_iter().flat_map(move |repository| {
        images.clone().into_iter().map(move |image| (kind, repository.clone(), image))
    })
}
