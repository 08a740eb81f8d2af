//! The IRIs that ShEx and its extensions define.

/// The namespace of ShExR.
pub(super) const NAMESPACE: &str = "http://www.w3.org/ns/shex#";
/// The extension whose semantic actions name ShExMap's variables.
pub(crate) const MAP_EXTENSION: &str = "http://shex.io/extensions/Map/#";
/// The extension that the ShEx test suite uses.
pub(super) const TEST_EXTENSION: &str = "http://shex.io/extensions/Test/";
