//! The binary from outside, as a user's script runs it.

mod conventions;
mod convert;
mod dctap;
mod expressions;
mod generate;
mod inputs;
mod json_ld;
mod limits;
mod manual;
mod not_checked;
mod pseudo;
mod published_shapes;
mod query;
mod reports;
mod repository;
mod rules;
mod saved;
mod scale;
mod server;
mod shacl;
mod shacl12;
mod shex;
mod shexmap;
mod sparql;
mod support;
mod workflows;
