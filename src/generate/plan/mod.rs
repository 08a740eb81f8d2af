//! The second stage: how many entities there are, and which term and which values each node needs.

pub(super) mod conflict;
pub(super) mod dataset;
pub(super) mod layout;
pub(super) mod node;
pub(super) mod planner;
pub(super) mod population;
