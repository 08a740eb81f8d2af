//! Why a node could not be made, in the schema's terms.

use crate::generate::model::formula::{Formula, FormulaId, Model};
use crate::input::{Diagnostic, counted};
use crate::rdf::{Names, Position, Step};
use crate::shex::Span;

/// The reason why an attempt to generate a node failed. Another attempt may choose otherwise and succeed.
#[derive(Clone, Debug)]
pub(crate) enum Conflict {
    /// No node can meet this formula.
    Never(FormulaId),
    /// The formula `lower` asks for more values than the formula `upper` allows.
    Counts { step: Step, count: Span, lower: FormulaId, upper: FormulaId },
    /// A closed shape forbids a property that is required.
    Closed { step: Step, required: FormulaId, closed: FormulaId },
    /// No term was found that meets these checks and can have the triples that it needs.
    Term { step: Option<Step>, checks: Vec<FormulaId>, has_triples: bool },
    /// The values found were alike, or not in the relation asked for.
    Scarce { step: Step, count: u64, formulas: Vec<FormulaId> },
    /// The configuration asks for values that the checks refuse.
    Configured { key: String, checks: Vec<FormulaId> },
    /// The entity would need too many values or nested nodes.
    TooLarge,
}

impl Conflict {
    /// Whether it is to be reported even where the value could be left out.
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Configured { .. })
    }

    /// Puts the conflict into words, as an error about `shape`.
    pub fn explained(&self, model: &Model, shape: &str, names: Names<'_>) -> Diagnostic {
        let origins = &names.graph.origins;
        let at = |id: &FormulaId| match origins.file_and_line(model.position_of(*id)) {
            Some((file, Some(line))) => format!(" ({file}:{line})"),
            _ => String::new(),
        };
        let path = |step: &Step| format!("{}{}", if step.is_inverse { "^" } else { "" }, names.of(step.predicate));
        let all_of = |checks: &[FormulaId]| {
            let words = checks.iter().filter_map(|id| match model.get(*id) {
                Formula::Passes(check) => Some(names.expected_by(check) + &at(id)),
                Formula::Fails(check) => Some(format!("not {}{}", names.expected_by(check), at(id))),
                _ => None,
            });
            words.collect::<Vec<_>>().join(" and ")
        };
        let (cause, formula) = match self {
            Self::Never(id) => (format!("nothing can meet one of its constraints{}", at(id)), Some(id)),
            Self::Counts { step, count, lower, upper } => {
                let least = counted(count.least as usize, "value");
                (
                    format!(
                        "{} needs at least {least}{} and at most {}{}",
                        path(step),
                        at(lower),
                        count.most,
                        at(upper)
                    ),
                    Some(upper),
                )
            }
            Self::Closed { step, required, closed } => (
                format!(
                    "{} is required{}, and a closed shape{} does not allow it",
                    path(step),
                    at(required),
                    at(closed)
                ),
                Some(closed),
            ),
            Self::Term { step, checks, has_triples } => {
                let what = step.as_ref().map_or("node".into(), |step| format!("value of {}", path(step)));
                let triples = if *has_triples { ", and can have the triples that it needs" } else { "" };
                (format!("no {what} was found that is {}{triples}", all_of(checks)), checks.last())
            }
            Self::Scarce { step, count, formulas } => {
                let mut checks: Vec<FormulaId> =
                    formulas.iter().flat_map(|formula| model.conjuncts(*formula)).collect();
                checks.sort_unstable();
                let each = Some(all_of(&checks))
                    .filter(|words| !words.is_empty())
                    .map_or(String::new(), |words| format!(", each {words}"));
                (
                    format!(
                        "{} needs {} that its other constraints allow together{each}",
                        path(step),
                        counted(*count as usize, "distinct value")
                    ),
                    formulas.first(),
                )
            }
            Self::Configured { key, checks } => (
                format!("the configured generator for <{key}> gives no value that is {}", all_of(checks)),
                checks.last(),
            ),
            Self::TooLarge => ("one entity would need too many values or nested nodes".into(), None),
        };
        let help = match self {
            Self::Configured { .. } => "change it under field_generators, or remove it",
            _ => "mend the constraints, or name the shapes to generate with -l",
        };
        let position = formula.map_or(Position::UNKNOWN, |id| model.position_of(*id));
        Diagnostic::new(format!("cannot generate {shape}: {cause}")).help(help).at(origins.place(position))
    }
}
