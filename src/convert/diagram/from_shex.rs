//! Builds a class diagram from a ShEx schema.

use shex_ast::{ShapeExpr, ShapeExprLabel, TripleExpr};

use super::model::{Diagram, multiplicity};
use crate::shex::Document;
use crate::shex::tree::{Trimmings, iri_text, label_text};

struct ShexDiagramBuilder<'a> {
    diagram: Diagram,
    document: &'a Document,
}

impl Diagram {
    pub fn of_shex(document: &Document) -> Self {
        let mut builder = ShexDiagramBuilder { diagram: Self::default(), document };
        for shape in &document.shapes {
            let class = builder.diagram.ensure_class(&builder.name(&shape.item.id));
            if shape.item.is_abstract {
                builder.diagram.classes[class].stereotypes.push("abstract");
            }
            builder.fill_class(class, &shape.item.shape_expr);
        }
        builder.diagram
    }
}

impl ShexDiagramBuilder<'_> {
    fn name(&self, label: &ShapeExprLabel) -> String {
        self.document.short_label(&label_text(label))
    }

    fn fill_class(&mut self, class: usize, expression: &ShapeExpr) {
        match expression {
            ShapeExpr::Shape(shape) => {
                if shape.closed.is_some() {
                    self.diagram.classes[class].stereotypes.push("closed");
                }
                for parent in shape.extends.iter().flatten() {
                    self.diagram.add_link(class, &self.name(parent), None);
                }
                if let Some(expression) = &shape.expression {
                    self.add_triple_expression(class, &expression.te, 1, Some(1));
                }
            }
            ShapeExpr::ShapeAnd { shape_exprs } => {
                for operand in shape_exprs {
                    self.fill_class(class, &operand.se);
                }
            }
            ShapeExpr::Ref(label) => self.diagram.add_link(class, &self.name(label), None),
            _ => self.add_property(class, "is", Some(expression), ""),
        }
    }

    /// Adds a property for each triple constraint. The enclosing groups use the expression between `outer_least` and
    /// `outer_most` times.
    fn add_triple_expression(
        &mut self,
        class: usize,
        expression: &TripleExpr,
        outer_least: u64,
        outer_most: Option<u64>,
    ) {
        let (least, most) = Trimmings::of(expression).cardinality.unwrap_or((1, 1));
        let least = outer_least.saturating_mul(least.unsigned_abs().into());
        let most = outer_most.zip(u64::try_from(most).ok()).map(|(outer, own)| outer.saturating_mul(own));
        match expression {
            TripleExpr::EachOf { expressions, .. } => {
                for member in expressions {
                    self.add_triple_expression(class, &member.te, least, most);
                }
            }
            TripleExpr::OneOf { expressions, .. } => {
                for member in expressions {
                    self.add_triple_expression(class, &member.te, 0, most);
                }
            }
            TripleExpr::TripleConstraint { inverse, predicate, value_expr, .. } => {
                let predicate = Some(iri_text(predicate))
                    .filter(|iri| *iri != oxrdf::vocab::rdf::TYPE.as_str())
                    .map_or("a".into(), |iri| self.document.short_label(iri));
                let name = if *inverse == Some(true) { format!("^{predicate}") } else { predicate };
                self.add_property(class, &name, value_expr.as_deref(), &multiplicity(least, most));
            }
            TripleExpr::Ref(label) => self.diagram.add_property(
                class,
                "includes",
                &self.document.short_label(&crate::shex::tree::triple_label_text(label)),
                &[],
                "",
            ),
        }
    }

    /// Adds a property that links to the shapes in `value`, or that spells `value` out if it has none.
    fn add_property(&mut self, class: usize, name: &str, value: Option<&ShapeExpr>, count: &str) {
        let mut targets = Vec::new();
        let mut waiting = Vec::from_iter(value);
        while let Some(expression) = waiting.pop() {
            match expression {
                ShapeExpr::Ref(label) => targets.push(self.name(label)),
                ShapeExpr::ShapeAnd { shape_exprs } | ShapeExpr::ShapeOr { shape_exprs } => {
                    waiting.extend(shape_exprs.iter().rev().map(|operand| &operand.se))
                }
                ShapeExpr::Shape(_) => {
                    let inner = format!("{} {name}", self.diagram.classes.keys()[class]);
                    let index = self.diagram.ensure_class(&inner);
                    self.fill_class(index, expression);
                    targets.push(inner);
                }
                _ => {}
            }
        }
        let words = value.filter(|_| targets.is_empty()).map_or(String::new(), |value| self.document.spell(value));
        self.diagram.add_property(class, name, &words, &targets, count);
    }
}
