//! Calls of functions and aggregates.

use std::ops::RangeInclusive;

use oxrdf::NamedNode;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function};

use super::Parser;
use super::expressions::not;
use crate::input::{Diagnostic, Result, nearest, shortened};

/// Each with the number of arguments that it takes.
static FUNCTIONS: &[(&str, Function, RangeInclusive<usize>)] = &[
    ("STR", Function::Str, 1..=1),
    ("LANG", Function::Lang, 1..=1),
    ("LANGMATCHES", Function::LangMatches, 2..=2),
    ("LANGDIR", Function::LangDir, 1..=1),
    ("DATATYPE", Function::Datatype, 1..=1),
    ("IRI", Function::Iri, 1..=1),
    ("URI", Function::Iri, 1..=1),
    ("BNODE", Function::BNode, 0..=1),
    ("RAND", Function::Rand, 0..=0),
    ("ABS", Function::Abs, 1..=1),
    ("CEIL", Function::Ceil, 1..=1),
    ("FLOOR", Function::Floor, 1..=1),
    ("ROUND", Function::Round, 1..=1),
    ("CONCAT", Function::Concat, 0..=usize::MAX),
    ("SUBSTR", Function::SubStr, 2..=3),
    ("STRLEN", Function::StrLen, 1..=1),
    ("REPLACE", Function::Replace, 3..=4),
    ("UCASE", Function::UCase, 1..=1),
    ("LCASE", Function::LCase, 1..=1),
    ("ENCODE_FOR_URI", Function::EncodeForUri, 1..=1),
    ("CONTAINS", Function::Contains, 2..=2),
    ("STRSTARTS", Function::StrStarts, 2..=2),
    ("STRENDS", Function::StrEnds, 2..=2),
    ("STRBEFORE", Function::StrBefore, 2..=2),
    ("STRAFTER", Function::StrAfter, 2..=2),
    ("YEAR", Function::Year, 1..=1),
    ("MONTH", Function::Month, 1..=1),
    ("DAY", Function::Day, 1..=1),
    ("HOURS", Function::Hours, 1..=1),
    ("MINUTES", Function::Minutes, 1..=1),
    ("SECONDS", Function::Seconds, 1..=1),
    ("TIMEZONE", Function::Timezone, 1..=1),
    ("TZ", Function::Tz, 1..=1),
    ("NOW", Function::Now, 0..=0),
    ("ADJUST", Function::Adjust, 2..=2),
    ("UUID", Function::Uuid, 0..=0),
    ("STRUUID", Function::StrUuid, 0..=0),
    ("MD5", Function::Md5, 1..=1),
    ("SHA1", Function::Sha1, 1..=1),
    ("SHA256", Function::Sha256, 1..=1),
    ("SHA384", Function::Sha384, 1..=1),
    ("SHA512", Function::Sha512, 1..=1),
    ("STRLANG", Function::StrLang, 2..=2),
    ("STRLANGDIR", Function::StrLangDir, 3..=3),
    ("STRDT", Function::StrDt, 2..=2),
    ("ISIRI", Function::IsIri, 1..=1),
    ("ISURI", Function::IsIri, 1..=1),
    ("ISBLANK", Function::IsBlank, 1..=1),
    ("ISLITERAL", Function::IsLiteral, 1..=1),
    ("ISNUMERIC", Function::IsNumeric, 1..=1),
    ("HASLANG", Function::HasLang, 1..=1),
    ("HASLANGDIR", Function::HasLangDir, 1..=1),
    ("REGEX", Function::Regex, 2..=3),
    ("ISTRIPLE", Function::IsTriple, 1..=1),
    ("TRIPLE", Function::Triple, 3..=3),
    ("SUBJECT", Function::Subject, 1..=1),
    ("PREDICATE", Function::Predicate, 1..=1),
    ("OBJECT", Function::Object, 1..=1),
];

static AGGREGATES: [(&str, AggregateFunction); 7] = [
    ("COUNT", AggregateFunction::Count),
    ("SUM", AggregateFunction::Sum),
    ("AVG", AggregateFunction::Avg),
    ("MIN", AggregateFunction::Min),
    ("MAX", AggregateFunction::Max),
    ("SAMPLE", AggregateFunction::Sample),
    ("GROUP_CONCAT", AggregateFunction::GroupConcat { separator: None }),
];

impl<'a> Parser<'a> {
    /// The word at the cursor, with its digits and underscores.
    pub(super) fn function_name(&self) -> &'a str {
        let rest = self.lexer.rest();
        let length = rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
        if self.lexer.word().is_empty() { "" } else { &rest[..length] }
    }

    /// The arguments that follow the IRI of a function.
    pub(super) fn custom_call(&mut self, iri: NamedNode) -> Result<Expression> {
        Ok(Expression::FunctionCall(Function::Custom(iri), self.arguments()?))
    }

    /// A call of one of SPARQL's own functions, if one is next.
    pub(super) fn built_in_call(&mut self) -> Result<Option<Expression>> {
        let start = self.lexer.offset;
        let name = self.function_name().to_ascii_uppercase();
        if name.is_empty() {
            return Ok(None);
        }
        self.lexer.advance(name.len());
        Ok(Some(match name.as_str() {
            "EXISTS" => self.exists()?,
            "NOT" => {
                self.expect_keyword("EXISTS")?;
                not(self.exists()?)
            }
            "BOUND" => {
                self.lexer.expect("(")?;
                let variable = self.expect_variable()?;
                self.lexer.expect(")")?;
                Expression::Bound(variable)
            }
            "COALESCE" => Expression::Coalesce(self.even_if_ungrouped(Self::arguments)?),
            "IF" => {
                let [condition, then, otherwise] = self.fixed_arguments(&name, start)?;
                Expression::If(condition, then, otherwise)
            }
            "SAMETERM" => {
                let [left, right] = self.fixed_arguments(&name, start)?;
                Expression::SameTerm(left, right)
            }
            _ if let Some((_, function, counts)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) => {
                let arguments = self.arguments()?;
                if !counts.contains(&arguments.len()) {
                    return Err(self.wrong_count(&name, counts, start));
                }
                Expression::FunctionCall(function.clone(), arguments)
            }
            _ if let Some((_, function)) = AGGREGATES.iter().find(|(known, _)| *known == name) => {
                self.aggregate(function.clone(), &name, start)?
            }
            _ if self.is_at("(") => return Err(self.unknown_function(&name, start)),
            _ => {
                self.lexer.offset = start;
                return Ok(None);
            }
        }))
    }

    fn exists(&mut self) -> Result<Expression> {
        Ok(Expression::Exists(Box::new(self.group()?)))
    }

    fn fixed_arguments<const N: usize>(&mut self, name: &str, start: usize) -> Result<[Box<Expression>; N]> {
        let arguments = <[Expression; N]>::try_from(self.arguments()?);
        Ok(arguments.map_err(|_| self.wrong_count(name, &(N..=N), start))?.map(Box::new))
    }

    fn wrong_count(&self, name: &str, counts: &RangeInclusive<usize>, start: usize) -> Diagnostic {
        let expected = match (*counts.start(), *counts.end()) {
            (0, 0) => "no arguments".to_owned(),
            (1, 1) => "1 argument".to_owned(),
            (least, most) if least == most => format!("{most} arguments"),
            (least, most) => format!("{least} or {most} arguments"),
        };
        self.lexer.error_at(start, format!("{name} takes {expected}"))
    }

    fn unknown_function(&self, name: &str, start: usize) -> Diagnostic {
        let known = (FUNCTIONS.iter().map(|(known, ..)| *known))
            .chain(AGGREGATES.iter().map(|(known, _)| *known))
            .chain(["BOUND", "COALESCE", "IF", "SAMETERM"]);
        self.lexer
            .error_at(start, format!("SPARQL has no function {}", shortened(name, 30)))
            .suggest(nearest(name, known))
    }

    /// Runs `parse` for a part of an expression that may read variables which are not in GROUP BY.
    fn even_if_ungrouped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.unaggregated.len();
        let parsed = parse(self);
        self.unaggregated.truncate(before);
        parsed
    }

    /// Records the aggregate for the current SELECT, and returns the variable that will hold its value.
    fn aggregate(&mut self, function: AggregateFunction, name: &str, start: usize) -> Result<Expression> {
        let Some(mut aggregates) = self.aggregates.take() else {
            let message = format!("{name} can stand only in SELECT, HAVING and ORDER BY, and not inside an aggregate");
            return Err(self.lexer.error_at(start, message));
        };
        let aggregate = self.even_if_ungrouped(|parser| parser.aggregate_arguments(function))?;
        let number = aggregates.len();
        let variable = aggregates.entry(aggregate).or_insert_with(|| (number, self.fresh_variable())).1.clone();
        self.aggregates = Some(aggregates);
        Ok(variable.into())
    }

    fn aggregate_arguments(&mut self, mut name: AggregateFunction) -> Result<AggregateExpression> {
        self.lexer.expect("(")?;
        let distinct = self.lexer.eat_keyword("DISTINCT");
        if name == AggregateFunction::Count && self.lexer.eat("*") {
            self.lexer.expect(")")?;
            return Ok(AggregateExpression::CountSolutions { distinct });
        }
        let expr = self.expression()?;
        if let AggregateFunction::GroupConcat { separator } = &mut name
            && self.lexer.eat(";")
        {
            self.expect_keyword("SEPARATOR")?;
            self.lexer.expect("=")?;
            *separator = Some(self.lexer.string()?);
        }
        self.close(")", "an operator or `)`")?;
        Ok(AggregateExpression::FunctionCall { name, expr, distinct })
    }
}
