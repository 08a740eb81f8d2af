//! The native engine, which matches a node's triples against a shape.
//!
//! The triples are taken predicate by predicate, and the solver is asked whether each value fits. Where a predicate
//! has one constraint, counting decides it. The other triples become candidates, which are partitioned among the
//! constraints of their part. The same code gives the verdict and, when asked, the mismatches, so the two agree.
//!
//! Within a cycle of references the solver may answer "unknown". That must never count as a mismatch, and no
//! partition is tried until every answer is known.

use std::sync::{Arc, Mutex};

use hashbrown::HashMap;

use super::flow::Supply;
use super::rules::Topic;
use super::steps::{OutOfSteps, Steps};
use crate::fixpoint::{Evaluator, Pair, Recursion, ShapeId, Solver, Truth};
use crate::input::{Diagnostic, grouped};
use crate::rdf::{Edge, Graph, Names, TermId, with_predicate};
use crate::report::{Explainer, FirstError, Rule};
use crate::shex::model::{Arcs, Expression, Schema, Shape};

/// How deep the references of an ancestor's restriction may go on one node.
const DEEPEST_RESTRICTION: usize = 200;

/// Checks the nodes of one graph against one schema. Threads share it, and it remembers its verdicts.
pub(crate) struct Validator<'a> {
    pub(super) schema: &'a Schema,
    pub(super) graph: &'a Graph,
    pub(super) names: Names<'a>,
    pub(super) solver: Solver,
    pub(super) explainer: Explainer,
    pub(super) rules: Mutex<HashMap<(ShapeId, Topic), Arc<Rule>>>,
    pub(super) failure: FirstError,
}

/// One way in which a shape is not met.
pub(super) enum Mismatch<'a> {
    /// The node fails something that an ancestor asks of it.
    Condition(ShapeId),
    /// A closed shape does not list the predicate of this triple.
    NotAllowed(Edge),
    /// A triple that fits none of its predicate's constraints.
    Unmatched(&'a Arcs, Edge),
    /// A lone constraint has too few triples or too many.
    Count(usize, Vec<Edge>),
    /// These triples have no partition that satisfies the part.
    Part(usize, Vec<Candidate>),
    /// The triples of one way to share them out, for the restriction that this way fails.
    Restriction(usize, Subset),
}

/// A triple, and the slots of its part that it fits.
#[derive(Clone)]
pub(super) struct Candidate {
    pub edge: Edge,
    pub is_inverse: bool,
    pub part: usize,
    pub slots: Vec<usize>,
}

/// The triples of a node that an ancestor's restriction sees, sorted as the graph sorts them.
#[derive(Default)]
pub(super) struct Subset {
    outgoing: Vec<Edge>,
    incoming: Vec<Edge>,
}

/// The state of matching one node, which the restrictions nested in the match share.
pub(super) struct Match<'m, 'i> {
    pub node: TermId,
    pub recursion: &'m mut Recursion<'i>,
    steps: Steps,
    depth: usize,
    /// If it is set, it gets the outermost match's triples, with the slots that they may go to.
    pub witness: Option<Vec<Candidate>>,
}

impl<'m, 'i> Match<'m, 'i> {
    pub fn new(node: TermId, recursion: &'m mut Recursion<'i>) -> Self {
        Self { node, recursion, steps: Steps::new(), depth: 0, witness: None }
    }
}

/// The outcome of checking the restrictions of a shape's ancestors.
enum Restricted<'a> {
    /// These candidates, narrowed to the ancestors that they go to, satisfy every restriction.
    Passes(Vec<Candidate>),
    /// No way passes. This is the mismatch of the first that was tried.
    Fails(Option<Mismatch<'a>>),
}

/// Gathers a verdict, and the mismatches if they are wanted.
struct Tally<'a, 'b> {
    truth: Truth,
    mismatches: Option<&'b mut Vec<Mismatch<'a>>>,
}

impl<'a> Tally<'a, '_> {
    fn mismatch(&mut self, mismatch: impl FnOnce() -> Mismatch<'a>) {
        self.truth = Truth::False;
        if let Some(mismatches) = &mut self.mismatches {
            mismatches.push(mismatch());
        }
    }

    fn is_over(&self) -> bool {
        self.truth == Truth::False && self.mismatches.is_none()
    }
}

/// The triples of one part, grouped by the slots they fit.
pub(super) fn supplies<'c>(candidates: impl Iterator<Item = &'c Candidate>) -> Vec<Supply> {
    let mut slots: Vec<&[usize]> = candidates.map(|candidate| candidate.slots.as_slice()).collect();
    slots.sort_unstable();
    slots
        .chunk_by(|a, b| a == b)
        .map(|alike| Supply { triples: alike.len() as u64, slots: alike[0].to_vec() })
        .collect()
}

impl Evaluator for Validator<'_> {
    #[inline]
    fn evaluate(&self, pair: Pair, recursion: &mut Recursion<'_>) -> Truth {
        if let Expression::Term(checks) = &self.schema.get(pair.shape).expression {
            return checks.iter().all(|check| self.failure.admits(check, pair.node, self.names)).into();
        }
        self.within_limit(pair, self.expression(pair.shape, None, &mut Match::new(pair.node, recursion)))
    }
}

impl<'a> Validator<'a> {
    /// The graph of `names` has to extend the dictionary that `schema` was compiled with.
    pub fn new(schema: &'a Schema, names: Names<'a>) -> Self {
        let solver = Solver::new(&schema.dependencies(), names.graph.terms.len());

        Self {
            schema,
            graph: names.graph,
            names,
            solver,
            explainer: Explainer::default(),
            rules: Mutex::default(),
            failure: FirstError::default(),
        }
    }

    /// The verdict of a match. One that ran out of steps is false, and is noted as an error of the run.
    pub(super) fn within_limit(&self, pair: Pair, truth: Result<Truth, OutOfSteps>) -> Truth {
        truth.unwrap_or_else(|OutOfSteps| {
            self.failure.note(|| {
                let node = self.names.of(pair.node);
                let shape = self.schema.name(pair.shape);
                let limit = grouped(Steps::LIMIT as usize);
                Diagnostic::new(format!(
                    "matching {node} against {shape} takes more than {limit} steps, so there is no verdict"
                ))
                .help("make the constraints that share a predicate exclude each other's values")
                .at(self.graph.origins.place(self.schema.get(pair.shape).position))
            });
            Truth::False
        })
    }

    /// Whether a node conforms to a shape. No shape stands for any value.
    #[inline]
    pub(super) fn ask(&self, node: TermId, shape: Option<ShapeId>, recursion: &mut Recursion<'_>) -> Truth {
        shape.map_or(Truth::True, |shape| self.solver.ask(self, Pair { node, shape }, recursion))
    }

    /// Evaluates an expression on the node. With a `subset` of its triples, the solver's verdicts for the node do not
    /// apply, so operands are evaluated here.
    pub(super) fn expression(
        &self,
        id: ShapeId,
        subset: Option<&Subset>,
        job: &mut Match<'_, '_>,
    ) -> Result<Truth, OutOfSteps> {
        let node = self.schema.get(id);
        let mut outcome = Ok(());
        let mut operand = |operand: &ShapeId| match subset {
            None => self.ask(job.node, Some(*operand), job.recursion),
            Some(_) => {
                job.depth += 1;
                let cost = if job.depth > DEEPEST_RESTRICTION { usize::MAX } else { 8 };
                let truth = job.steps.take(cost).and_then(|()| self.expression(*operand, subset, job));
                job.depth -= 1;
                match truth {
                    Ok(truth) => truth,
                    Err(error) => {
                        outcome = Err(error);
                        Truth::False
                    }
                }
            }
        };
        let truth = match &node.expression {
            Expression::All(operands) => Truth::all(operands.iter().map(operand)),
            Expression::Any(operands) | Expression::Reference(operands) => Truth::any(operands.iter().map(operand)),
            Expression::Not(negated) => !operand(negated),
            Expression::Term(_) => self.evaluate(Pair { node: job.node, shape: id }, job.recursion),
            Expression::Shape(shape) => return self.shape(shape, subset, job, None),
            Expression::FailingAction => Truth::False,
            Expression::External => {
                self.failure.note(|| {
                    Diagnostic::new(format!("the shape {} is EXTERNAL and has no definition", self.schema.name(id)))
                        .help("supply one with --externals FILE")
                        .at(self.graph.origins.place(node.position))
                });
                Truth::False
            }
        };
        outcome.map(|()| truth)
    }

    /// Matches the node's triples, or a `subset` of them. Without `mismatches` to fill, it stops at the first.
    pub(super) fn shape<'s>(
        &self,
        shape: &'s Shape,
        subset: Option<&Subset>,
        job: &mut Match<'_, '_>,
        mismatches: Option<&mut Vec<Mismatch<'s>>>,
    ) -> Result<Truth, OutOfSteps> {
        let mut tally = Tally { truth: Truth::True, mismatches };
        for condition in &shape.conditions {
            if self.ask(job.node, Some(*condition), job.recursion) == Truth::False {
                tally.mismatch(|| Mismatch::Condition(*condition));
            }
        }
        let outgoing = subset.map_or_else(|| self.graph.outgoing(job.node), |subset| &subset.outgoing);
        let incoming = |predicate| {
            with_predicate(subset.map_or_else(|| self.graph.incoming(job.node), |subset| &subset.incoming), predicate)
        };
        let mut candidates = Vec::new();
        let mut required = 0;
        for edges in outgoing.chunk_by(|a, b| a.predicate == b.predicate) {
            match shape.outgoing.binary_search_by_key(&edges[0].predicate, |arcs| arcs.predicate) {
                _ if tally.is_over() => return Ok(Truth::False),
                Ok(index) => {
                    required +=
                        self.arcs(shape, &shape.outgoing[index], edges, job.recursion, &mut candidates, &mut tally)
                }
                Err(_) if shape.is_closed => {
                    for edge in edges {
                        tally.mismatch(|| Mismatch::NotAllowed(*edge));
                    }
                }
                Err(_) => {}
            }
        }
        for arcs in &shape.incoming {
            let edges = incoming(arcs.predicate);
            if !edges.is_empty() {
                required += self.arcs(shape, arcs, edges, job.recursion, &mut candidates, &mut tally);
            }
        }
        if required < shape.required {
            let absent_out = shape.outgoing.iter().filter(|arcs| with_predicate(outgoing, arcs.predicate).is_empty());
            let absent = absent_out.chain(shape.incoming.iter().filter(|arcs| incoming(arcs.predicate).is_empty()));
            for arcs in
                absent.filter(|arcs| arcs.part.is_none() && shape.constraints[arcs.constraints[0]].count.least > 0)
            {
                tally.mismatch(|| Mismatch::Count(arcs.constraints[0], Vec::new()));
            }
        }
        if tally.is_over() || shape.parts.is_empty() && shape.restrictions.is_empty() {
            return Ok(tally.truth);
        }
        for constraint in &shape.restricted_values {
            let edges = if constraint.is_inverse {
                incoming(constraint.predicate)
            } else {
                with_predicate(outgoing, constraint.predicate)
            };
            // All that the restrictions may come to ask is asked now, as the solver requires.
            for edge in edges {
                if self.ask(edge.node, constraint.value, job.recursion) == Truth::Unknown {
                    tally.truth = tally.truth.min(Truth::Unknown);
                }
            }
        }
        if tally.truth != Truth::Unknown {
            self.parts(shape, candidates, job, &mut tally)?;
        }
        Ok(tally.truth)
    }

    /// Checks the values of one predicate's triples, and counts them or makes them candidates. Returns 1 if that
    /// covers one of the shape's required constraints.
    #[inline]
    fn arcs<'s>(
        &self,
        shape: &Shape,
        arcs: &'s Arcs,
        edges: &[Edge],
        recursion: &mut Recursion<'_>,
        candidates: &mut Vec<Candidate>,
        tally: &mut Tally<'s, '_>,
    ) -> usize {
        let first = &shape.constraints[arcs.constraints[0]];
        let mut taken = 0;
        let mut is_count_open = false;
        for edge in edges {
            let mut best = Truth::False;
            let mut slots = Vec::new();
            for index in &arcs.constraints {
                let truth = self.ask(edge.node, shape.constraints[*index].value, recursion);
                is_count_open |= truth == Truth::Unknown && (arcs.is_extra || arcs.part.is_some());
                best = best.max(truth);
                if let Some(part) = arcs.part
                    && truth == Truth::True
                {
                    slots.push(shape.parts[part].slot(*index));
                }
            }
            match best {
                Truth::False if arcs.is_extra => continue,
                Truth::False => tally.mismatch(|| Mismatch::Unmatched(arcs, *edge)),
                _ => tally.truth = tally.truth.min(if is_count_open { Truth::Unknown } else { best }),
            }
            if tally.is_over() {
                break;
            }
            taken += 1;
            if let Some(part) = arcs.part {
                candidates.push(Candidate { edge: *edge, is_inverse: first.is_inverse, part, slots });
            }
        }
        if arcs.part.is_none() && !is_count_open && !first.count.contains(taken) {
            let mut is_taken =
                |edge: &Edge| !arcs.is_extra || self.ask(edge.node, first.value, recursion) == Truth::True;
            tally.mismatch(|| {
                Mismatch::Count(arcs.constraints[0], edges.iter().copied().filter(&mut is_taken).collect())
            });
        }
        usize::from(arcs.part.is_none() && first.count.least > 0)
    }

    /// Partitions the candidates of each part, and then checks the ancestors' restrictions.
    fn parts(
        &self,
        shape: &Shape,
        mut candidates: Vec<Candidate>,
        job: &mut Match<'_, '_>,
        tally: &mut Tally<'_, '_>,
    ) -> Result<(), OutOfSteps> {
        if self.failure.is_noted() {
            return Err(OutOfSteps);
        }
        candidates.sort_by_key(|candidate| candidate.part);
        let mut rest = candidates.as_slice();
        for (index, part) in shape.parts.iter().enumerate() {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|candidate| candidate.part == index));
            // A triple that fits nothing has been reported, and would be missed again here.
            let is_reported = own.iter().any(|candidate| candidate.slots.is_empty());
            if !is_reported && !tally.is_over() && part.share_out(&supplies(own.iter()), &mut job.steps)?.is_none() {
                tally.mismatch(|| Mismatch::Part(index, own.to_vec()));
            }
        }
        let witness = job.witness.take().map(|_| candidates.clone());
        if shape.restrictions.is_empty() {
            job.witness = witness;
        } else if tally.truth == Truth::True {
            match self.restrictions(shape, candidates, job)? {
                Restricted::Passes(passing) => job.witness = witness.map(|_| passing),
                Restricted::Fails(Some(mismatch)) => tally.mismatch(|| mismatch),
                Restricted::Fails(None) => {}
            }
        }
        Ok(())
    }

    /// Tries the ways in which the triples can go to the restricted ancestors, until one passes.
    fn restrictions<'s>(
        &self,
        shape: &Shape,
        candidates: Vec<Candidate>,
        job: &mut Match<'_, '_>,
    ) -> Result<Restricted<'s>, OutOfSteps> {
        // For each restriction, whether it sees a triple that goes to this slot.
        let reaches = |candidate: &Candidate, slot: usize| -> Vec<bool> {
            let owner = shape.constraints[shape.parts[candidate.part].constraints[slot]].owner;
            shape.restrictions.iter().map(|restriction| restriction.owners.contains(&owner)).collect()
        };
        let mut untried = vec![(candidates, 0)];
        let mut first_mismatch = None;
        while let Some((candidates, decided)) = untried.pop() {
            job.steps.take(16 * (candidates.len() + 1))?;
            let is_undecided = |candidate: &Candidate| {
                candidate.slots.iter().any(|slot| reaches(candidate, *slot) != reaches(candidate, candidate.slots[0]))
            };
            if let Some(index) = (decided..candidates.len()).find(|index| is_undecided(&candidates[*index])) {
                let chosen = &candidates[index];
                let (like_first, others) =
                    chosen.slots.iter().partition(|slot| reaches(chosen, **slot) == reaches(chosen, chosen.slots[0]));
                for slots in [others, like_first] {
                    let mut narrowed = candidates.clone();
                    narrowed[index].slots = slots;
                    let own = supplies(narrowed.iter().filter(|candidate| candidate.part == chosen.part));
                    if shape.parts[chosen.part].share_out(&own, &mut job.steps)?.is_some() {
                        untried.push((narrowed, index));
                    }
                }
                continue;
            }
            let mut mismatch = None;
            for (index, restriction) in shape.restrictions.iter().enumerate() {
                let mut subset = Subset::default();
                for candidate in candidates.iter().filter(|candidate| reaches(candidate, candidate.slots[0])[index]) {
                    let edges = if candidate.is_inverse { &mut subset.incoming } else { &mut subset.outgoing };
                    edges.push(candidate.edge);
                }
                subset.outgoing.sort_unstable();
                subset.incoming.sort_unstable();
                if mismatch.is_none() && self.expression(restriction.expression, Some(&subset), job)? != Truth::True {
                    mismatch = Some(Mismatch::Restriction(index, subset));
                }
            }
            let Some(mismatch) = mismatch else { return Ok(Restricted::Passes(candidates)) };
            first_mismatch.get_or_insert(mismatch);
        }
        Ok(Restricted::Fails(first_mismatch))
    }
}
