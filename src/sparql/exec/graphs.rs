//! Matches triples in the dataset, and makes the triples of CONSTRUCT and DESCRIBE.

use hashbrown::HashSet;
use smallvec::SmallVec;

use super::context::{Flow, Frame, Sink};
use crate::rdf::{Graph, Kind, TermId};
use crate::sparql::dataset::{SHAPES_GRAPH, try_for_each_triple};
use crate::sparql::plan::{Slot, TemplateTerm};
use crate::sparql::terms::UNBOUND;

impl<'a> Frame<'a> {
    /// The graph that a step matches in, unless that is among the named graphs of the data.
    #[inline]
    pub(super) fn whole_graph(self, graph: Option<Slot>) -> Option<&'a Graph> {
        let dataset = self.context.dataset;
        let Some(slot) = graph else { return Some(dataset.graph) };
        let name = self.bound(slot)?;
        dataset.shapes_graph.filter(|_| self.terms().text(name) == SHAPES_GRAPH)
    }

    #[inline]
    pub(super) fn match_triple(self, slots: [Slot; 3], graph: Option<Slot>, mut next: impl FnMut() -> Flow) -> Flow {
        let pattern = slots.map(|slot| self.bound(slot));
        let Some(whole) = self.whole_graph(graph) else {
            return self.match_quad(slots, graph.unwrap_or_default(), &mut next);
        };
        match pattern {
            // By far the most common case: it is worth a loop of its own.
            [Some(subject), Some(predicate), None] => {
                let object = &self.row[slots[2]];
                let flow = whole.objects(subject, predicate).iter().try_for_each(|edge| {
                    self.context.count_row()?;
                    object.set(edge.node);
                    next()
                });
                object.set(UNBOUND);
                flow
            }
            _ => try_for_each_triple(whole, pattern, |triple| {
                self.context.count_row()?;
                self.unify(&slots, &triple, &mut next)
            }),
        }
    }

    fn match_quad(self, [subject, predicate, object]: [Slot; 3], graph: Slot, next: Sink<'_>) -> Flow {
        let slots = [subject, predicate, object, graph];
        self.context.dataset.graph.named.try_for_each(slots.map(|slot| self.bound(slot)), |quad| {
            self.context.count_row()?;
            self.unify(&slots, &quad, next)
        })
    }

    /// A variable that is not bound ranges over the named graphs of the data, and never over the shapes graph.
    pub(super) fn match_graph_name(self, slot: Slot, next: Sink<'_>) -> Flow {
        let names = self.context.dataset.graph.named.names();
        if let Some(name) = self.bound(slot) {
            let exists = self.whole_graph(Some(slot)).is_some() || names.binary_search(&name).is_ok();
            return if exists { next() } else { Ok(()) };
        }
        for name in names {
            self.context.count_row()?;
            self.unify(&[slot], &[*name], next)?;
        }
        Ok(())
    }

    /// Calls `visit` for the triples of the graph that fit the pattern.
    pub(super) fn for_each_in(
        self,
        graph: Option<Slot>,
        pattern: [Option<TermId>; 3],
        mut visit: impl FnMut([TermId; 3]) -> Flow,
    ) -> Flow {
        if let Some(whole) = self.whole_graph(graph) {
            return try_for_each_triple(whole, pattern, visit);
        }
        let [subject, predicate, object] = pattern;
        let quad = [subject, predicate, object, graph.and_then(|slot| self.bound(slot))];
        self.context
            .dataset
            .graph
            .named
            .try_for_each(quad, |[subject, predicate, object, _]| visit([subject, predicate, object]))
    }

    /// Fills a CONSTRUCT template from the row. Triples that are incomplete or not well-formed are left out.
    pub fn instantiate(self, template: &[[TemplateTerm; 3]], emit: &mut dyn FnMut([TermId; 3]) -> Flow) -> Flow {
        let mut blanks = SmallVec::new();
        for triple in template {
            if let Some(triple) = self.fill_triple(triple, &mut blanks) {
                emit(triple)?;
            }
        }
        Ok(())
    }

    fn fill_triple(self, triple: &[TemplateTerm; 3], blanks: &mut SmallVec<[TermId; 4]>) -> Option<[TermId; 3]> {
        let mut fill = |term: &TemplateTerm| match term {
            TemplateTerm::Slot(slot) => self.bound(*slot),
            TemplateTerm::Triple(triple) => Some(self.terms().intern_triple(self.fill_triple(triple, blanks)?)),
            TemplateTerm::Blank(number) => {
                while blanks.len() <= *number {
                    blanks.push(self.terms().new_blank());
                }
                Some(blanks[*number])
            }
        };
        let [subject, predicate, object] = [fill(&triple[0])?, fill(&triple[1])?, fill(&triple[2])?];
        let subject_kind = self.terms().kind(subject);
        let is_well_formed =
            (*subject_kind == Kind::Iri || subject_kind.is_blank()) && *self.terms().kind(predicate) == Kind::Iri;
        is_well_formed.then_some([subject, predicate, object])
    }

    /// Gives the triples of the nodes in the slots, and of the blank nodes that those lead to.
    pub fn describe(
        self,
        slots: &[Slot],
        described: &mut HashSet<TermId>,
        emit: &mut dyn FnMut([TermId; 3]) -> Flow,
    ) -> Flow {
        let mut waiting: Vec<TermId> = slots.iter().filter_map(|slot| self.bound(*slot)).collect();
        while let Some(node) = waiting.pop() {
            if !described.insert(node) {
                continue;
            }
            for edge in self.context.dataset.graph.outgoing(node) {
                emit([node, edge.predicate, edge.node])?;
                if self.terms().kind(edge.node).is_blank() {
                    waiting.push(edge.node);
                }
            }
        }
        Ok(())
    }
}
