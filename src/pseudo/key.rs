//! The secret, and the pseudonyms that follow from it. Users keep these, so they may never change.

use std::io::Read;
use std::path::Path;

use crate::input::{Diagnostic, Result};
use crate::rdf::xsd::Datatype;
use crate::rdf::{Kind, KindId};

const SHORTEST_SECRET: usize = 32;
const LONGEST_SECRET: u64 = 16 << 20;

/// The hash key that a secret gives, and the settings that shape a pseudonym. It has no `Debug`, so that it cannot
/// reach a log.
pub(crate) struct Key {
    bytes: [u8; 32],
    /// Replaces all of an IRI, where otherwise its start is kept.
    pub namespace: Option<String>,
    pub keeps_datatypes: bool,
}

/// A random secret, in hexadecimal.
pub(crate) fn new_secret() -> Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|error| Diagnostic::new(format!("the system gives no randomness: {error}")))?;
    Ok(blake3::Hash::from_bytes(bytes).to_hex().to_string())
}

impl Key {
    pub fn of(secret: &[u8]) -> Self {
        Self { bytes: *blake3::hash(secret).as_bytes(), namespace: None, keeps_datatypes: false }
    }

    /// Reads a secret from a file. The bytes count as they are, with no decoding and no trimming.
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let mut secret = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(LONGEST_SECRET + 1).read_to_end(&mut secret))
            .map_err(|error| Diagnostic::unreadable(&name, &error))?;
        if secret.len() < SHORTEST_SECRET || secret.len() as u64 > LONGEST_SECRET {
            return Err(Diagnostic::new(format!(
                "the secret in {name} has to be {SHORTEST_SECRET} bytes to 16 MiB long"
            ))
            .help("`shapekit pseudo keygen FILE` makes one"));
        }
        Ok(Self::of(&secret))
    }

    /// The days by which a person's dates move: at most `most` either way, and never none.
    pub(super) fn offset(&self, person: &str, most: u16) -> i64 {
        // Under a key of its own, or a pseudonym in the output would give the offset away.
        let key = blake3::derive_key("shapekit pseudo date shift", &self.bytes);
        let mut number = [0; 8];
        blake3::Hasher::new_keyed(&key).update(person.as_bytes()).finalize_xof().fill(&mut number);
        let days = i64::from_le_bytes(number).rem_euclid(2 * i64::from(most)) - i64::from(most);
        if days < 0 { days } else { days + 1 }
    }

    /// Appends the pseudonym's text to `out`. Returns its kind, if that is not the original's.
    pub(super) fn replace(&self, kind: &Kind, text: &str, out: &mut String) -> Option<KindId> {
        let hash = blake3::keyed_hash(&self.bytes, text.as_bytes());
        match kind {
            Kind::Iri => {
                // This is not `rdf::local_name`: where the IRI is split is part of every stored pseudonym.
                let end = text.rfind(['/', '#']).or_else(|| text.find(':')).map_or(0, |at| at + 1);
                out.extend([self.namespace.as_deref().unwrap_or(&text[..end]), &hash.to_hex()]);
            }
            // Hashed twice, so that a label does not give away the pseudonym of a literal with its text.
            Kind::Blank { .. } => out.extend(["b", &blake3::keyed_hash(&self.bytes, hash.as_bytes()).to_hex()[..32]]),
            Kind::Typed { xsd: Some(datatype), .. } if self.keeps_datatypes => out.push_str(&typed(*datatype, &hash)),
            _ => out.push_str(&hash.to_hex()),
        }
        (kind.is_literal() && !self.keeps_datatypes).then_some(KindId::STRING)
    }
}

/// A valid lexical form of `datatype` that depends only on `hash`.
fn typed(datatype: Datatype, hash: &blake3::Hash) -> String {
    const WIDEST: i128 = 10_i128.pow(15);
    match datatype {
        Datatype::Name | Datatype::NcName => format!("x{}", hash.to_hex()),
        _ if datatype.parse(&"f".repeat(64)).is_some() => hash.to_hex().to_string(),
        _ => {
            let axis = datatype.axis();
            let least = if *axis.end() > 0 { 0 } else { -WIDEST }.max(*axis.start());
            let number = hash.as_bytes()[..15].iter().fold(0, |number, byte| number << 8 | i128::from(*byte));
            datatype.at(least + number % (WIDEST.min(*axis.end()) - least + 1), 2)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_iri_keeps_its_start_up_to_the_last_slash_or_hash_or_else_the_first_colon() {
        for (iri, start) in [
            ("http://example.org/a#b", "http://example.org/a#"),
            ("http://example.org/a:b", "http://example.org/"),
            ("urn:isbn:123", "urn:"),
        ] {
            let key = Key::of(b"secret");
            let mut pseudonym = String::new();
            key.replace(&Kind::Iri, iri, &mut pseudonym);
            assert_eq!(pseudonym, format!("{start}{}", blake3::keyed_hash(&key.bytes, iri.as_bytes())));
        }
    }
}
