//! One run of any schema language on data.

pub(crate) mod endpoint;
