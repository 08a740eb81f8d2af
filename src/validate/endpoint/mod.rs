//! Data that lives in a SPARQL engine, brought over as small graphs that each hold all that some focus nodes need.

mod client;
mod needs;
mod neighbourhood;
mod pages;
mod rows;

use std::ops::ControlFlow;

pub(crate) use client::Endpoint;
use client::{Client, RequestError, spelled};
use indexmap::{IndexMap, IndexSet};
pub(crate) use needs::Needs;
use neighbourhood::{Neighbourhood, Start};
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{NamedNode, Term};
use pages::Pages;

use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result};
use crate::rdf::{Dictionary, Graph, Origins, Position, Prefixes};
use crate::report::{Shard, Target};

/// Focus nodes, as a schema or a shape map names them.
pub(crate) enum Focus {
    Node(Term),
    /// The nodes at one end of the triples with this predicate and, if it is given, this other end.
    Pattern {
        is_subject: bool,
        predicate: NamedNode,
        other: Option<Term>,
    },
    /// The instances of a class and of its subclasses.
    Instances(Term),
}

pub(crate) struct Plan<'a> {
    pub focus: Vec<(Focus, ShapeId)>,
    pub needs: Needs,
    /// Narrows the focus nodes to this one.
    pub only: Option<Term>,
    pub terms: &'a Dictionary,
    pub origins: &'a Origins,
}

type Checking<'a> = &'a mut dyn FnMut(&mut Graph, Vec<Target>) -> Result<ControlFlow<()>>;

struct Batches<'a> {
    neighbourhood: Neighbourhood<'a>,
    origins: &'a Origins,
    size: usize,
    check: Checking<'a>,
}

impl Endpoint {
    /// Calls `check` for each batch, until it breaks.
    pub fn for_each_batch(&self, plan: &Plan<'_>, shard: Option<Shard>, check: Checking<'_>) -> Result<()> {
        let client = Client::new(self)?;
        let mut batches = Batches {
            neighbourhood: Neighbourhood::new(&client, &plan.needs, plan.terms),
            origins: plan.origins,
            size: self.batch_size,
            check,
        };
        let is_ours = |node: &Term| {
            plan.only.as_ref().is_none_or(|only| only == node) && shard.is_none_or(|shard| shard.has(&node.to_string()))
        };
        for ((pattern, mut named), shapes) in groups(&client, &plan.focus)? {
            named.retain(is_ours);
            let mut pages = Vec::new();
            if !pattern.is_empty() {
                let (found, blanks) = Pages::new(&client, &pattern)?;
                let takes_blanks = blanks > 0 && plan.only.is_none() && shard.is_none_or(|shard| shard.number == 1);
                if takes_blanks && batches.run(Start::Blanks(&pattern), &shapes)?.is_break() {
                    return Ok(());
                }
                pages.push(found);
            }
            let first = Ok(named.iter().cloned().collect());
            let further = pages
                .into_iter()
                .flatten()
                .map(|page| Ok(page?.into_iter().filter(|node| is_ours(node) && !named.contains(node)).collect()));
            for page in [first].into_iter().chain(further) {
                let page: Result<Vec<Term>> = page;
                if batches.run_all(&page?, &shapes)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl Batches<'_> {
    fn run_all(&mut self, mut nodes: &[Term], shapes: &[ShapeId]) -> Result<ControlFlow<()>> {
        while !nodes.is_empty() {
            let (batch, rest) = nodes.split_at(self.size.min(nodes.len()));
            match self.run(Start::Nodes(batch), shapes) {
                Err(RequestError::TooMuch(_)) if batch.len() > 1 => self.size = batch.len() / 2,
                Ok(ControlFlow::Continue(())) => nodes = rest,
                other => return Ok(other?),
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn run(&mut self, start: Start<'_>, shapes: &[ShapeId]) -> Result<ControlFlow<()>, RequestError> {
        let focus =
            self.neighbourhood.gather(start, &shapes.iter().map(|shape| *shape as usize).collect::<Vec<_>>())?;
        let targets = focus.iter().flat_map(|node| {
            shapes.iter().map(|shape| Target { pair: Pair { node: *node, shape: *shape }, position: Position::UNKNOWN })
        });
        let mut graph = Graph::new(
            std::mem::take(&mut self.neighbourhood.terms),
            self.origins.clone(),
            Prefixes::default(),
            vec![self.neighbourhood.triples()],
        );
        tracing::info!("checking {} nodes on {} triples", focus.len(), graph.len());
        let flow = (self.check)(&mut graph, targets.collect());
        self.neighbourhood.terms = graph.terms;
        Ok(flow?)
    }
}

/// A pattern for `?n` and some named nodes, with the shapes that have just these focus nodes.
type Group = ((String, IndexSet<Term>), Vec<ShapeId>);

fn groups(client: &Client<'_>, focus: &[(Focus, ShapeId)]) -> Result<Vec<Group>> {
    let mut by_shape: IndexMap<ShapeId, (IndexSet<String>, IndexSet<Term>)> = IndexMap::new();
    let mut instances = IndexMap::new();
    let named = |term: &Term| match term {
        Term::BlankNode(_) => Err(Diagnostic::new(format!("the blank node {term} cannot be named at an endpoint"))
            .help("select it by a class or a property")),
        _ => Ok(spelled(term)),
    };
    for (focus, shape) in focus {
        let (patterns, nodes) = by_shape.entry(*shape).or_default();
        match focus {
            Focus::Node(node) => _ = named(node).map(|_| nodes.insert(node.clone()))?,
            Focus::Pattern { is_subject, predicate, other } => {
                let other = other.as_ref().map_or(Ok("?other".into()), named)?;
                patterns.insert(if *is_subject {
                    format!("{{ ?n {predicate} {other} }}")
                } else {
                    format!("{{ {other} {predicate} ?n }}")
                });
            }
            Focus::Instances(class) => {
                let class = named(class)?;
                if !instances.contains_key(&class) {
                    instances.insert(class.clone(), instances_of(client, &class)?);
                }
                patterns.insert(instances[&class].clone());
            }
        }
    }
    let mut groups: Vec<Group> = Vec::new();
    for (shape, (patterns, nodes)) in by_shape {
        let key = (Vec::from_iter(patterns).join(" UNION "), nodes);
        match groups.iter_mut().find(|(other, _)| *other == key) {
            Some((_, shapes)) => shapes.push(shape),
            None => groups.push((key, vec![shape])),
        }
    }
    Ok(groups)
}

/// The subclasses are listed here, since engines differ in how well they follow paths.
fn instances_of(client: &Client<'_>, class: &str) -> Result<String> {
    let (mut family, mut done) = (IndexSet::from([class.to_owned()]), 0);
    let values = |classes: &indexmap::set::Slice<String>| {
        format!("VALUES ?class {{ {} }}", classes.iter().cloned().collect::<Vec<_>>().join(" "))
    };
    while done < family.len() {
        let (pages, blanks) =
            Pages::new(client, &format!("{} ?n {} ?class", values(&family[done..]), rdfs::SUB_CLASS_OF))?;
        if blanks > 0 || family.len() > client.endpoint.batch_size.max(1000) {
            return Ok(format!("{{ ?n {}/{}* {class} }}", rdf::TYPE, rdfs::SUB_CLASS_OF));
        }
        done = family.len();
        for page in pages {
            family.extend(page?.iter().map(spelled));
        }
    }
    Ok(format!("{{ {} ?n {} ?class }}", values(&family[..]), rdf::TYPE))
}
