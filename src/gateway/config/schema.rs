//! A JSON Schema of the gateway's file, for editors.

use serde_json::{Map, Value, json};

use super::keys::{self, Key, Shape};

fn property(key: &Key) -> (String, Value) {
    let scalar = json!({ "type": ["string", "number", "boolean"] });
    let scalars = json!({ "anyOf": [scalar, { "type": "array", "minItems": 1, "items": scalar }] });
    let mut schema = match key.shape {
        Shape::Text => json!({ "type": ["string", "number"] }),
        Shape::Texts => {
            json!({ "type": ["array", "string"], "items": { "type": ["string", "number"] } })
        }
        Shape::Flag => {
            json!({ "anyOf": [{ "type": "boolean" }, { "type": "string", "pattern": "\\$\\{" }] })
        }
        Shape::OneOf(words) => json!({ "enum": words }),
        Shape::Claims => json!({ "type": "object", "additionalProperties": scalars }),
    };
    schema["description"] = key.description.into();
    (key.name.to_owned(), schema)
}

fn entry(required: &[&str], keys: &[Key]) -> Value {
    let properties: Map<_, _> = keys.iter().map(property).collect();
    json!({ "type": "object", "required": required, "properties": properties, "additionalProperties": false })
}

pub(crate) fn gateway_file() -> Value {
    let identity = [
        entry(&["type", "file"], keys::HTPASSWD),
        entry(&["type", "issuer", "audience"], keys::OIDC),
    ];
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "artifact-pdp gateway file",
        "type": "object",
        "required": ["mounts"],
        "properties": {
            "identities": { "type": "array", "items": { "oneOf": identity } },
            "mounts": { "type": "array", "minItems": 1, "items": entry(&["path", "kind"], keys::MOUNT) },
        },
        "patternProperties": { "^x-": { "description": "Ignored, so it can hold anchors." } },
        "additionalProperties": false,
    })
}
