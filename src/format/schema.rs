//! JSON Schemas for editors, made from the tables that the reader uses.
//!
//! A schema accepts what `validate --strict` accepts, as far as one parsed file can show it.

use serde_json::{Map, Value, json};

use super::{
    read::{BASIC_ALIAS, DROPPED_FIELDS},
    yaml::{FALSE_WORDS, TRUE_WORDS},
};
use crate::policy::{ALL_PERMISSION, Keys, MAX_NAME_BYTES, PermissionType};

pub(crate) fn user_file() -> Value {
    file("user", user())
}

pub(crate) fn role_file() -> Value {
    file("role", role())
}

pub(crate) fn bundle_file() -> Value {
    file("bundle", bundle())
}

fn file(title: &str, mut schema: Value) -> Value {
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!(format!("artifact-pdp {title} file"));
    schema["definitions"] = definitions();
    schema
}

fn reference(name: &str) -> Value {
    json!({ "$ref": format!("#/definitions/{name}") })
}

/// A mapping with these fields in any letter case; also blank, or `[]`.
fn fields<'a>(
    fields: impl IntoIterator<Item = (&'a str, Value)>,
    allows_extensions: bool,
) -> Value {
    let (mut exact, mut any_case) = (Map::new(), Map::new());
    for (name, schema) in fields {
        any_case.insert(format!("^{}$", in_any_case(name)), schema.clone());
        exact.insert(name.to_owned(), schema);
    }
    if allows_extensions {
        any_case
            .insert("^[Xx]-".to_owned(), json!({ "description": "Ignored: a home for anchors." }));
    }
    json!({
        "type": ["object", "array", "null"],
        "maxItems": 0,
        "properties": exact,
        "patternProperties": any_case,
        "additionalProperties": false,
    })
}

/// A mapping keyed by names; also blank, or `[]`.
fn by_name(names: &str, values: Value) -> Value {
    json!({
        "type": ["object", "array", "null"],
        "maxItems": 0,
        "propertyNames": reference(names),
        "additionalProperties": values,
    })
}

fn one_or_list(item: &Value) -> Value {
    json!({ "anyOf": [{ "type": "array", "items": item }, item, { "type": "object", "maxProperties": 0 }] })
}

fn user() -> Value {
    let dropped = DROPPED_FIELDS.map(|name| (name, reference("dropped")));
    fields(
        ["enabled", "roles", "permissions"]
            .map(|name| (name, reference(name)))
            .into_iter()
            .chain(dropped),
        true,
    )
}

fn role() -> Value {
    fields(["enabled", "permissions"].map(|name| (name, reference(name))), true)
}

fn bundle() -> Value {
    let mut schema =
        fields([("users", by_name("name", user())), ("roles", by_name("name", role()))], true);
    let sections = format!("^({}|{})$", in_any_case("users"), in_any_case("roles"));
    schema["type"] = json!("object");
    schema["not"] = json!({ "propertyNames": { "not": { "pattern": sections } } });
    schema
}

fn definitions() -> Value {
    let types = PermissionType::names().chain([ALL_PERMISSION]).map(|name| (name, reference(name)));
    let mut permissions = fields(types, false);
    permissions["description"] = json!(format!(
        "Grants by permission type. Write `adapter_basic_permissions` in place of `{BASIC_ALIAS}`."
    ));
    let switches = alternatives(TRUE_WORDS.into_iter().chain(FALSE_WORDS));
    let role_name = json!({ "type": ["string", "number", "boolean", "null"], "minLength": 1, "maxLength": MAX_NAME_BYTES });
    let mut definitions = json!({
        "name": { "minLength": 1, "maxLength": MAX_NAME_BYTES },
        "resource": { "maxLength": MAX_NAME_BYTES, "pattern": r#"^([^*]+|[\\"']*\*[\\"']*)$"# },
        "dropped": { "description": "For authentication: accepted and dropped." },
        "enabled": {
            "description": "`false` switches the user or role off.",
            "anyOf": [{ "enum": [true, false, null, 0, 1] }, { "type": "string", "pattern": format!("^{switches}$") }],
        },
        "roles": one_or_list(&role_name),
        "permissions": permissions,
        ALL_PERMISSION: {
            "description": "Allows everything, unless it is `false`.",
            "anyOf": [
                { "enum": [{}, [], null, true, false] },
                { "type": "string", "pattern": format!("^{}$", alternatives(["true", "false", "*"].into_iter())) },
            ],
        },
    });
    for kind in PermissionType::ALL {
        definitions[kind.name()] = match kind.keys() {
            Keys::None => actions(kind),
            Keys::Repository => by_name("resource", actions(kind)),
            Keys::RepositoryAndImage => by_name("resource", by_name("resource", actions(kind))),
        };
    }
    definitions
}

fn actions(kind: PermissionType) -> Value {
    // The `enum` gives editors their completions; the pattern allows other cases, and commas.
    let word = format!(r"\s*({}\s*)?", alternatives(kind.grant_words()));
    one_or_list(&json!({
        "anyOf": [
            { "enum": kind.grant_words().collect::<Vec<_>>() },
            { "type": ["string", "null"], "pattern": format!("^{word}(,{word})*$") },
        ],
    }))
}

fn alternatives<'a>(words: impl Iterator<Item = &'a str>) -> String {
    format!("({})", words.map(in_any_case).collect::<Vec<_>>().join("|"))
}

/// JSON Schema patterns have no flag for letter case.
fn in_any_case(word: &str) -> String {
    let pattern = |c: char| match c {
        'a'..='z' => format!("[{}{c}]", c.to_ascii_uppercase()),
        '*' => r"\*".to_owned(),
        _ => c.to_string(),
    };
    word.chars().map(pattern).collect()
}
