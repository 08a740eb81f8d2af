//! Classes and targets, which ShEx has no words for: they become shapes of their own, and a shape map.

use oxrdf::vocab::{rdf, rdfs};
use shex_ast::{ShapeDecl, ShapeExpr};

use super::converter::Converter;
use super::expressions::{ANY_COUNT, shape_of, triple_constraint};
use crate::rdf::{Names, Position, TermId, local_name};
use crate::shacl::model::TargetKind;
use crate::shex::tree;

impl Converter<'_> {
    /// Registers the class, and returns the suffix that tells the labels of its helper shapes from another class's.
    pub(super) fn class_suffix(&mut self, class: TermId) -> String {
        let (index, _) = self.classes.insert_full(class);
        let local = local_name(self.graph.terms.text(class));
        format!("{index}_{}", local.chars().filter(char::is_ascii_alphanumeric).collect::<String>())
    }

    /// `sh:class` follows subclasses. A greatest fixpoint can only say that no chain of them reaches the class, so
    /// an instance is a node whose types are not all like that.
    pub(super) fn class_shapes(&mut self) -> Vec<ShapeDecl> {
        let mut declarations = Vec::new();
        for class in self.classes.clone() {
            let suffix = self.class_suffix(class);
            let itself = self.value_set(&[class], Position::UNKNOWN);
            let outside = tree::label(&format!("_:outside{suffix}"));
            let all_outside = |predicate| {
                shape_of(
                    vec![triple_constraint(
                        predicate,
                        false,
                        Some(ShapeExpr::Ref(outside.clone())),
                        &ANY_COUNT,
                        Vec::new(),
                    )],
                    &[],
                    false,
                )
            };
            let direct = shape_of(
                vec![triple_constraint(rdf::TYPE.as_str(), false, Some(itself.clone()), &(1..=1), Vec::new())],
                &[rdf::TYPE.as_str()],
                false,
            );
            let instance = tree::any_of(vec![direct, tree::negated(all_outside(rdf::TYPE.as_str()))]);
            declarations.push(ShapeDecl::new(tree::label(&format!("_:instance{suffix}")), instance, false));
            declarations.push(ShapeDecl::new(
                outside.clone(),
                tree::all_of(vec![tree::negated(itself), all_outside(rdfs::SUB_CLASS_OF.as_str())]),
                false,
            ));
        }
        declarations
    }

    /// The targets of all shapes as a shape map. A class target also gets a query for the instances of its subclasses.
    pub(super) fn shape_map(&mut self) -> String {
        let mut entries = Vec::new();
        let names = Names { graph: self.graph, prefixes: &Default::default() };
        for (id, shape) in self.shapes.targeted().map(|id| (id, self.shapes.get(id))) {
            let label = self.label(id);
            let label = if label.starts_with("_:") { label } else { format!("<{label}>") };
            for target in &shape.targets {
                let (TargetKind::Node(term)
                | TargetKind::Class(term)
                | TargetKind::SubjectsOf(term)
                | TargetKind::ObjectsOf(term)) = *target;
                if self.graph.terms.kind(term).is_blank() {
                    self.losses.note(shape.position, format!("the blank node {} as a target", names.of(term)));
                    continue;
                }
                let term = self.graph.terms.term(term);
                entries.push(match target {
                    TargetKind::Node(_) => format!("{term}@{label}"),
                    TargetKind::SubjectsOf(_) => format!("{{FOCUS {term} _}}@{label}"),
                    TargetKind::ObjectsOf(_) => format!("{{_ {term} FOCUS}}@{label}"),
                    TargetKind::Class(_) => {
                        format!(
                            "{{FOCUS a {term}}}@{label},\nSPARQL \"SELECT ?n {{ ?c {}+ {term} . ?n a ?c }}\"@{label}",
                            rdfs::SUB_CLASS_OF
                        )
                    }
                });
            }
        }
        entries.join(",\n") + "\n"
    }
}
