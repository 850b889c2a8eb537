use serde::Serialize;
use serde_json::json;

/// The name that a plain enum's value has in JSON.
pub fn json_name(value: impl Serialize) -> String {
    json!(value).as_str().unwrap_or_default().to_owned()
}
