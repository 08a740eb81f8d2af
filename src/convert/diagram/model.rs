//! A class diagram, apart from the schema language that it shows and the notation that it is written in.

use indexmap::IndexMap;

use crate::input::shortened;

/// A class diagram of a schema, with a class for each shape.
#[derive(Default)]
pub(crate) struct Diagram {
    /// The classes by name. Links refer to them by index.
    pub(super) classes: IndexMap<String, Class>,
    pub(super) links: Vec<Link>,
}

/// One box of the diagram.
#[derive(Default)]
pub(super) struct Class {
    /// Such as "abstract" and "closed".
    pub stereotypes: Vec<&'static str>,
    pub attributes: Vec<String>,
}

/// An arrow between two classes.
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    /// The property and its multiplicity. A link without a label is inheritance.
    pub label: Option<String>,
}

/// A cardinality in UML's notation, such as `[1]` or `[0..*]`.
pub(super) fn multiplicity(least: u64, most: Option<u64>) -> String {
    match most {
        Some(most) if most == least => format!("[{least}]"),
        _ => format!("[{least}..{}]", most.map_or("*".into(), |most| most.to_string())),
    }
}

impl Diagram {
    /// The index of the class with this name, which is added if it is new.
    pub(super) fn ensure_class(&mut self, name: &str) -> usize {
        let entry = self.classes.entry(name.to_owned());
        let index = entry.index();
        entry.or_default();
        index
    }

    pub(super) fn add_link(&mut self, from: usize, to: &str, label: Option<String>) {
        let to = self.ensure_class(to);
        self.links.push(Link { from, to, label });
    }

    /// Adds a link to each of `targets`, or an attribute if there are none.
    pub(super) fn add_property(&mut self, class: usize, name: &str, value: &str, targets: &[String], count: &str) {
        for target in targets {
            self.add_link(class, target, Some(format!("{name} {count}")));
        }
        if targets.is_empty() {
            let value = shortened(value, 50);
            let words: Vec<&str> = [name, &value, count].into_iter().filter(|word| !word.is_empty()).collect();
            self.classes[class].attributes.push(words.join(" "));
        }
    }
}
