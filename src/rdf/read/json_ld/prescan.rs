//! Walks a document as JSON-LD's expansion algorithm does, to find what that algorithm drops.
//!
//! Step numbers are those of the JSON-LD 1.1 API, section 5.1.2.

use std::borrow::Cow;
use std::ops::Range;

use serde_json::value::RawValue;

use super::context::{ActiveContext, LocalContext, MapKind, Meaning, Term};
use super::loader::{ContextLoader, Origin};
use super::losses::{Cause, Losses};
use crate::input::json::{self, Member};
use crate::input::{Diagnostic, Place, Result};

/// What expansion would drop from a document.
#[derive(Default)]
pub(super) struct Dropped {
    pub losses: Losses,
    /// The bytes that the parser must not see. What is left is still JSON.
    pub hidden: Vec<Range<usize>>,
}

/// Finds what expansion would drop, and loads every context that the document uses.
pub(super) fn scan(name: &str, text: &[u8], origin: &Origin, contexts: &mut ContextLoader<'_>) -> Result<Dropped> {
    let text = std::str::from_utf8(text).map_err(|_| Diagnostic::not_utf8())?;
    let root = serde_json::from_str(text).map_err(|error| json::explained(INVALID, name, text, &error))?;
    let mut scan = Prescan { name, text, origin, contexts, dropped: Dropped::default() };
    scan.element(root, &ActiveContext::default(), Holder::default())?;
    Ok(scan.dropped)
}

const INVALID: &str = "this is not valid JSON-LD: ";

/// What a value stands under.
#[derive(Clone, Copy, Default)]
struct Holder<'a> {
    /// If not, only nodes count here: at the top, and in a graph.
    is_property: bool,
    scoped: Option<&'a LocalContext>,
    is_map: bool,
    is_array: bool,
}

struct Prescan<'a, 'b> {
    name: &'a str,
    text: &'a str,
    origin: &'a Origin,
    contexts: &'a mut ContextLoader<'b>,
    dropped: Dropped,
}

impl<'a> Prescan<'a, '_> {
    fn element(&mut self, value: &'a RawValue, context: &ActiveContext, holder: Holder<'_>) -> Result<()> {
        match value.get().as_bytes()[0] {
            b'[' => {
                for item in self.items(value)? {
                    self.element(item, context, Holder { is_array: true, ..holder })?;
                }
                Ok(())
            }
            b'{' => self.object(value, context, holder),
            _ => {
                if !holder.is_property {
                    self.lose_value(value);
                }
                Ok(())
            }
        }
    }

    fn object(&mut self, object: &'a RawValue, context: &ActiveContext, holder: Holder<'_>) -> Result<()> {
        let members = self.members(object)?;
        let has = |context: &ActiveContext, keyword| {
            members.iter().any(|member| context.meaning(&member.key) == Meaning::Keyword(keyword))
        };
        // Step 7: a type's context does not reach into nested nodes.
        let keeps_context = || holder.is_map || has(context, "@value") || (members.len() == 1 && has(context, "@id"));
        let mut context = Cow::Borrowed(context.previous.as_deref().filter(|_| !keeps_context()).unwrap_or(context));
        if let Some(scoped) = holder.scoped {
            context = Cow::Owned(self.apply(&context, scoped, true, object)?);
        }
        if let Some(member) = members.iter().find(|member| member.key == "@context") {
            let value = self.parsed(member.value)?;
            let local = self.contexts.read(&value, self.origin).map_err(|error| error.at(self.place(member.value)))?;
            context = Cow::Owned(self.apply(&context, &local, true, member.value)?);
        }

        if !holder.is_array && members.len() == 1 && has(&context, "@set") {
            self.unwrap_set(object, members[0].value);
        }

        // Step 11: types bring their own contexts, in the order of their names.
        let mut types = Vec::new();
        for member in members.iter().filter(|member| context.meaning(&member.key) == Meaning::Keyword("@type")) {
            for item in self.items(member.value)? {
                if let Some(name) = json::string(item) {
                    self.check_type(&name, item, &context);
                    types.push(name);
                }
            }
        }
        types.sort();
        let mut typed = Cow::Borrowed(&*context);
        for scoped in types.iter().filter_map(|name| context.term(name)?.scoped.as_ref()) {
            typed = Cow::Owned(self.apply(&typed, scoped, false, object)?);
        }
        self.keys(&members, &typed, holder)
    }

    /// Step 13.
    fn keys(&mut self, members: &[Member<'a>], context: &ActiveContext, holder: Holder<'_>) -> Result<()> {
        let meanings: Vec<Meaning> = members.iter().map(|member| context.meaning(&member.key)).collect();
        let is_node = meanings.iter().any(|meaning| matches!(meaning, Meaning::Iri | Meaning::UnknownPrefix));
        let mut is_dropped = vec![false; members.len()];
        for (index, member) in members.iter().enumerate() {
            let cause = match meanings[index] {
                Meaning::Undefined => Cause::UndefinedKey,
                Meaning::Reserved => Cause::ReservedWord,
                Meaning::Keyword("@language" | "@direction") if is_node => Cause::MisplacedKeyword,
                Meaning::Keyword("@value") if is_node => {
                    let message = format!("{INVALID}an object with @value may have no properties");
                    return Err(Diagnostic::new(message).at(self.place(member.written_key)));
                }
                meaning => {
                    self.kept_member(member, meaning, context, holder)?;
                    continue;
                }
            };
            self.lose_member(cause, member);
            is_dropped[index] = true;
        }
        self.hide_members(members, &is_dropped);
        Ok(())
    }

    fn kept_member(
        &mut self,
        member: &Member<'a>,
        meaning: Meaning,
        context: &ActiveContext,
        holder: Holder<'_>,
    ) -> Result<()> {
        match meaning {
            Meaning::Keyword(keyword) => self.keyword(keyword, member, context, holder),
            Meaning::Iri => self.property(member.value, context.term(&member.key), context),
            Meaning::UnknownPrefix => {
                self.lose_prefix(&member.key, member.written_key);
                self.property(member.value, None, context)
            }
            _ => Ok(()),
        }
    }

    fn keyword(
        &mut self,
        keyword: &str,
        member: &Member<'a>,
        context: &ActiveContext,
        holder: Holder<'_>,
    ) -> Result<()> {
        let value = member.value;
        match keyword {
            "@value" | "@list" if !holder.is_property => self.lose_value(value),
            "@list" | "@set" => self.element(value, context, Holder { is_map: false, ..holder })?,
            "@graph" | "@included" => self.element(value, context, Holder::default())?,
            "@reverse" | "@nest" => {
                let scoped = context.term(&member.key).and_then(|term| term.scoped.as_ref());
                // Their members are more properties of the same node, so its type's context still holds.
                self.element(value, context, Holder { is_property: true, scoped, is_map: true, is_array: false })?;
            }
            "@id" => {
                if let Some(id) = json::string(value).filter(|id| context.meaning(id) == Meaning::Reserved) {
                    self.lose(Cause::ReservedWord, &id, value);
                }
            }
            "@context" | "@type" | "@index" | "@value" | "@language" | "@direction" => {}
            _ => self.lose_member(Cause::MisplacedKeyword, member),
        }
        Ok(())
    }

    fn property(&mut self, value: &'a RawValue, term: Option<&Term>, context: &ActiveContext) -> Result<()> {
        let plain = Term::default();
        let term = term.unwrap_or(&plain);
        let holder = Holder { is_property: !term.holds_graphs, scoped: term.scoped.as_ref(), ..Holder::default() };
        match term.map {
            _ if term.is_json => Ok(()),
            Some(MapKind::Language) if is_object(value) => Ok(()),
            Some(kind) if is_object(value) => self.map(value, kind, context, Holder { is_map: true, ..holder }),
            // The parser would take each of these nodes for a map.
            Some(MapKind::Id | MapKind::Type) if self.items(value)?.into_iter().any(is_object) => {
                Err(Diagnostic::new("an array of objects is not read under a key whose @container is @id or @type")
                    .help("write the nodes as a map, or write the key as a full IRI")
                    .at(self.place(value)))
            }
            _ => self.element(value, context, holder),
        }
    }

    /// Step 13.8.
    fn map(&mut self, map: &'a RawValue, kind: MapKind, context: &ActiveContext, holder: Holder<'_>) -> Result<()> {
        let outer = context.previous.as_deref().filter(|_| kind != MapKind::Index).unwrap_or(context);
        for member in self.members(map)? {
            let mut inner = Cow::Borrowed(outer);
            if kind == MapKind::Type {
                self.check_type(&member.key, member.written_key, context);
                if let Some(scoped) = outer.term(&member.key).and_then(|term| term.scoped.as_ref()) {
                    inner = Cow::Owned(self.apply(outer, scoped, true, member.written_key)?);
                }
            }
            self.element(member.value, &inner, holder)?;
        }
        Ok(())
    }

    fn check_type(&mut self, name: &str, at: &RawValue, context: &ActiveContext) {
        let is_meant_as_relative = context.has_own_base() || name.starts_with(['#', '.', '/']);
        match context.meaning(name) {
            Meaning::Undefined if !is_meant_as_relative => self.lose(Cause::UndefinedType, name, at),
            Meaning::Reserved => self.lose(Cause::ReservedWord, name, at),
            Meaning::UnknownPrefix => self.lose_prefix(name, at),
            _ => {}
        }
    }

    /// A dropped member takes the comma after it along, or the one before it if no kept member follows.
    fn hide_members(&mut self, members: &[Member<'a>], is_dropped: &[bool]) {
        let last_kept = is_dropped.iter().rposition(|is_dropped| !is_dropped);
        for (index, member) in members.iter().enumerate().filter(|(index, _)| is_dropped[*index]) {
            let start = self.span(member.written_key).start;
            let end = self.span(member.value).end;
            let bytes = match index.checked_sub(1) {
                _ if Some(index) < last_kept => start..self.span(members[index + 1].written_key).start,
                Some(previous) => self.span(members[previous].value).end..end,
                None => start..end,
            };
            self.dropped.hidden.push(bytes);
        }
    }

    /// `{"@set": […]}` means the array, but the parser does not apply a list or graph container to it.
    fn unwrap_set(&mut self, object: &RawValue, content: &RawValue) {
        if content.get().starts_with('[') {
            let outer = self.span(object);
            let inner = self.span(content);
            self.dropped.hidden.extend([outer.start..inner.start, inner.end..outer.end]);
        }
    }

    fn lose(&mut self, cause: Cause, name: &str, at: &RawValue) {
        let offset = self.span(at).start;
        self.dropped.losses.add(cause, name, Some(offset));
    }

    fn lose_member(&mut self, cause: Cause, member: &Member<'a>) {
        if !says_nothing(member.value) {
            self.lose(cause, &member.key, member.written_key);
        }
    }

    fn lose_value(&mut self, value: &RawValue) {
        if !says_nothing(value) {
            self.lose(Cause::ValueWithoutProperty, value.get().trim_matches('"'), value);
        }
    }

    fn lose_prefix(&mut self, name: &str, at: &RawValue) {
        self.lose(Cause::UnknownPrefix, name.split_once(':').map_or(name, |(prefix, _)| prefix), at);
    }

    fn apply(&self, to: &ActiveContext, local: &LocalContext, propagate: bool, at: &RawValue) -> Result<ActiveContext> {
        self.contexts.apply(to, local, propagate).map_err(|error| error.at(self.place(at)))
    }

    /// The items of an array, or else the value alone.
    fn items(&self, value: &'a RawValue) -> Result<Vec<&'a RawValue>> {
        if value.get().starts_with('[') { self.parsed(value) } else { Ok(vec![value]) }
    }

    fn members(&self, object: &'a RawValue) -> Result<Vec<Member<'a>>> {
        self.parsed::<json::Members<'a>>(object).map(|members| members.0)
    }

    fn parsed<T: serde::Deserialize<'a>>(&self, value: &'a RawValue) -> Result<T> {
        let explained = |error| json::explained(INVALID, self.name, value.get(), &error).at(self.place(value));
        serde_json::from_str(value.get()).map_err(explained)
    }

    fn span(&self, value: &RawValue) -> Range<usize> {
        let start = value.get().as_ptr() as usize - self.text.as_ptr() as usize;
        start..start + value.get().len()
    }

    fn place(&self, value: &RawValue) -> Place {
        Place::in_text(self.name, self.text.as_bytes(), self.span(value).start)
    }
}

fn is_object(value: &RawValue) -> bool {
    value.get().starts_with('{')
}

fn says_nothing(value: &RawValue) -> bool {
    matches!(value.get(), "null" | "[]")
}
