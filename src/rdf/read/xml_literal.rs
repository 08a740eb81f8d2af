//! The content of `rdf:parseType="Literal"` in Exclusive XML Canonicalization, as RDF/XML asks.
//!
//! The parser declares every namespace in scope on a literal's outer elements, used or not.

use std::collections::BTreeMap;

use oxrdf::vocab::rdf;
use oxrdf::{Literal, Term};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// The namespaces of an open element, by prefix. The default namespace has the empty prefix.
#[derive(Clone, Default)]
struct Namespaces {
    declared: BTreeMap<String, String>,
    written: BTreeMap<String, String>,
}

/// Rewrites the XML literal that `term` is or, as a triple term, ends in.
pub(super) fn canonicalize(term: &mut Term) {
    match term {
        Term::Triple(triple) => canonicalize(&mut triple.object),
        Term::Literal(literal) if literal.datatype() == rdf::XML_LITERAL => {
            if let Some(text) = canonical(literal.value()) {
                *literal = Literal::new_typed_literal(text, rdf::XML_LITERAL);
            }
        }
        _ => {}
    }
}

fn canonical(xml: &str) -> Option<String> {
    let mut reader = Reader::from_str(xml);
    let mut open = vec![Namespaces::default()];
    let mut out = String::new();
    loop {
        match reader.read_event().ok()? {
            Event::Start(element) => {
                let mut namespaces = open.last()?.clone();
                write_start(&element, &mut namespaces, &mut out)?;
                open.push(namespaces);
            }
            Event::End(element) => {
                open.pop();
                out += &format!("</{}>", str::from_utf8(&element).ok()?);
            }
            Event::Text(text) => out += &escaped(&text.unescape().ok()?, &['&', '<', '>', '\r']),
            Event::Eof => return Some(out),
            _ => return None,
        }
    }
}

fn write_start(element: &BytesStart<'_>, namespaces: &mut Namespaces, out: &mut String) -> Option<()> {
    let name = str::from_utf8(element.name().into_inner()).ok()?;
    let mut attributes = Vec::new();
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.ok()?;
        let key = str::from_utf8(attribute.key.into_inner()).ok()?;
        let value = escaped(&attribute.unescape_value().ok()?, &['&', '<', '"', '\t', '\n', '\r']);
        match key.split_once(':').unwrap_or((key, "")) {
            ("xmlns", prefix) => drop(namespaces.declared.insert(prefix.to_owned(), value)),
            _ => attributes.push((key, value)),
        }
    }
    let mut used: Vec<&str> = attributes.iter().filter_map(|(key, _)| prefix_of(key)).collect();
    used.push(prefix_of(name).unwrap_or_default());
    used.sort_unstable();

    *out += &format!("<{name}");
    for prefix in used {
        let Some(namespace) = namespaces.declared.get(prefix) else { continue };
        if namespaces.written.insert(prefix.to_owned(), namespace.clone()).unwrap_or_default() != *namespace {
            let colon = if prefix.is_empty() { "" } else { ":" };
            *out += &format!(" xmlns{colon}{prefix}=\"{namespace}\"");
        }
    }
    attributes.sort_by_key(|&(key, _)| match key.split_once(':') {
        Some(("xml", local)) => ("http://www.w3.org/XML/1998/namespace", local),
        Some((prefix, local)) => (namespaces.declared.get(prefix).map_or("", String::as_str), local),
        None => ("", key),
    });
    for (key, value) in attributes {
        *out += &format!(" {key}=\"{value}\"");
    }
    out.push('>');
    Some(())
}

fn prefix_of(name: &str) -> Option<&str> {
    name.split_once(':').map(|(prefix, _)| prefix)
}

fn escaped(text: &str, special: &[char]) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            _ if !special.contains(&character) => out.push(character),
            '&' => out += "&amp;",
            '<' => out += "&lt;",
            '>' => out += "&gt;",
            '"' => out += "&quot;",
            _ => out += &format!("&#x{:X};", u32::from(character)),
        }
    }
    out
}
