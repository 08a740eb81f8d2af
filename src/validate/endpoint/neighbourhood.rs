//! Fetches the triples that a batch of focus nodes needs.
//!
//! A blank node has no name that a query could use, and its label holds within one answer only. So it is asked for by
//! its route from a named node, and once a batch meets one, all of the batch's triples come from a single answer.

use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use oxrdf::Term;

use super::client::{Client, RequestError, spelled};
use super::needs::{Needs, State, StateId};
use super::pages::Pages;
use crate::input::{Diagnostic, grouped};
use crate::rdf::{Dictionary, Kind, Step, TermId, Triple};

const MOST_TRIPLES: usize = 20_000_000;
/// Blank nodes in a row. Each takes a further query.
const LONGEST_ROUTE: usize = 24;
/// Triples are kept for the next batch up to this number, so that shared nodes are fetched once.
const TRIPLES_KEPT: usize = 100_000;

/// What a batch starts from.
#[derive(Clone, Copy)]
pub(super) enum Start<'a> {
    Nodes(&'a [Term]),
    /// The blank nodes that this pattern gives for `?n`.
    Blanks(&'a str),
}

/// From a named node, or with `None` from the batch's blank focus nodes, through blank nodes.
type Route = (Option<TermId>, Rc<[Step]>);

/// The anchors of each route and state.
type Wanted = BTreeMap<(Rc<[Step]>, StateId), IndexSet<Option<TermId>>>;

/// The triples along `steps`, or with `None` all outgoing ones, of the nodes that `route` reaches from the anchors.
#[derive(Clone)]
struct Request {
    anchors: Vec<Option<TermId>>,
    route: Rc<[Step]>,
    steps: Vec<Option<Step>>,
}

pub(super) struct Neighbourhood<'a> {
    client: &'a Client<'a>,
    needs: &'a Needs,
    states: HashMap<StateId, Rc<State>>,
    schema_terms: &'a Dictionary,
    pub terms: Dictionary,
    triples: IndexSet<[TermId; 3], foldhash::fast::RandomState>,
    neighbours: HashMap<(TermId, Step), Vec<TermId>>,
    visited: HashSet<(TermId, StateId)>,
    has_blanks: bool,
    /// The size after the first batch since it was last emptied.
    first_size: usize,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(client: &'a Client<'a>, needs: &'a Needs, schema_terms: &'a Dictionary) -> Self {
        let (states, triples, neighbours, visited, has_blanks, first_size) = Default::default();
        Self {
            client,
            needs,
            states,
            schema_terms,
            terms: schema_terms.clone(),
            triples,
            neighbours,
            visited,
            has_blanks,
            first_size,
        }
    }

    pub fn triples(&self) -> Vec<Triple> {
        self.triples.iter().map(Triple::unplaced).collect()
    }

    fn forget_triples(&mut self) {
        self.triples.clear();
        self.neighbours.clear();
        self.visited.clear();
    }

    /// Returns the focus nodes.
    pub fn gather(&mut self, start: Start<'_>, shapes: &[StateId]) -> Result<Vec<TermId>, RequestError> {
        if self.has_blanks || self.triples.len() + self.visited.len() > TRIPLES_KEPT.max(4 * self.first_size) {
            self.forget_triples();
            (self.terms, self.first_size, self.has_blanks) = (self.schema_terms.clone(), 0, false);
        }
        let (mut focus, pattern): (Vec<TermId>, _) = match start {
            Start::Nodes(nodes) => (nodes.iter().map(|node| self.terms.intern_term(node.as_ref())).collect(), ""),
            Start::Blanks(pattern) => (Vec::new(), pattern),
        };
        self.has_blanks = !pattern.is_empty();
        // After a setback, what counts as visited may not have been fetched.
        let outcome = self.gather_named(&focus, shapes).inspect_err(|_| self.has_blanks = true);
        if outcome.is_ok() && self.has_blanks {
            self.gather_at_once(&mut focus, pattern, shapes)?;
        }
        self.first_size = if self.first_size == 0 { self.triples.len() + self.visited.len() } else { self.first_size };
        outcome.map(|()| focus)
    }

    /// Level by level, until all is there or a blank node turns up.
    fn gather_named(&mut self, focus: &[TermId], shapes: &[StateId]) -> Result<(), RequestError> {
        let mut level = Self::first_level(focus, shapes, false);
        while !level.is_empty() && !self.has_blanks {
            level.retain(|(node, state, _)| self.visited.insert((*node, *state)));
            let mut wanted = Wanted::new();
            self.note(&level, &mut wanted);
            let mut waiting = self.requests(&wanted, self.client.endpoint.batch_size);
            while !waiting.is_empty() && !self.has_blanks {
                let mut anchors = 0;
                let fits = |request: &&Request| {
                    anchors += request.anchors.len();
                    anchors <= self.client.endpoint.batch_size
                };
                let count = waiting.iter().rev().take_while(fits).count();
                self.fetch_in_pieces(waiting.split_off(waiting.len() - count.max(1)))?;
            }
            level = self.next_level(&level);
        }
        Ok(())
    }

    /// Asks for everything again, until the answer leads to nothing new.
    fn gather_at_once(
        &mut self,
        focus: &mut Vec<TermId>,
        pattern: &str,
        shapes: &[StateId],
    ) -> Result<(), RequestError> {
        let mut wanted = Wanted::new();
        for round in 0.. {
            self.visited.clear();
            let (mut level, mut is_new) = (Self::first_level(focus, shapes, !pattern.is_empty()), round == 0);
            while !level.is_empty() {
                level.retain(|(node, state, _)| self.visited.insert((*node, *state)));
                is_new |= self.note(&level, &mut wanted);
                level = self.next_level(&level);
            }
            if wanted.keys().any(|(route, _)| route.len() > LONGEST_ROUTE) {
                let fault = format!("has more than {LONGEST_ROUTE} blank nodes in a row, which queries cannot follow");
                return Err(self.client.error(fault).help("give them IRIs, or validate a dump").into());
            }
            if !is_new {
                break;
            }
            self.forget_triples();
            let mut blocks: Vec<String> =
                self.requests(&wanted, usize::MAX).iter().flat_map(|request| self.blocks(request, pattern)).collect();
            blocks.extend((!pattern.is_empty()).then(|| format!("{{ {pattern} FILTER(isBlank(?n)) }}")));
            let blanks = self.fetch(&blocks).map_err(|setback| match setback {
                RequestError::TooMuch(error) => RequestError::TooMuch(error.help("the triples around blank nodes have to fit in one answer: raise the server's limit on results, or validate a dump")),
                failed => failed,
            })?;
            if !pattern.is_empty() {
                *focus = blanks;
            }
        }
        Ok(())
    }

    fn first_level(focus: &[TermId], shapes: &[StateId], are_blank: bool) -> Vec<(TermId, StateId, Route)> {
        let route = |node: TermId| ((!are_blank).then_some(node), Rc::from([]));
        shapes.iter().flat_map(|shape| focus.iter().map(move |node| (*node, *shape, route(*node)))).collect()
    }

    fn state(&mut self, id: StateId) -> Rc<State> {
        self.states.entry(id).or_insert_with(|| Rc::new(self.needs.whole(id))).clone()
    }

    fn is_named(&self, node: TermId) -> bool {
        matches!(self.terms.kind(node), Kind::Iri | Kind::Typed { .. } | Kind::Language { .. })
    }

    /// Returns whether anything was added.
    fn note(&mut self, level: &[(TermId, StateId, Route)], wanted: &mut Wanted) -> bool {
        let mut is_new = false;
        for (node, id, (anchor, route)) in level {
            let (state, is_literal) = (self.state(*id), self.terms.kind(*node).is_literal());
            if state.is_closed && !is_literal || state.steps.iter().any(|(step, _)| step.is_inverse || !is_literal) {
                is_new |= wanted.entry((route.clone(), *id)).or_default().insert(*anchor);
            }
        }
        is_new
    }

    fn next_level(&mut self, level: &[(TermId, StateId, Route)]) -> Vec<(TermId, StateId, Route)> {
        let (mut next, direct): (_, Rc<[Step]>) = (Vec::new(), Rc::from([]));
        for (node, id, (anchor, route)) in level {
            for (step, state) in self.state(*id).steps.iter().filter_map(|(step, state)| Some((*step, (*state)?))) {
                let way = |value: TermId| {
                    if self.is_named(value) {
                        (Some(value), direct.clone())
                    } else {
                        (*anchor, [route, &[step][..]].concat().into())
                    }
                };
                next.extend(
                    self.neighbours.get(&(*node, step)).into_iter().flatten().map(|value| (*value, state, way(*value))),
                );
            }
        }
        next
    }

    /// States that need the same steps share a request.
    fn requests(&mut self, wanted: &Wanted, most_anchors: usize) -> Vec<Request> {
        let mut merged: IndexMap<_, IndexSet<Option<TermId>>> = IndexMap::new();
        for ((route, id), anchors) in wanted {
            let state = self.state(*id);
            let steps = state
                .steps
                .iter()
                .map(|(step, _)| Some(*step))
                .filter(|step| !state.is_closed || step.is_some_and(|step| step.is_inverse));
            let mut steps: Vec<Option<Step>> = steps.chain(state.is_closed.then_some(None)).collect();
            steps.dedup();
            merged.entry((route.clone(), steps)).or_default().extend(anchors);
        }
        let pieces = |((route, steps), anchors): ((Rc<[Step]>, Vec<_>), IndexSet<_>)| -> Vec<Request> {
            Vec::from_iter(anchors)
                .chunks(most_anchors)
                .map(|anchors| Request { anchors: anchors.to_vec(), route: route.clone(), steps: steps.clone() })
                .collect()
        };
        merged.into_iter().flat_map(pieces).collect()
    }

    /// Graph patterns that bind `?s`, `?p` and `?o`. A blank focus node stays `?n`: Virtuoso fails on a renaming.
    fn blocks(&self, request: &Request, blank_focus: &str) -> Vec<String> {
        let name = |term: TermId| spelled(&self.terms.term(term));
        let mut blocks = Vec::new();
        for (is_inverse, end) in [(false, "?s"), (true, "?o")] {
            let steps: Vec<Option<Step>> = request
                .steps
                .iter()
                .copied()
                .filter(|step| step.is_some_and(|step| step.is_inverse) == is_inverse)
                .collect();
            let predicates: Option<Vec<String>> = steps.iter().map(|step| Some(name((*step)?.predicate))).collect();
            let only =
                predicates.map_or(String::new(), |predicates| format!("FILTER(?p IN ({}))", predicates.join(", ")));
            let block = |start: String, first: &str| {
                let (mut block, mut from) = (start, first.to_owned());
                for (depth, step) in (1..).zip(&*request.route) {
                    let (to, predicate) = (
                        if depth == request.route.len() { end.to_owned() } else { format!("?v{depth}") },
                        name(step.predicate),
                    );
                    let [subject, object] = if step.is_inverse { [&to, &from] } else { [&from, &to] };
                    block += &format!(" {subject} {predicate} {object} . FILTER(isBlank({to}))");
                    from = to;
                }
                if is_inverse {
                    format!("{{ {block} ?s ?p {from} {only} }}")
                } else {
                    format!("{{ {block} {from} ?p ?o {only} }}")
                }
            };
            let can_start = |anchor: &&TermId| {
                request.route.first().map_or(is_inverse, |step| step.is_inverse)
                    || !self.terms.kind(**anchor).is_literal()
            };
            let named: Vec<String> =
                request.anchors.iter().flatten().filter(can_start).map(|anchor| name(*anchor)).collect();
            let first = if request.route.is_empty() { end } else { "?v0" };
            let both = [
                (!named.is_empty()).then(|| block(format!("VALUES {first} {{ {} }}", named.join(" ")), first)),
                request.anchors.contains(&None).then(|| block(format!("{blank_focus} FILTER(isBlank(?n))"), "?n")),
            ];
            blocks.extend(both.into_iter().flatten().filter(|_| !steps.is_empty()));
        }
        blocks
    }

    /// Returns the focus nodes that the answer lists.
    fn fetch(&mut self, blocks: &[String]) -> Result<Vec<TermId>, RequestError> {
        let mut focus = Vec::new();
        let rows =
            if blocks.is_empty() { Vec::new() } else { self.client.all("?s ?p ?o ?n", &blocks.join(" UNION "))? };
        for row in &rows {
            match [&row.s, &row.p, &row.o, &row.n]
                .map(|cell| cell.as_ref().map(|cell| self.terms.intern_term(cell.0.as_ref())))
            {
                [Some(subject), Some(predicate), Some(object), _]
                | [None, Some(predicate), Some(object), Some(subject)]
                | [Some(subject), Some(predicate), None, Some(object)] => self.add([subject, predicate, object])?,
                [None, None, None, Some(node)] => focus.push(node),
                _ => return Err(self.client.error("gave a row that is not a triple").into()),
            }
        }
        Ok(focus)
    }

    fn add(&mut self, triple @ [subject, predicate, object]: [TermId; 3]) -> Result<(), Diagnostic> {
        if *self.terms.kind(object) == Kind::Triple {
            return Err(self
                .client
                .error("gave a triple term, which --endpoint does not handle")
                .help("validate a dump"));
        }
        self.has_blanks |= !self.is_named(subject) || !self.is_named(object);
        if self.triples.insert(triple) {
            self.neighbours.entry((subject, Step::along(predicate))).or_default().push(object);
            self.neighbours.entry((object, Step::along(predicate).reversed())).or_default().push(subject);
        }
        let too_many =
            || Diagnostic::new(format!("one batch of nodes depends on more than {} triples", grouped(MOST_TRIPLES)));
        (self.triples.len() <= MOST_TRIPLES)
            .then_some(())
            .ok_or_else(|| too_many().help("recursive shapes can reach the whole graph; validate a dump"))
    }

    /// Halves what does not fit in one answer, down to one step from one node, which is then paged through.
    fn fetch_in_pieces(&mut self, mut requests: Vec<Request>) -> Result<(), RequestError> {
        let blocks: Vec<String> = requests.iter().flat_map(|request| self.blocks(request, "")).collect();
        let Err(setback) = self.fetch(&blocks) else { return Ok(()) };
        let (RequestError::TooMuch(_), Some(first)) = (&setback, requests.first().cloned()) else {
            return Err(setback);
        };
        let rest = match (&first.anchors[..], &first.steps[..]) {
            _ if requests.len() > 1 => requests.split_off(requests.len() / 2),
            ([Some(node)], [step]) => return self.page_through(*node, *step, setback),
            ([_], steps) => vec![Request { steps: requests[0].steps.split_off(steps.len() / 2), ..first.clone() }],
            (anchors, _) => {
                vec![Request { anchors: requests[0].anchors.split_off(anchors.len() / 2), ..first.clone() }]
            }
        };
        self.fetch_in_pieces(requests).and_then(|()| self.fetch_in_pieces(rest))
    }

    fn page_through(&mut self, node: TermId, step: Option<Step>, setback: RequestError) -> Result<(), RequestError> {
        let [name, predicate] =
            [node, step.map_or(node, |step| step.predicate)].map(|term| spelled(&self.terms.term(term)));
        let pattern = match step {
            None => format!("{name} ?n ?any"),
            Some(step) if step.is_inverse => format!("?n {predicate} {name}"),
            Some(_) => format!("{name} {predicate} ?n"),
        };
        let (pages, 0) = Pages::new(self.client, &pattern)? else { return Err(RequestError::Failed(setback.into())) };
        for page in pages {
            for value in page? {
                match (self.terms.intern_term(value.as_ref()), step) {
                    (predicate, None) => self.fetch_in_pieces(vec![Request {
                        anchors: vec![Some(node)],
                        route: Rc::from([]),
                        steps: vec![Some(Step::along(predicate))],
                    }])?,
                    (value, Some(step)) => self.add(step.triple(node, value))?,
                }
            }
        }
        Ok(())
    }
}
