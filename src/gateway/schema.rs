//! A JSON Schema of the gateway's file, for editors.

use serde_json::{Value, json};

fn text(description: &str) -> Value {
    json!({ "type": "string", "description": description })
}

fn mapping(required: &[&str], properties: Value) -> Value {
    json!({ "type": "object", "required": required, "properties": properties, "additionalProperties": false })
}

pub(crate) fn gateway_file() -> Value {
    let auth_type =
        text("Selects the default role of its users. The default is the type's own name.");
    let htpasswd = json!({
        "type": { "const": "htpasswd" },
        "auth_type": auth_type,
        "file": text("bcrypt entries, as `htpasswd -B` writes them."),
    });
    let scalar = json!({ "type": ["string", "number", "boolean"] });
    let oidc = json!({
        "type": { "const": "oidc" },
        "auth_type": auth_type,
        "issuer": text("The `iss` of its tokens, exactly."),
        "audience": text("What a token's `aud` must hold."),
        "jwks_file": text("The issuer's keys. Without it they are discovered."),
        "allow_http": { "type": "boolean", "description": "Lets keys be fetched without TLS." },
        "claims": {
            "type": "object",
            "description": "Values that a token must have. Of a list, any one will do.",
            "additionalProperties": { "anyOf": [scalar, { "type": "array", "minItems": 1, "items": scalar }] },
        },
        "user_claim": text("The claim that names the user. The default is `sub`."),
        "user_prefix": text("Keeps two providers' names apart."),
        "roles_claim": text("The claim that lists the user's roles, such as `realm_access.roles`."),
        "role_prefix": text("Goes before each of those roles."),
    });
    let mount = json!({
        "path": { "type": "string", "pattern": "^/", "description": "Where the registry's requests start." },
        "kind": { "enum": ["oci", "npm", "pypi", "files"] },
        "repository": text("Its name in the policy. Without one, the next segment names it."),
        "host": text("Limits the mount to one host."),
        "upstream": text("For `oci`: the registry's address, to ask whether a tag exists."),
        "push_overwrites": { "type": "boolean", "description": "For `oci`: `push` may replace a tag." },
    });
    let identity =
        [mapping(&["type", "file"], htpasswd), mapping(&["type", "issuer", "audience"], oidc)];
    let sections = json!({
        "identities": { "type": "array", "items": { "oneOf": identity } },
        "mounts": { "type": "array", "minItems": 1, "items": mapping(&["path", "kind"], mount) },
    });
    let mut schema = mapping(&["mounts"], sections);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("artifact-pdp gateway file");
    schema
}
