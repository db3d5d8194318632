//! Nanoseconds for a decision from strings, with no transport.

use std::{
    collections::{HashMap, HashSet},
    hint::black_box,
    time::Instant,
};

use artifact_pdp::policy::Snapshot;
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid,
    PolicySet, Request, RestrictedExpression,
};

use crate::{
    Result,
    cerbos::holders_by_repository,
    machine::Core,
    workload::{Ask, Workload},
};

const ACTIONS: [&str; 3] = ["read", "write", "delete"];

/// Few enough that all they read stays in the core's own cache.
const FEW_ASKS: usize = 500;

/// Makes one pass over a workload's requests, and returns the time for each.
pub type Pass = Box<dyn Fn() -> Result<f64>>;

fn pass(asks: Vec<Ask>, repeats: usize, decide: impl Fn(&Ask) -> bool + 'static) -> Pass {
    let decisions = asks.len() * repeats;
    let is_right = move || asks.iter().all(|ask| decide(black_box(ask)) == ask.is_allowed);
    // The two cores have different neighbours, so this runs where the servers do.
    Box::new(move || {
        Core::Servers.run(|| {
            // Whatever ran before has emptied the caches.
            is_right();
            let began = Instant::now();
            (0..repeats).all(|_| is_right()).then_some(()).ok_or("wrong answer")?;
            Ok(began.elapsed().as_nanos() as f64 / decisions as f64)
        })
    })
}

pub fn pdp(workload: &Workload) -> Result<Pass> {
    let snapshot = Snapshot::new(workload.policy()?);
    Ok(pass(workload.single_asks(), 1, move |ask| ask.decide(&snapshot)))
}

/// The same work without the waits for memory, which depend on the machine's other tenants.
pub fn pdp_from_cache(workload: &Workload) -> Result<Pass> {
    let (snapshot, mut asks) = (Snapshot::new(workload.policy()?), workload.single_asks());
    let repeats = asks.len() / FEW_ASKS;
    asks.truncate(FEW_ASKS);
    Ok(pass(asks, repeats, move |ask| ask.decide(&snapshot)))
}

/// Three policies, with the grants as attributes of the repositories: a policy for each grant
/// would be far slower.
pub fn cedar(workload: &Workload) -> Result<Pass> {
    let (holder, action, repository): (EntityTypeName, EntityTypeName, EntityTypeName) =
        ("Holder".parse()?, "Action".parse()?, "Repository".parse()?);
    let uid = |kind: &EntityTypeName, name: &str| {
        EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(name))
    };
    let permit = |name| {
        format!(
            "permit(principal, action == Action::\"{name}\", resource) when {{ principal in resource.{name} }};"
        )
    };
    let policies: PolicySet = ACTIONS.map(permit).concat().parse()?;

    let mut entities = Vec::new();
    for user in &workload.users {
        let roles = user.roles.iter().map(|role| uid(&holder, &workload.roles[*role].name));
        entities.push(Entity::new_no_attrs(uid(&holder, &user.name), roles.collect()));
    }
    for (name, holders) in holders_by_repository(workload) {
        let set = |action| {
            holders
                .get(action)
                .into_iter()
                .flatten()
                .map(|name| RestrictedExpression::new_entity_uid(uid(&holder, name)))
        };
        let attributes: HashMap<_, _> = ACTIONS
            .map(|action| (action.to_owned(), RestrictedExpression::new_set(set(action))))
            .into();
        entities.push(Entity::new(uid(&repository, name), attributes, HashSet::new())?);
    }
    let (entities, authorizer) = (Entities::from_entities(entities, None)?, Authorizer::new());
    Ok(pass(workload.single_asks(), 1, move |ask| {
        let request = Request::new(
            uid(&holder, &ask.user),
            uid(&action, ask.action),
            uid(&repository, &ask.repository),
            Context::empty(),
            None,
        );
        request.is_ok_and(|request| {
            authorizer.is_authorized(&request, &policies, &entities).decision() == Decision::Allow
        })
    }))
}
