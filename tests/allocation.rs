//! A decision allocates nothing. The counting allocator needs an executable of its own.

#![cfg(test)]

use std::alloc::System;

use artifact_pdp::{
    policy::{Question, Subject},
    reload::{LivePolicy, Options},
    source::FileSource,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_decision_from_strings_allocates_nothing() {
    let source = FileSource::polling(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/policy"));
    let snapshot = LivePolicy::start(source, Options::new()).unwrap().snapshot();
    let long = "x".repeat(1000);
    let roles = ["default/github".to_owned(), long.clone()];
    let asks = [
        ["adapter_basic_permissions", "maven-releases", "", "download"],
        ["adapter_basic_permissions", &long, "", "remove"],
        ["docker_repository_permissions", "docker-local", "team/app", "create_tag"],
        ["api_user_permissions", "", "", "enable"],
    ];
    // Other threads may allocate during one round, but a decision that did would in every round.
    let allocations = (0..1000).map(|_| {
        let region = Region::new(ALLOCATOR);
        let mut allowed = 0;
        for user in ["", "dev", "admin", "contractor", &long] {
            for [kind, repository, image, action] in asks {
                let question = Question::new(kind, repository, image, action).unwrap();
                allowed += usize::from(
                    snapshot
                        .decide(
                            Subject::new(user, "github").unwrap().with_roles(&roles).unwrap(),
                            question,
                        )
                        .is_allowed(),
                );
            }
        }
        assert_eq!(allowed, 8);
        region.change().allocations + region.change().reallocations
    });
    assert_eq!(allocations.min(), Some(0));
}
