//! What there is to tell the user after a run. It names classes and predicates, and never a value.

use super::reader::LabelledBatch;
use super::rewritten::RewrittenBatch;
use super::rules::{Rule, Rules, StringSet, Target};
use super::selection::Selection;
use crate::input::{Diagnostic, counted, grouped, nearest};
use crate::rdf::{Kind, local_name};

/// How many classes or predicates are remembered for "did you mean".
const MOST_NAMES_SEEN: usize = 10_000;

/// The outcome of a run.
pub(crate) struct RunSummary {
    /// How many statements there were, and how often each rule applied.
    pub lines: Vec<String>,
    /// The rules that matched nothing, and the names that nearly match one.
    pub doubts: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// What the audit found.
    pub survivors: Vec<Diagnostic>,
}

/// The classes or the predicates that the data uses.
struct NamesSeen<'r> {
    of_rules: &'r StringSet,
    /// The rules' names, each as [`loosely`] spells it.
    loose: Vec<String>,
    seen: StringSet,
    /// Each name that differs from one of the rules' only in its spelling, with the place of that one.
    near_misses: indexmap::IndexMap<String, usize>,
}

/// An IRI without the differences that people overlook.
fn loosely(iri: &str) -> String {
    let iri = iri.to_lowercase();
    let rest = iri.strip_prefix("https://").or_else(|| iri.strip_prefix("http://")).unwrap_or(&iri);
    rest.trim_start_matches("www.").replace(['#', '/', '_', '-'], "")
}

impl<'r> NamesSeen<'r> {
    fn new(of_rules: &'r StringSet) -> Self {
        let loose = of_rules.iter().map(|iri| loosely(iri)).collect();
        Self { of_rules, loose, seen: StringSet::default(), near_misses: indexmap::IndexMap::new() }
    }

    /// `counts_as` has the places of the rules' names that this one is, or is below.
    fn note(&mut self, name: &str, counts_as: &[usize], is_private: bool) {
        if self.seen.contains(name) {
            return;
        }
        if counts_as.is_empty() {
            let loose = loosely(name);
            self.near_misses
                .extend(self.loose.iter().position(|it| *it == loose).map(|place| (name.to_owned(), place)));
        }
        if self.seen.len() < MOST_NAMES_SEEN && !is_private {
            self.seen.insert(name.to_owned());
        }
    }

    /// The IRI in the data that a rule may have meant, unless the data has the rule's own.
    fn likely_meant(&self, place: usize) -> Option<String> {
        let iri = &self.of_rules[place];
        if self.seen.contains(iri) {
            return None;
        }
        let local = local_name(iri).to_lowercase();
        let namesake = self.seen.iter().find(|other| local_name(other).to_lowercase() == local);
        namesake.or_else(|| nearest(iri, &self.seen)).map(|similar| format!("<{similar}>"))
    }

    fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.near_misses.iter().map(|(name, place)| {
            Diagnostic::new(format!("the data uses <{name}>, and the rules name only <{}>", self.of_rules[*place]))
                .help("if they mean the same, name both in the rules")
        })
    }
}

/// Adds up the batches of a run.
pub(super) struct Tally<'r> {
    rules: &'r Rules,
    pub statements: usize,
    matches: Vec<usize>,
    unforeseen_iris: usize,
    classes: NamesSeen<'r>,
    predicates: NamesSeen<'r>,
}

impl<'r> Tally<'r> {
    pub fn new(rules: &'r Rules) -> Self {
        Self {
            rules,
            statements: 0,
            matches: vec![0; rules.all.len()],
            unforeseen_iris: 0,
            classes: NamesSeen::new(&rules.classes),
            predicates: NamesSeen::new(&rules.predicates),
        }
    }

    pub fn add(&mut self, data: LabelledBatch<'_>, result: &RewrittenBatch, selection: &Selection) {
        for (total, count) in self.matches.iter_mut().zip(&result.matches) {
            *total += count;
        }
        self.statements += data.batch.triples.len();
        self.unforeseen_iris += result.unforeseen_iris;
        let rules = self.rules;
        let is_private = |iri: &str| {
            let matches = |rule: &Rule| matches!(rule.target, Target::Iris(it) if rules.pattern_matches(it, iri));
            !selection.marks.find(&Kind::Iri, iri).is_empty() || rules.all.iter().any(matches)
        };
        for iri in result.predicates.iter().map(|id| data.text(*id)) {
            self.predicates.note(iri, &selection.vocabulary.predicate(iri).counts_as, is_private(iri));
        }
        for iri in result.classes.iter().filter_map(|id| data.batch.terms.iri(*id)) {
            self.classes.note(iri, selection.vocabulary.classes(iri), is_private(iri));
        }
    }

    pub fn summary(&self, survivors: Vec<Diagnostic>) -> RunSummary {
        let rules = self.rules;
        let counts = || rules.all.iter().zip(&self.matches).filter(|(rule, _)| rule.target != Target::Person);
        let verb = if rules.is_inverted { "kept" } else { "replaced" };
        let mut lines = vec![format!("{}; terms {verb}, by rule:", counted(self.statements, "statement"))];
        let shown = counts().filter(|(_, count)| **count > 0 || !rules.allows_unmatched);
        lines.extend(shown.map(|(rule, count)| format!("{:>12}  {}", grouped(*count), rules.describe(rule))));
        let is_all_unmatched = counts().all(|(_, count)| *count == 0);
        let unmatched = counts().filter(|(_, count)| **count == 0 && (!rules.allows_unmatched || is_all_unmatched));
        let unmatched = unmatched.map(|(rule, _)| {
            let class = rule.classes.iter().find_map(|place| self.classes.likely_meant(*place));
            let predicate = || rule.path.iter().flatten().find_map(|place| self.predicates.likely_meant(*place));
            Diagnostic::new(format!("the rule for {} matched nothing", rules.describe(rule)))
                .suggest(class.or_else(predicate))
        });
        let doubts = unmatched.chain(self.classes.warnings()).chain(self.predicates.warnings()).collect();
        let warnings = (self.unforeseen_iris > 0).then(|| {
            let iris = counted(self.unforeseen_iris, "IRI");
            Diagnostic::new(format!(
                "{iris} that rules select as values may stand unreplaced in other places of the stream"
            ))
            .help("pass an index from `shapekit pseudo index -r RULES`, or name the data as a file")
        });
        RunSummary { lines, doubts, warnings: Vec::from_iter(warnings), survivors }
    }
}
