//! The code of a `%Map:{ … %}` action: a variable, `regex(/…/)` or `hashmap(variable, {…})`. Each works both ways.

use std::sync::Arc;

use oxrdf::{Literal, Term};

use super::bindings::Binding;
use crate::input::settings::Pairs;
use crate::input::{Diagnostic, Result, listed};
use crate::rdf::lexer::Lexer;
use crate::rdf::regex::Pattern;
use crate::rdf::{Scope, text_of};

/// An IRI.
pub(super) type Variable = Arc<str>;

pub(super) enum Action {
    Variable(Variable),
    /// Each variable with the number of its group.
    Regex(Box<Pattern>, Vec<(Variable, usize)>),
    /// From the text in the data to the text of the variable.
    Table(Variable, Vec<(String, String)>),
}

/// A value on its way into the target. A text gets its datatype there.
pub(super) enum TargetValue {
    Term(Term),
    Text(String),
}

pub(super) fn variable(text: &str, scope: &Scope) -> Result<Variable> {
    let mut lexer = Lexer::new("", text.trim(), scope.clone());
    let iri = lexer.iri().map_err(|error| Diagnostic { place: None, ..error })?.filter(|_| lexer.rest().is_empty());
    iri.map(Variable::from).ok_or_else(|| {
        Diagnostic::new(format!("`{}` is not a variable", text.trim()))
            .help("write a prefixed name or an <IRI>; the functions are regex(/…/) and hashmap(…)")
    })
}

impl Action {
    pub fn parse(code: &str, scope: &Scope) -> Result<Self> {
        let arguments = |name: &str| {
            Some(code.trim().strip_prefix(name)?.trim_start().strip_prefix('(')?.strip_suffix(')')?.trim())
        };
        if let Some(written) = arguments("regex") {
            let (source, flags) =
                written.strip_prefix('/').and_then(|rest| rest.rsplit_once('/')).unwrap_or((written, ""));
            let pattern = Pattern::new(source, flags)
                .map_err(|cause| Diagnostic::new(format!("/{source}/ is not a valid regular expression: {cause}")))?;
            let groups = pattern
                .named_groups
                .iter()
                .map(|(name, number)| Ok((variable(name, scope)?, *number)))
                .collect::<Result<Vec<_>>>()?;
            if groups.is_empty() {
                return Err(
                    Diagnostic::new("this regex binds no variable").help("name a group after one: (?<ex:name>…)")
                );
            }
            return Ok(Self::Regex(Box::new(pattern), groups));
        }
        let Some(written) = arguments("hashmap") else { return variable(code, scope).map(Self::Variable) };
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

    /// The error completes "the value …".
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

    /// `values` are those of [`Self::variables`]. `None` is for want of one; an error says why they do not do.
    pub fn fill(&self, values: &[Option<&Binding>]) -> Option<Result<TargetValue, String>> {
        let text = |at: usize| text_of(&values[at]?.value);
        Some(match self {
            Self::Variable(_) if values[0]?.is_untyped => Ok(TargetValue::Text(text(0)?.to_owned())),
            Self::Variable(_) => Ok(TargetValue::Term(values[0]?.value.clone())),
            Self::Regex(pattern, groups) => {
                values.iter().flatten().next()?;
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
