//! Chooses one declaration for each label from all the documents of a schema.

use indexmap::IndexMap;
use shex_ast::{SemAct, ShapeDecl, ShapeExpr};

use crate::shex::syntax::document::{Document, Lined};

/// What the user supplies for things that a schema leaves open.
#[derive(Default)]
pub(crate) struct Additions {
    /// Their declarations stand in for the EXTERNAL shapes of the same label.
    pub externals: Vec<Document>,
    /// Their code stands in for actions of the same name that have none.
    pub actions: Vec<SemAct>,
    /// The Map actions of triple constraints are gathered, rather than skipped.
    pub keeps_map_actions: bool,
}

/// A declaration, and the document that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Declared<'a> {
    /// An index into the documents, followed by the externals.
    pub document: usize,
    pub shape: &'a Lined<ShapeDecl>,
}

/// The declarations of all the documents.
pub(crate) struct Merged<'a> {
    /// One for each label, in the order in which the labels are first declared.
    pub chosen: Vec<Declared<'a>>,
    /// Those that declare a label again. Another document may repeat a declaration unchanged.
    pub duplicates: Vec<Declared<'a>>,
}

/// Chooses the first declaration of each label that is not EXTERNAL, if there is one.
pub(crate) fn merged<'a>(documents: &'a [Document], additions: &'a Additions) -> Merged<'a> {
    let mut chosen = IndexMap::new();
    let mut duplicates = Vec::new();
    for (number, document) in documents.iter().chain(&additions.externals).enumerate() {
        for shape in &document.shapes {
            let declared = Declared { document: number, shape };
            let first = *chosen.entry(&shape.item.id).or_insert(declared);
            if first.shape.item.shape_expr == ShapeExpr::External {
                chosen.insert(&shape.item.id, declared);
            } else if !std::ptr::eq(first.shape, shape)
                && shape.item.shape_expr != ShapeExpr::External
                && (first.document == number || first.shape.item != shape.item)
            {
                duplicates.push(declared);
            }
        }
    }
    Merged { chosen: chosen.into_values().collect(), duplicates }
}
