//! The RDF syntaxes, and telling them apart.

use oxrdfio::{JsonLdProfileSet, RdfFormat};

use super::terminals::quoted_at;
use crate::input::{Input, has_shexc_marks};
use crate::named::{Named, named_enum};

named_enum! {
    /// A syntax of RDF. The spellings double as file extensions.
    Syntax {
        Turtle = "turtle" | "ttl" | "n3",
        NTriples = "ntriples" | "nt" | "n-triples",
        NQuads = "nquads" | "nq" | "n-quads",
        TriG = "trig",
        RdfXml = "rdfxml" | "rdf" | "xml" | "owl" | "rdf/xml",
        JsonLd = "jsonld" | "json" | "json-ld",
    }
}

impl Syntax {
    pub const ACCEPT: &str = "text/turtle, application/n-triples, application/n-quads, application/trig, \
        application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.1";

    pub fn title(self) -> &'static str {
        self.format().name()
    }

    pub(super) fn format(self) -> RdfFormat {
        match self {
            Self::Turtle => RdfFormat::Turtle,
            Self::NTriples => RdfFormat::NTriples,
            Self::NQuads => RdfFormat::NQuads,
            Self::TriG => RdfFormat::TriG,
            Self::RdfXml => RdfFormat::RdfXml,
            Self::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        }
    }

    /// The syntax by the extension, unless the content is plainly something else. `None` is "Turtle or TriG".
    pub fn detect(input: &Input) -> Option<Self> {
        let by_extension = input.extension.as_deref().and_then(Self::from_name);
        let head = String::from_utf8_lossy(input.head());
        let head = head.trim_start();
        if is_xml(head) {
            return Some(Self::RdfXml);
        }
        if is_json(head) {
            return Some(Self::JsonLd);
        }
        let first_line =
            head.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
        let has_directive = ["@prefix", "@base", "PREFIX", "BASE", "prefix "].iter().any(|d| first_line.starts_with(d));
        match by_extension {
            _ if is_quad(first_line) => Some(Self::NQuads),
            Some(Self::RdfXml | Self::JsonLd)
                if has_directive || ["<http", "<urn:", "_:"].iter().any(|start| first_line.starts_with(start)) =>
            {
                None
            }
            Some(Self::NTriples) if has_directive => None,
            // Turtle has no braces, and TriG has.
            Some(Self::Turtle) if has_shexc_marks(head) => None,
            None if head.lines().any(is_quad) => Some(Self::NQuads),
            _ => by_extension,
        }
    }
}

fn is_xml(head: &str) -> bool {
    let Some(tag) = head.strip_prefix('<').and_then(|rest| rest.split('>').next()) else { return false };
    tag.starts_with("?xml ")
        || tag.starts_with("!DOCTYPE ")
        || tag.starts_with("!--")
        || tag.split_whitespace().skip(1).any(|a| a.starts_with("xmlns"))
}

fn is_json(head: &str) -> bool {
    let start: String = head.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    start.starts_with("{\"") || matches!(start.as_str(), "[{\"" | "[{}" | "[]" | "{}")
}

/// Whether the line is four terms and a dot.
fn is_quad(line: &str) -> bool {
    let Some(mut rest) = line.trim().strip_suffix('.').filter(|rest| !rest.contains("<<")) else { return false };
    for _ in 0..4 {
        let skipped = match rest.as_bytes() {
            [b'"', ..] => quoted_at(rest).map(|quoted| quoted.content.len() + 1),
            [b'<', ..] | [b'_', b':', ..] => Some(0),
            _ => None,
        };
        let Some(term) = skipped.and_then(|skipped| rest.get(skipped..)) else { return false };
        let (term, after) = term.split_once([' ', '\t']).unwrap_or((term, ""));
        if term.ends_with([',', ';']) {
            return false;
        }
        rest = after.trim_start();
    }
    rest.is_empty()
}
