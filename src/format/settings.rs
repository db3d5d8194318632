//! Messages for a settings file that serde reads into a type.

/// Drops the position, and any value, which may be a secret.
pub(crate) fn describe(error: &serde_yaml::Error) -> String {
    let text = error.to_string();
    let text = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    let value_starts =
        ["invalid type: ", "invalid value: "].iter().find_map(|lead| text.find(lead));
    match (value_starts, text.rfind("expected ")) {
        (Some(start), Some(end)) if start < end => format!("{}{}", &text[..start], &text[end..]),
        _ => text.to_owned(),
    }
}
