//! The schema that data is generated for, and its own validator as the judge of that data.

use super::formula::Model;
use super::{from_shacl, from_shex};
use crate::fixpoint::Pair;
use crate::input::{Result, Skipped, Warnings};
use crate::rdf::{Graph, Names, Origins, Path, Position, Scope};
use crate::report::{Checker, Target};
use crate::shacl::model::{Check, Constraint};
use crate::shacl::{self, FocusFilter, Shapes};
use crate::shex::{self, Compiled};

/// A schema in one of the languages that have a validator. A DCTAP profile comes as SHACL.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Shacl(&'a Graph, &'a Shapes),
    Shex(&'a Compiled),
}

/// The reason on the not-checked list for a SPARQL constraint.
pub(crate) const QUERIES_GIVE_NO_AIM: &str = "a query says what is wrong, and not what would be right";

/// Takes out what data cannot be aimed at: queries, expressions, and the constraints of DASH and most of SHACL 1.2.
pub(crate) fn drop_queries(shapes: &mut Shapes, graph: &Graph, warnings: &Warnings) {
    let list = |what: &str, why: &str, position: Position| {
        let entry = Skipped::new(what, why, "--verify tells whether the data meets it all the same");
        warnings.skip(entry.at(graph.origins.place_without_text(position)));
    };
    for shape in &mut shapes.all {
        for target in shape.query_targets.drain(..) {
            list("a SPARQL target", "a query does not say how to make the nodes that it selects", target.position);
        }
        for target in shape.computed_targets.drain(..) {
            list("a computed target", "it does not say how to make the nodes that it selects", target.position());
        }
        for stated in shape.computed_values.drain(..) {
            list("a computed value", "data is aimed at the values in the graph alone", stated.edge.position);
        }
        let gives_no_aim = |constraint: &mut Constraint| match &constraint.check {
            Check::Equals(other) | Check::Disjoint(other) | Check::Precedes(_, other) => {
                !matches!(other, Path::Predicate(_))
            }
            check => matches!(check, Check::Sparql(_) | Check::Dash(_) | Check::Draft(_)),
        };
        for constraint in shape.constraints.extract_if(.., gives_no_aim) {
            match constraint.check {
                Check::Sparql(_) => list("a SPARQL constraint", QUERIES_GIVE_NO_AIM, constraint.position),
                Check::Dash(_) => list("a DASH constraint", "data is aimed at SHACL Core alone", constraint.position),
                _ => {
                    let parameter = shapes.scope.abbreviate(graph.terms.text(constraint.parameter));
                    list(&parameter, "data is not aimed at this part of SHACL 1.2", constraint.position);
                }
            }
        }
    }
}

impl Source<'_> {
    pub(crate) fn model(self) -> Model {
        match self {
            Self::Shacl(graph, shapes) => from_shacl::model(graph, shapes),
            Self::Shex(compiled) => from_shex::model(compiled),
        }
    }

    pub fn scope(&self) -> &Scope {
        match self {
            Self::Shacl(_, shapes) => &shapes.scope,
            Self::Shex(compiled) => &compiled.schema.scope,
        }
    }

    pub fn origins(&self) -> &Origins {
        match self {
            Self::Shacl(graph, _) => &graph.origins,
            Self::Shex(compiled) => &compiled.origins,
        }
    }

    /// Calls `judge` with the schema's validator and its targets, which are `pairs` and all that the schema targets
    /// itself.
    pub fn judge<T>(
        self,
        graph: &Graph,
        pairs: impl Iterator<Item = Pair>,
        judge: impl FnOnce(&dyn Checker, &[Target]) -> T,
    ) -> Result<T> {
        let names = Names { graph, prefixes: &self.scope().prefixes };
        let mut targets: Vec<Target> = pairs.map(|pair| Target { pair, position: Position::UNKNOWN }).collect();
        let checker: &dyn Checker = match self {
            Self::Shacl(schema, shapes) => {
                let validator = shacl::Validator::new(shapes, schema, names);
                let queried = shapes.query_nodes(FocusFilter::default(), graph, schema, Default::default());
                targets.extend(validator.targets(FocusFilter::default(), queried)?);
                &{ validator }
            }
            Self::Shex(compiled) => &shex::Validator::new(&compiled.schema, names),
        };
        targets.sort_by_key(|target| target.pair);
        targets.dedup_by_key(|target| target.pair);
        let verdict = judge(checker, &targets);
        checker.failure().map_or(Ok(verdict), Err)
    }
}
