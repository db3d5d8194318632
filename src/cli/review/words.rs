//! Words that the review's formats share.

use crate::{
    cli::diff::prose::place,
    evidence::review::Grant,
    policy::{ALL_PERMISSION, State},
};

pub(super) fn user_state(state: Option<State>) -> &'static str {
    state.map_or("no_file", state_name)
}

pub(super) fn state_name(state: State) -> &'static str {
    match state {
        State::Enabled => "enabled",
        State::Disabled => "disabled",
        State::Invalid => "invalid",
    }
}

/// Such as `read, write on maven (adapter_basic_permissions)`, for grants on one resource.
pub(super) fn access(grants: &[&Grant<'_>]) -> String {
    let Some((target, _)) = grants.first().and_then(|grant| grant.on) else {
        return format!("everything ({ALL_PERMISSION})");
    };
    let actions = grants.iter().map(|grant| grant.action()).collect::<Vec<_>>().join(", ");
    if target.kind.has_repository() {
        format!("{actions} on {} ({})", place(target), target.kind.name())
    } else {
        format!("{actions} on {}", target.kind.name())
    }
}
