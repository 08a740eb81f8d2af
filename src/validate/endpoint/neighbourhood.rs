//! Fetches the triples that a batch of focus nodes needs.
//!
//! The search is breadth first over pairs of a node and a state of [`Needs`]. The state says which steps to fetch from
//! the node, and which states the nodes at their ends are in. A level is fetched in few queries, and a query whose
//! answer is too large is halved until it fits.
//!
//! A blank node has no name that a query could use, and its label holds within one answer only. So it is asked for by
//! its *route*, the steps to it from a named node, which is its *anchor*. Once a batch meets a blank node, all of its
//! triples have to come from a single answer: one query asks for all that is known to be wanted, and is repeated with
//! more until its answer leads to nothing new.
//!
//! When `gather` succeeds, no triple that checking the batch may look at is missing. A missing one could pass faulty
//! data.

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

/// A node that the search has reached, and how a query can get to it.
struct Visit {
    node: TermId,
    state: StateId,
    /// The named node that `route` starts from. `None` stands for the batch's blank focus nodes.
    anchor: Option<TermId>,
    /// The steps through blank nodes to `node`. A named node is its own anchor, and has none.
    route: Rc<[Step]>,
}

/// The anchors of each route and state.
type Wanted = BTreeMap<(Rc<[Step]>, StateId), IndexSet<Option<TermId>>>;

/// The triples along `steps`, or with `None` all outgoing ones, of the nodes that `route` reaches from the anchors.
#[derive(Clone)]
struct Request {
    anchors: Vec<Option<TermId>>,
    route: Rc<[Step]>,
    steps: Vec<Option<Step>>,
}

/// The triples that have been fetched for the current batch, and those kept from earlier ones.
pub(super) struct Neighbourhood<'a> {
    client: &'a Client<'a>,
    needs: &'a Needs,
    /// The closure of each state that has been met.
    states: HashMap<StateId, Rc<State>>,
    schema_terms: &'a Dictionary,
    pub terms: Dictionary,
    triples: IndexSet<[TermId; 3], foldhash::fast::RandomState>,
    neighbours: HashMap<(TermId, Step), Vec<TermId>>,
    visited: HashSet<(TermId, StateId)>,
    /// Whether the triples are of no use to the next batch, as when they have blank nodes.
    has_blanks: bool,
    /// The size after the first batch since it was last emptied.
    first_size: usize,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(client: &'a Client<'a>, needs: &'a Needs, schema_terms: &'a Dictionary) -> Self {
        Self {
            client,
            needs,
            states: HashMap::new(),
            schema_terms,
            terms: schema_terms.clone(),
            triples: IndexSet::default(),
            neighbours: HashMap::new(),
            visited: HashSet::new(),
            has_blanks: false,
            first_size: 0,
        }
    }

    fn size(&self) -> usize {
        self.triples.len() + self.visited.len()
    }

    pub fn triples(&self) -> Vec<Triple> {
        self.triples.iter().map(Triple::unplaced).collect()
    }

    fn forget_triples(&mut self) {
        self.triples.clear();
        self.neighbours.clear();
        self.visited.clear();
    }

    /// Fetches what checking the batch against `shapes` needs, and returns its focus nodes.
    pub fn gather(&mut self, start: Start<'_>, shapes: &[StateId]) -> Result<Vec<TermId>, RequestError> {
        if self.has_blanks || self.size() > TRIPLES_KEPT.max(4 * self.first_size) {
            self.forget_triples();
            self.terms = self.schema_terms.clone();
            self.first_size = 0;
        }
        let (mut focus, pattern): (Vec<TermId>, _) = match start {
            Start::Nodes(nodes) => (nodes.iter().map(|node| self.terms.intern_term(node.as_ref())).collect(), ""),
            Start::Blanks(pattern) => (Vec::new(), pattern),
        };
        self.has_blanks = !pattern.is_empty();
        if let Err(error) = self.gather_named(&focus, shapes) {
            // What counts as visited may not have been fetched, so the next batch has to start afresh.
            self.has_blanks = true;
            self.note_first_size();
            return Err(error);
        }
        if self.has_blanks {
            self.gather_at_once(&mut focus, pattern, shapes)?;
        }
        self.note_first_size();
        Ok(focus)
    }

    fn note_first_size(&mut self) {
        if self.first_size == 0 {
            self.first_size = self.size();
        }
    }

    /// Fetches level by level, until all is there or a blank node turns up.
    fn gather_named(&mut self, focus: &[TermId], shapes: &[StateId]) -> Result<(), RequestError> {
        let mut level = Self::first_level(focus, shapes, false);
        while !level.is_empty() && !self.has_blanks {
            level.retain(|visit| self.visited.insert((visit.node, visit.state)));
            let mut wanted = Wanted::new();
            self.add_wanted(&level, &mut wanted);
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
            let mut level = Self::first_level(focus, shapes, !pattern.is_empty());
            let mut is_new = round == 0;
            while !level.is_empty() {
                level.retain(|visit| self.visited.insert((visit.node, visit.state)));
                is_new |= self.add_wanted(&level, &mut wanted);
                level = self.next_level(&level);
            }
            if wanted.keys().any(|(route, _)| route.len() > LONGEST_ROUTE) {
                let cause = format!("has more than {LONGEST_ROUTE} blank nodes in a row, which queries cannot follow");
                return Err(self.client.error(cause).help("give them IRIs, or validate a dump").into());
            }
            if !is_new {
                break;
            }
            self.forget_triples();
            let mut blocks: Vec<String> =
                self.requests(&wanted, usize::MAX).iter().flat_map(|request| self.blocks(request, pattern)).collect();
            if !pattern.is_empty() {
                blocks.push(format!("{{ {pattern} FILTER(isBlank(?n)) }}"));
            }
            let help = "the triples around blank nodes have to fit in one answer: \
                raise the server's limit on results, or validate a dump";
            let blanks = self.fetch(&blocks).map_err(|error| match error {
                RequestError::TooMuch(error) => RequestError::TooMuch(error.help(help)),
                failed => failed,
            })?;
            if !pattern.is_empty() {
                *focus = blanks;
            }
        }
        Ok(())
    }

    fn first_level(focus: &[TermId], shapes: &[StateId], are_blank: bool) -> Vec<Visit> {
        let visit =
            |node: TermId, state| Visit { node, state, anchor: (!are_blank).then_some(node), route: Rc::from([]) };
        shapes.iter().flat_map(|shape| focus.iter().map(move |node| visit(*node, *shape))).collect()
    }

    fn state(&mut self, id: StateId) -> Rc<State> {
        self.states.entry(id).or_insert_with(|| Rc::new(self.needs.closure(id))).clone()
    }

    fn is_named(&self, node: TermId) -> bool {
        matches!(self.terms.kind(node), Kind::Iri | Kind::Typed { .. } | Kind::Language { .. })
    }

    /// Adds the visits that need any triples to `wanted`, and returns whether one was new.
    fn add_wanted(&mut self, level: &[Visit], wanted: &mut Wanted) -> bool {
        let mut is_new = false;
        for Visit { node, state: id, anchor, route } in level {
            let state = self.state(*id);
            let is_literal = self.terms.kind(*node).is_literal();
            if state.is_closed && !is_literal || state.steps.iter().any(|(step, _)| step.is_inverse || !is_literal) {
                is_new |= wanted.entry((route.clone(), *id)).or_default().insert(*anchor);
            }
        }
        is_new
    }

    fn next_level(&mut self, level: &[Visit]) -> Vec<Visit> {
        let mut next = Vec::new();
        let direct: Rc<[Step]> = Rc::from([]);
        for visit in level {
            for &(step, state) in &self.state(visit.state).steps {
                let Some(state) = state else { continue };
                for &node in self.neighbours.get(&(visit.node, step)).into_iter().flatten() {
                    next.push(if self.is_named(node) {
                        Visit { node, state, anchor: Some(node), route: direct.clone() }
                    } else {
                        Visit { node, state, anchor: visit.anchor, route: [&visit.route, &[step][..]].concat().into() }
                    });
                }
            }
        }
        next
    }

    /// Turns what is wanted into requests. States that need the same steps share one.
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
        let mut requests = Vec::new();
        for ((route, steps), anchors) in merged {
            for anchors in Vec::from_iter(anchors).chunks(most_anchors) {
                requests.push(Request { anchors: anchors.to_vec(), route: route.clone(), steps: steps.clone() });
            }
        }
        requests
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
            if steps.is_empty() {
                continue;
            }
            let predicates: Option<Vec<String>> = steps.iter().map(|step| Some(name((*step)?.predicate))).collect();
            let only =
                predicates.map_or(String::new(), |predicates| format!("FILTER(?p IN ({}))", predicates.join(", ")));
            let block = |start: String, first: &str| {
                let mut block = start;
                let mut from = first.to_owned();
                for (depth, step) in (1..).zip(&*request.route) {
                    let to = if depth == request.route.len() { end.to_owned() } else { format!("?v{depth}") };
                    let predicate = name(step.predicate);
                    let (subject, object) = if step.is_inverse { (&to, &from) } else { (&from, &to) };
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
            if !named.is_empty() {
                blocks.push(block(format!("VALUES {first} {{ {} }}", named.join(" ")), first));
            }
            if request.anchors.contains(&None) {
                blocks.push(block(format!("{blank_focus} FILTER(isBlank(?n))"), "?n"));
            }
        }
        blocks
    }

    /// Adds the triples that the union of the blocks gives, and returns the focus nodes that it lists.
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
        if self.triples.len() > MOST_TRIPLES {
            let message = format!("one batch of nodes depends on more than {} triples", grouped(MOST_TRIPLES));
            return Err(Diagnostic::new(message).help("recursive shapes can reach the whole graph; validate a dump"));
        }
        Ok(())
    }

    /// Halves what does not fit in one answer, down to one step from one node, which is then paged through.
    fn fetch_in_pieces(&mut self, mut requests: Vec<Request>) -> Result<(), RequestError> {
        let blocks: Vec<String> = requests.iter().flat_map(|request| self.blocks(request, "")).collect();
        let Err(error) = self.fetch(&blocks) else { return Ok(()) };
        if !matches!(error, RequestError::TooMuch(_)) || requests.is_empty() {
            return Err(error);
        }
        let first = requests[0].clone();
        let rest = match (&first.anchors[..], &first.steps[..]) {
            _ if requests.len() > 1 => requests.split_off(requests.len() / 2),
            ([Some(node)], [step]) => return self.page_through(*node, *step, error),
            ([_], steps) => vec![Request { steps: requests[0].steps.split_off(steps.len() / 2), ..first.clone() }],
            (anchors, _) => {
                vec![Request { anchors: requests[0].anchors.split_off(anchors.len() / 2), ..first.clone() }]
            }
        };
        self.fetch_in_pieces(requests)?;
        self.fetch_in_pieces(rest)
    }

    /// Fetches one step from one node in pages. Blank nodes cannot be paged through, and then `error` stands.
    fn page_through(&mut self, node: TermId, step: Option<Step>, error: RequestError) -> Result<(), RequestError> {
        let name = spelled(&self.terms.term(node));
        let predicate = |step: Step| spelled(&self.terms.term(step.predicate));
        let pattern = match step {
            None => format!("{name} ?n ?any"),
            Some(step) if step.is_inverse => format!("?n {} {name}", predicate(step)),
            Some(step) => format!("{name} {} ?n", predicate(step)),
        };
        let (pages, 0) = Pages::new(self.client, &pattern)? else { return Err(RequestError::Failed(error.into())) };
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
