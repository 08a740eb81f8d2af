//! Finds the nodes that the rules reach, so that the order of the statements does not matter.
//!
//! A pass is repeated if the hierarchy has made more names count, or if a rule has reached a blank node: the links of
//! blank nodes are the bulk of some data, and are held only when they are needed.

use hashbrown::HashMap;

use super::action::reference_parts;
use super::marks::{Arrival, Mark, Marks, Progress};
use super::pass::{Findings, Pass};
use super::reader::LabelledBatch;
use super::rules::{Rules, Target};
use super::source::Inputs;
use super::vocabulary::Vocabulary;
use crate::input::StreamError;
use crate::rdf::{Kind, TermId};

/// All that has to be known before a statement can be rewritten.
pub(crate) struct Selection {
    pub(super) vocabulary: Vocabulary,
    pub(super) marks: Marks,
    /// By a shifting rule and the node that it starts from, whose dates those are. `None` if there are several.
    persons: HashMap<(u32, TermId), Option<Box<str>>>,
    /// The index was made for these very rules, and so has all their links.
    pub(super) has_full_index: bool,
    /// The classes that nodes have, counted over all nodes.
    pub(super) memberships: usize,
    pub(super) has_rdfs_type: bool,
}

impl Selection {
    pub fn new(rules: &Rules, inputs: Inputs<'_>) -> Result<Self, StreamError> {
        let mut vocabulary = Vocabulary::new(rules);
        let mut takes_blank_links = false;
        loop {
            let Findings { marks, hierarchy, memberships, fingerprint, has_rdfs_type, reaches_blank_nodes } =
                Pass::run(rules, &vocabulary, takes_blank_links, inputs)?;
            let needs_blank_links = reaches_blank_nodes && !takes_blank_links;
            let size = vocabulary.size();
            vocabulary.learn(hierarchy, rules);
            takes_blank_links |= needs_blank_links;
            if !needs_blank_links && vocabulary.size() == size {
                let has_full_index = fingerprint == Some(rules.fingerprint()) && !rules.is_inverted;
                let persons = HashMap::new();
                let mut selection = Self { vocabulary, marks, persons, has_full_index, memberships, has_rdfs_type };
                selection.finish(rules, inputs)?;
                return Ok(selection);
            }
        }
    }

    /// What the offset of a shift depends on. `None` if there is no person, or more than one.
    pub(super) fn person(&self, progress: Progress, rules: &Rules) -> Option<&str> {
        let finder = progress.rule + 1;
        match rules.all.get(finder as usize) {
            Some(rule) if rule.target == Target::Person => self.persons.get(&(finder, progress.root?))?.as_deref(),
            _ => Some(self.marks.terms().text(progress.root?)),
        }
    }

    /// One more pass, for what can only be told once all marks are set.
    fn finish(&mut self, rules: &Rules, inputs: Inputs<'_>) -> Result<(), StreamError> {
        let keeps_values = rules.is_inverted && rules.all.iter().any(|rule| rule.target == Target::Values);
        if !keeps_values && rules.all.iter().all(|rule| rule.target != Target::Person) {
            return Ok(());
        }
        for source in inputs.index.filter(|_| !keeps_values).into_iter().chain(inputs.data) {
            source.each_batch(|data| {
                for (statement, _) in data.statements() {
                    if keeps_values {
                        self.note_unkept(data, statement, rules)
                    } else {
                        self.note_person(data, statement, rules)
                    }
                }
                for graph in data.graphs().filter(|_| keeps_values) {
                    self.replace_everywhere(data, graph);
                }
            })?;
        }
        Ok(())
    }

    fn note_person(&mut self, data: LabelledBatch<'_>, [subject, predicate, object]: [TermId; 3], rules: &Rules) {
        let predicate = self.vocabulary.predicate(data.text(predicate));
        let name = match data.kind(object) {
            Kind::Iri | Kind::Blank { .. } | Kind::Anonymous => data.text(object),
            // A reference such as "Patient/17" means the record whose id is "17".
            _ => reference_parts(data.text(object)).1,
        };
        rules.follow(
            self.marks.find(data.kind(subject), data.text(subject)),
            predicate,
            |Arrival { progress, is_held }| {
                let is_person = rules.all[progress.rule as usize].target == Target::Person && rules.is_at_end(progress);
                if let Some(root) = progress.root.filter(|_| is_person && !is_held) {
                    let known = self.persons.entry((progress.rule, root)).or_insert_with(|| Some(name.into()));
                    known.take_if(|known| **known != *name);
                }
            },
        );
    }

    /// With `invert`, an IRI that is kept as a value and replaced elsewhere would have two names.
    fn note_unkept(&mut self, data: LabelledBatch<'_>, [subject, predicate, object]: [TermId; 3], rules: &Rules) {
        let predicate = self.vocabulary.predicate(data.text(predicate));
        let mut is_kept = false;
        rules.follow(self.marks.find(data.kind(subject), data.text(subject)), predicate, |arrival| {
            is_kept |= rules.selects(arrival, predicate.role, data.kind(object), data.text(object));
        });
        self.replace_everywhere(data, subject);
        if !is_kept {
            self.replace_everywhere(data, object);
        }
    }

    /// Only a node that some rule has reached can be kept, so no other needs the mark.
    fn replace_everywhere(&mut self, data: LabelledBatch<'_>, term: TermId) {
        if let Some(node) = data.batch.terms.iri(term).and_then(|iri| self.marks.terms().find_iri(iri)) {
            self.marks.add(node, Mark::Replaced);
        }
    }
}
