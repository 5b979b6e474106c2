//! Saved values, held to a file that stands for users' own.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use std::fmt::Debug;

/// A value's postcard bytes in hexadecimal, once they are seen to load as that value.
#[track_caller]
fn through_postcard<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) -> String {
    let bytes = postcard::to_stdvec(value).unwrap();
    assert_eq!(&postcard::from_bytes::<T>(&bytes).unwrap(), value);
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Asserts that a value from a file of JSON alone has the bytes that `saved_postcard.json` pins.
#[track_caller]
pub fn check_postcard<T: Serialize + DeserializeOwned + PartialEq + Debug>(key: &str, value: &T) {
    let pins = Pins(include_str!("../data/saved_postcard.json"));
    assert_eq!(through_postcard(value), pins.pinned(key), "{key}");
}

/// The text of a file with each value's JSON and postcard bytes, by key.
pub struct Pins(pub &'static str);

impl Pins {
    fn pinned(&self, key: &str) -> Value {
        serde_json::from_str::<Value>(self.0).unwrap()[key].clone()
    }

    /// Asserts that a value is saved as it is pinned, and loads as it was.
    #[track_caller]
    pub fn check<T: Serialize + DeserializeOwned + PartialEq + Debug>(&self, key: &str, value: &T) {
        let saved = json!({ "json": value, "postcard": through_postcard(value) });
        assert_eq!(saved, self.pinned(key), "{key}");
        assert_eq!(&T::deserialize(&saved["json"]).unwrap(), value);
    }

    /// Asserts that a pinned value is refused, with these `words`, once one part of it is replaced.
    #[track_caller]
    pub fn refuses<T: DeserializeOwned + Debug>(
        &self,
        key: &str,
        pointer: &str,
        part: Value,
        words: &str,
    ) {
        let mut value = self.pinned(key)["json"].take();
        *value.pointer_mut(pointer).unwrap() = part;
        super::refuses(
            T::deserialize(value).map_err(|error| convexity::Error::invalid(key, "saved", error)),
            &[words],
        );
    }
}
