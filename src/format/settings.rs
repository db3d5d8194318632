//! Messages for a settings file that serde reads into a type.

#[cfg(feature = "gateway")]
use super::Position;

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

#[cfg(feature = "gateway")]
pub(crate) fn position_of(error: &serde_yaml::Error) -> Position {
    let position =
        |at: serde_yaml::Location| Position { line: at.line() as u32, column: at.column() as u32 };
    error.location().map_or(Position::START, position)
}
