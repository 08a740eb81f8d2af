//! One run of any schema language on data.
//!
//! A [`Job`] holds the settings. It first prepares the schema, once, through the file of its language. Then it checks
//! one graph, one graph for each file, or the batches that an endpoint gives. Each graph starts from the schema's
//! dictionary, so that the schema's term numbers are valid in it.

mod endpoint;
mod files;
mod job;
mod prepare;
mod remote;
mod schema;
mod shacl;
mod shex;

pub(crate) use endpoint::Endpoint;
pub(crate) use job::{Job, ShapeMapArgument, ShexOptions};
