//! Terms as people read them in messages.

use hashbrown::HashMap;
use oxrdf::Term;

use super::write::turtle_term;
use super::{Graph, Kind, Path, Prefixes, TermId};
use crate::input::shortened;

/// Names a graph's terms in messages.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a> {
    pub graph: &'a Graph,
    pub prefixes: &'a Prefixes,
}

impl Names<'_> {
    const LONGEST_LITERAL: usize = 100;
    const LONGEST_ROUTE: usize = 6;
    const MOST_NODES_SEARCHED: usize = 200;

    /// A prefixed name, a literal as Turtle writes it, or a blank node by its route from a named node.
    pub fn of(&self, id: TermId) -> String {
        let terms = &self.graph.terms;
        match terms.kind(id) {
            Kind::Iri => self.prefixes.abbreviate(terms.text(id)),
            Kind::Anonymous => self.route(id).unwrap_or_else(|| "[]".to_owned()),
            Kind::Blank { .. } => self.route(id).unwrap_or_else(|| format!("_:{}", terms.text(id))),
            Kind::Triple => turtle_term(terms.term(id).as_ref(), self.prefixes),
            Kind::Typed { .. } | Kind::Language { .. } => {
                let spelled = turtle_term(terms.term(id).as_ref(), self.prefixes);
                match spelled.rfind('"') {
                    Some(end) => shortened(&spelled[..end], Self::LONGEST_LITERAL).into_owned() + &spelled[end..],
                    None => shortened(&spelled, Self::LONGEST_LITERAL).into_owned(),
                }
            }
        }
    }

    /// Like [`Self::of`], for a term that the graph may lack.
    pub fn of_term(&self, term: &Term) -> String {
        self.graph
            .terms
            .find_term(term.as_ref())
            .map_or_else(|| turtle_term(term.as_ref(), self.prefixes), |id| self.of(id))
    }

    pub fn path(&self, path: &Path) -> String {
        path.spell(&|predicate| self.of(predicate))
    }

    /// `[ex:alice > ex:address > ex:geo]`: the shortest way down from a named node.
    fn route(&self, blank: TermId) -> Option<String> {
        let mut step_down = HashMap::new();
        let mut queue = vec![blank];
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            for edge in self.graph.incoming(node).iter().take(Self::MOST_NODES_SEARCHED - queue.len()) {
                if edge.node == blank || step_down.try_insert(edge.node, (edge.predicate, node)).is_err() {
                    continue;
                }
                if self.graph.terms.iri(edge.node).is_none() {
                    queue.push(edge.node);
                    continue;
                }
                let steps = std::iter::successors(step_down.get(&edge.node), |(_, below)| step_down.get(below));
                let mut names: Vec<String> = steps.map(|(predicate, _)| self.of(*predicate)).collect();
                if names.len() > Self::LONGEST_ROUTE {
                    names.splice(2..names.len() - 2, ["…".to_owned()]);
                }
                return Some(format!("[{} > {}]", self.of(edge.node), names.join(" > ")));
            }
            next += 1;
        }
        None
    }
}
