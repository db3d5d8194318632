//! The connection to a bucket, and error messages that reveal no credentials.

use std::{env, error::Error, sync::Arc, time::Duration};

use object_store::{
    ClientOptions, RetryConfig, StaticCredentialProvider,
    aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey, AwsCredential},
    path::Path,
};
use tokio::runtime::{Builder, Runtime};

use super::trust;
use crate::format::config::Bucket;

/// The timeout for connecting, and for each pause in a response.
const PATIENCE: Duration = Duration::from_secs(5);

/// For a whole request, which may be for a large bundle.
const TIMEOUT: Duration = Duration::from_secs(60);

pub(super) struct Client {
    pub(super) store: AmazonS3,
    pub(super) prefix: Path,
    pub(super) runtime: Runtime,
}

impl Client {
    pub(super) fn new(bucket: &Bucket) -> Result<Self, String> {
        let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket.name.as_str());
        if let Some(region) = &bucket.region {
            builder = builder.with_region(region.as_str());
        }
        let from_env = |key| builder.get_config_value(&key).filter(|value| !value.is_empty());
        let endpoint = (bucket.endpoint.as_ref().map(ToString::to_string))
            .or_else(|| from_env(AmazonS3ConfigKey::S3Endpoint))
            .or_else(|| from_env(AmazonS3ConfigKey::Endpoint));
        let is_plain = endpoint.as_ref().is_some_and(|endpoint| endpoint.starts_with("http://"));
        if let Some(endpoint) = endpoint {
            // The library panics on an address that either of its parsers refuses.
            let is_address =
                endpoint.parse::<http::Uri>().is_ok() && url::Url::parse(&endpoint).is_ok();
            if !is_address
                || endpoint.contains('@')
                || !(is_plain || endpoint.starts_with("https://"))
            {
                return Err(
                    "the endpoint must be an http:// or https:// address, without credentials"
                        .into(),
                );
            }
            builder = builder.with_config(AmazonS3ConfigKey::S3Endpoint, endpoint);
        }
        if let Some(keys) = &bucket.keys {
            let token = keys.session_token.as_ref().map(ToString::to_string);
            let keys = AwsCredential {
                key_id: keys.id.to_string(),
                secret_key: keys.secret.to_string(),
                token,
            };
            check_headers([Some(keys.key_id.clone()), keys.token.clone()])?;
            builder = builder.with_credentials(Arc::new(StaticCredentialProvider::new(keys)));
        } else {
            check_headers(
                ["AWS_ACCESS_KEY_ID", "AWS_SESSION_TOKEN"].map(|name| env::var(name).ok()),
            )?;
        }
        check_headers([builder.get_config_value(&AmazonS3ConfigKey::Region)])?;
        let options = trust::with_ca_bundle(ClientOptions::new())?
            .with_allow_http(is_plain)
            .with_connect_timeout(PATIENCE)
            .with_read_timeout(PATIENCE)
            .with_timeout(TIMEOUT);
        // Retry only briefly, since the next poll tries again anyway.
        let retry =
            RetryConfig { max_retries: 2, retry_timeout: PATIENCE, ..RetryConfig::default() };
        Ok(Self {
            store: builder
                .with_client_options(options)
                .with_retry(retry)
                .build()
                .map_err(|error| describe(&error))?,
            prefix: Path::parse(&bucket.prefix)
                .map_err(|_| "the prefix has an empty or a dot segment")?,
            runtime: Builder::new_current_thread()
                .enable_all()
                .build()
                .map_err(|error| error.to_string())?,
        })
    }

    /// The object or folder at a key.
    pub(super) fn path(&self, key: &str) -> Path {
        let whole = if self.prefix.as_ref().is_empty() {
            key.to_owned()
        } else {
            format!("{}/{key}", self.prefix)
        };
        // A key comes from a path that has been parsed already.
        Path::parse(whole).unwrap_or_default()
    }
}

/// They go into headers, and the library panics on what a header cannot hold.
fn check_headers<const N: usize>(values: [Option<String>; N]) -> Result<(), String> {
    if values.iter().flatten().all(|value| value.bytes().all(|byte| byte.is_ascii_graphic())) {
        return Ok(());
    }
    Err("the access key, the session token or the region has a space or a line end".into())
}

/// Describes an error by its status and S3 code. The library's own message includes the server's
/// response, which can repeat the access key and the token.
pub(super) fn describe(error: &object_store::Error) -> String {
    let text = error.to_string();
    let after = |mark: &str, is_kept: fn(&char) -> bool| {
        let word: String = text.split_once(mark)?.1.chars().take_while(is_kept).take(40).collect();
        (!word.is_empty()).then_some(word)
    };
    let innermost =
        std::iter::successors(Some(error as &dyn Error), |error| (*error).source()).last();
    let innermost = innermost.map(ToString::to_string).unwrap_or_default();
    match (after("status code: ", char::is_ascii_digit), after("<Code>", char::is_ascii_alphabetic))
    {
        (Some(status), Some(code)) => format!("the server answered {status} ({code})"),
        (Some(answer), None) | (None, Some(answer)) => format!("the server answered {answer}"),
        _ if text.contains("Received redirect") => "the bucket is in another region".to_owned(),
        _ if matches!(error, object_store::Error::InvalidPath { .. }) => {
            "an object's key has an empty segment, a dot segment or a control character".to_owned()
        }
        _ if innermost.contains("UnknownIssuer") => trust::UNKNOWN_ISSUER.to_owned(),
        _ if text.contains("Error performing") || text.contains("Missing ") => {
            innermost.to_lowercase()
        }
        _ => "its answer was cut short, or is not S3's".to_owned(),
    }
}
