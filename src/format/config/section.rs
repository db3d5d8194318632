//! Cuts `meta.policy` out of a main configuration by indentation, as Artipie's own parser finds it.
//!
//! The rest of the file need not be YAML: Artipie reads `cronexp: */5 * * * * ?` and `pass: @x`.

/// The text with every other line blanked, so that positions stay. `None` if `meta` and `policy`
/// do not each start a line.
pub(super) fn policy_only(text: &str) -> Option<String> {
    let (mut kept, mut has_policy) = (String::with_capacity(text.len()), false);
    // The indentation of the top level, and of the keys of `meta` while inside it.
    let (mut top, mut in_meta, mut children, mut in_policy) = (None, false, None, false);
    for line in text.split('\n') {
        let content = line.trim_start_matches(' ');
        let indent = line.len() - content.len();
        let is_blank = content.trim().is_empty() || content.trim_start().starts_with('#');
        let is_kept = match key_of(content) {
            _ if is_blank => in_policy && !content.trim().is_empty(),
            // A tab's width is unclear, so keep the line if it is in the section and let the parser
            // report it.
            _ if content.starts_with('\t') => in_policy,
            Some(key) if indent <= *top.get_or_insert(indent) => {
                (in_meta, children, in_policy) = (key.eq_ignore_ascii_case("meta"), None, false);
                in_meta
            }
            Some(key) if in_meta && indent <= *children.get_or_insert(indent) => {
                children = Some(indent);
                in_policy = key.eq_ignore_ascii_case("policy");
                has_policy |= in_policy;
                in_policy
            }
            _ => {
                in_policy &= Some(indent) > children;
                in_policy
            }
        };
        kept.push_str(if is_kept { line } else { "" });
        kept.push('\n');
    }
    has_policy.then_some(kept)
}

fn key_of(content: &str) -> Option<&str> {
    let (key, _) = content.split_once(':').filter(|_| !content.starts_with("- "))?;
    Some(key.trim_end().trim_matches(['"', '\'']))
}
