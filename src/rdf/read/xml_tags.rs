//! Follows the attributes of RDF/XML that the lenient parser does not tell of: `rdf:ID`, `rdf:parseType` and the case
//! of `xml:lang`.

use std::cell::RefCell;

use hashbrown::HashSet;
use memchr::memmem;
use quick_xml::events::BytesStart;
use quick_xml::events::attributes::Attribute;

use super::tag_spellings::TagSpellings;
use crate::input::{Diagnostic, Result};

/// The RDF namespace, in full and as the entity that is customary for it.
const RDF: [&[u8]; 2] = [b"http://www.w3.org/1999/02/22-rdf-syntax-ns#", b"&rdf;"];

/// An `xml:base` or a namespace declaration of an open element.
struct Declaration {
    depth: usize,
    name: Vec<u8>,
    value: Vec<u8>,
}

/// What the open elements declare, and the `rdf:ID`s that have been used.
#[derive(Default)]
pub(super) struct Tags {
    declarations: Vec<Declaration>,
    /// Each `rdf:ID` so far, after its base.
    ids: HashSet<Vec<u8>>,
    /// The depth of the open element whose content is an XML literal.
    literal: Option<usize>,
}

impl Tags {
    pub fn is_in_literal(&self) -> bool {
        self.literal.is_some()
    }

    /// Opens an element. `tag` is what stands between `<` and `>`, and `depth` counts the elements around it.
    pub fn start(&mut self, tag: &[u8], depth: usize, spellings: &RefCell<TagSpellings>) -> Result<()> {
        let is_of_interest =
            || ["xml", ":ID", ":parseType"].iter().any(|word| memmem::find(tag, word.as_bytes()).is_some());
        if self.is_in_literal() || !tag.contains(&b'=') || !is_of_interest() {
            return Ok(());
        }
        let name_length = tag.iter().position(u8::is_ascii_whitespace).unwrap_or(tag.len());
        let element = BytesStart::from_content(String::from_utf8_lossy(tag), name_length);
        // Syntax errors are the parser's to report.
        let attributes: Vec<Attribute<'_>> = element.attributes().with_checks(false).map_while(Result::ok).collect();
        for attribute in &attributes {
            let name = attribute.key.as_ref();
            if name == b"xml:base" || name.starts_with(b"xmlns:") {
                self.declarations.push(Declaration { depth, name: name.to_vec(), value: attribute.value.to_vec() });
            }
        }
        for attribute in &attributes {
            let value = &*attribute.value;
            match attribute.key.local_name().as_ref() {
                b"ID" if self.is_rdf(attribute) => {
                    let id = [self.declared(b"xml:base").unwrap_or_default(), b"#", value].concat();
                    if !self.ids.insert(id) {
                        return Err(Diagnostic::new(
                            "this is not valid RDF/XML: an earlier element has the same rdf:ID",
                        )
                        .help("to say more about that node, write rdf:about=\"#…\""));
                    }
                }
                b"parseType" if value == b"Literal" && self.is_rdf(attribute) => self.literal = Some(depth),
                b"lang" if attribute.key.as_ref() == b"xml:lang" => {
                    spellings.borrow_mut().note(&String::from_utf8_lossy(value));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Closes the element that has `depth` elements around it.
    pub fn end(&mut self, depth: usize) {
        while self.declarations.pop_if(|declaration| declaration.depth >= depth).is_some() {}
        self.literal.take_if(|literal| *literal >= depth);
    }

    fn declared(&self, name: &[u8]) -> Option<&[u8]> {
        self.declarations.iter().rfind(|declaration| declaration.name == name).map(|declaration| &*declaration.value)
    }

    fn is_rdf(&self, attribute: &Attribute<'_>) -> bool {
        let namespace = attribute.key.prefix().and_then(|prefix| self.declared(&[b"xmlns:", prefix.as_ref()].concat()));
        namespace.is_some_and(|namespace| RDF.contains(&namespace))
    }
}
