//! SHACL rules, run to a fixpoint.
//!
//! Layers run in ascending order. Within one, the rules that run once come first, and the others are then repeated
//! until a round adds nothing. A round takes the rules by `sh:order`. Rules of one order all see the same graph, and
//! their triples are added together, so the result depends neither on the threads nor on the order of the focus nodes.
//!
//! Every inferred triple goes into a log, and each rule knows how much of the log it has seen. It runs again only on
//! its new focus nodes, and on those that a triple it has not seen is connected to by the rule's own patterns. This
//! has to give exactly what running every rule on every focus node would.

mod derive;
mod engine;
mod focus;
mod fresh;
mod log;
mod rule;
#[cfg(test)]
mod tests;

pub(crate) use engine::{Inference, RuleSettings};
pub(crate) use rule::Rule;
pub(super) use rule::{Body, Rank};
