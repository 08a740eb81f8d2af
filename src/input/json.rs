//! JSON: limits on what a parser is given, and places in the text.

use std::borrow::Cow;
use std::fmt;

use hashbrown::HashMap;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Diagnostic, Place, Result};

/// An open object or array.
#[derive(Default)]
struct Level<'a> {
    /// Where each member starts and where the comma after it ends.
    members: HashMap<&'a [u8], std::ops::Range<usize>>,
    /// The key of the member that is being read, and where it starts.
    current: Option<(&'a [u8], usize)>,
}

/// Refuses nesting that is too deep for a parser's recursion. Of members with one key it keeps the last, as JSON
/// readers do and the JSON-LD parser does not; the warning for that is returned. Syntax errors are left alone.
pub(crate) fn review(name: &str, text: &mut [u8], deepest: usize) -> Result<Option<Diagnostic>> {
    let mut levels = Vec::<Level<'_>>::new();
    let mut replaced = Vec::new();
    let mut at = 0;
    let mut string = 0..0;
    while let Some(byte) = text.get(at) {
        match (byte, levels.last_mut()) {
            (b'"', _) => {
                let start = at;
                at += 1;
                while let Some(byte) = text.get(at).filter(|byte| **byte != b'"') {
                    at += 1 + usize::from(*byte == b'\\');
                }
                string = start..at.min(text.len());
            }
            (b'{' | b'[', _) => levels.push(Level::default()),
            (b'}' | b']', _) => _ = levels.pop(),
            (b':', Some(level)) => {
                if let Some(earlier) = level.members.remove(&text[string.clone()]) {
                    replaced.push(earlier);
                }
                level.current = Some((&text[string.clone()], string.start));
            }
            (b',', Some(level)) => {
                if let Some((key, start)) = level.current.take() {
                    level.members.insert(key, start..at + 1);
                }
            }
            _ => {}
        }
        if levels.len() > deepest {
            let message = format!("this JSON nests more than {deepest} levels deep");
            return Err(Diagnostic::new(message).help("flatten it").at(Place::in_text(name, text, at)));
        }
        at += 1;
    }
    drop(levels);
    let warning = replaced.first().map(|member| {
        Diagnostic::new("this key comes again in the same object, so only its last value is read")
            .help("put several values in an array")
            .at(Place::in_text(name, text, member.start))
    });
    for member in replaced {
        blank_out(&mut text[member]);
    }
    Ok(warning)
}

/// Turns text into spaces, so that all else keeps its place.
pub(crate) fn blank_out(text: &mut [u8]) {
    for byte in text.iter_mut().filter(|byte| !matches!(byte, b'\n' | b'\r')) {
        *byte = b' ';
    }
}

/// A member of an object. Its raw parts are slices of the text, which gives their places.
pub(crate) struct Member<'a> {
    pub key: Cow<'a, str>,
    pub written_key: &'a RawValue,
    pub value: &'a RawValue,
}

/// The members of an object, in the order of the text.
pub(crate) struct Members<'a>(pub Vec<Member<'a>>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((written_key, value)) = map.next_entry()? {
            let key = string(written_key).ok_or_else(|| Error::custom("a key has an escape that is not valid"))?;
            self.0.push(Member { key, written_key, value });
        }
        Ok(self)
    }
}

/// The content of a JSON string, or `None` for any other value.
pub(crate) fn string(value: &RawValue) -> Option<Cow<'_, str>> {
    let inside = value.get().strip_prefix('"')?.strip_suffix('"')?;
    if inside.contains('\\') { serde_json::from_str(value.get()).ok().map(Cow::Owned) } else { Some(inside.into()) }
}

/// Parses JSON that nests at most `deepest` levels.
pub(crate) fn parse(name: &str, text: &str, deepest: usize) -> Result<(serde_json::Value, Option<Diagnostic>)> {
    let warning = review(name, &mut text.as_bytes().to_vec(), deepest)?;
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.disable_recursion_limit();
    let value = serde_json::Value::deserialize(&mut parser).and_then(|value| parser.end().map(|()| value));
    value.map(|value| (value, warning)).map_err(|error| explained("this is not valid JSON: ", name, text, &error))
}

/// Deserializes a text that [`parse`] has accepted, which bounds its depth.
pub(crate) fn typed<T: serde::de::DeserializeOwned>(name: &str, text: &str) -> Result<T> {
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.disable_recursion_limit();
    T::deserialize(&mut parser).map_err(|error| explained("", name, text, &error))
}

/// The error of `serde_json` with its place, after the words `lead`.
pub(crate) fn explained(lead: &str, name: &str, text: &str, error: &serde_json::Error) -> Diagnostic {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    Diagnostic::new(format!("{lead}{cause}")).at(place_of_error(name, text, error))
}

pub(crate) fn place_of_error(name: &str, text: &str, error: &serde_json::Error) -> Place {
    let line = error.line().saturating_sub(1) as u64;
    let column = error.column().saturating_sub(1) as u64;
    Place::at_line_and_column(name, text.as_bytes(), line, column)
}

/// The place of the value that these keys and indexes lead to, or of the last one on the way that exists.
pub(crate) fn place_of_value<'a>(name: &str, text: &str, steps: impl IntoIterator<Item = &'a str>) -> Place {
    let mut value = text.trim_start();
    for step in steps {
        let member = || serde_json::from_str::<std::collections::HashMap<String, &RawValue>>(value).ok()?.remove(step);
        let element = || serde_json::from_str::<Vec<&RawValue>>(value).ok()?.get(step.parse::<usize>().ok()?).copied();
        let Some(inner) = member().or_else(element) else { break };
        value = inner.get();
    }
    Place::in_text(name, text.as_bytes(), value.as_ptr() as usize - text.as_ptr() as usize)
}
