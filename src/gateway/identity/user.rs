//! A user whose credentials have been checked.

use std::sync::Arc;

use crate::{
    gateway::Refusal,
    policy::{ANONYMOUS, Request, Subject},
};

#[derive(Debug)]
pub(crate) struct Identity {
    pub(crate) user: String,
    pub(crate) auth_type: String,
    pub(crate) roles: Vec<String>,
    pub(super) credential: Credential,
}

/// What a user signed in with.
#[derive(Clone, Copy, Debug)]
pub(super) enum Credential {
    /// The fingerprint is that of the hash in the htpasswd file.
    Password {
        fingerprint: [u8; 32],
    },
    Token {
        expires: u64,
    },
}

/// Enough to look at a credential again later, without its password.
pub(in crate::gateway) enum Proof {
    Nobody,
    /// The user's name is that in the htpasswd file, without any prefix.
    Password {
        user: String,
        fingerprint: [u8; 32],
    },
    /// An issuer's token itself.
    Token(Vec<u8>),
}

impl Identity {
    pub(super) fn new(
        user: String,
        auth_type: String,
        roles: Vec<String>,
        credential: Credential,
    ) -> Result<Arc<Self>, Refusal> {
        // Signing in as `anonymous` would add a default role to the anonymous user's grants.
        if user.is_empty() || user == ANONYMOUS {
            return Err(Refusal::wrong("nobody can sign in as `anonymous`"));
        }
        if Subject::new(&user, &auth_type).and_then(|subject| subject.with_roles(&roles)).is_err() {
            return Err(Refusal::wrong(
                "a name has over 1,024 bytes, or there are over 1,000 roles",
            ));
        }
        Ok(Arc::new(Self { user, auth_type, roles, credential }))
    }

    /// As a request with no question.
    pub(in crate::gateway) fn subject(&self) -> Request<'_> {
        let Self { user, auth_type, roles, .. } = self;
        Request { user, auth_type, roles, ..Request::default() }
    }
}
