//! Chooses one declaration for each label from all the documents of a schema.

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

/// Each label's declaration in order, with its document's number, and the later ones that differ from it.
pub(crate) fn merged<'a>(
    documents: &'a [Document],
    additions: &'a Additions,
) -> [Vec<(usize, &'a Lined<ShapeDecl>)>; 2] {
    let (mut chosen, mut duplicates) = (indexmap::IndexMap::<_, (usize, &Lined<ShapeDecl>)>::new(), Vec::new());
    for (number, document) in documents.iter().chain(&additions.externals).enumerate() {
        for shape in &document.shapes {
            let (first_number, first) = *chosen.entry(&shape.item.id).or_insert((number, shape));
            if first.item.shape_expr == ShapeExpr::External {
                chosen.insert(&shape.item.id, (number, shape));
            } else if !std::ptr::eq(first, shape)
                && shape.item.shape_expr != ShapeExpr::External
                && (first_number == number || first.item != shape.item)
            {
                duplicates.push((number, shape));
            }
        }
    }
    [chosen.into_values().collect(), duplicates]
}
