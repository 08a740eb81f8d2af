//! Files of settings in YAML, TOML or JSON.

use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{DeserializeOwned, MapAccess, Visitor};

use super::{Diagnostic, Place, Result, json, nearest};

/// A mapping in its written order. A key that comes twice is kept twice, where a map would drop the first in silence.
#[derive(Clone, Debug)]
pub(crate) struct Pairs<T>(pub Vec<(String, T)>);

impl<T> Default for Pairs<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: serde::Serialize> serde::Serialize for Pairs<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Pairs<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Pairs<T>;

            fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str("keys with values")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Pairs<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Pairs)
            }
        }
        deserializer.deserialize_map(Entries(PhantomData))
    }
}

/// Deserializes a string, or a list of strings, as a list.
pub(crate) fn one_or_many<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a string or a list of strings")]
    enum OneOrMany {
        One(String),
        Many(Vec<String>),
    }
    Ok(match OneOrMany::deserialize(deserializer)? {
        OneOrMany::One(one) => vec![one],
        OneOrMany::Many(many) => many,
    })
}

/// Reads settings. The first line and the extension tell the language, and an empty file gives the defaults.
pub(crate) fn parse<T: DeserializeOwned + Default>(name: &str, extension: Option<&str>, text: &str) -> Result<T> {
    parse_as_written(name, extension, text).map_err(|error| {
        // Such white space cannot be seen, and the parsers blame something else. It is the cause if plain spaces mend it.
        let odd_spaces = [('\u{A0}', "a non-breaking space"), ('\t', "a tab")];
        let is_mended = |marks: &[char]| parse_as_written::<T>(name, extension, &text.replace(marks, " ")).is_ok();
        let present = || odd_spaces.into_iter().filter(|(mark, _)| text.contains(*mark));
        let cause = present()
            .find(|(mark, _)| is_mended(&[*mark]))
            .or_else(|| present().find(|_| is_mended(&odd_spaces.map(|it| it.0))));
        let Some((mark, what)) = cause else { return error };
        Diagnostic::new(format!("{what} stands where only a plain space may"))
            .help("replace each one with spaces")
            .at(Place::in_text(name, text.as_bytes(), text.find(mark).unwrap_or_default()))
    })
}

fn parse_as_written<T: DeserializeOwned + Default>(name: &str, extension: Option<&str>, text: &str) -> Result<T> {
    let Some(first_line) = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')) else {
        return Ok(T::default());
    };
    check_nesting(name, text)?;
    let looks_like_toml = first_line.starts_with('[')
        || first_line.find('=') < first_line.find(':').or(Some(usize::MAX)) && first_line.contains('=');
    let at_offset =
        |offset: Option<usize>| offset.map_or(Place::file(name), |at| Place::in_text(name, text.as_bytes(), at));
    if first_line.starts_with('{') && !matches!(extension, Some("yaml" | "yml")) {
        serde_json::from_str(text)
            .map_err(|error| explained(&error.to_string()).at(json::place_of_error(name, text, &error)))
    } else if looks_like_toml || extension == Some("toml") && !first_line.ends_with(':') {
        toml::from_str(text)
            .map_err(|error| explained(error.message()).at(at_offset(error.span().map(|span| span.start))))
    } else {
        serde_norway::from_str(text).map_err(|error| {
            let place = error.location().map(|at| {
                Place::at_line_and_column(name, text.as_bytes(), at.line() as u64 - 1, at.column() as u64 - 1)
            });
            explained(&error.to_string()).at(place.unwrap_or_else(|| Place::file(name)))
        })
    }
}

/// Refuses deep brackets, since the YAML parser takes time in the square of the depth.
fn check_nesting(name: &str, text: &str) -> Result<()> {
    const DEEPEST: usize = 256;
    let mut depth = 0_usize;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > DEEPEST {
            let place = Place::in_text(name, text.as_bytes(), at);
            return Err(Diagnostic::new(format!("brackets nest more than {DEEPEST} levels deep")).at(place));
        }
    }
    Ok(())
}

/// Turns serde's "unknown field `a`, expected one of `b`, `c`" into a suggestion.
fn explained(message: &str) -> Diagnostic {
    let message = message.rsplit_once(" at line ").map_or(message, |(message, _)| message);
    let Some((unknown, expected)) = message.split_once(", expected ").filter(|(start, _)| start.contains("unknown "))
    else {
        return Diagnostic::new(message);
    };
    let word = unknown.split('`').nth(1).unwrap_or_default();
    Diagnostic::new(unknown.replace("unknown field", "unknown key"))
        .help(format!("expected {expected}"))
        .suggest(nearest(word, expected.split('`').skip(1).step_by(2)).map(|known| format!("`{known}`")))
}
