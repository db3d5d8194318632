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
    measure::median,
    workload::{Ask, Workload},
};

const ACTIONS: [&str; 3] = ["read", "write", "delete"];

fn nanoseconds(workload: &Workload, decide: impl Fn(&Ask) -> bool) -> Result<f64> {
    let asks: Vec<_> = workload.asks(100_000, 1).into_iter().flat_map(|(_, asks)| asks).collect();
    let pass = |_| {
        let began = Instant::now();
        if asks.iter().any(|ask| decide(black_box(ask)) != ask.is_allowed) {
            return Err("wrong answer".into());
        }
        Ok(began.elapsed().as_nanos() as f64 / asks.len() as f64)
    };
    Ok(median((0..9).map(pass).collect::<Result<_>>()?))
}

pub fn pdp(workload: &Workload) -> Result<f64> {
    let snapshot = Snapshot::new(workload.policy()?);
    nanoseconds(workload, |ask| ask.decide(&snapshot))
}

/// Three policies, with the grants as attributes of the repositories: a policy for each grant
/// would be far slower.
pub fn cedar(workload: &Workload) -> Result<f64> {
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
    nanoseconds(workload, |ask| {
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
    })
}
