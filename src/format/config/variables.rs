//! `${NAME}` in values, as Pantera expands it.

use crate::{
    format::{
        Diagnostic,
        read::Report,
        yaml::{Node, Value},
    },
    policy::Name,
    text::quote,
};

/// Looks a variable up.
pub(crate) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// A variable's value stays text: it is never parsed, or expanded again.
pub(super) fn expanded(report: &mut Report<'_>, node: &Node, environment: Environment<'_>) -> Node {
    let mut expand = |node| expanded(report, node, environment);
    let value = match &node.value {
        Value::List(items) => Value::List(items.iter().map(expand).collect()),
        Value::Map(_) | Value::Taken(_) => Value::Map(
            node.pairs().iter().flat_map(|[key, value]| [key.clone(), expand(value)]).collect(),
        ),
        Value::Plain(text) => Value::Plain(in_text(report, node, text, environment)),
        Value::Quoted(text) => Value::Quoted(in_text(report, node, text, environment)),
    };
    Node { value, ..node.clone() }
}

pub(crate) fn in_text(
    report: &mut Report<'_>,
    node: &Node,
    text: &str,
    environment: Environment<'_>,
) -> Name {
    let mut parts = text.split("${");
    let mut result = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let reference = part.split_once('}').map(|(inside, rest)| match inside.split_once(":-") {
            Some((name, default)) => (name, Some(default), rest),
            None => (inside, None, rest),
        });
        let Some((name, default, rest)) = reference.filter(|(name, ..)| is_name(name)) else {
            result.extend(["${", part]);
            continue;
        };
        // An empty `${DIR}/security` would be another folder altogether.
        match environment(name).filter(|value| !value.is_empty()).or(default.map(Into::into)) {
            Some(value) => result.push_str(&value),
            None => {
                let message = format!("the variable {} is not set, or is empty", quote(name));
                report.push(Diagnostic::error(report.file(), message).at(node.position));
            }
        }
        result.push_str(rest);
    }
    result.into()
}
