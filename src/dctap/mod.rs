//! DCTAP: a table is read into a profile as its author wrote it, and the profile is made into a SHACL graph.
//!
//! `table` reads a file into sheets of text. `reader` finds the header and groups the rows into the shapes of a
//! `Profile`. `interpreter` and `value_cells` resolve the cells of each row, and `shapes` writes them as SHACL.
//! A cell that does not set the rule that its author meant must reach the not-checked list.

mod cells;
mod columns;
mod delimited;
mod interpreter;
mod options;
mod outline;
mod parameters;
mod prefixes;
mod profile;
mod reader;
mod render;
mod shapes;
mod sheet;
mod sheets;
mod table;
pub(crate) mod template;
mod value_cells;
mod value_constraints;
mod workbook;

pub(crate) use options::{Options, PythonOptions};
pub(crate) use profile::Profile;
pub(crate) use render::View;
pub(crate) use shapes::{Interpretation, Purpose};
pub(crate) use table::TableFormat;
