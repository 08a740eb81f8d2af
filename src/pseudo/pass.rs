//! One pass over all inputs: it notes the types and the links that a rule could take, and runs the rules along those.

use hashbrown::HashMap;

use super::marks::{Along, Mark, Marks, Progress};
use super::reader::LabelledBatch;
use super::rules::{Rule, Rules, Target};
use super::source::{Inputs, Source};
use super::vocabulary::{Predicate, RDFS_TYPE, Role, Vocabulary};
use crate::input::{Diagnostic, StreamError};
use crate::rdf::{Kind, TermId};

/// The subject of the statement with which an index says which rules it was made for.
pub(super) const INDEX: &str = "urn:shapekit:index";
/// In an index, the class of the graph names that the data uses.
pub(super) const NAMED_GRAPH: &str = "urn:shapekit:NamedGraph";

/// A statement between two nodes.
struct Link<'v> {
    subject: TermId,
    predicate: &'v Predicate,
    object: TermId,
    /// The object is the `rdf:Statement` that tells of it.
    is_reified: bool,
}

/// The parts of one `rdf:Statement`.
#[derive(Default)]
struct Reification<'v> {
    subjects: Vec<TermId>,
    predicates: Vec<&'v Predicate>,
    objects: Vec<TermId>,
}

/// What one pass over all inputs notes.
pub(super) struct Pass<'v> {
    rules: &'v Rules,
    vocabulary: &'v Vocabulary,
    takes_blank_links: bool,
    links: Vec<Link<'v>>,
    reifications: HashMap<TermId, Reification<'v>>,
    found: Findings,
}

/// The outcome of a pass.
#[derive(Default)]
pub(super) struct Findings {
    pub marks: Marks,
    /// Statements with `rdfs:subClassOf` and `rdfs:subPropertyOf`, each with the lower name first.
    pub hierarchy: Vec<(Role, String, String)>,
    pub memberships: usize,
    /// Of the rules that the index was made for.
    pub fingerprint: Option<String>,
    pub has_rdfs_type: bool,
    pub reaches_blank_nodes: bool,
}

impl<'v> Pass<'v> {
    pub fn run(
        rules: &'v Rules,
        vocabulary: &'v Vocabulary,
        takes_blank_links: bool,
        inputs: Inputs<'_>,
    ) -> Result<Findings, StreamError> {
        let mut pass = Self {
            rules,
            vocabulary,
            takes_blank_links,
            links: Vec::new(),
            reifications: HashMap::new(),
            found: Findings::default(),
        };
        pass.read(inputs)?;
        pass.found.reaches_blank_nodes = pass.run_rules();
        Ok(pass.found)
    }

    fn read(&mut self, inputs: Inputs<'_>) -> Result<(), StreamError> {
        for ontology in inputs.ontologies {
            let warnings = ontology.each_batch(|data| self.note_hierarchy(data))?;
            if !self.takes_blank_links {
                ontology.reader.warnings.skip_all(warnings.take_skipped());
            }
        }
        if let Some(index) = inputs.index {
            self.read_index(index)?;
        }
        for source in inputs.data {
            source.each_batch(|data| self.note_batch(data, inputs.index.is_none()))?;
        }
        Ok(())
    }

    /// JSON without a context reads as JSON-LD without statements, and would pass for an index of no types.
    fn read_index(&mut self, index: &Source<'_>) -> Result<(), StreamError> {
        let mut is_empty = true;
        let warnings = index.each_batch(|data| {
            is_empty &= data.batch.triples.is_empty();
            let marker = data.batch.terms.find_iri(INDEX);
            if let Some(marker) = data.batch.triples.iter().find(|triple| Some(triple.subject) == marker) {
                self.found.fingerprint = Some(data.text(marker.object).to_owned());
            }
            self.note_batch(data, true);
        })?;
        let is_structured = matches!(index.open()?.head().trim_ascii_start().first(), Some(b'{' | b'[' | b'<'));
        if is_empty && is_structured || !warnings.take_skipped().is_empty() {
            Err(Diagnostic::new(format!("the index {} does not read cleanly as triples", index.location))
                .help("make one with `shapekit pseudo index -r RULES DATA`; tripsu's JSON cannot be used"))?;
        }
        Ok(())
    }

    fn note_hierarchy(&mut self, data: LabelledBatch<'_>) {
        for ([below, predicate, above], _) in data.statements() {
            let role = self.vocabulary.predicate(data.text(predicate)).role;
            if matches!(role, Role::SubClassOf | Role::SubPropertyOf) {
                self.found.hierarchy.push((role, data.text(below).to_owned(), data.text(above).to_owned()));
            }
        }
    }

    fn note_batch(&mut self, data: LabelledBatch<'_>, takes_types: bool) {
        let vocabulary = self.vocabulary;
        self.found.has_rdfs_type |= data.batch.terms.find_iri(RDFS_TYPE).is_some();
        let mut predicates = vec![None; data.batch.terms.len()];
        for ([subject, predicate, object], _) in data.statements() {
            let predicate =
                *predicates[predicate.index()].get_or_insert_with(|| vocabulary.predicate(data.text(predicate)));
            match predicate.role {
                Role::Type if data.text(object) == NAMED_GRAPH => self.note_graph(data, subject),
                Role::Type if takes_types => {
                    let classes = vocabulary.classes(data.text(object));
                    if let Some(node) = classes.first().and_then(|_| self.node(data, subject)) {
                        self.note_classes(node, classes);
                    }
                }
                Role::SubClassOf | Role::SubPropertyOf => {
                    self.found.hierarchy.push((
                        predicate.role,
                        data.text(subject).to_owned(),
                        data.text(object).to_owned(),
                    ));
                }
                Role::Subject | Role::Predicate | Role::Object => self.note_part(data, subject, predicate.role, object),
                _ => {}
            }
            if !data.kind(object).is_literal() {
                self.note_links(data, subject, predicate, object);
            }
        }
        if self.rules.all.iter().any(|rule| matches!(rule.target, Target::Graphs(_))) {
            for graph in data.graphs() {
                self.note_graph(data, graph);
            }
        }
    }

    fn node(&mut self, data: LabelledBatch<'_>, term: TermId) -> Option<TermId> {
        self.found.marks.node(data.kind(term), data.text(term))
    }

    fn note_classes(&mut self, node: TermId, classes: &[usize]) {
        for class in classes {
            if !self.found.marks.add(node, Mark::Class(*class)) {
                continue;
            }
            self.found.memberships += 1;
            for (place, rule) in (0..).zip(&self.rules.all) {
                if rule.follows_statements() && rule.classes.contains(class) {
                    let progress = Progress { rule: place, steps: 0, root: rule.needs_root().then_some(node) };
                    self.found.marks.add(node, Mark::Reached(progress, Along::All));
                }
            }
        }
    }

    fn note_graph(&mut self, data: LabelledBatch<'_>, graph: TermId) {
        let rules = self.rules;
        let Some(iri) = data.batch.terms.iri(graph).filter(|_| !rules.is_inverted) else { return };
        let is_selected =
            rules.all.iter().any(|rule| matches!(rule.target, Target::Graphs(it) if rules.pattern_matches(it, iri)));
        if let Some(node) = is_selected.then(|| self.node(data, graph)).flatten() {
            self.found.marks.add(node, Mark::Replaced);
        }
    }

    fn note_part(&mut self, data: LabelledBatch<'_>, statement: TermId, role: Role, part: TermId) {
        let Some(statement) = self.node(data, statement) else { return };
        self.found.marks.add(statement, Mark::Statement);
        let node = self.node(data, part);
        let reification = self.reifications.entry(statement).or_default();
        match role {
            Role::Subject => reification.subjects.extend(node),
            Role::Predicate => reification.predicates.push(self.vocabulary.predicate(data.text(part))),
            _ => reification.objects.extend(node),
        }
    }

    fn note_links(&mut self, data: LabelledBatch<'_>, subject: TermId, predicate: &'v Predicate, object: TermId) {
        let is_needed = if data.kind(subject).is_blank() {
            self.takes_blank_links || matches!(predicate.role, Role::Subject | Role::Object)
        } else {
            predicate.role.is_structural() || self.takes_blank_links && data.kind(object).is_blank()
        };
        if !is_needed && predicate.counts_as.is_empty() {
            return;
        }
        let Some(subject) = self.node(data, subject) else { return };
        for end in data.ends(object) {
            if let Some(object) = self.node(data, end) {
                self.links.push(Link { subject, predicate, object, is_reified: false });
            }
        }
    }

    /// An `rdf:Statement` counts as the triple that it tells of.
    fn link_reifications(&mut self) {
        let vocabulary = self.vocabulary;
        for (statement, parts) in std::mem::take(&mut self.reifications) {
            for &predicate in &parts.predicates {
                for &subject in &parts.subjects {
                    self.links.push(Link { subject, predicate, object: statement, is_reified: true });
                    for class in parts.objects.iter().filter(|_| predicate.role == Role::Type) {
                        let classes = vocabulary.classes(self.found.marks.terms().text(*class));
                        self.note_classes(subject, classes);
                    }
                }
                // Without a subject, the rules that need none still apply.
                for &rule in &predicate.starts {
                    self.found
                        .marks
                        .add(statement, Mark::Reached(Progress { rule, steps: 1, root: None }, Along::Object));
                }
            }
        }
    }

    /// Runs the rules along the links. Returns whether one of them may go on where links are missing.
    fn run_rules(&mut self) -> bool {
        self.link_reifications();
        let rules = self.rules;
        let mut links = std::mem::take(&mut self.links);
        links.sort_unstable_by_key(|link| link.subject);
        let links_of = |node: TermId| {
            let start = links.partition_point(|link| link.subject < node);
            links[start..].iter().take_while(move |link| link.subject == node)
        };
        let holds_all = |rule: &Rule| rule.follows_statements() && rule.path.is_empty() && !rule.classes.is_empty();
        let mut needs_blank_links = rules.all.iter().any(holds_all);
        let mut waiting: Vec<TermId> =
            links.chunk_by(|a, b| a.subject == b.subject).rev().map(|it| it[0].subject).collect();
        let mut arrivals = Vec::new();
        while let Some(subject) = waiting.pop() {
            for link in links_of(subject) {
                rules.follow(self.found.marks.of(subject), link.predicate, |arrival| arrivals.push(arrival));
                let mut has_changed = false;
                for arrival in arrivals.drain(..) {
                    let terms = self.found.marks.terms();
                    needs_blank_links |= terms.kind(link.object).is_blank();
                    let mark = if link.is_reified {
                        Some(Mark::Reached(arrival.progress, Along::Object))
                    } else {
                        rules.mark_for(arrival, link.predicate.role, terms.kind(link.object), terms.text(link.object))
                    };
                    has_changed |= mark.is_some_and(|mark| self.found.marks.add(link.object, mark));
                }
                if has_changed {
                    waiting.push(link.object);
                }
            }
        }
        for link in links.iter().filter(|link| !link.is_reified && !rules.is_inverted) {
            self.mark_if_replaced(link);
        }
        needs_blank_links
    }

    fn mark_if_replaced(&mut self, link: &Link<'_>) {
        let rules = self.rules;
        let Some(iri) = self.found.marks.terms().iri(link.object) else { return };
        let mut prevailing = None;
        rules.follow(self.found.marks.of(link.subject), link.predicate, |arrival| {
            if rules.selects(arrival, link.predicate.role, &Kind::Iri, iri) {
                prevailing = rules.prevailing(prevailing, arrival);
            }
        });
        if prevailing.is_some_and(|arrival| rules.all[arrival.progress.rule as usize].action.replaces_iris()) {
            self.found.marks.add(link.object, Mark::Replaced);
        }
    }
}
