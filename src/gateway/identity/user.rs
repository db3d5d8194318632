//! A user whose credentials have been checked.

use std::sync::Arc;

use crate::{
    gateway::Refusal,
    policy::{ANONYMOUS, Subject},
};

#[derive(Debug)]
pub(crate) struct Identity {
    pub(crate) user: String,
    pub(crate) auth_type: String,
    pub(crate) roles: Vec<String>,
}

impl Identity {
    pub(super) fn new(
        user: String,
        auth_type: String,
        roles: Vec<String>,
    ) -> Result<Arc<Self>, Refusal> {
        // It would get the default role on top of what needs no credentials.
        if user.is_empty() || user == ANONYMOUS {
            return Err(Refusal::wrong("nobody can sign in as `anonymous`"));
        }
        if Subject::new(&user, &auth_type).and_then(|subject| subject.with_roles(&roles)).is_err() {
            return Err(Refusal::wrong(
                "a name has over 1,024 bytes, or there are over 1,000 roles",
            ));
        }
        Ok(Arc::new(Self { user, auth_type, roles }))
    }
}
