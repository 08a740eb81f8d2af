//! The fourth stage: entities are generated block by block, and validated before they are written.

pub(super) mod block;
pub(super) mod entity;
pub(super) mod faults;
