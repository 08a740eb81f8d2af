//! The rules, with their names resolved.

use indexmap::IndexSet;

use super::action::Action;
use super::options::{Options, PlainAction, WrittenRule};
use crate::input::{Diagnostic, Result, nearest};
use crate::rdf::Prefixes;
use crate::rdf::lexer::{unescape, unicode_escape};
use crate::rdf::regex::Pattern;

pub(super) type StringSet = IndexSet<String, foldhash::fast::RandomState>;

/// The predicates that one step of a path may take, by their places in [`Rules::predicates`].
pub(super) type Step = Vec<usize>;

/// What is selected, and what becomes of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Rule {
    pub name: Option<String>,
    pub target: Target,
    /// The classes of the nodes that it starts from, by their places in [`Rules::classes`]. With none, it starts from any.
    pub classes: Vec<usize>,
    pub path: Vec<Step>,
    /// If there are any, only literals of these are selected.
    pub datatypes: Vec<String>,
    pub action: Action,
}

/// The kind of thing that a rule selects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Nodes,
    /// The ends of the path, and all that they hold.
    Values,
    /// The IRIs that match this one of [`Rules::patterns`].
    Iris(usize),
    /// The graph names that do.
    Graphs(usize),
    /// It changes nothing, and finds the person for the rule before it, which shifts dates.
    Person,
}

impl Rule {
    /// Whether it reaches from a node to others.
    pub fn follows_statements(&self) -> bool {
        matches!(self.target, Target::Values | Target::Person)
            || self.target == Target::Nodes && self.action == Action::Drop
    }

    /// Whether what it does with a value depends on the node that it started from.
    pub fn needs_root(&self) -> bool {
        self.target == Target::Person || matches!(self.action, Action::Shift(_))
    }
}

/// The rules of a run. Where several select a value, one that drops it counts, and else the first.
#[derive(Default)]
pub(crate) struct Rules {
    pub(super) all: Vec<Rule>,
    pub(super) classes: StringSet,
    pub(super) predicates: StringSet,
    patterns: Vec<(String, Pattern)>,
    /// What the rules select is kept, and all else is replaced.
    pub(super) is_inverted: bool,
    /// A subclass counts as its class, and a subproperty as its property.
    pub(super) follows_hierarchy: bool,
    pub(super) allows_unmatched: bool,
    pub(super) prefixes: Prefixes,
}

impl Options {
    pub fn has_rules(&self) -> bool {
        !matches!(Rules::from_options(self), Ok(rules) if rules.all.is_empty() && !rules.is_inverted)
    }
}

impl Rules {
    pub fn new(options: &Options) -> Result<Self> {
        let rules = Self::from_options(options)?;
        if rules.all.iter().all(|rule| rule.action == Action::Keep) {
            return Err(Diagnostic::new("there are no rules, so nothing would be replaced")
                .help("give --rules a file that has some; `shapekit pseudo scan DATA` drafts one"));
        }
        Ok(rules)
    }

    /// Resolves the rules, of which there may be none.
    fn from_options(options: &Options) -> Result<Self> {
        let mut rules = Self {
            is_inverted: options.invert,
            follows_hierarchy: options.follow_hierarchy.unwrap_or(true),
            allows_unmatched: options.allow_unmatched,
            ..Self::default()
        };
        for (prefix, namespace) in options.prefixes.iter().flat_map(|pairs| &pairs.0) {
            let prefix = if matches!(prefix.as_str(), "~" | "null") { "" } else { prefix.trim_end_matches(':') };
            rules.prefixes.declare(prefix, &Self::default().iri(namespace)?);
        }
        for (index, written) in options.rules.iter().flatten().enumerate() {
            let in_rule =
                |error: Diagnostic| Diagnostic { message: format!("rule {}: {}", index + 1, error.message), ..error };
            rules.add(written).map_err(in_rule)?;
        }
        rules.add_those_of_tripsu(options)?;
        Ok(rules)
    }

    fn add_those_of_tripsu(&mut self, options: &Options) -> Result<()> {
        let rule = |class: Option<&String>, predicate: Option<&String>| WrittenRule {
            types: Vec::from_iter(class.cloned()),
            path: Vec::from_iter(predicate.cloned()),
            ..WrittenRule::default()
        };
        let nodes = options.nodes.as_ref();
        let objects = options.objects.as_ref();
        let classes = [nodes.and_then(|nodes| nodes.of_type.as_ref()), options.replace_uri_of_nodes_with_type.as_ref()];
        for class in classes.into_iter().flatten().flatten() {
            self.add(&rule(Some(class), None))?;
        }
        let predicates =
            [objects.and_then(|keys| keys.on_predicate.as_ref()), options.replace_value_of_predicate.as_ref()];
        for predicate in predicates.into_iter().flatten().flatten() {
            self.add(&rule(None, Some(predicate)))?;
        }
        let pairs = [
            objects.and_then(|keys| keys.on_type_predicate.as_ref()),
            options.replace_values_of_subject_predicate.as_ref(),
        ];
        for (class, predicates) in pairs.into_iter().flatten().flat_map(|pairs| &pairs.0) {
            if predicates.is_empty() {
                return Err(Diagnostic::new(format!("the rule for {class} lists no predicate")));
            }
            for predicate in predicates {
                self.add(&rule(Some(class), Some(predicate)))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, written: &WrittenRule) -> Result<()> {
        let classes = written.types.iter().map(|name| Ok(self.classes.insert_full(self.iri(name)?).0));
        let rule = Rule {
            name: written.name.clone(),
            classes: classes.collect::<Result<_>>()?,
            target: self.target(written)?,
            path: self.path(&written.path)?,
            datatypes: written.datatype.iter().map(|name| self.iri(name)).collect::<Result<_>>()?,
            action: self.action(written)?,
        };
        let is_shift = matches!(rule.action, Action::Shift(_));
        let objection = match (rule.target, &rule.action) {
            _ if !is_shift && !written.person.is_empty() => Some("`person` belongs to `shift`"),
            (_, Action::Pseudonym) => None,
            _ if self.is_inverted => Some("with `invert`, a rule says what is kept, and has no action"),
            (Target::Nodes | Target::Graphs(_), Action::Drop) => None,
            (Target::Values, _) if is_shift && rule.classes.is_empty() => {
                Some("`shift` needs a `type`, to know whose dates they are")
            }
            (Target::Values, _) => None,
            _ => Some("this action is for values, so the rule needs a `path` or a `datatype`"),
        };
        if let Some(objection) = objection {
            return Err(Diagnostic::new(objection));
        }
        if self.all.contains(&rule) {
            return Ok(());
        }
        self.all.push(rule.clone());
        if !written.person.is_empty() {
            let path = self.path(&written.person)?;
            self.all.push(Rule { target: Target::Person, path, datatypes: Vec::new(), action: Action::Keep, ..rule });
        }
        Ok(())
    }

    fn target(&mut self, written: &WrittenRule) -> Result<Target> {
        let has_values = !written.path.is_empty() || !written.datatype.is_empty();
        match (&written.iri, &written.graph, has_values, written.types.is_empty()) {
            (None, None, true, _) => Ok(Target::Values),
            (None, None, false, false) => Ok(Target::Nodes),
            (Some(pattern), None, false, true) => self.pattern(pattern).map(Target::Iris),
            (None, Some(pattern), false, true) => self.pattern(pattern).map(Target::Graphs),
            _ => Err(Diagnostic::new("it is not clear what this rule selects")
                .help("give it `type`, `path` and `datatype`, or some of them; or `iri` alone, or `graph` alone")),
        }
    }

    fn pattern(&mut self, source: &str) -> Result<usize> {
        let invalid = |cause| Diagnostic::new(format!("the pattern is not a valid regular expression: {cause}"));
        self.patterns.push((source.to_owned(), Pattern::new(source, "").map_err(invalid)?));
        Ok(self.patterns.len() - 1)
    }

    fn path(&mut self, steps: &[String]) -> Result<Vec<Step>> {
        let mut place_of = |name: &str| Ok(self.predicates.insert_full(self.iri(name)?).0);
        steps.iter().map(|step| step.split('|').map(&mut place_of).collect()).collect()
    }

    fn action(&self, written: &WrittenRule) -> Result<Action> {
        let plain = written.action.map(|action| match action {
            PlainAction::Pseudonym => Action::Pseudonym,
            PlainAction::Reference => Action::Reference,
            PlainAction::Drop => Action::Drop,
            PlainAction::Keep => Action::Keep,
        });
        let constant = match &written.constant {
            Some(text) if text.starts_with('<') && text.ends_with('>') && text.contains(':') && !text.contains(' ') => {
                Some(Action::Constant { text: self.iri(text)?, is_iri: true })
            }
            text => text.clone().map(|text| Action::Constant { text, is_iri: false }),
        };
        let given = [
            plain,
            constant,
            written.generalise.map(Action::Generalise),
            written.band.map(|width| Action::Band(width.get())),
            written.first.map(Action::First),
            written.shift.map(|days| Action::Shift(days.get())),
        ];
        let mut actions = given.into_iter().flatten();
        let first = actions.next().unwrap_or(Action::Pseudonym);
        actions.next().map_or(Ok(first), |_| Err(Diagnostic::new("a rule has one action, and this one has more")))
    }

    /// Resolves an IRI in angle brackets, a bare IRI or a prefixed name.
    fn iri(&self, written: &str) -> Result<String> {
        let written = written.trim();
        let iri = match (written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')), written.split_once(':')) {
            (Some(iri), _) => {
                let mut plain = String::new();
                unescape(iri, unicode_escape, &mut plain).map_or_else(|_| iri.to_owned(), |()| plain)
            }
            (None, Some((prefix, local))) if prefix == "urn" || local.starts_with("//") => written.to_owned(),
            (None, Some((prefix, local))) => match self.prefixes.namespace(prefix) {
                Some(namespace) => [namespace, &local.replace('\\', "")].concat(),
                None => {
                    return Err(Diagnostic::new(format!("the prefix of {written} is not declared"))
                        .help("declare it under `prefixes`, or write the IRI in angle brackets")
                        .suggest(nearest(prefix, self.prefixes.iter().map(|(known, _)| known))));
                }
            },
            (None, None) => written.to_owned(),
        };
        oxiri::Iri::parse(iri.as_str())
            .map_err(|error| Diagnostic::new(format!("{written} is not an absolute IRI: {error}")))?;
        Ok(iri)
    }

    pub fn need_types(&self) -> bool {
        !self.classes.is_empty()
    }

    /// A match that is given up on counts, since that hides more.
    pub(super) fn pattern_matches(&self, pattern: usize, iri: &str) -> bool {
        self.patterns[pattern].1.is_match(iri).unwrap_or(!self.is_inverted)
    }

    /// Stands for what the rules select, so that an index can say which rules it was made for.
    pub(super) fn fingerprint(&self) -> String {
        let described = self.all.iter().map(|rule| self.describe_with(rule, &Prefixes::default()));
        let text = format!("{}\n{} {}", Vec::from_iter(described).join("\n"), self.is_inverted, self.follows_hierarchy);
        blake3::hash(text.as_bytes()).to_hex().to_string()
    }

    pub(super) fn describe(&self, rule: &Rule) -> String {
        rule.name.clone().unwrap_or_else(|| self.describe_with(rule, &self.prefixes))
    }

    fn describe_with(&self, rule: &Rule, prefixes: &Prefixes) -> String {
        let names = |all: &StringSet, places: &[usize]| {
            Vec::from_iter(places.iter().map(|place| prefixes.abbreviate(&all[*place]))).join("|")
        };
        let classes = names(&self.classes, &rule.classes);
        let path = Vec::from_iter(rule.path.iter().map(|step| names(&self.predicates, step))).join(" > ");
        let mut text = match rule.target {
            Target::Nodes => format!("nodes of type {classes}"),
            Target::Iris(pattern) => format!("IRIs that match {}", self.patterns[pattern].0),
            Target::Graphs(pattern) => format!("graph names that match {}", self.patterns[pattern].0),
            _ if path.is_empty() && classes.is_empty() => "values".to_owned(),
            _ if path.is_empty() || classes.is_empty() => format!("values of {path}{classes}"),
            _ => format!("{path} of {classes}"),
        };
        if !rule.datatypes.is_empty() {
            let datatypes = Vec::from_iter(rule.datatypes.iter().map(|iri| prefixes.abbreviate(iri)));
            text.extend([" with the datatype ", &datatypes.join("|")]);
        }
        text.push_str(match rule.action {
            Action::Pseudonym | Action::Reference => "",
            Action::Keep => " (kept)",
            Action::Drop => " (dropped)",
            Action::Constant { .. } => " (a constant)",
            Action::Generalise(_) | Action::Band(_) | Action::First(_) => " (generalised)",
            Action::Shift(_) => " (shifted)",
        });
        text
    }
}
