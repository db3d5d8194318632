//! The password hashes that an htpasswd file may hold.

use std::ops::RangeInclusive;

use base64::{Engine, prelude::BASE64_STANDARD};
use bcrypt::HashParts;
use sha_crypt::{PasswordVerifier, ShaCrypt};
use sha1::{Digest, Sha1};
use sha2::Sha256;
use subtle::ConstantTimeEq;

/// `htpasswd` allows no more, which takes seconds already.
const BCRYPT_COSTS: RangeInclusive<u32> = 4..=17;
const SHA_CRYPT_ROUNDS: RangeInclusive<u32> = 1000..=1_000_000;

/// Each round of these hashes reads the whole password, so a long guess would multiply their cost.
/// `htpasswd` takes none longer.
const MAX_CRYPT_PASSWORD_BYTES: usize = 256;

const PREFIXES: [(&str, Scheme); 8] = [
    ("$2y$", Scheme::Bcrypt),
    ("$2b$", Scheme::Bcrypt),
    ("$2a$", Scheme::Bcrypt),
    ("$2x$", Scheme::Bcrypt),
    ("$5$", Scheme::ShaCrypt { digest_length: 43 }),
    ("$6$", Scheme::ShaCrypt { digest_length: 86 }),
    ("$apr1$", Scheme::Apr1),
    ("{SHA}", Scheme::Sha1),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scheme {
    Bcrypt,
    ShaCrypt { digest_length: usize },
    Apr1,
    Sha1,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Hash {
    scheme: Scheme,
    text: String,
}

/// Whether `text` starts as a hash does.
pub(super) fn starts_like_one(text: &str) -> bool {
    PREFIXES.iter().any(|(prefix, _)| text.starts_with(prefix))
}

/// What follows the whole hash that `text` starts with.
pub(super) fn rest_after_one(text: &str) -> Option<&str> {
    const LONGEST_HASH_BYTES: usize = 128;
    let mut splits = (0..=LONGEST_HASH_BYTES).filter_map(|at| text.split_at_checked(at));
    splits.find(|(hash, _)| Hash::parse(hash).is_ok()).map(|(_, rest)| rest)
}

impl Hash {
    /// The error says why, and never quotes the text.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let known = PREFIXES.iter().find_map(|(lead, it)| Some((*it, text.strip_prefix(lead)?)));
        let Some((scheme, rest)) = known else { return Err(why_unknown(text)) };
        let is_whole = match scheme {
            Scheme::Bcrypt => match text.parse::<HashParts>() {
                Ok(parts) if !BCRYPT_COSTS.contains(&parts.get_cost()) => {
                    return Err("its bcrypt cost is not from 4 to 17");
                }
                parts => parts.is_ok(),
            },
            Scheme::ShaCrypt { digest_length } => {
                let with_rounds = rest.strip_prefix("rounds=").and_then(|it| it.split_once('$'));
                let (rounds, rest) = with_rounds.unwrap_or(("5000", rest));
                if !rounds.parse().is_ok_and(|rounds| SHA_CRYPT_ROUNDS.contains(&rounds)) {
                    return Err("its rounds are not from 1,000 to 1,000,000");
                }
                is_salt_and_digest(rest, 16, digest_length)
            }
            Scheme::Apr1 => is_salt_and_digest(rest, 8, 22),
            Scheme::Sha1 => BASE64_STANDARD.decode(rest).is_ok_and(|digest| digest.len() == 20),
        };
        if is_whole {
            Ok(Self { scheme, text: text.to_owned() })
        } else {
            Err(
                "its hash is cut short, or the hash or salt has a character other than letters, digits, `.` and `/`",
            )
        }
    }

    /// The name of its scheme, if a stolen hash of that kind gives the password away quickly.
    pub(super) fn weakness(&self) -> Option<&'static str> {
        match self.scheme {
            Scheme::Apr1 => Some("apr1 (MD5)"),
            Scheme::Sha1 => Some("unsalted SHA-1"),
            Scheme::Bcrypt | Scheme::ShaCrypt { .. } => None,
        }
    }

    /// Differs whenever the password is set again.
    pub(super) fn fingerprint(&self) -> [u8; 32] {
        Sha256::digest(&self.text).into()
    }

    pub(super) fn verify(&self, password: &[u8]) -> bool {
        let text = self.text.as_str();
        match self.scheme {
            Scheme::Bcrypt => bcrypt::verify(password, text).unwrap_or(false),
            Scheme::Sha1 => {
                let own = format!("{{SHA}}{}", BASE64_STANDARD.encode(Sha1::digest(password)));
                own.as_bytes().ct_eq(text.as_bytes()).into()
            }
            _ if password.len() > MAX_CRYPT_PASSWORD_BYTES => false,
            Scheme::ShaCrypt { .. } => ShaCrypt::default().verify_password(password, text).is_ok(),
            Scheme::Apr1 => crypt3_rs::crypt::apr1::verify(password, text),
        }
    }
}

fn is_salt_and_digest(text: &str, longest_salt: usize, digest_length: usize) -> bool {
    let is_encoded =
        |part: &str| part.chars().all(|c| c.is_ascii_alphanumeric() || "./".contains(c));
    text.split_once('$').is_some_and(|(salt, digest)| {
        (1..=longest_salt).contains(&salt.len())
            && digest.len() == digest_length
            && is_encoded(salt)
            && is_encoded(digest)
    })
}

fn why_unknown(text: &str) -> &'static str {
    if starts_like_one(&text.replace("$$", "$")) {
        "each `$` of its hash is doubled (`$$`), as Compose needs; write a single `$` in this file"
    } else if starts_like_one(&text.replace("\\$", "$")) {
        "each `$` of its hash has a backslash before it, as a shell needs; take those out"
    } else if starts_like_one(text.trim_start_matches(['"', '\''])) {
        "its hash is in quotes; take them out"
    } else if text.is_empty() {
        "it has no hash"
    } else if text.starts_with(['!', '*']) {
        "its hash is locked with `!` or `*`"
    } else {
        "its hash is not bcrypt, SHA-256 or SHA-512 crypt, apr1 or {SHA} (a shell may have expanded its `$`); set the password again with `htpasswd -B`"
    }
}
