//! Reads a `@context`, and every context that it names, before the parser asks for any.
//!
//! The parser does not say which document names a context, and it panics when one fails inside another.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashMap;
use oxiri::Iri;
use serde_json::{Map, Value};

use super::context::{ActiveContext, Definitions, LocalContext, MapKind, Part, Term};
use crate::input::{Diagnostic, Location, Opener, Result, json};
use crate::rdf::read::options::NESTING_LIMIT;

const ACCEPT: &str = "application/ld+json, application/json;q=0.9";
/// How many contexts may lie within each other. It is the parser's limit too.
const DEEPEST: usize = 8;
/// How many contexts a document may load, and how many one `@context` may bring in.
const MOST: usize = 1000;

/// The document that a context is written in.
pub(super) struct Origin {
    pub base: Option<String>,
    /// Decides what the document may read.
    pub referrer: Location,
}

struct Loaded {
    /// Where it was found, after redirects.
    url: String,
    text: Vec<u8>,
    context: LocalContext,
}

/// Loads the remote contexts of one document, each once.
pub(super) struct ContextLoader<'a> {
    opener: &'a Opener,
    loaded: HashMap<String, Loaded>,
    /// Contexts that are named and not yet loaded, each with the document that names it.
    pending: VecDeque<(String, Location)>,
}

impl<'a> ContextLoader<'a> {
    pub fn new(opener: &'a Opener) -> Self {
        Self { opener, loaded: HashMap::new(), pending: VecDeque::new() }
    }

    /// The final URL and the text of each context, by the IRI that names it.
    pub fn into_texts(self) -> HashMap<String, (String, Vec<u8>)> {
        self.loaded.into_iter().map(|(iri, loaded)| (iri, (loaded.url, loaded.text))).collect()
    }

    /// Reads the value of a `@context` and loads all that it names.
    pub fn read(&mut self, value: &Value, origin: &Origin) -> Result<LocalContext> {
        let context = self.local_context(value, origin)?;
        while let Some((iri, referrer)) = self.pending.pop_front() {
            self.load(&iri, referrer).map_err(|cause| Diagnostic {
                message: format!("cannot load the context <{iri}>: {cause}"),
                place: None,
                help: cause.help,
            })?;
        }
        Ok(context)
    }

    /// The context that results from `local`. `propagate` holds unless `local` says otherwise.
    pub fn apply(&self, active: &ActiveContext, local: &LocalContext, propagate: bool) -> Result<ActiveContext> {
        let mut result = active.clone();
        self.add(&mut result, local, propagate, 0, &mut 0)?;
        Ok(result)
    }

    fn add(
        &self,
        active: &mut ActiveContext,
        local: &LocalContext,
        propagate: bool,
        depth: usize,
        count: &mut usize,
    ) -> Result<()> {
        let propagate = local.propagate.unwrap_or(propagate);
        if !propagate && active.previous.is_none() {
            active.previous = Some(Rc::new(active.clone()));
        }
        for part in &local.parts {
            match part {
                Part::Null if propagate => *active = ActiveContext::default(),
                Part::Null => active.clear(),
                Part::Inline(definitions) => active.push(definitions),
                Part::Remote(iri) if depth > DEEPEST || *count == MOST => {
                    let message = format!("cannot load the context <{iri}>: too many contexts lie within each other");
                    return Err(Diagnostic::new(message).help("see whether a context names itself"));
                }
                Part::Remote(iri) => {
                    *count += 1;
                    self.add(active, &self.loaded[iri].context, true, depth + 1, count)?;
                }
            }
        }
        Ok(())
    }

    fn load(&mut self, iri: &str, referrer: Location) -> Result<()> {
        let location = self.opener.locate(iri, &referrer)?;
        if self.loaded.contains_key(iri) {
            return Ok(());
        }
        if self.loaded.len() == MOST {
            return Err(Diagnostic::new(format!("the document names more than {MOST} contexts")));
        }
        let input = self.opener.open(&location, ACCEPT)?;
        input.expect_text("a JSON-LD context")?;
        let name = input.name.clone();
        // A local copy stands in for its URL, so what it names is relative to that URL.
        let (url, referrer) = match location {
            Location::Url(_) => (input.base.clone(), location),
            _ => (iri.to_owned(), referrer),
        };
        let text = input.into_text()?;
        let (document, _) = json::parse(&name, &text, NESTING_LIMIT)?;
        let value = document.get("@context").ok_or_else(|| Diagnostic::new("it is not an object with a @context"))?;
        let context = self.local_context(value, &Origin { base: Some(url.clone()), referrer })?;
        // Written anew, it has no key twice.
        let text = document.to_string().into_bytes();
        self.loaded.insert(iri.to_owned(), Loaded { url, text, context });
        Ok(())
    }

    fn local_context(&mut self, value: &Value, origin: &Origin) -> Result<LocalContext> {
        let mut parts = Vec::new();
        for item in as_list(value) {
            match item {
                Value::Null => parts.push(Part::Null),
                Value::String(reference) => parts.push(self.remote(reference, origin)?),
                Value::Object(members) => {
                    if let Some(Value::String(reference)) = members.get("@import") {
                        parts.push(self.remote(reference, origin)?);
                    }
                    parts.push(Part::Inline(Rc::new(self.definitions(members, origin)?)));
                }
                _ => return Err(Diagnostic::new("this is not valid JSON-LD: a context is an object, a URL or null")),
            }
        }
        Ok(LocalContext { parts, propagate: value.get("@propagate").and_then(Value::as_bool) })
    }

    fn remote(&mut self, reference: &str, origin: &Origin) -> Result<Part> {
        let resolved = match &origin.base {
            Some(base) => Iri::parse(base.as_str()).and_then(|base| base.resolve(reference)),
            None => Iri::parse(reference.to_owned()),
        };
        let iri =
            resolved.map_err(|error| Diagnostic::new(format!("cannot load the context <{reference}>: {error}")))?;
        self.pending.push_back((iri.to_string(), origin.referrer.clone()));
        Ok(Part::Remote(iri.into_inner()))
    }

    fn definitions(&mut self, members: &Map<String, Value>, origin: &Origin) -> Result<Definitions> {
        let mut definitions = Definitions::default();
        for (key, value) in members {
            match key.as_str() {
                "@vocab" => definitions.sets_vocabulary = Some(!value.is_null()),
                "@base" => definitions.sets_base = Some(!value.is_null()),
                _ => drop(definitions.terms.insert(key.clone(), self.term(value, origin)?)),
            }
        }
        Ok(definitions)
    }

    fn term(&mut self, definition: &Value, origin: &Origin) -> Result<Term> {
        let target = definition.get("@id").or_else(|| definition.get("@reverse")).unwrap_or(definition);
        let map_kind = |container: &Value| match container.as_str()? {
            "@language" => Some(MapKind::Language),
            "@index" => Some(MapKind::Index),
            "@id" => Some(MapKind::Id),
            "@type" => Some(MapKind::Type),
            _ => None,
        };
        let containers = as_list(&definition["@container"]);
        // It may also be the name of another prefix, which has no colon.
        let is_namespace = |iri: &str| iri.ends_with([':', '/', '?', '#', '[', ']', '@']) || !iri.contains(':');
        Ok(Term {
            target: target.as_str().map(str::to_owned),
            is_null: target.is_null(),
            is_prefix: definition.as_str().is_some_and(is_namespace) || definition["@prefix"] == true,
            holds_graphs: containers.iter().any(|container| container == "@graph"),
            is_json: definition["@type"] == "@json",
            map: containers.iter().find_map(map_kind),
            scoped: definition.get("@context").map(|scoped| self.local_context(scoped, origin)).transpose()?,
        })
    }
}

fn as_list(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}
