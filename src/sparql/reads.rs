//! Which triples a query may look at, and how they are connected to its focus node.
//!
//! Rules use this to find the focus nodes that a new triple can affect. Naming too many costs only time, so wherever
//! the connection is in doubt there is none, and the triple counts for every focus node.

use hashbrown::HashMap;
use spargebra::algebra::{Expression, Function, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::plan::variables::{Part, visit_parts};
use super::query::Query;
use crate::rdf::{Dictionary, Path, TermId};

/// Triples that may be looked at.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Read {
    /// `None` is any predicate.
    pub predicate: Option<TermId>,
    /// `None` is any object.
    pub object: Option<TermId>,
    /// Without one, such a triple may matter to any focus node.
    pub route: Option<Route>,
}

/// The way from a focus node to a triple that matters to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    /// With no steps, the focus node is in the triple itself.
    pub steps: Vec<Path>,
    /// Where the steps end: 0 at the subject, 1 at the predicate, 2 at the object.
    pub place: usize,
}

impl Read {
    /// Adds the reads of following `path` from the nodes that `steps` lead to.
    pub fn add_along(path: &Path, steps: Option<&[Path]>, is_inverse: bool, reads: &mut Vec<Self>) {
        let directed = |path: Path| if is_inverse { Path::Inverse(Box::new(path)) } else { path };
        let mut steps = steps.map(<[Path]>::to_vec);
        match path {
            Path::Predicate(predicate) => {
                let route = steps.map(|steps| Route { steps, place: if is_inverse { 2 } else { 0 } });
                reads.push(Self { predicate: Some(*predicate), object: None, route });
            }
            Path::Inverse(path) => Self::add_along(path, steps.as_deref(), !is_inverse, reads),
            Path::ZeroOrOne(path) => Self::add_along(path, steps.as_deref(), is_inverse, reads),
            Path::Alternative(paths) => {
                for path in paths {
                    Self::add_along(path, steps.as_deref(), is_inverse, reads);
                }
            }
            Path::Sequence(paths) => {
                for index in 0..paths.len() {
                    let path = &paths[if is_inverse { paths.len() - 1 - index } else { index }];
                    Self::add_along(path, steps.as_deref(), is_inverse, reads);
                    if let Some(steps) = &mut steps {
                        steps.push(directed(path.clone()));
                    }
                }
            }
            Path::ZeroOrMore(path) | Path::OneOrMore(path) => {
                if let Some(steps) = &mut steps {
                    steps.push(directed(Path::ZeroOrMore(path.clone())));
                }
                Self::add_along(path, steps.as_deref(), is_inverse, reads);
            }
        }
    }
}

impl Query {
    /// What it may read of the default graph, with the SHACL functions that it calls. Its constants join `terms`.
    pub fn reads(&self, terms: &mut Dictionary) -> Vec<Read> {
        let mut finder = ReadFinder { terms, reads: Vec::new() };
        let mut routes = Routes::new();
        if self.pre_bound.iter().any(|name| name == FOCUS) {
            routes.insert(Node::Variable(FOCUS), Vec::new());
        }
        finder.visit(self.pattern(), &routes);
        for function in self.called_queries() {
            finder.visit(function.pattern(), &Routes::new());
        }
        finder.reads
    }

    /// Whether it makes other IRIs or literals each time it runs.
    pub fn has_random_values(&self) -> bool {
        let mut is_random = false;
        for query in [self].into_iter().chain(self.called_queries()) {
            visit_parts(Part::Pattern(query.pattern()), &mut |part| {
                if let Part::Expression(Expression::FunctionCall(function, _)) = part {
                    is_random |= matches!(function, Function::Rand | Function::Uuid | Function::StrUuid);
                }
            });
        }
        is_random
    }
}

const FOCUS: &str = "this";

/// A variable or a blank node of a pattern.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node<'q> {
    Variable(&'q str),
    Blank(&'q str),
}

fn node_of(term: &TermPattern) -> Option<Node<'_>> {
    match term {
        TermPattern::Variable(variable) => Some(Node::Variable(variable.as_str())),
        TermPattern::BlankNode(blank) => Some(Node::Blank(blank.as_str())),
        _ => None,
    }
}

/// For some variables, steps from the focus node that reach every value of theirs which can matter.
type Routes<'q> = HashMap<Node<'q>, Vec<Path>>;

/// A triple or a path that every solution of some pattern matches.
struct Link<'q> {
    ends: [Option<Node<'q>>; 2],
    /// `None` if it cannot be followed, as with a variable for a predicate.
    path: Option<Path>,
}

struct ReadFinder<'a> {
    terms: &'a mut Dictionary,
    reads: Vec<Read>,
}

impl ReadFinder<'_> {
    fn visit<'q>(&mut self, pattern: &'q GraphPattern, outer: &Routes<'q>) {
        use GraphPattern as P;
        let mut links = Vec::new();
        self.find_links(pattern, &mut links);
        let routes = extended(outer, &links);
        // An optional or negated part matters even where it disagrees with what is joined later, so only the
        // variables that are always bound before it connect it.
        let mut always_bound = routes.clone();
        always_bound.retain(|node, _| {
            *node == Node::Variable(FOCUS) || links.iter().any(|link| link.ends.contains(&Some(*node)))
        });
        match pattern {
            P::Bgp { patterns } => {
                for triple in patterns {
                    self.add_triple(triple, &routes);
                }
            }
            P::Path { subject, path, object } => self.add_path([subject, object], path, &routes),
            P::Join { left, right } | P::Union { left, right } => {
                self.visit(left, &routes);
                self.visit(right, &routes);
            }
            P::Filter { inner, expr: expression } | P::Extend { inner, expression, .. } => {
                self.visit(inner, &routes);
                self.visit_exists(Part::Expression(expression), &always_bound);
            }
            P::LeftJoin { left, right, .. } | P::Minus { left, right } | P::Lateral { left, right } => {
                self.visit(left, &routes);
                self.visit(right, &always_bound);
                if let P::LeftJoin { expression: Some(expression), .. } = pattern {
                    self.visit_exists(Part::Expression(expression), &always_bound);
                }
            }
            P::Project { inner, variables } => {
                always_bound.retain(|_, _| variables.iter().any(|variable| variable.as_str() == FOCUS));
                self.visit(inner, &always_bound);
            }
            P::Distinct { inner } | P::Reduced { inner } | P::Slice { inner, .. } => self.visit(inner, &always_bound),
            P::OrderBy { inner, .. } | P::Group { inner, .. } => {
                self.visit(inner, &always_bound);
                self.visit_exists(Part::Pattern(pattern), &Routes::new());
            }
            // Only the default graph grows.
            P::Graph { .. } | P::Values { .. } | P::Service { .. } => {}
        }
    }

    /// Visits the patterns of the outermost EXISTS in an expression, or of all EXISTS in a pattern.
    fn visit_exists<'q>(&mut self, part: Part<'q>, routes: &Routes<'q>) {
        let mut patterns = Vec::new();
        visit_parts(part, &mut |part| {
            if let Part::Expression(Expression::Exists(pattern)) = part {
                patterns.push(&**pattern);
            }
        });
        let mut nested: Vec<&GraphPattern> = Vec::new();
        for pattern in patterns {
            if nested.iter().any(|other| std::ptr::eq(*other, pattern)) {
                continue;
            }
            visit_parts(Part::Pattern(pattern), &mut |part| {
                if let Part::Expression(Expression::Exists(inner)) = part {
                    nested.push(inner);
                }
            });
            self.visit(pattern, routes);
        }
    }

    fn find_links<'q>(&mut self, pattern: &'q GraphPattern, links: &mut Vec<Link<'q>>) {
        use GraphPattern as P;
        match pattern {
            P::Bgp { patterns } => {
                for triple in patterns {
                    let path = self.predicate_of(triple).map(Path::Predicate);
                    links.push(Link { ends: [node_of(&triple.subject), node_of(&triple.object)], path });
                }
            }
            P::Path { subject, path, object } => {
                links.push(Link { ends: [node_of(subject), node_of(object)], path: self.path_of(path) });
            }
            P::Join { left, right } => {
                self.find_links(left, links);
                self.find_links(right, links);
            }
            P::Filter { inner, .. }
            | P::Extend { inner, .. }
            | P::LeftJoin { left: inner, .. }
            | P::Minus { left: inner, .. } => {
                self.find_links(inner, links);
            }
            _ => {}
        }
    }

    fn predicate_of(&mut self, triple: &TriplePattern) -> Option<TermId> {
        match &triple.predicate {
            NamedNodePattern::NamedNode(iri) => Some(self.terms.intern_iri(iri.as_str())),
            NamedNodePattern::Variable(_) => None,
        }
    }

    /// `None` for a path with a negated set.
    fn path_of(&mut self, path: &PropertyPathExpression) -> Option<Path> {
        use PropertyPathExpression as E;
        Some(match path {
            E::NamedNode(iri) => Path::Predicate(self.terms.intern_iri(iri.as_str())),
            E::Reverse(path) => Path::Inverse(Box::new(self.path_of(path)?)),
            E::Sequence(first, second) => Path::Sequence(vec![self.path_of(first)?, self.path_of(second)?]),
            E::Alternative(first, second) => Path::Alternative(vec![self.path_of(first)?, self.path_of(second)?]),
            E::ZeroOrMore(path) => Path::ZeroOrMore(Box::new(self.path_of(path)?)),
            E::OneOrMore(path) => Path::OneOrMore(Box::new(self.path_of(path)?)),
            E::ZeroOrOne(path) => Path::ZeroOrOne(Box::new(self.path_of(path)?)),
            E::NegatedPropertySet(_) => return None,
        })
    }

    fn add_triple<'q>(&mut self, triple: &'q TriplePattern, routes: &Routes<'q>) {
        let predicate = match &triple.predicate {
            NamedNodePattern::Variable(variable) => Some(Node::Variable(variable.as_str())),
            NamedNodePattern::NamedNode(_) => None,
        };
        let nodes = [node_of(&triple.subject), predicate, node_of(&triple.object)];
        let connected = nodes.iter().enumerate().filter_map(|(place, node)| Some((place, routes.get(node.as_ref()?)?)));
        let route =
            connected.min_by_key(|(_, steps)| steps.len()).map(|(place, steps)| Route { steps: steps.clone(), place });
        let object = match &triple.object {
            TermPattern::NamedNode(iri) => Some(self.terms.intern_iri(iri.as_str())),
            _ => None,
        };
        let predicate = self.predicate_of(triple);
        self.reads.push(Read { predicate, object, route });
    }

    fn add_path<'q>(&mut self, ends: [&'q TermPattern; 2], path: &PropertyPathExpression, routes: &Routes<'q>) {
        let Some(path) = self.path_of(path) else { return self.reads.push(Read::default()) };
        let [subject, object] = ends.map(|end| routes.get(&node_of(end)?));
        let is_inverse = object.is_some_and(|object| subject.is_none_or(|subject| object.len() < subject.len()));
        let steps = if is_inverse { object } else { subject };
        Read::add_along(&path, steps.map(Vec::as_slice), is_inverse, &mut self.reads);
        // Between two variables, a path of length zero matches each node of the graph, and any triple may bring one.
        let is_given = |end: &&TermPattern| node_of(end).is_none_or(|node| node == Node::Variable(FOCUS));
        if may_be_empty(&path) && !ends.iter().any(is_given) && steps.is_none_or(|steps| steps.iter().all(may_be_empty))
        {
            self.reads.push(Read::default());
        }
    }
}

fn may_be_empty(path: &Path) -> bool {
    match path {
        Path::Predicate(_) => false,
        Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
        Path::Inverse(path) | Path::OneOrMore(path) => may_be_empty(path),
        Path::Sequence(paths) => paths.iter().all(may_be_empty),
        Path::Alternative(paths) => paths.iter().any(may_be_empty),
    }
}

/// The routes, with those to the further variables that the links lead to.
fn extended<'q>(routes: &Routes<'q>, links: &[Link<'q>]) -> Routes<'q> {
    let mut routes = routes.clone();
    loop {
        let known = routes.len();
        for link in links {
            let ([Some(subject), Some(object)], Some(path)) = (link.ends, &link.path) else { continue };
            let (from, to, step) = match (routes.get(&subject), routes.get(&object)) {
                (Some(from), None) => (from, object, path.clone()),
                (None, Some(from)) => (from, subject, Path::Inverse(Box::new(path.clone()))),
                _ => continue,
            };
            routes.insert(to, [from.as_slice(), &[step]].concat());
        }
        if routes.len() == known {
            return routes;
        }
    }
}
