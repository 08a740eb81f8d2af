//! Data that lives in a SPARQL engine, brought over as small graphs that each hold all that some focus nodes need.

mod client;
mod needs;
mod neighbourhood;
mod pages;
mod plan;
mod rows;

use std::ops::ControlFlow;

pub(crate) use client::Endpoint;
use client::{Client, RequestError, spelled};
use indexmap::{IndexMap, IndexSet};
pub(crate) use needs::Needs;
use neighbourhood::{Neighbourhood, Start};
use oxrdf::Term;
use oxrdf::vocab::{rdf, rdfs};
use pages::Pages;
pub(crate) use plan::{Focus, Plan};

use crate::fixpoint::{Pair, ShapeId};
use crate::input::{Diagnostic, Result};
use crate::rdf::{Graph, Origins, Position, Prefixes};
use crate::report::{Shard, Target};

/// Checks the targets of one batch on its graph, and says whether to go on.
type CheckBatch<'a> = &'a mut dyn FnMut(&mut Graph, Vec<Target>) -> Result<ControlFlow<()>>;

/// Fetches and checks batches of focus nodes.
struct Batches<'a> {
    neighbourhood: Neighbourhood<'a>,
    origins: &'a Origins,
    size: usize,
    check: CheckBatch<'a>,
}

impl Endpoint {
    /// Calls `check` for each batch, until it breaks.
    pub fn for_each_batch(&self, plan: &Plan<'_>, shard: Option<Shard>, check: CheckBatch<'_>) -> Result<()> {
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
        // Blank nodes have no name to share them out by, so they all go to the first shard.
        let takes_blanks = plan.only.is_none() && shard.is_none_or(|shard| shard.number == 1);
        for Group { pattern, mut nodes, shapes } in groups(&client, &plan.focus)? {
            nodes.retain(is_ours);
            let mut pages = None;
            if !pattern.is_empty() {
                let (found, blanks) = Pages::new(&client, &pattern)?;
                if blanks > 0 && takes_blanks && batches.run(Start::Blanks(&pattern), &shapes)?.is_break() {
                    return Ok(());
                }
                pages = Some(found);
            }
            if batches.run_all(&Vec::from_iter(nodes.iter().cloned()), &shapes)?.is_break() {
                return Ok(());
            }
            for page in pages.into_iter().flatten() {
                let mut page = page?;
                page.retain(|node| is_ours(node) && !nodes.contains(node));
                if batches.run_all(&page, &shapes)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl Batches<'_> {
    /// Runs the nodes in batches, and halves the batch size whenever the server cannot cope.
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
        let states: Vec<_> = shapes.iter().map(|shape| *shape as usize).collect();
        let focus = self.neighbourhood.gather(start, &states)?;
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

/// Shapes that have the same focus nodes, and so are checked together.
struct Group {
    /// A graph pattern that binds `?n` to focus nodes. It is empty if there are only `nodes`.
    pattern: String,
    /// The focus nodes that are given by name.
    nodes: IndexSet<Term>,
    shapes: Vec<ShapeId>,
}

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
            Focus::Node(node) => {
                named(node)?;
                nodes.insert(node.clone());
            }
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
        let pattern = Vec::from_iter(patterns).join(" UNION ");
        match groups.iter_mut().find(|group| group.pattern == pattern && group.nodes == nodes) {
            Some(group) => group.shapes.push(shape),
            None => groups.push(Group { pattern, nodes, shapes: vec![shape] }),
        }
    }
    Ok(groups)
}

/// A pattern that binds `?n` to the instances of a class. It lists the subclasses where it can, since engines differ in
/// how well they follow paths.
fn instances_of(client: &Client<'_>, class: &str) -> Result<String> {
    let mut family = IndexSet::from([class.to_owned()]);
    let mut done = 0;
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
