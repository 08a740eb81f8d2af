//! Applies the rules to one batch.

use std::ops::Range;

use super::audit::Occurrence;
use super::index::{TypeIndex, type_statements};
use super::key::Key;
use super::reader::LabelledBatch;
use super::rules::Rules;
use crate::rdf::write::{Statements, spell};
use crate::rdf::{Kind, KindId, Prefixes, Syntax, TermId};

/// All that is needed to rewrite any batch. The threads share it.
pub(crate) struct Rewriter<'a> {
    pub rules: &'a Rules,
    pub index: &'a TypeIndex,
    pub key: &'a Key,
    pub syntax: Syntax,
    pub audits: bool,
}

/// A batch as it will be written.
#[derive(Default)]
pub(super) struct RewrittenBatch {
    pub statements: Statements,
    /// For each rule, how often it applied.
    pub matches: Vec<usize>,
    /// Selected values that are blank nodes, so that what they hold is not replaced.
    pub blank_values: usize,
    pub predicates: Vec<TermId>,
    /// The line of a type that a rule needs and the index lacks.
    pub stale_line: Option<u64>,
    pub has_named_graphs: bool,
    /// Every use of a term, if there is an audit.
    pub occurrences: Vec<Occurrence>,
    /// The terms of the batch as they are written, one after another.
    spellings: String,
}

/// What is known of a term, worked out when the batch first uses it.
#[derive(Clone, Default)]
struct TermCache<'a> {
    classes: Option<&'a [usize]>,
    /// As a predicate: its place among the rules' predicates.
    predicate_index: Option<Option<usize>>,
    /// Where the term is spelled in `spellings`. The range is empty until it is needed.
    kept: Range<u32>,
    /// Where its pseudonym is spelled, likewise.
    replaced: Range<u32>,
}

/// The rewriting of one batch. Each term is looked up, hashed and spelled only once.
struct BatchRewriter<'a, 'b> {
    rewriter: &'a Rewriter<'a>,
    data: LabelledBatch<'b>,
    prefixes: &'a Prefixes,
    cache: Vec<TermCache<'a>>,
    pseudonym: String,
    out: &'b mut RewrittenBatch,
}

impl Rewriter<'_> {
    /// The prefixes of the output. The data's own are never written, since one may spell out a selected IRI.
    pub(super) fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        if matches!(self.syntax, Syntax::Turtle | Syntax::TriG) {
            prefixes = Prefixes::standard();
            prefixes.fall_back_on(&self.rules.prefixes);
        }
        prefixes
    }

    /// Rewrites one batch into `out`, whose buffers are used again.
    pub(super) fn rewrite(&self, data: LabelledBatch<'_>, prefixes: &Prefixes, out: &mut RewrittenBatch) {
        let mut statements = std::mem::take(&mut out.statements);
        let mut spellings = std::mem::take(&mut out.spellings);
        statements.start(self.syntax);
        spellings.clear();
        *out = RewrittenBatch {
            statements,
            spellings,
            matches: vec![0; self.rules.all.len()],
            ..RewrittenBatch::default()
        };
        let cache = vec![TermCache::default(); data.batch.terms.len()];
        let mut batch = BatchRewriter { rewriter: self, data, prefixes, cache, pseudonym: String::new(), out };
        let mut is_missing = |[node, _, class]: [TermId; 3]| {
            self.rules.classes.get_index_of(data.text(class)).is_some_and(|class| !batch.classes(node).contains(&class))
        };
        batch.out.stale_line =
            type_statements(&data).find(|(statement, _)| is_missing(*statement)).map(|(_, line)| line);
        for (index, triple) in data.batch.triples.iter().enumerate() {
            let terms = batch.statement([triple.subject, triple.predicate, triple.object], false);
            let graph = data.batch.graph(index).map_or(0..0, |graph| {
                let is_selected = batch.is_selected(graph);
                batch.spelled(triple.predicate, graph, is_selected != self.rules.is_inverted)
            });
            let RewrittenBatch { statements, spellings, has_named_graphs, .. } = &mut *batch.out;
            *has_named_graphs |= !graph.is_empty();
            let text = |span: Range<u32>| &spellings[span.start as usize..span.end as usize];
            statements.push(terms.map(text), text(graph));
        }
    }
}

impl<'a> BatchRewriter<'a, '_> {
    #[inline]
    fn classes(&mut self, id: TermId) -> &'a [usize] {
        let index = self.rewriter.index;
        let data = &self.data;
        self.cache[id.index()].classes.get_or_insert_with(|| index.classes_of(data.batch.terms.kind(id), data.text(id)))
    }

    /// Counts a match for each rule about `predicate` (or about nodes) that applies to a node of these classes.
    /// Returns whether any does.
    #[inline]
    fn count_matches(&mut self, classes: &[usize], predicate: Option<usize>) -> bool {
        let mut applies = false;
        for (rule, count) in self.rewriter.rules.all.iter().zip(&mut self.out.matches) {
            if rule.predicate == predicate && rule.class.is_none_or(|class| classes.contains(&class)) {
                *count += 1;
                applies = true;
            }
        }
        applies
    }

    #[inline]
    fn is_selected(&mut self, node: TermId) -> bool {
        let classes = self.classes(node);
        !classes.is_empty() && self.count_matches(classes, None)
    }

    /// Spells the three terms of a statement. `is_selected` says that it is a triple term that a rule selected as a
    /// whole.
    fn statement(&mut self, [subject, predicate, object]: [TermId; 3], is_selected: bool) -> [Range<u32>; 3] {
        let rules = self.rewriter.rules;
        let terms = &self.data.batch.terms;
        let predicate_index = *self.cache[predicate.index()].predicate_index.get_or_insert_with(|| {
            self.out.predicates.push(predicate);
            rules.predicates.get_index_of(terms.text(predicate))
        });
        let classes = self.classes(subject);
        let is_value = predicate_index.is_some() && self.count_matches(classes, predicate_index) || is_selected;
        let replaces_subject = (self.is_selected(subject) || is_selected) != rules.is_inverted;
        let replaces_predicate = self.is_selected(predicate) && !rules.is_inverted;
        let replaces_object = (self.is_selected(object) || is_value) != rules.is_inverted;
        self.out.blank_values += usize::from(is_value && !rules.is_inverted && terms.kind(object).is_blank());
        let object = if terms.kind_id(object) == KindId::TRIPLE {
            let parts = self.statement(terms.triple_parts(object), is_value && !rules.is_inverted);
            self.spell_triple_term(parts)
        } else {
            self.spelled(predicate, object, replaces_object)
        };
        [
            self.spelled(predicate, subject, replaces_subject),
            self.spelled(predicate, predicate, replaces_predicate),
            object,
        ]
    }

    fn spell_triple_term(&mut self, parts: [Range<u32>; 3]) -> Range<u32> {
        let spellings = &mut self.out.spellings;
        let start = spellings.len() as u32;
        for (before, part) in ["<<( ", " ", " "].into_iter().zip(parts) {
            spellings.push_str(before);
            spellings.extend_from_within(part.start as usize..part.end as usize);
        }
        spellings.push_str(" )>>");
        start..spellings.len() as u32
    }

    /// Where the term, or its pseudonym, is in `spellings`.
    #[inline]
    fn spelled(&mut self, predicate: TermId, id: TermId, is_replaced: bool) -> Range<u32> {
        if self.rewriter.audits {
            self.out.occurrences.push(Occurrence { predicate, term: id, is_replaced });
        }
        let cache = &mut self.cache[id.index()];
        let span = if is_replaced { &mut cache.replaced } else { &mut cache.kept };
        if span.end == 0 {
            let terms = &self.data.batch.terms;
            let out = &mut self.out.spellings;
            let mut kind = terms.kind(id);
            let mut text = self.data.text(id);
            let start = out.len() as u32;
            // Every label is replaced: one that changed only where it is selected would split its node in two.
            if is_replaced && *kind != Kind::Anonymous || matches!(kind, Kind::Blank { .. }) {
                self.pseudonym.clear();
                kind = self.rewriter.key.replace(kind, text, &mut self.pseudonym).map_or(kind, |id| terms.kind_at(id));
                text = &self.pseudonym;
            }
            spell(out, kind, text, self.prefixes);
            *span = start..out.len() as u32;
        }
        span.clone()
    }
}
