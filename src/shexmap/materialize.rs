//! From trees of bindings to one graph that has been validated against the target.

use indexmap::IndexMap;
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use rayon::prelude::*;

use super::action::{self, Variable};
use super::bindings::{Binding, Frame};
use super::fill::{Filler, OutputTriple};
use super::fill_failure::FillFailure;
use super::map::Map;
use super::records::Records;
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

enum Root {
    Same,
    Node(Term),
    /// Text, and then perhaps a variable.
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

    fn of(
        &self,
        tree: &Frame,
        records: &Records<'_>,
        constants: &[Binding],
        scope: &Scope,
    ) -> Result<(Term, Vec<usize>)> {
        let Root::Template(pieces) = &self.node else {
            return Ok((
                if let Root::Node(node) = &self.node { node.clone() } else { from_source(tree.focus.clone()) },
                Vec::new(),
            ));
        };
        let (mut iri, mut view, mut used) = (String::new(), View::new(records), Vec::new());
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

/// `IRI=TERM`. A value that is no term in Turtle's syntax is a text.
pub(crate) fn constant(text: &str, scope: &Scope) -> Result<Binding> {
    let start = if text.starts_with('<') { text.find('>').unwrap_or(0) } else { 0 };
    let at = text[start..]
        .find('=')
        .ok_or_else(|| Diagnostic::new(format!("--var {text} has no value")).help("write --var IRI=TERM"))?;
    let (name, value) = (&text[..start + at], &text[start + at + 1..]);
    let variable = action::variable(
        &if name.contains("://") && start == 0 { format!("<{name}>") } else { name.to_owned() },
        scope,
    )?;
    let mut lexer = crate::rdf::lexer::Lexer::new("--var", value, scope.clone());
    Ok(match lexer.term().and_then(|term| lexer.expect_end().map(|()| term)) {
        Ok(value) => Binding { variable, value, is_untyped: false },
        Err(error) if value.starts_with(['<', '"']) => return Err(error),
        Err(_) => Binding { variable, value: Literal::from(value).into(), is_untyped: true },
    })
}

/// The source's blank nodes get labels that no new one has.
pub(super) fn from_source(term: Term) -> Term {
    match term {
        Term::BlankNode(blank) => BlankNode::new_unchecked(format!("s{}", blank.as_str())).into(),
        other => other,
    }
}

struct Filled<'a> {
    root: Term,
    triples: Vec<OutputTriple>,
    unused: Vec<&'a Binding>,
}

/// The graph, and its faults against the target. With any, it is not to be written.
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
    let fill = |terms: &mut Dictionary, (number, tree): (usize, _)| {
        let records = Records::of(tree);
        let (root, in_root) = roots.of(tree, &records, constants, nodes)?;
        let run = |terms: Option<&mut Dictionary>| {
            let mut filler = Filler::new(&template, &records, constants, terms, number);
            match filler.node(roots.shape, &root) {
                Ok(()) => Ok((filler.triples, filler.used)),
                Err(failure) => Err((
                    matches!(failure, FillFailure::InvalidValue),
                    failure.explained(&template, &records, &turtle_term(tree.focus.as_ref(), &nodes.prefixes)),
                )),
            }
        };
        // A required value that does not fit is put in all the same, so that the report can say what is wrong with it.
        let (triples, used) = run(Some(terms))
            .or_else(|(is_unfit, error)| if is_unfit { run(None) } else { Err((false, error)) })
            .map_err(|(_, error)| error)?;
        let mut is_used = vec![false; records.values.len()];
        used.into_iter().flatten().chain(in_root).for_each(|value| is_used[value] = true);
        let unused =
            records.values.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(binding, _)| *binding).collect();
        Ok(Filled { root, triples, unused })
    };
    let filled: Vec<Result<Filled<'_>>> =
        trees.par_iter().enumerate().with_min_len(256).map_init(|| target.compiled.terms.clone(), fill).collect();
    let (mut builder, mut targets, mut unused) =
        (GraphBuilder::over(target.compiled.terms.clone()), Vec::new(), IndexMap::<&str, (usize, &Term)>::new());
    for filled in filled {
        let Filled { root, triples, unused: left } = filled?;
        targets.push(Target {
            pair: Pair { node: builder.terms.intern_term(root.as_ref()), shape: roots.shape },
            position: Position::UNKNOWN,
        });
        for (subject, predicate, object) in triples {
            let [subject, object] = [subject, object].map(|term| builder.terms.intern_term(term.as_ref()));
            builder.link(subject, predicate, object);
        }
        left.into_iter().for_each(|binding| unused.entry(&binding.variable).or_insert((0, &binding.value)).0 += 1);
    }
    for (variable, (count, first)) in unused {
        let first = crate::input::shortened(&turtle_term(first.as_ref(), &nodes.prefixes), 80).into_owned();
        let what = format!("{} of {}, such as {first}", counted(count, "value"), nodes.abbreviate(variable));
        warnings.skip(Skipped::new(
            what,
            "the target has no place for some values",
            "widen the target's cardinalities, or map the variable there",
        ));
    }
    let is_of_use = |(_, namespace): &(&str, &str)| !namespace.starts_with(crate::shex::MAP_EXTENSION);
    let mut graph = builder.finish(target.scope().prefixes.iter().filter(is_of_use).collect::<Prefixes>());
    graph.origins = target.compiled.origins.clone();
    let results = report::run(
        &Validator::new(target.schema(), Names { graph: &graph, prefixes: &graph.prefixes }),
        &targets,
        Policy::default(),
    )?;
    Ok((graph, results))
}
