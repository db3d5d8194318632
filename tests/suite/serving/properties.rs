use tokio::runtime::Runtime;

use crate::support::{model::*, *};

#[test]
fn the_snapshot_agrees_with_a_plain_evaluator() {
    check(150, model(), |model| {
        let (snapshot, asks) = (model.snapshot(), every_ask());
        for subject in every_subject() {
            for ask in &asks {
                assert_eq!(
                    decide(&snapshot, subject, *ask),
                    model.allows(subject, *ask),
                    "{subject:?} {ask:?}"
                );
            }
        }
    });
}

/// One server is taken through every generated policy, so each is also an edit of the one before.
fn check_served(cases: u32, test: impl AsyncFn(&Server, &Model)) {
    let (runtime, dir) = (Runtime::new().unwrap(), Dir::with(&[("bundle.yaml", "users: {}")]));
    let server = runtime.block_on(Server::start(&dir.path("bundle.yaml"), &[]));
    check(cases, model(), |model| {
        dir.write_by_rename("bundle.yaml", model.bundle().to_string());
        runtime.block_on(async {
            server.comes_to_serve(model.snapshot().revision()).await;
            test(&server, &model).await;
        });
    });
}

fn question(
    [user, auth_type]: [&str; 2],
    [kind, repository, image, action]: Ask,
) -> proto::AuthorizeRequest {
    request([user, auth_type, kind, repository, image, action])
}

#[test]
fn a_batch_agrees_with_single_calls_and_with_the_plain_evaluator() {
    check_served(24, async |server, model| {
        let pairs: Vec<_> = every_subject()
            .into_iter()
            .flat_map(|subject| every_ask().into_iter().map(move |ask| (subject, ask)))
            .collect();
        let requests: Vec<_> = pairs
            .iter()
            .map(|(subject, ask)| proto::AuthorizeRequest {
                explain: true,
                ..question(*subject, *ask)
            })
            .collect();
        let batch = server.batch(requests.clone()).await.unwrap();
        assert_eq!(batch.results.len(), pairs.len());
        for ((subject, ask), result) in pairs.iter().zip(&batch.results) {
            assert_eq!(result.allowed, model.allows(*subject, *ask), "{subject:?} {ask:?}");
            assert_eq!(result.allowed, !result.explanation.as_ref().unwrap().grants.is_empty());
        }
        for (request, result) in requests.into_iter().zip(batch.results).step_by(37) {
            let single = server.ask(request).await;
            assert_eq!(
                (single.allowed, single.reason, single.explanation, &single.revision),
                (result.allowed, result.reason, result.explanation, &batch.revision)
            );
        }
    });
}

#[test]
fn list_permissions_agrees_with_authorize() {
    check_served(24, async |server, _| {
        for [user, auth_type] in every_subject() {
            let mut query = proto::ListPermissionsRequest {
                subject: subject(user, auth_type),
                page_size: 4,
                ..Default::default()
            };
            let mut entries = Vec::new();
            while {
                let page = server.list(query.clone()).await.unwrap();
                entries.extend(
                    page.permissions
                        .into_iter()
                        .map(|entry| (entry.resource.unwrap(), entry.actions)),
                );
                query.page_token = page.next_page_token;
                !query.page_token.is_empty()
            } {}
            let answers = server
                .batch(
                    every_ask().into_iter().map(|ask| question([user, auth_type], ask)).collect(),
                )
                .await
                .unwrap();
            for (ask, answer) in every_ask().into_iter().zip(answers.results) {
                let is_listed = entries.iter().any(|(on, actions)| {
                    matches([&on.r#type, &on.repository, &on.image], actions, ask)
                });
                assert_eq!(is_listed, answer.allowed, "{user} {auth_type} {ask:?}");
            }
        }
    });
}

#[test]
fn list_subjects_agrees_with_authorize() {
    check_served(24, async |server, _| {
        for ask @ [kind, repository, image, action] in every_ask().into_iter().step_by(5) {
            let mut query = proto::ListSubjectsRequest {
                resource: resource(kind, repository, image),
                action: action.into(),
                page_size: 2,
                ..Default::default()
            };
            let (mut users, mut auth_types) = (Vec::new(), Vec::new());
            while {
                let page =
                    server.client.clone().list_subjects(query.clone()).await.unwrap().into_inner();
                assert!(page.users.len() + page.auth_types.len() <= 2);
                users.extend(page.users);
                auth_types.extend(page.auth_types);
                query.page_token = page.next_page_token;
                !query.page_token.is_empty()
            } {}
            let allowed =
                async |names: Vec<&'static str>,
                       as_subject: fn(&'static str) -> [&'static str; 2]| {
                    let answers = server
                        .batch(names.iter().map(|name| question(as_subject(name), ask)).collect())
                        .await
                        .unwrap();
                    let mut allowed: Vec<_> = names
                        .into_iter()
                        .zip(answers.results)
                        .filter(|pair| pair.1.allowed)
                        .map(|pair| pair.0)
                        .collect();
                    allowed.sort_unstable();
                    allowed
                };
            assert_eq!(users, allowed(every_user(), |user| [user, ""]).await, "{ask:?}");
            assert_eq!(
                auth_types,
                allowed(AUTH_TYPES.to_vec(), |auth_type| ["stranger", auth_type]).await,
                "{ask:?}"
            );
        }
    });
}
