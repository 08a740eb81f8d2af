//! The decisions that hold for the whole of the generated data.

use hashbrown::HashSet;

use super::layout::Layout;
use super::population::Population;
use crate::generate::model::formula::Model;
use crate::generate::options::{Cardinalities, TextStyle};
use crate::generate::values::fields::FieldGenerators;
use crate::generate::values::spec::ValueContext;
use crate::rdf::TermId;

/// Everything that an entity depends on besides its number. It is fixed before the blocks are generated.
pub(crate) struct DatasetPlan {
    pub model: Model,
    pub populations: Vec<Population>,
    pub layout: Layout,
    pub generators: FieldGenerators,
    pub style: TextStyle,
    pub cardinalities: Cardinalities,
    pub namespace: String,
    pub seed: u64,
    /// The predicates whose incoming triples some shape looks at.
    pub counted_predicates: HashSet<TermId>,
    /// All entities are in one block, so nodes that they share may get triples too.
    pub is_single_block: bool,
}

impl DatasetPlan {
    pub fn value_context(&self) -> ValueContext<'_> {
        ValueContext { model: &self.model, generators: Some(&self.generators), style: self.style }
    }

    pub fn is_streamed(&self) -> bool {
        self.layout.blocks() > 1
    }

    /// Whether the model's background triples describe the node.
    pub fn has_background(&self, node: TermId) -> bool {
        self.model.background.binary_search_by_key(&node, |[subject, ..]| *subject).is_ok()
    }
}
