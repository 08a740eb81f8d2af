//! From a function's name to the code that answers it.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use oxiri::Iri;
use spargebra::algebra::Function;

use super::dates::{self, Field};
use super::extensions::{self, Meaning};
use super::numbers::{Numeric, numeric};
use super::operand::Operand;
use super::patterns::Patterns;
use super::strings::{self, Text, compatible, simple_string};
use super::{Datum, EvalError, Evaluated, term_functions};
use crate::rdf::xsd::Rounding;
use crate::rdf::{Kind, language_matches};
use crate::sparql::terms::Terms;

/// One place in a query at which a function is called.
pub(in crate::sparql) struct Builtin {
    meaning: Meaning,
    /// The IRI and the number of arguments of a function that is called by IRI. The grammar checks the others.
    signature: Option<(String, RangeInclusive<usize>)>,
    base: Option<Iri<String>>,
    patterns: RefCell<Patterns>,
}

impl Builtin {
    /// `None` for an unknown IRI, and for BNODE, whose result depends on the solution.
    pub fn new(function: &Function, base: Option<&Iri<String>>) -> Option<Self> {
        let (meaning, signature) = match function {
            Function::BNode => return None,
            Function::Custom(iri) => {
                let (meaning, arity) = extensions::find(iri.as_str())?;
                (meaning, Some((iri.to_string(), arity)))
            }
            _ => (Meaning::Keyword(function.clone()), None),
        };
        let base = base.filter(|_| *function == Function::Iri).cloned();
        Some(Self { meaning, signature, base, patterns: RefCell::default() })
    }

    /// Whether the same arguments always give the same result.
    pub fn is_deterministic(&self) -> bool {
        !matches!(self.meaning, Meaning::Keyword(Function::Rand | Function::Uuid | Function::StrUuid))
    }

    pub fn call<'a>(&self, arguments: &[Datum<'a>], terms: Terms<'a>) -> Evaluated<Datum<'a>> {
        if let Some((name, arity)) = &self.signature
            && !arity.contains(&arguments.len())
        {
            return Err(wrong_arity(name, arity, arguments.len()));
        }
        match &self.meaning {
            Meaning::Keyword(function) => match arguments {
                _ if matches!(function, Function::Concat) => strings::concat(arguments, terms),
                [] => without_arguments(function, terms),
                [a] => self.with_one(function, a, terms),
                [a, b, rest @ ..] => self.with_several(function, a, b, rest, terms),
            },
            Meaning::Extension(extension) => extension.call(arguments, terms),
        }
    }

    fn with_one<'a>(&self, function: &Function, a: &Datum<'a>, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
        let rounded = |rounding| numeric(a, terms).map(|number| Datum::Number(number.rounded(rounding)));
        let triple_part = |index: usize| term_functions::triple_parts(a, terms).map(|parts| Datum::Term(parts[index]));
        let truth = |holds| Ok(Datum::Boolean(holds));
        match function {
            Function::Str => a.lexical_form(terms).map(Datum::String),
            Function::Lang => term_functions::language(a, terms),
            Function::LangDir => term_functions::direction(a, terms),
            Function::Datatype => term_functions::datatype(a, terms),
            Function::Iri => term_functions::iri(a, self.base.as_ref(), terms),
            Function::Subject => triple_part(0),
            Function::Predicate => triple_part(1),
            Function::Object => triple_part(2),

            Function::IsIri => truth(matches!(a.kind(terms), Kind::Iri)),
            Function::IsBlank => truth(a.kind(terms).is_blank()),
            Function::IsLiteral => truth(a.kind(terms).is_literal()),
            Function::IsTriple => truth(matches!(a.kind(terms), Kind::Triple)),
            Function::IsNumeric => truth(matches!(Operand::of(a, terms), Operand::Number(_))),
            Function::HasLang => truth(matches!(a.kind(terms), Kind::Language { .. })),
            Function::HasLangDir => truth(matches!(a.kind(terms), Kind::Language { direction: Some(_), .. })),

            Function::Abs => Ok(Datum::Number(numeric(a, terms)?.absolute())),
            Function::Ceil => rounded(Rounding::Ceiling),
            Function::Floor => rounded(Rounding::Floor),
            Function::Round => rounded(Rounding::Nearest),

            Function::StrLen => Ok((Text::of(a, terms)?.value.chars().count() as i64).into()),
            Function::UCase => strings::mapped(a, str::to_uppercase, terms),
            Function::LCase => strings::mapped(a, str::to_lowercase, terms),
            Function::EncodeForUri => Ok(Datum::String(strings::encode_for_uri(Text::of(a, terms)?.value).into())),
            Function::Md5 => strings::digest::<md5::Md5>(a, terms),
            Function::Sha1 => strings::digest::<sha1::Sha1>(a, terms),
            Function::Sha256 => strings::digest::<sha2::Sha256>(a, terms),
            Function::Sha384 => strings::digest::<sha2::Sha384>(a, terms),
            Function::Sha512 => strings::digest::<sha2::Sha512>(a, terms),

            Function::Year => dates::field(Field::Year, a, terms),
            Function::Month => dates::field(Field::Month, a, terms),
            Function::Day => dates::field(Field::Day, a, terms),
            Function::Hours => dates::field(Field::Hours, a, terms),
            Function::Minutes => dates::field(Field::Minutes, a, terms),
            Function::Seconds => dates::field(Field::Seconds, a, terms),
            Function::Timezone => dates::timezone(a, terms),
            Function::Tz => dates::zone_text(a, terms),
            _ => Err(EvalError::Type),
        }
    }

    fn with_several<'a>(
        &self,
        function: &Function,
        a: &Datum<'a>,
        b: &Datum<'a>,
        rest: &[Datum<'a>],
        terms: Terms<'a>,
    ) -> Evaluated<Datum<'a>> {
        let test = |holds: fn(&str, &str) -> bool| compatible(a, b, terms).map(|(a, b)| Datum::Boolean(holds(a, b)));
        match (function, rest) {
            (Function::Contains, []) => test(|text, sought| text.contains(sought)),
            (Function::StrStarts, []) => test(|text, sought| text.starts_with(sought)),
            (Function::StrEnds, []) => test(|text, sought| text.ends_with(sought)),
            (Function::StrBefore, []) => strings::before(a, b, terms),
            (Function::StrAfter, []) => strings::after(a, b, terms),
            (Function::SubStr, _) => strings::substring(a, b, rest.first(), terms),
            (Function::Regex, _) => {
                self.patterns.borrow_mut().is_match([a, b], rest.first(), terms).map(Datum::Boolean)
            }
            (Function::Replace, [c, flags @ ..]) => self.patterns.borrow_mut().replace([a, b, c], flags.first(), terms),
            (Function::LangMatches, []) => {
                let tag = simple_string(a, terms)?;
                let range = simple_string(b, terms)?;
                Ok(Datum::Boolean(language_matches(tag, range) && !(tag.is_empty() && range == "*")))
            }
            (Function::StrDt, []) => term_functions::typed(a, b, terms),
            (Function::StrLang, []) => term_functions::tagged(a, b, None, terms),
            (Function::StrLangDir, [c]) => term_functions::tagged(a, b, Some(c), terms),
            (Function::Triple, [c]) => term_functions::triple([a, b, c], terms),
            (Function::Adjust, []) => dates::adjust(a, b, terms),
            _ => Err(EvalError::Type),
        }
    }
}

fn without_arguments<'a>(function: &Function, terms: Terms<'a>) -> Evaluated<Datum<'a>> {
    Ok(match function {
        Function::Now => dates::now(terms),
        Function::Rand => Datum::Number(Numeric::Double(term_functions::random_fraction()?)),
        Function::StrUuid => Datum::String(term_functions::uuid()?.into()),
        Function::Uuid => Datum::Term(terms.intern(&Kind::Iri, &format!("urn:uuid:{}", term_functions::uuid()?))),
        _ => return Err(EvalError::Type),
    })
}

fn wrong_arity(name: &str, arity: &RangeInclusive<usize>, given: usize) -> EvalError {
    let wanted = match (*arity.start(), *arity.end()) {
        (1, 1) => "1 argument".to_owned(),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    EvalError::fatal(format!("the function {name} takes {wanted}, and is called with {given}"))
}
