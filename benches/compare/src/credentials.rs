//! Passwords and tokens, made with the tools that an operator would use.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::{Duration, SystemTime},
};

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::json;

use crate::{Result, process::output_of};

/// Its keys are in a file, so it is never contacted.
pub const ISSUER: &str = "https://id.example";
pub const AUDIENCE: &str = "registry";

const TOKEN_LIFE: Duration = Duration::from_secs(3600);

/// One user's values for `Authorization`.
pub struct Credentials {
    pub basic: String,
    pub bearer: String,
}

/// Hands out credentials, and keeps what verifies them in a folder.
pub struct Authority {
    folder: PathBuf,
    pub jwks: String,
    pub htpasswd: String,
}

impl Authority {
    pub fn new(folder: &Path) -> Result<Self> {
        openssl(folder, &["genrsa", "-out", "key.pem", "2048"])?;
        let printed = openssl(folder, &["rsa", "-in", "key.pem", "-noout", "-modulus"])?;
        let digits = str::from_utf8(&printed)?.trim().trim_start_matches("Modulus=");
        let bytes =
            (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16));
        let modulus =
            BASE64_URL_SAFE_NO_PAD.encode(bytes.collect::<std::result::Result<Vec<_>, _>>()?);
        let key = json!({ "kty": "RSA", "alg": "RS256", "kid": "1", "n": modulus, "e": "AQAB" });
        let jwks = json!({ "keys": [key] }).to_string();
        Ok(Self { folder: folder.to_owned(), jwks, htpasswd: String::new() })
    }

    pub fn enrol(&mut self, user: &str) -> Result<Credentials> {
        let password = format!("password-of-{user}");
        let entry = output_of(Command::new("htpasswd").args(["-nbB", user, &password]))?;
        self.htpasswd += &format!("{}\n", str::from_utf8(&entry)?.trim());
        Ok(Credentials {
            basic: basic(user, &password),
            bearer: format!("Bearer {}", self.token(user)?),
        })
    }

    fn token(&self, user: &str) -> Result<String> {
        let expires = (SystemTime::UNIX_EPOCH.elapsed()? + TOKEN_LIFE).as_secs();
        let header = json!({ "alg": "RS256", "typ": "JWT", "kid": "1" });
        let claims = json!({ "iss": ISSUER, "aud": AUDIENCE, "sub": user, "exp": expires });
        let signed =
            [header, claims].map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        fs::write(self.folder.join("unsigned"), &signed)?;
        let signature =
            openssl(&self.folder, &["dgst", "-sha256", "-sign", "key.pem", "unsigned"])?;
        Ok(format!("{signed}.{}", BASE64_URL_SAFE_NO_PAD.encode(signature)))
    }
}

impl Credentials {
    /// Right but for the password and the signature.
    pub fn spoilt(&self, user: &str) -> Result<Self> {
        let (signed, _) = self.bearer.rsplit_once('.').ok_or("the token has no signature")?;
        let bearer = format!("{signed}.{}", BASE64_URL_SAFE_NO_PAD.encode([1; 256]));
        Ok(Self { basic: basic(user, "wrong"), bearer })
    }
}

fn basic(user: &str, password: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}")))
}

fn openssl(folder: &Path, args: &[&str]) -> Result<Vec<u8>> {
    output_of(Command::new("openssl").args(args).current_dir(folder))
}
