use shex_ast::{ShapeExpr, ShapeExprLabel, TripleExpr};

use super::model::{Diagram, multiplicity};
use crate::shex::Document;
use crate::shex::tree::{Trimmings, iri_text, label_text};

struct Drawer<'a> {
    diagram: Diagram,
    document: &'a Document,
}

impl Diagram {
    pub fn of_shex(document: &Document) -> Self {
        let mut drawer = Drawer { diagram: Self::default(), document };
        for shape in &document.shapes {
            let class = drawer.diagram.class(&drawer.name(&shape.item.id));
            drawer.diagram.classes[class].traits.extend(shape.item.is_abstract.then_some("abstract"));
            drawer.draw(class, &shape.item.shape_expr);
        }
        drawer.diagram
    }
}

impl Drawer<'_> {
    fn name(&self, label: &ShapeExprLabel) -> String {
        self.document.short_label(&label_text(label))
    }

    fn draw(&mut self, class: usize, expression: &ShapeExpr) {
        match expression {
            ShapeExpr::Shape(shape) => {
                self.diagram.classes[class].traits.extend(shape.closed.and(Some("closed")));
                shape.extends.iter().flatten().for_each(|parent| self.diagram.link(class, &self.name(parent), None));
                shape.expression.iter().for_each(|expression| self.triples(class, &expression.te, (1, Some(1))));
            }
            ShapeExpr::ShapeAnd { shape_exprs } => shape_exprs.iter().for_each(|operand| self.draw(class, &operand.se)),
            ShapeExpr::Ref(label) => self.diagram.link(class, &self.name(label), None),
            _ => self.property(class, "is", Some(expression), ""),
        }
    }

    /// `outer` is how often the enclosing groups may use the expression.
    fn triples(&mut self, class: usize, expression: &TripleExpr, outer: (u64, Option<u64>)) {
        let (least, most) = Trimmings::of(expression).cardinality.unwrap_or((1, 1));
        let least = outer.0.saturating_mul(least.unsigned_abs().into());
        let most = outer.1.zip(u64::try_from(most).ok()).map(|(outer, own)| outer.saturating_mul(own));
        match expression {
            TripleExpr::EachOf { expressions, .. } => {
                expressions.iter().for_each(|member| self.triples(class, &member.te, (least, most)))
            }
            TripleExpr::OneOf { expressions, .. } => {
                expressions.iter().for_each(|member| self.triples(class, &member.te, (0, most)))
            }
            TripleExpr::TripleConstraint { inverse, predicate, value_expr, .. } => {
                let predicate = Some(iri_text(predicate))
                    .filter(|iri| *iri != oxrdf::vocab::rdf::TYPE.as_str())
                    .map_or("a".into(), |iri| self.document.short_label(iri));
                let name = if *inverse == Some(true) { format!("^{predicate}") } else { predicate };
                self.property(class, &name, value_expr.as_deref(), &multiplicity(least, most));
            }
            TripleExpr::Ref(label) => self.diagram.property(
                class,
                "includes",
                &self.document.short_label(&crate::shex::tree::triple_label_text(label)),
                &[],
                "",
            ),
        }
    }

    fn property(&mut self, class: usize, name: &str, value: Option<&ShapeExpr>, count: &str) {
        let (mut targets, mut waiting) = (Vec::new(), Vec::from_iter(value));
        while let Some(expression) = waiting.pop() {
            match expression {
                ShapeExpr::Ref(label) => targets.push(self.name(label)),
                ShapeExpr::ShapeAnd { shape_exprs } | ShapeExpr::ShapeOr { shape_exprs } => {
                    waiting.extend(shape_exprs.iter().rev().map(|operand| &operand.se))
                }
                ShapeExpr::Shape(_) => {
                    let inner = format!("{} {name}", self.diagram.classes.keys()[class]);
                    let index = self.diagram.class(&inner);
                    self.draw(index, expression);
                    targets.push(inner);
                }
                _ => {}
            }
        }
        let words = value.filter(|_| targets.is_empty()).map_or(String::new(), |value| self.document.spell(value));
        self.diagram.property(class, name, &words, &targets, count);
    }
}
