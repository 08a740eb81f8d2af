//! Applies the rules to one batch.

use std::ops::Range;

use super::index::Index;
use super::index::typings;
use super::key::Key;
use super::reader::Labelled;
use super::rules::Rules;
use crate::rdf::write::{Statements, spell};
use crate::rdf::{Kind, KindId, Prefixes, Syntax, TermId};

pub(crate) struct Rewriter<'a> {
    pub rules: &'a Rules,
    pub index: &'a Index,
    pub key: &'a Key,
    pub syntax: Syntax,
    pub audits: bool,
}

/// A batch as it will be written.
#[derive(Default)]
pub(super) struct Rewritten {
    pub statements: Statements,
    /// For each rule, the places where it applied.
    pub matches: Vec<usize>,
    /// Selected values that are blank nodes, so that what they hold is not replaced.
    pub blank_values: usize,
    pub predicates: Vec<TermId>,
    /// The line of a type that a rule needs and the index lacks.
    pub stale_line: Option<u64>,
    pub has_named_graphs: bool,
    /// For an audit: each place's predicate and term, and whether that was replaced.
    pub places: Vec<(TermId, TermId, bool)>,
    spellings: String,
}

/// What is known of a term, worked out when the batch first uses it.
#[derive(Clone, Default)]
struct Known<'a> {
    classes: Option<&'a [usize]>,
    /// As a predicate: its place among the rules' predicates.
    listed: Option<Option<usize>>,
    /// Kept and replaced, in `spellings`. Empty until needed.
    spelled: [Range<u32>; 2],
}

struct Pass<'a, 'b> {
    rewriter: &'a Rewriter<'a>,
    data: Labelled<'b>,
    prefixes: &'a Prefixes,
    known: Vec<Known<'a>>,
    pseudonym: String,
    out: &'b mut Rewritten,
}

impl Rewriter<'_> {
    /// The data's own prefixes are never written, since one may spell out a selected IRI.
    pub(super) fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        if matches!(self.syntax, Syntax::Turtle | Syntax::TriG) {
            prefixes = Prefixes::standard();
            prefixes.fall_back_on(&self.rules.prefixes);
        }
        prefixes
    }

    pub(super) fn rewrite(&self, data: Labelled<'_>, prefixes: &Prefixes, out: &mut Rewritten) {
        let (mut statements, mut spellings) = (std::mem::take(&mut out.statements), std::mem::take(&mut out.spellings));
        statements.start(self.syntax);
        spellings.clear();
        *out = Rewritten { statements, spellings, matches: vec![0; self.rules.all.len()], ..Rewritten::default() };
        let known = vec![Known::default(); data.batch.terms.len()];
        let mut pass = Pass { rewriter: self, data, prefixes, known, pseudonym: String::new(), out };
        let mut is_missing = |[node, _, class]: [TermId; 3]| {
            self.rules.classes.get_index_of(data.text(class)).is_some_and(|class| !pass.classes(node).contains(&class))
        };
        pass.out.stale_line = typings(&data).find(|(statement, _)| is_missing(*statement)).map(|(_, line)| line);
        for (index, triple) in data.batch.triples.iter().enumerate() {
            let terms = pass.statement([triple.subject, triple.predicate, triple.object], false);
            let graph = data.batch.graph(index).map_or(0..0, |graph| {
                let is_selected = pass.is_selected(graph);
                pass.spelled(triple.predicate, graph, is_selected != self.rules.is_inverted)
            });
            let Rewritten { statements, spellings, has_named_graphs, .. } = &mut *pass.out;
            *has_named_graphs |= !graph.is_empty();
            let text = |span: Range<u32>| &spellings[span.start as usize..span.end as usize];
            statements.push(terms.map(text), text(graph));
        }
    }
}

impl<'a> Pass<'a, '_> {
    #[inline]
    fn classes(&mut self, id: TermId) -> &'a [usize] {
        let (index, data) = (self.rewriter.index, &self.data);
        self.known[id.index()].classes.get_or_insert_with(|| index.classes_of(data.batch.terms.kind(id), data.text(id)))
    }

    /// Counts each rule about `predicate` (or about nodes) that applies to a node of these classes.
    #[inline]
    fn applies(&mut self, classes: &[usize], predicate: Option<usize>) -> bool {
        let mut applies = false;
        for (rule, count) in self.rewriter.rules.all.iter().zip(&mut self.out.matches) {
            if rule.predicate == predicate && rule.class.is_none_or(|class| classes.contains(&class)) {
                (*count, applies) = (*count + 1, true);
            }
        }
        applies
    }

    #[inline]
    fn is_selected(&mut self, node: TermId) -> bool {
        let classes = self.classes(node);
        !classes.is_empty() && self.applies(classes, None)
    }

    /// `is_selected` if this is a triple term that a rule selected as a whole.
    fn statement(&mut self, [subject, predicate, object]: [TermId; 3], is_selected: bool) -> [Range<u32>; 3] {
        let (rules, terms) = (self.rewriter.rules, &self.data.batch.terms);
        let listed = *self.known[predicate.index()].listed.get_or_insert_with(|| {
            self.out.predicates.push(predicate);
            rules.predicates.get_index_of(terms.text(predicate))
        });
        let classes = self.classes(subject);
        let is_value = listed.is_some() && self.applies(classes, listed) || is_selected;
        let replaced = [
            (self.is_selected(subject) || is_selected) != rules.is_inverted,
            self.is_selected(predicate) && !rules.is_inverted,
            (self.is_selected(object) || is_value) != rules.is_inverted,
        ];
        self.out.blank_values += usize::from(is_value && !rules.is_inverted && terms.kind(object).is_blank());
        let object = if terms.kind_id(object) == KindId::TRIPLE {
            let parts = self.statement(terms.triple_parts(object), is_value && !rules.is_inverted);
            let spellings = &mut self.out.spellings;
            let start = spellings.len() as u32;
            for (before, part) in ["<<( ", " ", " "].into_iter().zip(parts) {
                spellings.push_str(before);
                spellings.extend_from_within(part.start as usize..part.end as usize);
            }
            spellings.push_str(" )>>");
            start..spellings.len() as u32
        } else {
            self.spelled(predicate, object, replaced[2])
        };
        [self.spelled(predicate, subject, replaced[0]), self.spelled(predicate, predicate, replaced[1]), object]
    }

    #[inline]
    fn spelled(&mut self, predicate: TermId, id: TermId, is_replaced: bool) -> Range<u32> {
        if self.rewriter.audits {
            self.out.places.push((predicate, id, is_replaced));
        }
        let known = &mut self.known[id.index()].spelled[usize::from(is_replaced)];
        if known.end == 0 {
            let (terms, out) = (&self.data.batch.terms, &mut self.out.spellings);
            let (mut kind, mut text, start) = (terms.kind(id), self.data.text(id), out.len() as u32);
            // Every label is replaced: one that changed only where it is selected would split its node in two.
            if is_replaced && *kind != Kind::Anonymous || matches!(kind, Kind::Blank { .. }) {
                self.pseudonym.clear();
                kind = self.rewriter.key.replace(kind, text, &mut self.pseudonym).map_or(kind, |id| terms.kind_at(id));
                text = &self.pseudonym;
            }
            spell(out, kind, text, self.prefixes);
            *known = start..out.len() as u32;
        }
        known.clone()
    }
}
