//! `draft` against its rules, on logs that the real server wrote.

use std::cell::Cell;

use proptest::{collection::vec, sample::select};
use tokio::runtime::Runtime;

use super::*;
use crate::support::model::*;

/// A user, its auth type and the roles that its caller supplies.
type Who = (&'static str, &'static str, &'static [&'static str]);

fn everyone() -> Vec<Who> {
    let supplied: [&[&str]; 4] = [&[], &["dev"], &["team/ops", "no"], &["default/env", "unknown"]];
    let subjects = every_subject().into_iter();
    subjects.flat_map(|[user, auth_type]| supplied.map(|roles| (user, auth_type, roles))).collect()
}

fn items(value: &Value) -> Vec<&str> {
    value.as_array().into_iter().flatten().map(|item| item.as_str().unwrap()).collect()
}

/// A plain evaluator of a bundle, which shares no code with the program.
fn allows(bundle: &Value, (user, auth_type, supplied): Who, ask: Ask) -> bool {
    let own = &bundle["users"][if user.is_empty() { "anonymous" } else { user }];
    let (default, mut roles) = (format!("default/{auth_type}"), items(&own["roles"]));
    if !user.is_empty() {
        roles.extend(supplied.iter().copied().chain([default.as_str()]));
    }
    let grants = |document: &Value| {
        let (permissions, [kind, repository, image, _]) = (&document["permissions"], ask);
        let on = |keys: [&str; 2]| {
            let path = keys.iter().filter(|key| !key.is_empty());
            let actions = items(path.fold(&permissions[kind], |node, key| &node[key]));
            matches([kind, keys[0], keys[1]], &actions, ask)
        };
        let is_all = permissions.get("all_permission").is_some_and(|all| all != false);
        let places = [[repository, image], [repository, "*"], ["*", image], ["*", "*"]];
        document["enabled"] != false && (is_all || places.into_iter().any(on))
    };
    own["enabled"] != false
        && (grants(own) || roles.iter().any(|role| grants(&bundle["roles"][role])))
}

/// The value without each of its actions and memberships in turn.
fn each_lessened(value: &Value) -> Vec<Value> {
    match value {
        Value::Array(list) => {
            (0..list.len()).map(|at| [&list[..at], &list[at + 1..]].concat().into()).collect()
        }
        Value::Object(fields) => (fields.iter())
            .flat_map(|(key, field)| each_lessened(field).into_iter().map(move |less| (key, less)))
            .map(|(key, less)| {
                let mut whole = value.clone();
                whole[key] = less;
                whole
            })
            .collect(),
        _ => Vec::new(),
    }
}

async fn log_of(server: &Server, dir: &Dir, traffic: &[(Who, Ask)]) -> String {
    let requests =
        traffic.iter().map(|((user, auth_type, roles), [kind, repository, image, action])| {
            let mut asked = request([user, auth_type, kind, repository, image, action]);
            asked.subject.as_mut().unwrap().roles =
                roles.iter().map(|role| role.to_string()).collect();
            asked
        });
    let mut requests: Vec<_> = requests.collect();
    server.ask(requests.pop().unwrap()).await;
    server.batch(requests).await.unwrap();
    let is_whole = async || dir.read("live").matches('\n').count() == traffic.len();
    eventually("every decision is logged", is_whole).await;
    let log = dir.read("live");
    dir.write("live", "");
    log
}

#[test]
fn a_draft_keeps_what_was_used_adds_nothing_and_has_nothing_to_spare() {
    let (runtime, dir) = (Runtime::new().unwrap(), Dir::with(&[("p", "users: {}")]));
    let server =
        runtime.block_on(Server::start(&dir.path("p"), &["--decision-log", &dir.path("live")]));
    let (subjects, asks, kept_in_all) = (everyone(), every_ask(), Cell::new(0));
    let traffic = vec((select(subjects.clone()), select(asks.clone())), 2..300);

    check(24, (edited_model(), traffic), |((logged, policy), traffic)| {
        dir.write_by_rename("p", logged.bundle().to_string());
        runtime.block_on(async {
            server.comes_to_serve(logged.snapshot().revision()).await;
            dir.write("log", log_of(&server, &dir, &traffic).await);
        });
        dir.pdp("replay --policy p log").exits(0);

        // The policy has been edited since the log was written.
        let (logged, policy) = (logged.bundle(), policy.bundle());
        dir.write("edited", policy.to_string());
        let is_changed = traffic
            .iter()
            .any(|(who, ask)| allows(&logged, *who, *ask) != allows(&policy, *who, *ask));
        dir.pdp("replay --policy edited log").exits(is_changed.into());

        for (file, policy) in [("p", &logged), ("edited", &policy)] {
            let printed = dir.pdp(&format!("draft --policy {file} log")).exits(0).stdout;
            let draft = yaml(&printed);
            let used = traffic
                .iter()
                .filter(|(who, ask)| allows(&logged, *who, *ask) && allows(policy, *who, *ask));
            let used: Vec<_> = used.collect();
            let keeps_all =
                |bundle: &Value| used.iter().all(|(who, ask)| allows(bundle, *who, *ask));
            assert!(keeps_all(&draft), "{printed}");
            for less in each_lessened(&draft) {
                assert!(!keeps_all(&less), "{less} is enough, and less than\n{printed}");
                kept_in_all.set(kept_in_all.get() + 1);
            }
            assert_adds_nothing(&draft, policy, &subjects, &asks);
            let names_a_star = used.iter().any(|(_, ask)| ask.contains(&"*"));
            assert!(
                !printed.contains("all_permission") && (names_a_star || !printed.contains('*'))
            );

            let reversed = dir.read("log").lines().rev().collect::<Vec<_>>().join("\n");
            dir.write("reversed", reversed);
            assert_eq!(dir.pdp(&format!("draft --policy {file} reversed")).stdout, printed);
        }
    });
    assert!(kept_in_all.get() > 100, "the logs used only {}", kept_in_all.get());
}

fn assert_adds_nothing(draft: &Value, policy: &Value, subjects: &[Who], asks: &[Ask]) {
    for section in ["users", "roles"] {
        for (name, document) in policy[section].as_object().unwrap() {
            assert_eq!(
                draft[section][name]["enabled"] == false,
                document["enabled"] == false,
                "{name}"
            );
            assert!(section == "users" || draft[section][name].is_object(), "{name} has gone");
        }
    }
    let text = draft.to_string();
    for ask in asks.iter().filter(|ask| text.contains(ask[0])) {
        for who in subjects {
            assert!(
                !allows(draft, *who, *ask) || allows(policy, *who, *ask),
                "{who:?} {ask:?} in {draft}"
            );
        }
    }
}
