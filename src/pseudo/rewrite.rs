//! Applies the rules to one batch.

use std::ops::Range;

use oxrdf::vocab::rdf;

use super::action::{Action, reference_parts};
use super::key::Key;
use super::local_paths::LocalPaths;
use super::marks::{Arrival, Mark, Progress};
use super::reader::{LabelledBatch, is_own_label};
use super::rewritten::{Fate, Obstacle, Occurrence, RewrittenBatch};
use super::rules::{Rules, Target};
use super::selection::Selection;
use super::vocabulary::{Predicate, Role};
use crate::rdf::write::spell;
use crate::rdf::{Kind, KindId, Prefixes, Syntax, TermId};

/// How the output is to be, whatever the data.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub rules: &'a Rules,
    pub key: &'a Key,
    pub local_paths: &'a LocalPaths,
    pub syntax: Syntax,
    /// Every use of a term is recorded.
    pub records_occurrences: bool,
}

/// All that is needed to rewrite any batch. The threads share it.
pub(super) struct Rewriter<'a> {
    pub settings: Settings<'a>,
    pub selection: &'a Selection,
    pub prefixes: &'a Prefixes,
    /// The data has the labels that we gave its unlabelled nodes, and those stay as they are.
    pub has_own_labels: bool,
}

/// What is known of a term, worked out when the batch first uses it.
#[derive(Clone, Default)]
struct TermCache<'a> {
    marks: Option<&'a [Mark]>,
    predicate: Option<&'a Predicate>,
    /// The rule that selects it as a node, wherever it stands.
    node_rule: Option<Option<u32>>,
    is_class: bool,
    /// Where the term is spelled in `spellings`. The range is empty until it is needed.
    kept: Range<u32>,
    /// Where its pseudonym is spelled, likewise.
    replaced: Range<u32>,
}

/// The rewriting of one batch. Each term is looked up, hashed and spelled only once.
struct BatchRewriter<'a, 'b> {
    rewriter: &'a Rewriter<'a>,
    rules: &'a Rules,
    /// The rules that select literals by their datatype alone.
    datatype_rules: Vec<u32>,
    data: LabelledBatch<'b>,
    cache: Vec<TermCache<'a>>,
    pseudonym: String,
    /// The place in the batch of the statement at hand.
    current: usize,
    out: &'b mut RewrittenBatch,
}

/// The spellings of a statement's terms, or `None` if it is dropped.
type Outcome = Result<Option<[Range<u32>; 3]>, Obstacle>;

impl Settings<'_> {
    /// The prefixes of the output. The data's own are never written, since one may spell out a selected IRI.
    pub(super) fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        if matches!(self.syntax, Syntax::Turtle | Syntax::TriG) {
            prefixes = Prefixes::standard();
            prefixes.fall_back_on(&self.rules.prefixes);
        }
        prefixes
    }
}

impl Rewriter<'_> {
    /// Rewrites one batch into `out`, whose buffers are used again.
    pub fn rewrite(&self, data: LabelledBatch<'_>, out: &mut RewrittenBatch) {
        let rules = self.settings.rules;
        let mut statements = std::mem::take(&mut out.statements);
        let mut spellings = std::mem::take(&mut out.spellings);
        statements.start(self.settings.syntax);
        spellings.clear();
        *out = RewrittenBatch { statements, spellings, matches: vec![0; rules.all.len()], ..RewrittenBatch::default() };
        let datatype_rules = (0..)
            .zip(&rules.all)
            .filter(|(_, rule)| rule.target == Target::Values && rule.classes.is_empty() && rule.path.is_empty());
        let mut batch = BatchRewriter {
            rewriter: self,
            rules,
            datatype_rules: datatype_rules.map(|(place, _)| place).collect(),
            data,
            cache: vec![TermCache::default(); data.batch.terms.len()],
            pseudonym: String::new(),
            current: 0,
            out,
        };
        for (index, triple) in data.batch.triples.iter().enumerate() {
            batch.current = index;
            if let Err(obstacle) =
                batch.quad([triple.subject, triple.predicate, triple.object], data.batch.graph(index))
            {
                batch.out.obstacle = Some((obstacle, triple.position.line()));
                return;
            }
        }
    }
}

impl<'a> BatchRewriter<'a, '_> {
    fn quad(&mut self, statement: [TermId; 3], graph: Option<TermId>) -> Result<(), Obstacle> {
        let rules = self.rules;
        let graph_rule = graph.and_then(|graph| self.graph_rule(graph));
        if graph_rule.is_some_and(|rule| rules.all[rule as usize].action == Action::Drop) {
            return Ok(());
        }
        let Some(terms) = self.statement(statement, None)? else { return Ok(()) };
        let graph = graph.map_or(0..0, |graph| {
            let is_replaced = self.is_replaced(graph, graph_rule.is_some());
            self.spelled(statement[1], graph, false, is_replaced)
        });
        let RewrittenBatch { statements, spellings, has_named_graphs, .. } = &mut *self.out;
        *has_named_graphs |= !graph.is_empty();
        let text = |span: Range<u32>| &spellings[span.start as usize..span.end as usize];
        statements.push(terms.map(text), text(graph));
        Ok(())
    }

    #[inline]
    fn marks(&mut self, id: TermId) -> &'a [Mark] {
        let marks = &self.rewriter.selection.marks;
        let data = &self.data;
        self.cache[id.index()].marks.get_or_insert_with(|| marks.find(data.kind(id), data.text(id)))
    }

    #[inline]
    fn predicate(&mut self, id: TermId) -> &'a Predicate {
        self.cache[id.index()].predicate.get_or_insert_with(|| {
            self.out.predicates.push(id);
            self.rewriter.selection.vocabulary.predicate(self.data.text(id))
        })
    }

    /// The rule that selects a node wherever it stands, with one that drops it first. It counts as a match.
    #[inline]
    fn node_rule(&mut self, id: TermId) -> Option<u32> {
        if self.cache[id.index()].node_rule.is_none() {
            let marks = self.marks(id);
            let rules = self.rules;
            let selecting = (0..).zip(&rules.all).filter(|(_, rule)| match rule.target {
                Target::Nodes => rule.classes.iter().any(|class| marks.contains(&Mark::Class(*class))),
                Target::Iris(pattern) => {
                    self.data.batch.terms.iri(id).is_some_and(|iri| rules.pattern_matches(pattern, iri))
                }
                _ => false,
            });
            let mut chosen = None;
            for (place, rule) in selecting {
                // Of several rules, the others count once for each batch, which shows that they match.
                let other =
                    if chosen.is_none() || rule.action == Action::Drop { chosen.replace(place) } else { Some(place) };
                if let Some(other) = other {
                    self.out.matches[other as usize] += 1;
                }
            }
            self.cache[id.index()].node_rule = Some(chosen);
        }
        let rule = self.cache[id.index()].node_rule.flatten()?;
        self.out.matches[rule as usize] += 1;
        Some(rule)
    }

    fn graph_rule(&mut self, graph: TermId) -> Option<u32> {
        let rules = self.rules;
        let mut chosen = self.node_rule(graph);
        let Some(iri) = self.data.batch.terms.iri(graph) else { return chosen };
        for (place, rule) in (0..).zip(&rules.all) {
            if matches!(rule.target, Target::Graphs(pattern) if rules.pattern_matches(pattern, iri)) {
                self.out.matches[place as usize] += 1;
                chosen = chosen.filter(|_| rule.action != Action::Drop).or(Some(place));
            }
        }
        chosen
    }

    /// Whether a term gets a pseudonym in a place where no rule takes it as a value.
    #[inline]
    fn is_replaced(&mut self, id: TermId, is_selected_node: bool) -> bool {
        let is_replaced = if self.rules.is_inverted {
            !is_selected_node
        } else {
            is_selected_node || self.marks(id).contains(&Mark::Replaced)
        };
        is_replaced && self.data.batch.terms.iri(id) != Some(rdf::NIL.as_str())
    }

    /// The rule that counts for the object of a statement. `outer` has selected the triple term that the statement is.
    #[inline]
    fn value_rule(
        &mut self,
        [subject, predicate, object]: [TermId; 3],
        outer: Option<Arrival>,
    ) -> Result<Option<Arrival>, Obstacle> {
        let rules = self.rules;
        let predicate = self.predicate(predicate);
        let subject = self.marks(subject);
        let data = self.data;
        let kind = data.kind(object);
        // Looking up the object is left to the statements that a rule takes.
        let mut arrivals = smallvec::SmallVec::<[Arrival; 4]>::from_iter(outer);
        rules.follow(subject, predicate, |arrival| arrivals.push(arrival));
        for &rule in self.datatype_rules.iter().filter(|_| kind.is_literal()) {
            arrivals.push(Arrival { progress: Progress { rule, steps: 0, root: None }, is_held: false });
        }
        let mut prevailing = None;
        let mut without_person = None;
        let mut counted = smallvec::SmallVec::<[u32; 4]>::new();
        for arrival in arrivals {
            let text = data.text(object);
            let rule = &rules.all[arrival.progress.rule as usize];
            // What a node leads to is unknown unless the selection has it. A selected IRI needs no knowing.
            if kind.is_blank() || !rules.is_at_end(arrival.progress) {
                let needed = rules.mark_for(arrival, predicate.role, kind, text).map(Mark::without_root);
                if needed.is_some() && !self.marks(object).iter().any(|mark| Some(mark.without_root()) == needed) {
                    return Err(Obstacle::StaleIndex);
                }
            }
            // A triple term passes a rule for datatypes on to its object.
            let reaches_into =
                *kind == Kind::Triple && rule.target != Target::Person && rules.is_at_end(arrival.progress);
            if reaches_into && !rule.datatypes.is_empty() && !self.ends_in_selected(arrival, object) {
                continue;
            }
            if reaches_into || rules.selects(arrival, predicate.role, kind, text) {
                let is_counted = rule.action == Action::Drop || !(kind.is_blank() || reaches_into);
                counted.extend(is_counted.then_some(arrival.progress.rule));
                if rule.needs_root() && self.rewriter.selection.person(arrival.progress, rules).is_none() {
                    without_person = Some(arrival);
                } else {
                    prevailing = rules.prevailing(prevailing, arrival);
                }
            }
        }
        // A date that cannot be shifted is left to another rule that hides it, if there is one.
        let hides = |arrival: &Arrival| rules.all[arrival.progress.rule as usize].action != Action::Keep;
        let is_earlier =
            |arrival: &Arrival| without_person.is_none_or(|shift| arrival.progress.rule < shift.progress.rule);
        let prevailing = prevailing.filter(|arrival| hides(arrival) || is_earlier(arrival)).or(without_person);
        let action = |rule: u32| &rules.all[rule as usize].action;
        for rule in counted {
            let has_effect = prevailing.is_some_and(|it| action(it.progress.rule) == action(rule));
            self.out.matches[rule as usize] += usize::from(has_effect);
        }
        Ok(prevailing)
    }

    fn ends_in_selected(&self, arrival: Arrival, triple_term: TermId) -> bool {
        let data = self.data;
        data.ends(triple_term).any(|end| self.rules.selects(arrival, Role::Other, data.kind(end), data.text(end)))
    }

    /// Whether the selection knows what the statement says of types, the hierarchy or an `rdf:Statement`.
    #[inline]
    fn is_foreseen(&mut self, [subject, predicate, object]: [TermId; 3]) -> bool {
        let vocabulary = &self.rewriter.selection.vocabulary;
        let data = self.data;
        match self.predicate(predicate).role {
            Role::Type => {
                if !std::mem::replace(&mut self.cache[object.index()].is_class, true) {
                    self.out.classes.push(object);
                }
                let marks = self.marks(subject);
                vocabulary.classes(data.text(object)).iter().all(|class| marks.contains(&Mark::Class(*class)))
            }
            role @ (Role::SubClassOf | Role::SubPropertyOf) => {
                !vocabulary.would_grow(role, data.text(subject), data.text(object))
            }
            Role::Subject | Role::Predicate => self.marks(subject).contains(&Mark::Statement),
            _ => true,
        }
    }

    fn statement(&mut self, statement: [TermId; 3], outer: Option<Arrival>) -> Outcome {
        let [subject, predicate, object] = statement;
        let rules = self.rules;
        if !self.is_foreseen(statement) {
            return Err(Obstacle::StaleIndex);
        }
        let value_rule = self.value_rule(statement, outer)?;
        let node_rules = statement.map(|term| self.node_rule(term));
        let drops = |rule: &u32| rules.all[*rule as usize].action == Action::Drop;
        let mut applying =
            value_rule.map(|arrival| arrival.progress.rule).into_iter().chain(node_rules.into_iter().flatten());
        if let Some(rule) = applying.find(drops) {
            let drops_cell = value_rule.is_some_and(|it| it.is_held)
                && drops(&rule)
                && rules.all[rule as usize].datatypes.is_empty();
            if self.predicate(predicate).role == Role::First && !drops_cell {
                return Err(Obstacle::BreaksList(rule));
            }
            if value_rule.is_some() || node_rules[2].is_some() {
                self.record(predicate, object, true, Fate::Dropped, 0..0);
            }
            return Ok(None);
        }
        let object = if self.data.batch.terms.kind_id(object) == KindId::TRIPLE {
            let inner = value_rule.map(|arrival| Arrival { is_held: false, ..arrival });
            let Some(parts) = self.statement(self.data.batch.terms.triple_parts(object), inner)? else {
                return Ok(None);
            };
            self.spell_triple_term(parts)
        } else {
            self.object(predicate, object, value_rule, node_rules[2].is_some())?
        };
        let hides_subject = outer.is_some_and(|arrival| {
            let rule = &rules.all[arrival.progress.rule as usize];
            !rules.is_inverted && rule.action != Action::Keep && rule.datatypes.is_empty()
        });
        let replaces_subject = hides_subject || self.is_replaced(subject, node_rules[0].is_some());
        let replaces_predicate = !rules.is_inverted && self.is_replaced(predicate, node_rules[1].is_some());
        Ok(Some([
            self.spelled(predicate, subject, false, replaces_subject),
            self.spelled(predicate, predicate, false, replaces_predicate),
            object,
        ]))
    }

    #[inline]
    fn object(
        &mut self,
        predicate: TermId,
        object: TermId,
        value_rule: Option<Arrival>,
        is_selected_node: bool,
    ) -> Result<Range<u32>, Obstacle> {
        let rules = self.rules;
        let kind = self.data.batch.terms.kind(object);
        let Some(Arrival { progress, .. }) = value_rule.filter(|_| !kind.is_blank()) else {
            let is_replaced = self.is_replaced(object, is_selected_node);
            return Ok(self.spelled(predicate, object, true, is_replaced));
        };
        let action = &rules.all[progress.rule as usize].action;
        let is_marked = self.marks(object).contains(&Mark::Replaced);
        self.out.unforeseen_iris += usize::from(
            *kind == Kind::Iri && action.replaces_iris() && !rules.is_inverted && !is_marked && !is_selected_node,
        );
        let days = match action {
            _ if rules.is_inverted => return Ok(self.spelled(predicate, object, true, is_marked && !is_selected_node)),
            Action::Keep => return Ok(self.spelled(predicate, object, true, is_marked || is_selected_node)),
            Action::Pseudonym => return Ok(self.spelled(predicate, object, true, true)),
            Action::Reference if kind.is_literal() => return Ok(self.reference(predicate, object)),
            Action::Reference => return Ok(self.spelled(predicate, object, true, true)),
            Action::Shift(most) => {
                let person =
                    self.rewriter.selection.person(progress, rules).ok_or(Obstacle::NoPerson(progress.rule))?;
                self.rewriter.settings.key.offset(person, *most)
            }
            _ => 0,
        };
        let (kind, text) = action.apply(kind, self.data.text(object), days).ok_or(Obstacle::Unfit(progress.rule))?;
        let written = self.rewriter.spell(&mut self.out.spellings, &kind, &text);
        self.record(predicate, object, true, Fate::Changed, written.clone());
        Ok(written)
    }

    fn reference(&mut self, predicate: TermId, object: TermId) -> Range<u32> {
        let string = self.data.batch.terms.kind_at(KindId::STRING);
        let (start, id) = reference_parts(self.data.text(object));
        let mut text = start.to_owned();
        self.rewriter.settings.key.replace(string, id, &mut text);
        let written = self.rewriter.spell(&mut self.out.spellings, string, &text);
        self.record(predicate, object, true, Fate::Pseudonym, written.clone());
        written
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

    #[inline]
    fn record(&mut self, predicate: TermId, term: TermId, is_object: bool, fate: Fate, written: Range<u32>) {
        if self.rewriter.settings.records_occurrences {
            self.out.occurrences.push(Occurrence {
                statement: self.current,
                predicate,
                term,
                is_object,
                fate,
                written,
            });
        }
    }

    /// Where the term, or its pseudonym, is in `spellings`.
    #[inline]
    fn spelled(&mut self, predicate: TermId, id: TermId, is_object: bool, is_replaced: bool) -> Range<u32> {
        let cache = &mut self.cache[id.index()];
        let span = if is_replaced { &mut cache.replaced } else { &mut cache.kept };
        if span.end == 0 {
            let terms = &self.data.batch.terms;
            let mut kind = terms.kind(id);
            let mut text = self.data.text(id);
            // Every label is replaced: one that changed only where it is selected would split its node in two.
            let is_own_label = || self.rewriter.has_own_labels && is_own_label(text);
            let is_hashed = if kind.is_blank() { *kind != Kind::Anonymous && !is_own_label() } else { is_replaced };
            if is_hashed {
                self.pseudonym.clear();
                let key = self.rewriter.settings.key;
                kind = key.replace(kind, text, &mut self.pseudonym).map_or(kind, |id| terms.kind_at(id));
                text = &self.pseudonym;
            }
            *span = self.rewriter.spell(&mut self.out.spellings, kind, text);
        }
        let written = span.clone();
        self.record(predicate, id, is_object, if is_replaced { Fate::Pseudonym } else { Fate::Kept }, written.clone());
        written
    }
}

impl Rewriter<'_> {
    /// Appends a term to `out`, and returns where it is.
    #[inline]
    fn spell(&self, out: &mut String, kind: &Kind, text: &str) -> Range<u32> {
        let local_paths = self.settings.local_paths;
        let start = out.len() as u32;
        match kind {
            Kind::Iri if let Some(iri) = local_paths.hidden_in(text) => spell(out, kind, &iri, self.prefixes),
            Kind::Typed { datatype, xsd: None } if let Some(iri) = local_paths.hidden_in(datatype) => {
                spell(out, &Kind::typed(&iri), text, self.prefixes);
            }
            _ => spell(out, kind, text, self.prefixes),
        }
        start..out.len() as u32
    }
}
