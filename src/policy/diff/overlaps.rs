//! Finds the grants that share a resource and an action with another, without looking at the rest.

use std::collections::HashMap;

use foldhash::fast::RandomState;

use crate::policy::{Actions, Name, PermissionType, Target, WILDCARD};

/// A type, a repository and an image, in which `None` stands for any name.
type Pattern = (PermissionType, Option<Name>, Option<Name>);

/// Grants, each with the number of its owner, under every pattern that fits them.
#[derive(Default)]
pub(super) struct Overlaps(HashMap<Pattern, Vec<(Actions, usize)>, RandomState>);

impl Overlaps {
    pub(super) fn add(&mut self, owner: usize, (target, actions): &(Target, Actions)) {
        let fitting = |name: &Name| [Some(Some(name.clone())), (!name.is_empty()).then_some(None)];
        for pattern in patterns(target, fitting) {
            let owners = self.0.entry(pattern).or_default();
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
            "" => [Some(Some(name.clone())), None],
            WILDCARD => [Some(None), None],
            _ => [Some(Some(name.clone())), Some(Some(Name::new_static(WILDCARD)))],
        };
        let found = patterns(&target, overlapping).filter_map(|pattern| self.0.get(&pattern));
        found.flatten().filter(move |(known, _)| known.intersects(actions)).map(|(_, owner)| *owner)
    }
}

/// Every combination of the one or two choices for each of a target's names.
fn patterns(
    target: &Target,
    choices: fn(&Name) -> [Option<Option<Name>>; 2],
) -> impl Iterator<Item = Pattern> + use<> {
    let (kind, images) = (target.kind, choices(&target.image));
    choices(&target.repository).into_iter().flatten().flat_map(move |repository| {
        images.clone().into_iter().flatten().map(move |image| (kind, repository.clone(), image))
    })
}
