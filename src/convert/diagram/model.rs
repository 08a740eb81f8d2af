//! Class diagrams: one model, filled from SHACL (and so DCTAP) or ShEx, drawn for Mermaid or Graphviz.

use indexmap::IndexMap;

use crate::input::shortened;

/// Classes go by their names.
#[derive(Default)]
pub(crate) struct Diagram {
    pub(super) classes: IndexMap<String, Class>,
    pub(super) links: Vec<Link>,
}

#[derive(Default)]
pub(super) struct Class {
    /// Such as "abstract" and "closed".
    pub traits: Vec<&'static str>,
    pub attributes: Vec<String>,
}

pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    /// `None` is inheritance.
    pub label: Option<String>,
}

pub(super) fn multiplicity(least: u64, most: Option<u64>) -> String {
    match most {
        Some(most) if most == least => format!("[{least}]"),
        _ => format!("[{least}..{}]", most.map_or("*".into(), |most| most.to_string())),
    }
}

impl Diagram {
    pub(super) fn class(&mut self, name: &str) -> usize {
        let entry = self.classes.entry(name.to_owned());
        let index = entry.index();
        entry.or_default();
        index
    }

    pub(super) fn link(&mut self, from: usize, to: &str, label: Option<String>) {
        let to = self.class(to);
        self.links.push(Link { from, to, label });
    }

    /// A link to each of `targets`; with none, an attribute.
    pub(super) fn property(&mut self, class: usize, name: &str, value: &str, targets: &[String], count: &str) {
        targets.iter().for_each(|target| self.link(class, target, Some(format!("{name} {count}"))));
        if targets.is_empty() {
            let words = [name, &shortened(value, 50), count].map(str::to_owned);
            self.classes[class]
                .attributes
                .push(words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "));
        }
    }
}
