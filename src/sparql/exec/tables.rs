//! Works out the rows of a table, keeps them, and joins them with the row.

use std::cell::Cell;
use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::smallvec;

use super::context::{Flow, Frame, Sink, Stop};
use crate::rdf::TermId;
use crate::sparql::memo::{Key, reset};
use crate::sparql::plan::{Aggregate, Expr, GroupSpace, Grouping, Rows, Slot, Source, Step, Table};
use crate::sparql::terms::UNBOUND;
use crate::sparql::values::{self, Accumulator, Datum};

impl Frame<'_> {
    pub(super) fn join_table(self, table: &Table, next: Sink<'_>) -> Flow {
        let rows = self.rows_of(table)?;
        let width = table.outputs.len();
        let mut join = |row: usize| {
            self.context.count_row()?;
            self.unify(&table.outputs, &rows.cells[row * width..][..width], next)
        };
        if table.probe_keys.is_empty() {
            return (0..rows.count).try_for_each(join);
        }
        let Some(hash) = self.hash_of(&table.probe_keys)? else { return Ok(()) };
        let from_first = &rows.index[rows.index.partition_point(|(other, _)| *other < hash)..];
        for (_, row) in from_first.iter().take_while(|(other, _)| *other == hash) {
            join(*row)?;
        }
        Ok(())
    }

    fn rows_of(self, table: &Table) -> Result<Arc<Rows>, Stop> {
        let key = self.key(&table.inputs);
        if let Some(rows) = table.memo.get(&key) {
            return Ok(rows);
        }
        let mut kept = if table.is_per_focus { table.memo.take_any() } else { None };
        kept.take_if(|rows| Arc::get_mut(rows).is_none());
        let mut shared = kept.unwrap_or_default();
        if let Some(rows) = Arc::get_mut(&mut shared) {
            self.fill(table, rows)?;
        }
        table.memo.insert(key, shared.clone(), shared.cells.len());
        Ok(shared)
    }

    fn fill(self, table: &Table, rows: &mut Rows) -> Flow {
        rows.cells.clear();
        rows.index.clear();
        rows.count = 0;
        match &table.source {
            Source::Values(values) => {
                rows.cells.extend(values.iter().flatten());
                rows.count = values.len();
            }
            Source::Solutions { steps, columns, order } => self.collect_sorted(steps, columns, order, rows)?,
            Source::Groups(grouping) => grouping.space.with(|space| self.collect_groups(grouping, space, rows))?,
        }
        if table.row_keys.is_empty() {
            return Ok(());
        }
        // The keys are evaluated on a copy of the row, since the table's slots may be bound in the row itself.
        let copy: Vec<Cell<TermId>> = self.row.to_vec();
        let frame = Frame { row: &copy, ..self };
        for (row, cells) in rows.cells.chunks(table.outputs.len().max(1)).enumerate() {
            for (slot, value) in table.outputs.iter().zip(cells) {
                copy[*slot].set(*value);
            }
            rows.index.extend(frame.hash_of(&table.row_keys)?.map(|hash| (hash, row)));
        }
        rows.index.sort_unstable();
        Ok(())
    }

    /// `None` if a key has no value, so that it is equal to nothing.
    fn hash_of(self, keys: &[Expr]) -> Result<Option<u64>, Stop> {
        let mut hash = 0_u64;
        for key in keys {
            let Some(value) = self.value_of(key)? else { return Ok(None) };
            hash = hash.rotate_left(23) ^ values::equality_hash(&value, self.terms());
        }
        Ok(Some(hash))
    }

    fn collect_sorted(self, steps: &[Step], columns: &[Slot], order: &[(Expr, bool)], rows: &mut Rows) -> Flow {
        let mut keys = Vec::new();
        self.run(steps, &mut || {
            rows.cells.extend(columns.iter().map(|slot| self.get(*slot)));
            rows.count += 1;
            for (key, _) in order {
                keys.push(self.term_of(key)?);
            }
            Ok(())
        })?;
        if order.is_empty() || rows.count < 2 {
            return Ok(());
        }
        let compare = |first: &usize, second: &usize| {
            let pairs = keys[first * order.len()..].iter().zip(&keys[second * order.len()..]);
            let mut orders = pairs.zip(order).filter(|((a, b), _)| a != b).map(|((a, b), (_, is_descending))| {
                let ascending = values::order(*a, *b, self.terms());
                if *is_descending { ascending.reverse() } else { ascending }
            });
            orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        };
        let mut sorted: Vec<usize> = (0..rows.count).collect();
        sorted.sort_by(compare);
        let width = columns.len();
        rows.cells = sorted.iter().flat_map(|row| &rows.cells[row * width..][..width]).copied().collect();
        Ok(())
    }

    fn collect_groups(self, grouping: &Grouping, space: &mut GroupSpace, rows: &mut Rows) -> Flow {
        const MOST_GROUPS_KEPT: usize = 1024;
        space.keys.clear();
        space.keys.shrink_to(MOST_GROUPS_KEPT);
        space.accumulators.clear();
        reset(&mut space.seen);
        let find_group = |key: Key, space: &mut GroupSpace| {
            let (group, is_new) = space.keys.insert_full(key);
            if is_new {
                space.accumulators.extend(grouping.aggregates.iter().map(|it| Accumulator::new(&it.function)));
            }
            group
        };
        // Without GROUP BY there is one group, even if there are no solutions.
        if grouping.keys.is_empty() {
            find_group(Key::new(), space);
        }
        self.run(&grouping.steps, &mut || {
            let first = find_group(self.key(&grouping.keys), space) * grouping.aggregates.len();
            for (accumulator, aggregate) in (first..).zip(&grouping.aggregates) {
                self.accumulate(aggregate, &grouping.solution, accumulator, space)?;
            }
            Ok(())
        })?;
        let mut accumulators = space.accumulators.drain(..);
        for key in &space.keys {
            rows.cells.extend(key);
            for accumulator in accumulators.by_ref().take(grouping.aggregates.len()) {
                rows.cells.push(self.unless_type_error(accumulator.finish(self.terms()))?.unwrap_or(UNBOUND));
            }
        }
        rows.count = space.keys.len();
        Ok(())
    }

    fn accumulate(self, aggregate: &Aggregate, solution: &[Slot], accumulator: usize, space: &mut GroupSpace) -> Flow {
        let mut value = match &aggregate.operand {
            Some(operand) => self.value_of(operand)?,
            None => Some(Datum::Boolean(true)),
        };
        if aggregate.is_distinct && value.is_some() {
            let term = value.take().map_or(UNBOUND, |value| value.into_term(self.terms()));
            let key = if aggregate.operand.is_some() { smallvec![term] } else { self.key(solution) };
            if !space.seen.insert((accumulator, key)) {
                return Ok(());
            }
            value = Some(Datum::Term(term));
        }
        self.unless_type_error(space.accumulators[accumulator].add(value, self.terms())).map(drop)
    }
}
