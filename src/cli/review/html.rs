//! A review as one page, which its script draws from the JSON inside it.

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::json::ReviewJson;
use crate::{cli::Failure, text::harden_json};

const STYLE: &str = include_str!("page/style.css");

/// They share one scope, in this order.
const SCRIPT: &str = concat!(
    include_str!("page/data.js"),
    include_str!("page/elements.js"),
    include_str!("page/details.js"),
    include_str!("page/views.js"),
    include_str!("page/main.js"),
);

/// The page's security policy lets it run this script and style alone, and load nothing.
pub(super) fn page(review: &ReviewJson<'_>) -> Result<String, Failure> {
    let json = harden_json(serde_json::to_string(review).map_err(Failure::new)?);
    let hash = |text: &str| BASE64_STANDARD.encode(Sha256::digest(text));
    Ok(format!(
        include_str!("page/page.html"),
        style = STYLE,
        style_hash = hash(STYLE),
        script = SCRIPT,
        script_hash = hash(SCRIPT),
        // Without `<`, no name can end the element that holds it.
        review = json.replace('<', "\\u003c"),
    ))
}
