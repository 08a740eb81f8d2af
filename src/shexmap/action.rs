//! The code of a `%Map:{ … %}` action: a variable, `regex(/…/)` or `hashmap(variable, {…})`. Each works both ways.

use std::sync::Arc;

use oxrdf::{Literal, Term};

use super::bindings::Binding;
use crate::input::settings::Pairs;
use crate::input::{Diagnostic, Result, listed};
use crate::rdf::lexer::Lexer;
use crate::rdf::regex::Pattern;
use crate::rdf::{Scope, text_of};

/// The IRI of a variable.
pub(super) type Variable = Arc<str>;

/// One `%Map:{ … %}` action on a triple constraint.
pub(super) enum Action {
    /// Stands for the whole value.
    Variable(Variable),
    /// Stands for parts of the value's text. Each variable comes with the number of its group.
    Regex(Box<Pattern>, Vec<(Variable, usize)>),
    /// A `hashmap`, which pairs each text in the data with a text of the variable.
    Table(Variable, Vec<(String, String)>),
}

/// A value that an action gives to the target. A text has yet to get the datatype that the target asks for.
pub(super) enum TargetValue {
    Term(Term),
    Text(String),
}

/// Reads the name of a variable: a prefixed name or an IRI in angle brackets.
pub(super) fn variable(text: &str, scope: &Scope) -> Result<Variable> {
    let mut lexer = Lexer::new("", text.trim(), scope.clone());
    let iri = lexer.iri().map_err(|error| Diagnostic { place: None, ..error })?.filter(|_| lexer.rest().is_empty());
    iri.map(Variable::from).ok_or_else(|| {
        Diagnostic::new(format!("`{}` is not a variable", text.trim()))
            .help("write a prefixed name or an <IRI>; the functions are regex(/…/) and hashmap(…)")
    })
}

/// The text between the brackets, if `code` is a call of `function`.
fn arguments_of<'a>(function: &str, code: &'a str) -> Option<&'a str> {
    let call = code.trim().strip_prefix(function)?.trim_start();
    Some(call.strip_prefix('(')?.strip_suffix(')')?.trim())
}

impl Action {
    pub fn parse(code: &str, scope: &Scope) -> Result<Self> {
        if let Some(arguments) = arguments_of("regex", code) {
            Self::parse_regex(arguments, scope)
        } else if let Some(arguments) = arguments_of("hashmap", code) {
            Self::parse_hashmap(arguments, scope)
        } else {
            variable(code, scope).map(Self::Variable)
        }
    }

    fn parse_regex(written: &str, scope: &Scope) -> Result<Self> {
        let (source, flags) = written.strip_prefix('/').and_then(|rest| rest.rsplit_once('/')).unwrap_or((written, ""));
        let pattern = Pattern::new(source, flags)
            .map_err(|cause| Diagnostic::new(format!("/{source}/ is not a valid regular expression: {cause}")))?;
        let groups = pattern
            .named_groups
            .iter()
            .map(|(name, number)| Ok((variable(name, scope)?, *number)))
            .collect::<Result<Vec<_>>>()?;
        if groups.is_empty() {
            return Err(Diagnostic::new("this regex binds no variable").help("name a group after one: (?<ex:name>…)"));
        }
        Ok(Self::Regex(Box::new(pattern), groups))
    }

    fn parse_hashmap(written: &str, scope: &Scope) -> Result<Self> {
        let (name, table) = written.split_at(written.find('{').unwrap_or(written.len()));
        let Pairs(entries) = serde_json::from_str::<Pairs<String>>(table).map_err(|error| {
            Diagnostic::new(format!("the table of this hashmap is not a JSON object of strings: {error}"))
                .help(r#"write hashmap(ex:status, {"M": "married"})"#)
        })?;
        Ok(Self::Table(variable(name.trim_end().trim_end_matches(','), scope)?, entries))
    }

    pub fn variables(&self) -> Vec<&Variable> {
        match self {
            Self::Variable(variable) | Self::Table(variable, _) => vec![variable],
            Self::Regex(_, groups) => groups.iter().map(|(variable, _)| variable).collect(),
        }
    }

    /// Binds the variables from a value of the data. The error completes the sentence "the value …".
    pub fn bind(&self, value: Term) -> Result<Vec<Binding>, String> {
        let untyped = |variable: &Variable, text: &str| Binding {
            variable: variable.clone(),
            value: Literal::from(text).into(),
            is_untyped: true,
        };
        let text = || text_of(&value).ok_or("has no text");
        match self {
            Self::Variable(variable) => Ok(vec![Binding { variable: variable.clone(), value, is_untyped: false }]),
            Self::Regex(pattern, groups) => {
                let captured = pattern.captures(text()?).ok_or_else(|| format!("does not match {pattern}"))?;
                Ok(groups.iter().filter_map(|(variable, number)| Some(untyped(variable, captured[*number]?))).collect())
            }
            Self::Table(variable, entries) => match entries.iter().find(|(key, _)| Ok(key.as_str()) == text()) {
                Some((_, mapped)) => Ok(vec![untyped(variable, mapped)]),
                None => Err(format!(
                    "is none of the hashmap's keys: {}",
                    listed(entries.iter().map(|(key, _)| format!("{key:?}")))
                )),
            },
        }
    }

    /// The reverse of [`Self::bind`]. `values` are in the order of [`Self::variables`]. Gives `None` if a variable
    /// that is needed has no value, and an error if the function cannot be reversed for these values.
    pub fn fill(&self, values: &[Option<&Binding>]) -> Option<Result<TargetValue, String>> {
        let text = |at: usize| text_of(&values[at]?.value);
        Some(match self {
            Self::Variable(_) if values[0]?.is_untyped => Ok(TargetValue::Text(text(0)?.to_owned())),
            Self::Variable(_) => Ok(TargetValue::Term(values[0]?.value.clone())),
            Self::Regex(pattern, groups) => {
                if values.iter().all(Option::is_none) {
                    return None;
                }
                let given: Vec<(usize, Option<&str>)> =
                    groups.iter().enumerate().map(|(at, (_, number))| (*number, text(at))).collect();
                let assembled = pattern.assemble(&given);
                if assembled.is_none() && values.iter().any(Option::is_none) {
                    return None;
                }
                // It has to read back as the same values, or the way back would give others.
                let reads_back = |text: &String| {
                    pattern
                        .captures(text)
                        .is_some_and(|found| given.iter().all(|(number, value)| found[*number] == *value))
                };
                let all = || listed(given.iter().map(|(_, value)| format!("{:?}", value.unwrap_or_default())));
                assembled
                    .filter(reads_back)
                    .map(TargetValue::Text)
                    .ok_or_else(|| format!("{pattern} makes no text that it would read back as {}", all()))
            }
            Self::Table(_, entries) => {
                let wanted = values[0].map(|binding| text_of(&binding.value).unwrap_or_default())?;
                match entries.iter().filter(|(_, value)| value == wanted).collect::<Vec<_>>()[..] {
                    [(key, _)] => Ok(TargetValue::Text(key.clone())),
                    [] => Err(format!("{wanted:?} is none of the hashmap's values")),
                    _ => Err(format!("several of the hashmap's keys have the value {wanted:?}")),
                }
            }
        })
    }
}
