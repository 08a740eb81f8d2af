//! Our evaluator against `spareval`, on random datasets and queries.
//!
//! Each query is written twice. Where `spareval` departs from the specification, its text spells out the definition:
//!
//! - It drops the repeated solutions of `p|q` and of `!p`, so those become UNION and FILTER.
//! - It turns `GRAPH ?g` into a variable of each triple pattern, which is wrong for subqueries, MINUS and groups without
//!   triples. So `GRAPH ?g` becomes a UNION over the graphs.
//!
//! Some things are not generated at all:
//!
//! - `spareval` gives a path of length zero only for a node of the graph, even from a constant. So the constant ends of
//!   paths are in every graph, and within EXISTS, whose variables are replaced by constants, a path ends in one.
//! - The specification leaves open what EXISTS does with MINUS, BIND, VALUES and subqueries inside it.

use std::fmt::Write;

use oxrdf::{Dataset, Term};
use proptest::prelude::*;
use spareval::{QueryEvaluator, QueryResults};

use super::{Evaluator, Query, Terms, UNBOUND};
use crate::input::Diagnostic;
use crate::rdf::read::{GraphChoice, Loader, ReadOptions};
use crate::rdf::{Scope, TermId};
use crate::testing::{Fixture, seeded};

const PROLOGUE: &str = "PREFIX : <http://example.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";
const VARIABLES: [&str; 4] = ["?a", "?b", "?c", "?d"];
const NODES: [&str; 4] = [":m", ":n", ":o", ":g"];
/// The nodes that every graph has.
const COMMON_NODES: [&str; 2] = [":m", ":n"];
/// Two of the numbers are equal and are not the same term.
const VALUES: [&str; 7] = [":m", ":n", ":o", ":g", "1", "2", "\"1\"^^xsd:decimal"];
const PREDICATES: [&str; 2] = [":p", ":q"];
const GRAPHS: [&str; 2] = [":g", ":h"];

/// A piece of a query, as each evaluator gets it.
#[derive(Clone, Default)]
struct Text {
    ours: String,
    theirs: String,
}

impl Text {
    fn same(text: String) -> Self {
        Self { ours: text.clone(), theirs: text }
    }

    fn between(&self, before: &str, after: &str) -> Self {
        Self { ours: [before, &self.ours, after].concat(), theirs: [before, &self.theirs, after].concat() }
    }

    fn joined(&self, separator: &str, other: &Self) -> Self {
        Self {
            ours: [&self.ours, separator, &other.ours].concat(),
            theirs: [&self.theirs, separator, &other.theirs].concat(),
        }
    }
}

enum Path {
    Predicate(&'static str),
    /// The predicates that are excluded forwards and backwards.
    Negated(Option<&'static str>, Option<&'static str>),
    Inverse(Box<Self>),
    Sequence(Box<Self>, Box<Self>),
    Alternative(Box<Self>, Box<Self>),
    Repeated(Box<Self>, &'static str),
}

impl Path {
    fn spelled(&self) -> String {
        match self {
            Self::Predicate(predicate) => (*predicate).to_owned(),
            Self::Negated(forwards, backwards) => {
                let members = [forwards.map(String::from), backwards.map(|predicate| format!("^{predicate}"))];
                format!("!({})", Vec::from_iter(members.into_iter().flatten()).join("|"))
            }
            Self::Inverse(inner) => format!("^({})", inner.spelled()),
            Self::Sequence(first, second) => format!("({})/({})", first.spelled(), second.spelled()),
            Self::Alternative(left, right) => format!("({})|({})", left.spelled(), right.spelled()),
            Self::Repeated(inner, operator) => format!("({}){operator}", inner.spelled()),
        }
    }
}

/// Makes a query from a series of choices. Smaller and fewer choices give a simpler query, so a failure shrinks.
struct Generator {
    choices: std::vec::IntoIter<u8>,
    helper_variables: usize,
    is_in_exists: bool,
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.choices.next().unwrap_or(0)) * bound / 256
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.below(options.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&VARIABLES)
    }

    fn variable_or(&mut self, constants: &[&'static str]) -> &'static str {
        if self.below(5) < 4 { self.variable() } else { self.pick(constants) }
    }

    /// One or more distinct variables.
    fn variables(&mut self, most: usize) -> Vec<&'static str> {
        let mut variables: Vec<_> = (0..=self.below(most)).map(|_| self.variable()).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    fn helper_variable(&mut self) -> String {
        self.helper_variables += 1;
        format!("?x{}", self.helper_variables)
    }

    /// The content of a group.
    fn group(&mut self, depth: usize) -> Text {
        let mut group = Text::default();
        for _ in 0..=self.below(3) {
            let element = self.element(depth, &group.ours);
            group = group.joined(" ", &element);
        }
        group
    }

    /// `before` is the text of the group so far.
    fn element(&mut self, depth: usize, before: &str) -> Text {
        let kinds = match (depth, self.is_in_exists) {
            (0, _) => 5,
            (_, true) => 12,
            (_, false) => 18,
        };
        match self.below(kinds) {
            0..=2 => self.triple(),
            3 => self.path_pattern(),
            4 => self.condition(0).between("FILTER(", ")"),
            5 | 6 => self.group(depth - 1).between("OPTIONAL {", " }"),
            7 => self.group(depth - 1).joined(" } UNION {", &self.group(depth - 1)).between("{", " }"),
            8 => self.condition(depth).between("FILTER(", ")"),
            9 => self.exists(depth).between("FILTER ", ""),
            10 => self.group(depth - 1).between("{", " }"),
            11 => self.in_graph(depth),
            12 => self.group(depth - 1).between("MINUS {", " }"),
            13 => self.bind(depth, before),
            14 => self.values(),
            15 => self.equality_join(),
            _ => self.subquery(depth).between("{ ", " }"),
        }
    }

    fn triple(&mut self) -> Text {
        let subject = self.variable_or(&NODES);
        let predicate = if self.below(8) < 7 { self.pick(&PREDICATES) } else { self.variable() };
        Text::same(format!("{subject} {predicate} {} .", self.variable_or(&VALUES)))
    }

    fn equality_join(&mut self) -> Text {
        let test = self.pick(&["?b = ?d", "sameTerm(?b, ?d)", "STR(?d) = STR(?b)", "?b = ?d && ?a != ?c"]);
        Text::same(format!("?a {} ?b . ?c {} ?d . FILTER({test})", self.pick(&PREDICATES), self.pick(&PREDICATES)))
    }

    fn path(&mut self, depth: usize) -> Path {
        match self.below(if depth == 0 { 3 } else { 10 }) {
            0 | 1 => Path::Predicate(self.pick(&PREDICATES)),
            2 => {
                let directions = self.below(3);
                let forwards = (directions != 1).then(|| self.pick(&PREDICATES));
                Path::Negated(forwards, (directions != 0).then(|| self.pick(&PREDICATES)))
            }
            3 => Path::Inverse(self.path(depth - 1).into()),
            4 | 5 => Path::Sequence(self.path(depth - 1).into(), self.path(depth - 1).into()),
            6 => Path::Alternative(self.path(depth - 1).into(), self.path(depth - 1).into()),
            _ => Path::Repeated(self.path(depth - 1).into(), self.pick(&["*", "+", "?"])),
        }
    }

    fn path_pattern(&mut self) -> Text {
        let subject = self.variable_or(&COMMON_NODES);
        let path = self.path(2);
        let object = if self.is_in_exists { self.pick(&COMMON_NODES) } else { self.variable_or(&COMMON_NODES) };
        Text { ours: format!("{subject} {} {object} .", path.spelled()), theirs: self.defined(subject, &path, object) }
    }

    /// A path as the patterns that the specification defines it by.
    fn defined(&mut self, from: &str, path: &Path, to: &str) -> String {
        match path {
            Path::Predicate(_) | Path::Repeated(..) => format!("{from} {} {to} .", path.spelled()),
            Path::Inverse(inner) => self.defined(to, inner, from),
            Path::Sequence(first, second) => {
                let middle = self.helper_variable();
                format!("{} {}", self.defined(from, first, &middle), self.defined(&middle, second, to))
            }
            Path::Alternative(left, right) => {
                format!("{{ {} }} UNION {{ {} }}", self.defined(from, left, to), self.defined(from, right, to))
            }
            Path::Negated(forwards, backwards) => {
                let mut branches = Vec::new();
                for (excluded, subject, object) in [(forwards, from, to), (backwards, to, from)] {
                    if let Some(excluded) = excluded {
                        let predicate = self.helper_variable();
                        branches
                            .push(format!("{{ {subject} {predicate} {object} FILTER({predicate} != {excluded}) }}"));
                    }
                }
                branches.join(" UNION ")
            }
        }
    }

    fn condition(&mut self, depth: usize) -> Text {
        let variable = self.variable();
        match self.below(if depth == 0 { 7 } else { 11 }) {
            0 => Text::same(format!("BOUND({variable})")),
            1 => Text::same(format!("!BOUND({variable})")),
            2 => Text::same(format!("{variable} = {}", self.variable_or(&VALUES))),
            3 => Text::same(format!("{variable} != {}", self.variable_or(&VALUES))),
            4 => Text::same(format!("sameTerm({variable}, {})", self.variable_or(&VALUES))),
            5 => Text::same(format!("{variable} < 2")),
            6 => Text::same(format!("isIRI({variable})")),
            7 => self.condition(depth - 1).between("!(", ")"),
            8 => self.condition(depth - 1).joined(") && (", &self.condition(depth - 1)).between("(", ")"),
            9 => self.condition(depth - 1).joined(") || (", &self.condition(depth - 1)).between("(", ")"),
            _ => self.exists(depth),
        }
    }

    fn exists(&mut self, depth: usize) -> Text {
        let keyword = self.pick(&["EXISTS {", "NOT EXISTS {"]);
        let was_in_exists = std::mem::replace(&mut self.is_in_exists, true);
        let group = self.group(depth - 1);
        self.is_in_exists = was_in_exists;
        group.between(keyword, " }")
    }

    fn in_graph(&mut self, depth: usize) -> Text {
        let name = if self.below(2) == 0 { self.pick(&GRAPHS) } else { self.variable() };
        let group = self.group(depth - 1);
        let mut text = group.between(&format!("GRAPH {name} {{"), " }");
        if name.starts_with('?') {
            let branch = |graph| format!("{{ GRAPH {graph} {{{} }} VALUES {name} {{ {graph} }} }}", group.theirs);
            text.theirs = GRAPHS.map(branch).join(" UNION ");
        }
        text
    }

    fn bind(&mut self, depth: usize, before: &str) -> Text {
        let unused: Vec<_> = VARIABLES.into_iter().filter(|variable| !before.contains(variable)).collect();
        if unused.is_empty() {
            return self.triple();
        }
        let target = self.pick(&unused);
        let value = self.variable_or(&VALUES);
        let expression = match self.below(4) {
            0 => Text::same(value.to_owned()),
            1 => Text::same(format!("COALESCE({}, {value})", self.variable())),
            2 => Text::same(format!("STRLEN(STR({value}))")),
            _ => self.condition(depth).between("IF(", &format!(", {value}, {})", self.pick(&VALUES))),
        };
        expression.between("BIND(", &format!(" AS {target})"))
    }

    fn values(&mut self) -> Text {
        let variables = self.variables(2);
        let mut rows = String::new();
        for _ in 0..=self.below(3) {
            let cells = variables.iter().map(|_| if self.below(4) < 3 { self.pick(&VALUES) } else { "UNDEF" });
            _ = write!(rows, " ({})", Vec::from_iter(cells).join(" "));
        }
        Text::same(format!("VALUES ({}) {{{rows} }}", variables.join(" ")))
    }

    fn subquery(&mut self, depth: usize) -> Text {
        let variables = self.variables(3);
        let list = variables.join(" ");
        let distinct = self.pick(&["", "DISTINCT "]);
        let group = self.group(depth - 1);
        match self.below(3) {
            0 => group.between(&format!("SELECT {distinct}{list} {{"), " }"),
            1 => {
                // The keys tell any two different rows apart, so that the slice is the same for both.
                let direction = self.pick(&["ASC", "DESC"]);
                let keys =
                    variables.iter().map(|variable| format!("{direction}({variable}) STR(DATATYPE({variable}))"));
                let keys = Vec::from_iter(keys).join(" ");
                let slice = format!(" }} ORDER BY {keys} LIMIT {} OFFSET {}", 1 + self.below(3), self.below(2));
                group.between(&format!("SELECT {distinct}{list} {{"), &slice)
            }
            _ => self.aggregation(&group, &variables),
        }
    }

    /// Groups by all of `variables` but the first, which gets the aggregate.
    fn aggregation(&mut self, group: &Text, variables: &[&str]) -> Text {
        let argument = self.variable();
        let aggregate = match self.below(5) {
            0 => "COUNT(*)".to_owned(),
            1 => format!("COUNT({argument})"),
            2 => format!("COUNT(DISTINCT {argument})"),
            3 => format!("SUM(IF(BOUND({argument}), 1, 0))"),
            _ => format!("MAX(IF(BOUND({argument}), 2, 1))"),
        };
        let keys = variables[1..].join(" ");
        let grouping = if keys.is_empty() { String::new() } else { format!(" GROUP BY {keys}") };
        let having = self.pick(&["", "", " HAVING(COUNT(*) > 1)"]);
        let select = format!("SELECT {keys} ({aggregate} AS {}) {{", variables[0]);
        group.between(&select, &format!(" }}{grouping}{having}"))
    }
}

fn query(choices: Vec<u8>) -> Text {
    let mut generator = Generator { choices: choices.into_iter(), helper_variables: 0, is_in_exists: false };
    generator.group(3).between(&format!("{PROLOGUE}SELECT {} {{", VARIABLES.join(" ")), " }")
}

/// TriG with a default graph and `GRAPHS`.
fn datasets() -> impl Strategy<Value = String> {
    let triple = (prop::sample::select(&NODES[..]), prop::sample::select(&PREDICATES[..]), 0..VALUES.len());
    let triple = triple.prop_map(|(subject, predicate, object)| format!(" {subject} {predicate} {} .", VALUES[object]));
    let graph = |name: &'static str, most: usize| {
        let triples = prop::collection::vec(triple.clone(), 0..most);
        triples.prop_map(move |triples| format!("{name} {{ {} .{} }}\n", COMMON_NODES.join(" :r "), triples.concat()))
    };
    [graph("", 14), graph(GRAPHS[0], 8), graph(GRAPHS[1], 8)].prop_map(|graphs| graphs.concat())
}

fn row(cells: impl Iterator<Item = Option<Term>>) -> String {
    let cells = cells.map(|cell| cell.map_or("-".to_owned(), |term| term.to_string()));
    Vec::from_iter(cells).join(" ").replace("http://example.org/", "").replace("http://www.w3.org/2001/XMLSchema#", "")
}

fn our_rows(trig: &str, query: &str) -> Result<Vec<String>, Diagnostic> {
    let fixture = Fixture::default();
    let default_graph = GraphChoice { default_graph: true, named: Vec::new() };
    let mut loader = Loader::new(fixture.read_context()).choosing(default_graph).keeping_graph_names(true);
    let document = loader.read(fixture.input("data.trig", trig), &ReadOptions::default())?;
    let graph = loader.into_graph(vec![document]);
    let mut rows = Vec::new();
    Evaluator::new(&graph).select(
        &Query::parse(query, &Scope::default())?,
        &[],
        |ids: &[TermId], terms: Terms<'_>| {
            rows.push(row(ids.iter().map(|id| (*id != UNBOUND).then(|| terms.term(*id)))));
            Ok::<_, Diagnostic>(())
        },
    )?;
    rows.sort_unstable();
    Ok(rows)
}

/// `None` if `spargebra` refuses the query or the answer is very long.
fn their_rows(trig: &str, query: &str) -> Option<Vec<String>> {
    const MOST_ROWS: usize = 5000;
    let trig = [PROLOGUE, trig].concat();
    let dataset: Dataset = oxttl::TriGParser::new().for_slice(&trig).map(Result::unwrap).collect();
    let query = spargebra::SparqlParser::new().parse_query(query).ok()?;
    let evaluator = QueryEvaluator::new().without_optimizations();
    let Ok(QueryResults::Solutions(solutions)) = evaluator.prepare(&query).execute(&dataset) else {
        panic!("spareval gave no solutions for {query}");
    };
    let solutions = solutions.take(MOST_ROWS).map(Result::unwrap);
    let mut rows: Vec<String> =
        solutions.map(|solution| row(VARIABLES.iter().map(|name| solution.get(&name[1..]).cloned()))).collect();
    rows.sort_unstable();
    (rows.len() < MOST_ROWS).then_some(rows)
}

proptest! {
    #![proptest_config(ProptestConfig { max_global_rejects: u32::MAX, ..seeded(1000) })]

    #[test]
    fn queries_have_the_solutions_that_spareval_finds(
        trig in datasets(),
        choices in prop::collection::vec(any::<u8>(), 5..80),
    ) {
        let query = query(choices);
        let theirs = their_rows(&trig, &query.theirs);
        prop_assume!(theirs.is_some());
        let ours = our_rows(&trig, &query.ours).map_err(|error| error.to_string());
        prop_assert_eq!(ours, Ok(theirs.unwrap_or_default()), "\n{}\n{}", query.ours, trig);
    }
}
