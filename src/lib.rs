//! shapekit's public interface is its command line. This library exists for the binary, and exports only its entry point.

mod cli;
mod commands;
mod config;
mod convert;
mod dctap;
mod fixpoint;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod generate;
mod input;
mod language;
mod load;
mod named;
mod output;
mod pseudo;
mod rdf;
mod report;
mod repository;
mod shacl;
mod shex;
mod shexmap;
mod sparql;
#[cfg(test)]
mod testing;
mod validate;
mod workbench;

/// Parses the process's arguments, and runs the command that they name.
pub use commands::run;
