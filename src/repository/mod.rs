//! A folder of maps and pairings, kept as RDF in the vocabulary of the online ShExMap repository.

mod error;
mod folder;
mod model;
mod overview;
mod reading;
mod saving;
mod store;
mod vocabulary;

pub(crate) use error::RepositoryError;
pub(crate) use folder::Folder;
pub(crate) use model::{Fields, Kind, Version};
pub(crate) use overview::Search;
pub(crate) use saving::Change;
pub(crate) use store::Repository;
