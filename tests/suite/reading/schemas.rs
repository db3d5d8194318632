use std::fs;

use serde_json::{Value, json};

use crate::support::{model::*, *};

fn schema(kind: &str) -> jsonschema::Validator {
    let file = fs::read_to_string(project(&format!("schemas/{kind}.schema.json"))).unwrap();
    assert_eq!(pdp(&["schema", kind]).stdout, file, "run `artifact-pdp schema {kind}` again");
    jsonschema::validator_for(&serde_json::from_str(&file).unwrap()).unwrap()
}

fn documents() -> Vec<Value> {
    let words = [
        "read",
        "Read, DEPLOY",
        "r",
        "pull",
        "overwrite",
        "base",
        "move",
        "change_password",
        "all",
        "*",
        "create_tag",
        "raed",
        "",
        "read write",
    ];
    let mut values: Vec<Value> =
        words.iter().flat_map(|word| [json!(word), json!([word])]).collect();
    values.extend([
        json!(true),
        json!(false),
        json!("Off"),
        json!("TRUE"),
        json!(0),
        json!(2),
        json!({}),
        json!([]),
        json!([["read"]]),
        json!({ "a": "b" }),
    ]);
    let mut documents = values.clone();
    for value in &values {
        documents.extend(
            ["enabled", "Enabled", "enable", "permissions", "pass", "x-any", "team"]
                .map(|field| json!({ field: value })),
        );
        let types = [
            "all_permission",
            BASIC,
            "api_user_permissions",
            "API_Repository_Permissions",
            "unknown",
        ];
        documents.extend(types.map(|kind| json!({ "permissions": { kind: value } })));
        documents.extend(
            [BASIC, DOCKER, "docker_registry_permissions"]
                .map(|kind| json!({ "permissions": { kind: { "lib": value } } })),
        );
        documents.push(json!({ "permissions": { DOCKER: { "*": { "*": value } } } }));
    }
    documents.extend(
        ["\\*", "li*", ""].map(|name| json!({ "permissions": { BASIC: { name: "read" } } })),
    );
    documents.extend(
        [json!("0"), json!(["0", 1]), json!([]), json!([["0"]]), json!({ "0": 1 }), json!([""])]
            .map(|roles| json!({ "roles": roles })),
    );
    documents
}

#[test]
fn the_user_and_role_schemas_accept_what_strict_validation_accepts() {
    let (dir, documents) = (Dir::new(), documents());
    for (number, document) in documents.iter().enumerate() {
        dir.write(&format!("users/{number}.yaml"), document.to_string());
        dir.write(&format!("roles/{number}.yaml"), document.to_string());
    }
    let report = dir.pdp("validate . --format json").exits(1).json();
    let faulty: Vec<_> = report["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| found["file"].as_str().unwrap())
        .collect();
    for kind in ["user", "role"] {
        let schema = schema(kind);
        for (number, document) in documents.iter().enumerate() {
            assert_eq!(
                schema.is_valid(document),
                !faulty.contains(&format!("./{kind}s/{number}.yaml").as_str()),
                "{kind}: {document}"
            );
        }
    }
}

#[test]
fn the_bundle_schema_accepts_what_strict_validation_accepts() {
    let schema = schema("bundle");
    let bundles = [
        json!({}),
        json!({ "x-a": 1 }),
        json!({ "users": null }),
        json!({ "Roles": { "dev": null }, "x-a": 1 }),
        json!({ "users": ["kim"] }),
        json!({ "users": { "": {} } }),
        json!({ "users": { "kim": { "pass": "x", "enabled": "no" } } }),
        json!({ "users": { "kim": { "enable": false } } }),
        json!({ "roles": { "dev": { "roles": [] } } }),
        json!({ "users": {}, "groups": {} }),
    ];
    for bundle in bundles {
        let is_accepted =
            Dir::with(&[("b.yaml", &bundle.to_string())]).pdp("validate --strict b.yaml").code == 0;
        assert_eq!(schema.is_valid(&bundle), is_accepted, "{bundle}");
    }
    check(50, model(), |model| assert!(schema.is_valid(&model.bundle())));
}
