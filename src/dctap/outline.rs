//! What the rows say of each shape as a whole: the nodes that it checks, and the shapes that it leads to.

use oxrdf::{NamedNode, Term};

use super::columns::{Column, simplified};
use super::interpreter::Interpreter;
use super::profile::Statement;
use crate::rdf::write::sh;

/// One shape among the others.
pub(super) struct Outline<'a> {
    pub id: &'a str,
    pub first_row: &'a Statement,
    pub iri: Option<NamedNode>,
    /// What the `target` cells say, each with its SHACL property.
    pub targets: Vec<(NamedNode, Term)>,
    /// The classes that its `rdf:type` rows ask for.
    pub classes: Vec<Term>,
    pub refers_to: Vec<NamedNode>,
    pub has_rules: bool,
    /// It is closed or extends another, so its properties are not all there is to it.
    pub has_rules_of_its_own: bool,
}

impl Interpreter<'_> {
    pub fn targets(&mut self, row: &Statement) -> Vec<(NamedNode, Term)> {
        let written = row.get(Column::TargetType).unwrap_or("class");
        let property = match simplified(written.trim_start_matches("sh:")).trim_start_matches("target") {
            "class" => "targetClass",
            "node" | "instance" => "targetNode",
            "subjectsof" | "subjectof" => "targetSubjectsOf",
            "objectsof" | "objectof" => "targetObjectsOf",
            _ => {
                let why = format!("\"{written}\" is no type of target, so the target selects nothing");
                self.skip(row, Column::TargetType, &why, "write class, instance, subjectsOf or objectsOf");
                return Vec::new();
            }
        };
        self.iris(row, Column::Target).into_iter().map(|iri| (sh(property), iri.into())).collect()
    }

    /// Lists the shapes whose rows no check can get to. Without any target, the user may choose the nodes.
    pub fn skip_unreached(&mut self, outlines: &[Outline<'_>], starts: Vec<usize>) {
        let mut is_reached = vec![starts.is_empty(); outlines.len()];
        let places: hashbrown::HashMap<_, _> =
            outlines.iter().enumerate().filter_map(|(place, it)| Some((it.iri.as_ref()?, place))).collect();
        let mut waiting = starts;
        while let Some(next) = waiting.pop() {
            if !std::mem::replace(&mut is_reached[next], true) {
                waiting.extend(outlines[next].refers_to.iter().filter_map(|iri| places.get(iri)));
            }
        }
        for (outline, _) in
            outlines.iter().zip(is_reached).filter(|(outline, is_reached)| outline.has_rules && !is_reached)
        {
            let why =
                format!("no target and no valueShape leads to the shape {}, so its rows check nothing", outline.id);
            let help = "give it a target, or name it in a valueShape; if it is only a heading, start its row with #";
            self.skip(outline.first_row, Column::ShapeId, &why, help);
        }
    }
}

/// Gives each shape without a target the classes of its `rdf:type` rows. A class that several shapes ask for does not
/// say which of them a node has to meet, so it is no target of those that a valueShape leads to.
pub(super) fn add_implied_targets(outlines: &mut [Outline<'_>]) {
    let mut uses = hashbrown::HashMap::<Term, usize>::new();
    let mut referred = hashbrown::HashSet::new();
    for outline in outlines.iter() {
        for class in hashbrown::HashSet::<_>::from_iter(&outline.classes) {
            *uses.entry(class.clone()).or_default() += 1;
        }
        referred.extend(outline.refers_to.iter().filter(|iri| outline.iri.as_ref() != Some(iri)).cloned());
    }
    // The first shape is where a profile starts, even if others lead back to it.
    for (place, outline) in outlines.iter_mut().enumerate().filter(|(_, outline)| outline.targets.is_empty()) {
        let is_referred = place > 0 && outline.iri.as_ref().is_some_and(|iri| referred.contains(iri));
        let classes =
            outline.classes.iter().filter(|class| class.is_named_node() && !(is_referred && uses[*class] > 1));
        outline.targets = classes.map(|class| (sh("targetClass"), class.clone())).collect();
    }
}
