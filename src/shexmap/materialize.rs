//! From trees of bindings to one graph that has been validated against the target.

use indexmap::IndexMap;
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use rayon::prelude::*;

use super::action::{self, Variable};
use super::bindings::{Binding, Frame};
use super::fill::{Filler, OutputTriple, from_source};
use super::fill_failure::FillFailure;
use super::map::Map;
use super::records::{Records, ValueId};
use super::template::Template;
use super::view::View;
use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result, Skipped, Warnings, counted, percent_encoded};
use crate::rdf::write::{GraphBuilder, turtle_term};
use crate::rdf::{Dictionary, Graph, Names, Position, Prefixes, Scope, text_of};
use crate::report::{self, Policy, Results, Target};
use crate::shex::Validator;

/// The node and the shape that each tree is converted to.
pub(crate) struct Roots {
    node: Root,
    shape: ShapeId,
}

/// How the root of each result is named.
enum Root {
    /// It is the focus node of the source.
    Same,
    Node(Term),
    /// An IRI made of pieces, each a text that a variable may follow.
    Template(Vec<(String, Option<Variable>)>),
}

impl Roots {
    /// `NODE@SHAPE`, where either may be left out and the node may be an IRI with `{variable}`s. `nodes` reads it.
    pub fn parse(text: &str, target: &Map, nodes: &Scope) -> Result<Self> {
        let (node, label) = split_association(text);
        let shape = match label.filter(|label| !label.eq_ignore_ascii_case("start")) {
            Some(label) => target.schema().shape_named("--target-map", label)?,
            None => target.default_shape()?,
        };
        let node = match node {
            "" => Root::Same,
            _ if node.contains('{') => {
                Root::Template(template(node.trim_start_matches('<').trim_end_matches('>'), nodes)?)
            }
            _ => Root::Node(match nodes.parse_argument("--target-map", node)? {
                Term::BlankNode(_) => BlankNode::new_unchecked("root").into(),
                other => other,
            }),
        };
        Ok(Self { node, shape })
    }

    /// The root for one tree, and the values that went into its IRI.
    fn of(
        &self,
        tree: &Frame,
        records: &Records<'_>,
        constants: &[Binding],
        scope: &Scope,
    ) -> Result<(Term, Vec<ValueId>)> {
        let pieces = match &self.node {
            Root::Same => return Ok((from_source(tree.focus.clone()), Vec::new())),
            Root::Node(node) => return Ok((node.clone(), Vec::new())),
            Root::Template(pieces) => pieces,
        };
        let mut iri = String::new();
        let mut view = View::new(records);
        let mut used = Vec::new();
        for (use_site, (text, variable)) in pieces.iter().enumerate() {
            iri += text;
            let Some(variable) = variable else { continue };
            let found = view.look_up(variable, use_site);
            used.extend(found);
            let binding = found
                .map(|value| records.values[value])
                .or_else(|| constants.iter().find(|constant| constant.variable == *variable));
            let value = binding.and_then(|binding| text_of(&binding.value)).ok_or_else(|| {
                Diagnostic::new(format!(
                    "cannot name the root for {}: the variable {} has no value",
                    tree.focus,
                    scope.abbreviate(variable)
                ))
            })?;
            // A segment of dots would lead to another IRI once it is resolved.
            iri += &if value.bytes().all(|byte| byte == b'.') {
                value.replace('.', "%2E")
            } else {
                percent_encoded(value, "")
            };
        }
        Ok((NamedNode::new_unchecked(scope.resolve(&iri).map_err(Diagnostic::new)?).into(), used))
    }
}

/// The node and the shape of `NODE@SHAPE`. An `@` inside angle brackets or quotes does not count.
pub(crate) fn split_association(text: &str) -> (&str, Option<&str>) {
    let is_outside = |at: &usize| {
        text[..*at].matches('<').count() == text[..*at].matches('>').count() && !text[*at..].contains(['"', '}'])
    };
    let at = text.rmatch_indices('@').map(|(at, _)| at).find(is_outside);
    at.map_or((text.trim(), None), |at| (text[..at].trim(), Some(text[at + 1..].trim())))
}

/// Splits an IRI template at its `{variable}`s, and expands a prefix at its start.
fn template(mut text: &str, scope: &Scope) -> Result<Vec<(String, Option<Variable>)>> {
    let mut pieces = Vec::new();
    while let Some((before, rest)) = text.split_once('{') {
        let (name, after) =
            rest.split_once('}').ok_or_else(|| Diagnostic::new("a `{` in the root's template is not closed"))?;
        pieces.push((before.to_owned(), Some(action::variable(name, scope)?)));
        text = after;
    }
    pieces.push((text.to_owned(), None));
    if let Some((namespace, rest)) =
        pieces[0].0.split_once(':').and_then(|(prefix, rest)| Some((scope.prefixes.namespace(prefix)?, rest)))
    {
        pieces[0].0 = [namespace, rest].concat();
    }
    Ok(pieces)
}

/// Reads the `IRI=TERM` of a `--var`. A value that is no term in Turtle's syntax is a text.
pub(crate) fn constant(text: &str, scope: &Scope) -> Result<Binding> {
    let start = if text.starts_with('<') { text.find('>').unwrap_or(0) } else { 0 };
    let at = text[start..]
        .find('=')
        .ok_or_else(|| Diagnostic::new(format!("--var {text} has no value")).help("write --var IRI=TERM"))?;
    let name = &text[..start + at];
    let value = &text[start + at + 1..];
    let is_bare_iri = name.contains("://") && start == 0;
    let name = if is_bare_iri { format!("<{name}>") } else { name.to_owned() };
    let variable = action::variable(&name, scope)?;
    let mut lexer = crate::rdf::lexer::Lexer::new("--var", value, scope.clone());
    Ok(match lexer.term().and_then(|term| lexer.expect_end().map(|()| term)) {
        Ok(value) => Binding { variable, value, is_untyped: false },
        Err(error) if value.starts_with(['<', '"']) => return Err(error),
        Err(_) => Binding { variable, value: Literal::from(value).into(), is_untyped: true },
    })
}

/// What one tree of bindings became.
struct FilledTree<'a> {
    root: Term,
    triples: Vec<OutputTriple>,
    unused: Vec<&'a Binding>,
}

/// The values of one variable that the target has no place for.
struct UnusedValues<'a> {
    count: usize,
    first: &'a Term,
}

impl UnusedValues<'_> {
    fn not_carried_over(&self, variable: &str, nodes: &Scope) -> Skipped {
        let first = crate::input::shortened(&turtle_term(self.first.as_ref(), &nodes.prefixes), 80).into_owned();
        let what = format!("{} of {}, such as {first}", counted(self.count, "value"), nodes.abbreviate(variable));
        Skipped::new(
            what,
            "the target has no place for some values",
            "widen the target's cardinalities, or map the variable there",
        )
    }
}

/// Fills the target from one tree. `number` is its place among the trees.
fn fill_tree<'a>(
    template: &Template<'_>,
    roots: &Roots,
    constants: &[Binding],
    nodes: &Scope,
    terms: &mut Dictionary,
    number: usize,
    tree: &'a Frame,
) -> Result<FilledTree<'a>> {
    let records = Records::of(tree);
    let (root, used_in_root) = roots.of(tree, &records, constants, nodes)?;
    let mut filler = Filler::new(template, &records, constants, Some(terms), number);
    let mut outcome = filler.node(roots.shape, &root);
    if matches!(outcome, Err(FillFailure::InvalidValue)) {
        // A required value that does not fit is put in all the same, so that the report can say what is wrong with it.
        filler = Filler::new(template, &records, constants, None, number);
        outcome = filler.node(roots.shape, &root);
    }
    if let Err(failure) = outcome {
        return Err(failure.explained(template, &records, &turtle_term(tree.focus.as_ref(), &nodes.prefixes)));
    }
    let mut is_used = vec![false; records.values.len()];
    for value in filler.used.into_iter().flatten().chain(used_in_root) {
        is_used[value] = true;
    }
    let unused =
        records.values.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(binding, _)| *binding).collect();
    Ok(FilledTree { root, triples: filler.triples, unused })
}

/// Builds the graph and validates it against the target. If there are faults, the graph must not be written.
pub(crate) fn materialize(
    target: &Map,
    trees: &[Frame],
    roots: &Roots,
    constants: &[Binding],
    nodes: &Scope,
    warnings: &Warnings,
) -> Result<(Graph, Results)> {
    if matches!(roots.node, Root::Node(_)) && trees.len() > 1 {
        return Err(Diagnostic::new(format!("{} are to be converted, and --target-map names one root", counted(trees.len(), "node")))
            .help("leave the node out to keep their IRIs, or give a template: --target-map '<http://example.org/{ex:id}>@<Shape>'"));
    }
    let template = Template::new(target);
    let fill =
        |terms: &mut Dictionary, (number, tree)| fill_tree(&template, roots, constants, nodes, terms, number, tree);
    let filled: Vec<Result<FilledTree<'_>>> =
        trees.par_iter().enumerate().with_min_len(256).map_init(|| target.compiled.terms.clone(), fill).collect();

    let mut builder = GraphBuilder::over(target.compiled.terms.clone());
    let mut targets = Vec::new();
    let mut unused = IndexMap::<&str, UnusedValues<'_>>::new();
    for tree in filled {
        let tree = tree?;
        let root = builder.terms.intern_term(tree.root.as_ref());
        targets.push(Target { pair: Pair { node: root, shape: roots.shape }, position: Position::UNKNOWN });
        for triple in tree.triples {
            let subject = builder.terms.intern_term(triple.subject.as_ref());
            let object = builder.terms.intern_term(triple.object.as_ref());
            builder.link(subject, triple.predicate, object);
        }
        for binding in tree.unused {
            unused.entry(&binding.variable).or_insert(UnusedValues { count: 0, first: &binding.value }).count += 1;
        }
    }
    for (variable, values) in unused {
        warnings.skip(values.not_carried_over(variable, nodes));
    }

    let is_of_use = |(_, namespace): &(&str, &str)| !namespace.starts_with(crate::shex::MAP_EXTENSION);
    let mut graph = builder.finish(target.scope().prefixes.iter().filter(is_of_use).collect::<Prefixes>());
    graph.origins = target.compiled.origins.clone();
    let validator = Validator::new(target.schema(), Names { graph: &graph, prefixes: &graph.prefixes });
    let results = report::run(&validator, &targets, Policy::default())?;
    Ok((graph, results))
}
