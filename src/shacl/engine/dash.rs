//! Evaluates DASH's constraint components.

use super::mismatch::{Focus, Mismatch};
use super::validator::Validator;
use crate::input::percent_encoded;
use crate::rdf::vocab::{rdf, rdfs, sh};
use crate::rdf::xsd::{Number, Value};
use crate::rdf::{Edge, Graph, Path, TermId};
use crate::shacl::dash::NAMESPACE;
use crate::shacl::model::DashCheck;

/// The classes that `node` is an instance of, or with `first_step` of `rdfs:subClassOf` the ones above it.
fn classes_above(graph: &Graph, node: TermId, first_step: TermId) -> Vec<Edge> {
    let upwards = Path::ZeroOrMore(Box::new(Path::Predicate(rdfs::SUB_CLASS_OF)));
    Path::Sequence(vec![Path::Predicate(first_step), upwards]).follow(graph, node).into_owned()
}

/// Whether `class` is `root` or one of its subclasses.
pub(super) fn is_under(graph: &Graph, class: TermId, root: TermId) -> bool {
    class == root || contains(&classes_above(graph, class, rdfs::SUB_CLASS_OF), root)
}

pub(super) fn is_single_line(graph: &Graph, node: TermId, line_breaks: &[char]) -> bool {
    !graph.terms.kind(node).is_literal() || !graph.terms.text(node).contains(line_breaks)
}

fn contains(edges: &[Edge], node: TermId) -> bool {
    edges.iter().any(|edge| edge.node == node)
}

impl Validator<'_> {
    /// Every way in which the focus node breaks the constraint.
    pub(super) fn dash_mismatches(&self, check: &DashCheck, focus: Focus<'_>) -> Vec<Mismatch> {
        let graph = self.graph;
        let terms = &graph.terms;
        let values = focus.values;
        let is_instance = |node: TermId, class: TermId| contains(&classes_above(graph, node, rdf::TYPE), class);
        let each_value = |passes: &dyn Fn(TermId) -> bool| {
            values.iter().filter(|value| !passes(value.node)).copied().map(Mismatch::Value).collect()
        };
        let all_values = |passes: bool| if passes { Vec::new() } else { vec![Mismatch::Values] };
        match check {
            DashCheck::ClosedByTypes => values.iter().flat_map(|value| self.undeclared_triples(value.node)).collect(),
            DashCheck::CoExistsWith(other) => {
                all_values(values.is_empty() == graph.objects(focus.node, *other).is_empty())
            }
            DashCheck::HasValueIn(members) => all_values(values.iter().any(|value| members.contains(&value.node))),
            DashCheck::HasValueWithClass(class) => {
                all_values(values.iter().any(|value| is_instance(value.node, *class)))
            }
            DashCheck::Indexed => all_values(self.are_indexed(values)),
            DashCheck::NonRecursive => each_value(&|value| focus.shape.path.is_none() || value != focus.node),
            DashCheck::PrimaryKey(start) => all_values(match values {
                [key] => {
                    let encoded = percent_encoded(terms.text(key.node), "");
                    terms.iri(focus.node).and_then(|iri| iri.strip_prefix(start)) == Some(&encoded)
                }
                _ => false,
            }),
            DashCheck::RootClass(root) => each_value(&|value| is_under(graph, value, *root)),
            DashCheck::SingleLine => each_value(&|value| is_single_line(graph, value, &['\n', '\r'])),
            DashCheck::Stem(stem) => each_value(&|value| terms.iri(value).is_some_and(|iri| iri.starts_with(stem))),
            DashCheck::SubSetOf(other) => each_value(&|value| graph.contains(focus.node, *other, value)),
            DashCheck::Symmetric => each_value(&|value| {
                focus.shape.path.as_ref().is_none_or(|path| contains(&path.follow(graph, value), focus.node))
            }),
            DashCheck::UniqueValueForClass(class) => {
                let Some(path) = &focus.shape.path else { return Vec::new() };
                let backwards = Path::Inverse(Box::new(path.clone()));
                let mut mismatches = Vec::new();
                for value in values {
                    for other in backwards.follow(graph, value.node).iter() {
                        if other.node != focus.node && is_instance(other.node, *class) {
                            mismatches.push(Mismatch::Against(*value, other.node));
                        }
                    }
                }
                mismatches
            }
        }
    }

    /// The triples of `node` whose predicate none of its classes has a property shape for.
    fn undeclared_triples(&self, node: TermId) -> Vec<Mismatch> {
        let shapes_graph = self.shapes_graph;
        let mut declared = vec![rdf::TYPE];
        for class in classes_above(self.graph, node, rdf::TYPE) {
            let properties = shapes_graph.objects(class.node, sh::PROPERTY);
            declared.extend(properties.iter().filter_map(|property| shapes_graph.object(property.node, sh::PATH)));
        }
        let undeclared = self.graph.outgoing(node).iter().filter(|edge| !declared.contains(&edge.predicate));
        undeclared.copied().map(Mismatch::Value).collect()
    }

    /// Whether the values have one `dash:index` each, and these count from 0 without a gap.
    fn are_indexed(&self, values: &[Edge]) -> bool {
        let terms = &self.graph.terms;
        let index_property = terms.find_iri(&format!("{NAMESPACE}index"));
        let index_of = |value: &Edge| {
            let [index] = self.graph.objects(value.node, index_property?) else { return None };
            match terms.value(index.node)? {
                Value::Number(Number::Decimal(number)) if number.fraction.is_empty() => Some(number.saturating_whole()),
                _ => None,
            }
        };
        let mut indexes: Vec<Option<i128>> = values.iter().map(index_of).collect();
        indexes.sort_unstable();
        (0..).zip(indexes).all(|(expected, index)| index == Some(expected))
    }
}
