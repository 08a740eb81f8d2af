//! Parses a SPARQL 1.2 query into `spargebra`'s algebra, by the translation in section 18.2 of the spec.
//!
//! The parser descends without backtracking, so its time is linear in the text.

mod expressions;
mod functions;
mod groups;
mod paths;
mod pre_binding;
mod select;
#[cfg(test)]
mod tests;
mod tokens;
mod triples;

use hashbrown::HashMap;
use oxrdf::{BlankNode, Variable};
pub(crate) use pre_binding::{PreBinding, Restrictions};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, QueryDataset};

use crate::input::{Diagnostic, Result};
use crate::rdf::Scope;
use crate::rdf::lexer::Lexer;

/// The parser recurses at each bracket.
const DEEPEST_NESTING: usize = 128;
/// Patterns and arithmetic in a row make a tree as deep as the row is long, and whatever walks the tree recurses.
const LONGEST_CHAIN: usize = 4000;

/// The place of an error is within `text`, in a file called "query".
pub(super) fn parse(text: &str, scope: &Scope, pre_binding: PreBinding<'_>) -> Result<Query> {
    let mut parser = Parser {
        lexer: Lexer::without_block_comments("query", text, scope.clone()),
        pre_binding,
        nesting: 0,
        chain: 0,
        made_up_names: 0,
        first_offsets: HashMap::new(),
        last_offsets: HashMap::new(),
        block: None,
        label_blocks: HashMap::new(),
        aggregates: None,
        unaggregated: Vec::new(),
    };
    parser.prologue()?;
    let query = parser.query()?;
    if !parser.lexer.rest().is_empty() {
        return Err(parser.lexer.unexpected("the end of the query"));
    }
    Ok(query)
}

/// A cursor in a query, with what the spec's rules on scope need to remember.
struct Parser<'a> {
    lexer: Lexer<'a>,
    pre_binding: PreBinding<'a>,
    /// The number of open brackets.
    nesting: usize,
    /// A bound on the depth of the tree so far, apart from what `nesting` counts.
    chain: usize,
    made_up_names: usize,
    /// Where each variable first stands.
    first_offsets: HashMap<&'a str, usize>,
    /// Where each variable stood last.
    last_offsets: HashMap<&'a str, usize>,
    /// The offset at which the current basic graph pattern starts. `None` in a CONSTRUCT template.
    block: Option<usize>,
    /// The basic graph pattern that each blank node label belongs to.
    label_blocks: HashMap<&'a str, usize>,
    /// Those of the current SELECT, each with its number and its variable. `None` where no aggregate may stand.
    aggregates: Option<HashMap<AggregateExpression, (usize, Variable)>>,
    /// The variables of the current SELECT's expressions that stand outside an aggregate, with their offsets.
    unaggregated: Vec<(Variable, usize)>,
}

impl Parser<'_> {
    fn prologue(&mut self) -> Result<()> {
        loop {
            if self.lexer.eat_keyword("PREFIX") {
                self.lexer.prefix_declaration()?;
            } else if self.lexer.eat_keyword("BASE") {
                self.lexer.base_declaration()?;
            } else if self.lexer.eat_keyword("VERSION") {
                if self.is_at("\"\"\"") || self.is_at("'''") {
                    return Err(self.lexer.unexpected("a version such as \"1.2\""));
                }
                self.lexer.string()?;
            } else {
                return Ok(());
            }
        }
    }

    fn query(&mut self) -> Result<Query> {
        let base_iri = self.lexer.scope.base.clone();
        if self.lexer.eat_keyword("SELECT") {
            let selection = self.selection()?;
            let dataset = self.dataset()?;
            let inner = self.where_clause()?;
            Ok(Query::Select { dataset, pattern: self.solutions(selection, inner)?, base_iri })
        } else if self.lexer.eat_keyword("ASK") {
            let dataset = self.dataset()?;
            let inner = self.where_clause()?;
            Ok(Query::Ask { dataset, pattern: self.solutions(Default::default(), inner)?, base_iri })
        } else if self.lexer.eat_keyword("CONSTRUCT") {
            let template = if self.is_at("{") { Some(self.template()?) } else { None };
            let dataset = self.dataset()?;
            let (template, inner) = match template {
                Some(template) => (template, self.where_clause()?),
                None => {
                    self.expect_keyword("WHERE")?;
                    let patterns = self.template()?;
                    (patterns.clone(), spargebra::algebra::GraphPattern::Bgp { patterns })
                }
            };
            Ok(Query::Construct { template, dataset, pattern: self.solutions(Default::default(), inner)?, base_iri })
        } else if self.lexer.eat_keyword("DESCRIBE") {
            let selection = self.described()?;
            let dataset = self.dataset()?;
            let has_pattern = self.is_at("{") || self.is_at_keyword("WHERE");
            let inner = if has_pattern { self.where_clause()? } else { Default::default() };
            Ok(Query::Describe { dataset, pattern: self.solutions(selection, inner)?, base_iri })
        } else {
            Err(self.lexer.unexpected("SELECT, ASK, CONSTRUCT or DESCRIBE"))
        }
    }

    fn dataset(&mut self) -> Result<Option<QueryDataset>> {
        if !self.is_at_keyword("FROM") {
            return Ok(None);
        }
        if self.is_shacl() {
            return Err(self.error("FROM is not allowed in a SHACL query"));
        }
        let mut default = Vec::new();
        let mut named = Vec::new();
        while self.lexer.eat_keyword("FROM") {
            let graphs = if self.lexer.eat_keyword("NAMED") { &mut named } else { &mut default };
            graphs.push(self.iri()?.ok_or_else(|| self.lexer.unexpected("the IRI of a graph"))?);
        }
        Ok(Some(QueryDataset { default, named: Some(named) }))
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.lexer.error_at(self.lexer.offset, message)
    }

    /// Runs `parse` one bracket deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == DEEPEST_NESTING {
            return Err(self.error(format!("this query nests more than {DEEPEST_NESTING} brackets deep")));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// Counts a pattern or an operator that makes the tree deeper.
    fn lengthen_chain(&mut self) -> Result<()> {
        self.chain += 1;
        if self.chain > LONGEST_CHAIN {
            return Err(self.error(format!("this query chains more than {LONGEST_CHAIN} patterns and operators")));
        }
        Ok(())
    }

    /// One or more items that stand side by side in the tree, so that only the longest counts for the chain.
    fn separated<T>(
        &mut self,
        eat_separator: impl Fn(&mut Lexer<'_>) -> bool,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let before = self.chain;
        let mut items = vec![item(self)?];
        while eat_separator(&mut self.lexer) {
            let longest = std::mem::replace(&mut self.chain, before);
            items.push(item(self)?);
            self.chain = self.chain.max(longest);
        }
        Ok(items)
    }

    /// A name that no query can spell, since it starts with a hyphen.
    fn made_up_name(&mut self) -> String {
        self.made_up_names += 1;
        format!("-{}", self.made_up_names)
    }

    fn fresh_variable(&mut self) -> Variable {
        Variable::new_unchecked(self.made_up_name())
    }

    fn fresh_blank_node(&mut self) -> BlankNode {
        BlankNode::new_unchecked(self.made_up_name())
    }
}

/// Joins the operands of an associative operator, in order, into a tree of the least depth. There is at least one.
fn balanced<T>(mut operands: Vec<T>, join: fn(Box<T>, Box<T>) -> T) -> T {
    if operands.len() == 1 {
        return operands.remove(0);
    }
    let right = operands.split_off(operands.len().div_ceil(2));
    join(Box::new(balanced(operands, join)), Box::new(balanced(right, join)))
}
