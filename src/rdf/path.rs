//! Property paths, and following them through a graph.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::lexer::Lexer;
use super::{Dictionary, Edge, Graph, TermId};
use crate::input::Result;

/// A property path, of the kinds that SHACL and SPARQL share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Path {
    Predicate(TermId),
    Inverse(Box<Path>),
    Sequence(Vec<Path>),
    Alternative(Vec<Path>),
    ZeroOrMore(Box<Path>),
    OneOrMore(Box<Path>),
    ZeroOrOne(Box<Path>),
}

/// A predicate, forwards or backwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Step {
    pub predicate: TermId,
    pub is_inverse: bool,
}

impl Step {
    pub fn along(predicate: TermId) -> Self {
        Self { predicate, is_inverse: false }
    }

    pub fn reversed(self) -> Self {
        Self { is_inverse: !self.is_inverse, ..self }
    }

    /// The triple that makes this step lead from `from` to `to`.
    pub fn triple(self, from: TermId, to: TermId) -> [TermId; 3] {
        if self.is_inverse { [to, self.predicate, from] } else { [from, self.predicate, to] }
    }
}

impl Path {
    /// The distinct nodes at the end of the path, in order, each with the last triple on a way there.
    #[inline]
    pub fn follow<'g>(&self, graph: &'g Graph, start: TermId) -> Cow<'g, [Edge]> {
        match self {
            Self::Predicate(predicate) => graph.objects(start, *predicate).into(),
            _ => self.step(graph, &[Edge::to(start)], false).into(),
        }
    }

    /// The distinct nodes from which the steps, one after another, lead to any of `ends`.
    pub fn sources(steps: &[Self], graph: &Graph, ends: impl Iterator<Item = TermId>) -> impl Iterator<Item = TermId> {
        let mut nodes: Vec<Edge> = ends.map(Edge::to).collect();
        nodes.sort_unstable();
        nodes.dedup();
        steps.iter().rfold(nodes, |nodes, step| step.step(graph, &nodes, true)).into_iter().map(|edge| edge.node)
    }

    /// The distinct nodes that the path leads to from any of `from`, in order of term number.
    fn step(&self, graph: &Graph, from: &[Edge], backwards: bool) -> Vec<Edge> {
        let mut reached = match self {
            Self::Predicate(predicate) if backwards => {
                from.iter().flat_map(|edge| graph.subjects(*predicate, edge.node)).copied().collect()
            }
            Self::Predicate(predicate) => {
                from.iter().flat_map(|edge| graph.objects(edge.node, *predicate)).copied().collect()
            }
            Self::Inverse(path) => path.step(graph, from, !backwards),
            Self::Sequence(paths) => {
                let advance = |nodes: Vec<Edge>, path: &Self| path.step(graph, &nodes, backwards);
                if backwards {
                    paths.iter().rfold(from.to_vec(), advance)
                } else {
                    paths.iter().fold(from.to_vec(), advance)
                }
            }
            Self::Alternative(paths) => paths.iter().flat_map(|path| path.step(graph, from, backwards)).collect(),
            Self::ZeroOrOne(path) => [from, &path.step(graph, from, backwards)].concat(),
            Self::ZeroOrMore(path) => path.repeat(graph, from, from.to_vec(), backwards),
            Self::OneOrMore(path) => path.repeat(graph, from, Vec::new(), backwards),
        };
        reached.sort_by_key(|edge| edge.node);
        reached.dedup_by_key(|edge| edge.node);
        reached
    }

    /// Adds to `reached` whatever one or more steps lead to.
    fn repeat(&self, graph: &Graph, from: &[Edge], mut reached: Vec<Edge>, backwards: bool) -> Vec<Edge> {
        let mut seen: HashSet<TermId> = reached.iter().map(|edge| edge.node).collect();
        let mut frontier = Cow::Borrowed(from);
        while !frontier.is_empty() {
            let mut next = self.step(graph, &frontier, backwards);
            next.retain(|edge| seen.insert(edge.node));
            reached.extend_from_slice(&next);
            frontier = next.into();
        }
        reached
    }

    /// Reads SPARQL's syntax. `depth` counts the brackets around it.
    pub fn parse(lexer: &mut Lexer<'_>, terms: &mut Dictionary, depth: usize) -> Result<Self> {
        const DEEPEST: usize = 500;
        let joined = |mut paths: Vec<Self>, join: fn(Vec<Self>) -> Self| {
            if paths.len() == 1 { paths.remove(0) } else { join(paths) }
        };
        let mut alternatives = Vec::new();
        let mut steps = Vec::new();
        loop {
            let is_inverse = lexer.eat("^");
            let mut path = if lexer.eat("(") {
                if depth == DEEPEST {
                    return Err(lexer.error_at(lexer.offset, format!("this path nests more than {DEEPEST} deep")));
                }
                let inner = Self::parse(lexer, terms, depth + 1)?;
                lexer.expect(")")?;
                inner
            } else {
                let iri = lexer.predicate()?.ok_or_else(|| lexer.unexpected("a path"))?;
                Self::Predicate(terms.intern_iri(&iri))
            };
            let modifiers = [("*", Self::ZeroOrMore as fn(_) -> _), ("+", Self::OneOrMore), ("?", Self::ZeroOrOne)];
            if let Some((_, modified)) = modifiers.into_iter().find(|(sign, _)| lexer.eat(sign)) {
                path = modified(Box::new(path));
            }
            steps.push(if is_inverse { Self::Inverse(Box::new(path)) } else { path });
            if !lexer.eat("/") {
                alternatives.push(joined(std::mem::take(&mut steps), Self::Sequence));
                if !lexer.eat("|") {
                    return Ok(joined(alternatives, Self::Alternative));
                }
            }
        }
    }

    /// The path in SPARQL's syntax.
    pub fn spell(&self, name: &impl Fn(TermId) -> String) -> String {
        let operand = |path: &Self| match path {
            Self::Predicate(_) => path.spell(name),
            _ => format!("({})", path.spell(name)),
        };
        let member = |path: &Self| match path {
            Self::Sequence(_) | Self::Alternative(_) => operand(path),
            _ => path.spell(name),
        };
        match self {
            Self::Predicate(predicate) => name(*predicate),
            Self::Inverse(path) => format!("^{}", operand(path)),
            Self::Sequence(paths) => paths.iter().map(member).collect::<Vec<_>>().join("/"),
            Self::Alternative(paths) => paths.iter().map(member).collect::<Vec<_>>().join("|"),
            Self::ZeroOrMore(path) => operand(path) + "*",
            Self::OneOrMore(path) => operand(path) + "+",
            Self::ZeroOrOne(path) => operand(path) + "?",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::Scope;
    use crate::rdf::write::GraphBuilder;

    fn parse(text: &str, terms: &mut Dictionary) -> Path {
        let scope = Scope { base: None, prefixes: [("", "urn:")].into_iter().collect() };
        Path::parse(&mut Lexer::new("path", text, scope), terms, 0).unwrap()
    }

    /// The nodes that `path` leads to from `start`, where `:p` goes from a to b and back, and `:q` from b to c.
    fn follow(start: &str, path: &str) -> Vec<String> {
        let mut builder = GraphBuilder::new();
        let [a, b, c, p, q] = ["urn:a", "urn:b", "urn:c", "urn:p", "urn:q"].map(|iri| builder.terms.intern_iri(iri));
        builder.link(a, p, b);
        builder.link(b, p, a);
        builder.link(b, q, c);
        let path = parse(path, &mut builder.terms);
        let graph = builder.finish(Default::default());
        let start = graph.terms.find_iri(start).unwrap();
        path.follow(&graph, start).iter().map(|edge| graph.terms.text(edge.node).to_owned()).collect()
    }

    #[test]
    fn repetition_ends_in_a_cycle() {
        assert_eq!(follow("urn:a", ":p+"), ["urn:a", "urn:b"]);
        assert_eq!(follow("urn:b", ":q+"), ["urn:c"]);
        assert_eq!(follow("urn:b", ":q*"), ["urn:b", "urn:c"]);
    }

    #[test]
    fn an_inverse_sequence_is_followed_from_its_end() {
        assert_eq!(follow("urn:c", "^(:p/:q)"), ["urn:a"]);
    }

    #[test]
    fn a_sequence_binds_tighter_than_an_alternative() {
        let mut terms = Dictionary::default();
        let path = parse(":p/^:q|:p*", &mut terms);
        assert_eq!(path.spell(&|id| terms.text(id).replace("urn", "")), "(:p/^:q)|:p*");
    }
}
