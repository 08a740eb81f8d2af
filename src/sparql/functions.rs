//! The built-in functions that we answer ourselves. The rewriter turns calls of them into calls of custom functions.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, Function};

use crate::rdf::regex::Pattern;

const REGEX: &str = "urn:x-shapekit:regex";
const STR: &str = "urn:x-shapekit:str";
const DATATYPE: &str = "urn:x-shapekit:datatype";

thread_local! {
    pub(super) static EVALUATOR: QueryEvaluator = QueryEvaluator::new()
        .with_custom_function(NamedNode::new_unchecked(REGEX), regex)
        .with_custom_function(NamedNode::new_unchecked(STR), lexical_form)
        .with_custom_function(NamedNode::new_unchecked(DATATYPE), datatype);
    static PATTERNS: RefCell<HashMap<(String, String), Rc<Pattern>>> = RefCell::default();
    /// SPARQL would take a pattern that cannot be run for one that does not match.
    pub(super) static REGEX_FAILURE: RefCell<Option<String>> = const { RefCell::new(None) };
    /// The value of the variable that was read last, if it is a typed literal.
    static AS_WRITTEN: RefCell<Option<Literal>> = const { RefCell::new(None) };
}

/// REGEX goes through our translation of XPath's dialect. STR and DATATYPE of a variable are ours because `spareval`
/// hands functions a literal's value, in which `"07"^^xsd:int` has become the integer `7`.
pub(super) fn replacement(function: &Function, operands: &[Expression]) -> Option<Function> {
    let name = match (function, operands) {
        (Function::Regex, _) => REGEX,
        (Function::Str, [Expression::Variable(_)]) => STR,
        (Function::Datatype, [Expression::Variable(_)]) => DATATYPE,
        _ => return None,
    };
    Some(Function::Custom(NamedNode::new_unchecked(name)))
}

/// The dataset calls this for each variable that an expression reads, so just before a function of that variable.
pub(super) fn remember(term: &Term) {
    AS_WRITTEN.set(match term {
        Term::Literal(literal) if !is_text(literal) => Some(literal.clone()),
        _ => None,
    });
}

fn is_text(literal: &Literal) -> bool {
    literal.language().is_some() || literal.datatype() == xsd::STRING
}

fn lexical_form(arguments: &[Term]) -> Option<Term> {
    let text = match arguments.first()? {
        Term::NamedNode(iri) => Literal::from(iri.as_str()),
        Term::Literal(literal) => Literal::from(AS_WRITTEN.take().as_ref().unwrap_or(literal).value()),
        _ => return None,
    };
    Some(text.into())
}

fn datatype(arguments: &[Term]) -> Option<Term> {
    let Term::Literal(literal) = arguments.first()? else { return None };
    Some(AS_WRITTEN.take().as_ref().unwrap_or(literal).datatype().into())
}

fn regex(arguments: &[Term]) -> Option<Term> {
    const MOST_PATTERNS_KEPT: usize = 1000;
    let text_of = |index: usize| match arguments.get(index) {
        Some(Term::Literal(text)) if is_text(text) => Some(text.value()),
        Some(_) => None,
        None => Some(""),
    };
    let (text, key) = (text_of(0)?, (text_of(1)?.to_owned(), text_of(2)?.to_owned()));
    let answer = PATTERNS.with_borrow_mut(|patterns| {
        if !patterns.contains_key(&key) {
            let pattern = Pattern::new(&key.0, &key.1)
                .map_err(|cause| format!("/{}/ is not a valid regular expression: {cause}", key.0))?;
            if patterns.len() == MOST_PATTERNS_KEPT {
                patterns.clear();
            }
            patterns.insert(key.clone(), Rc::new(pattern));
        }
        patterns[&key].is_match(text).ok_or_else(|| patterns[&key].gave_up_on("a value").message)
    });
    answer.map(|is_match| Literal::from(is_match).into()).map_err(|cause| REGEX_FAILURE.set(Some(cause))).ok()
}
