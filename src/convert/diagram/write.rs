//! Writes a class diagram for Mermaid or Graphviz.

use std::io::{self, Write};

use super::model::{Diagram, Link};
use crate::input::{markup_text, printable};

/// The languages that a diagram can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Mermaid,
    Dot,
}

impl Diagram {
    pub fn write(&self, out: &mut dyn Write, notation: Notation) -> io::Result<()> {
        if notation == Notation::Mermaid { self.write_mermaid(out) } else { self.write_dot(out) }
    }

    fn write_mermaid(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "classDiagram")?;
        for (index, (name, class)) in self.classes.iter().enumerate() {
            writeln!(out, "  class S{index}[\"{}\"]", mermaid_text(name, ":"))?;
            if !class.stereotypes.is_empty() {
                writeln!(out, "  <<{}>> S{index}", class.stereotypes.join("_"))?;
            }
            if !class.attributes.is_empty() {
                let lines: String = class
                    .attributes
                    .iter()
                    .map(|attribute| format!("    {}\n", mermaid_text(attribute, ":[]")))
                    .collect();
                writeln!(out, "  class S{index} {{\n{lines}  }}")?;
            }
        }
        for Link { from, to, label } in &self.links {
            match label {
                Some(label) => writeln!(out, "  S{from} --> S{to} : {}", mermaid_text(label, "[]"))?,
                None => writeln!(out, "  S{to} <|-- S{from}")?,
            }
        }
        Ok(())
    }

    fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "digraph shapes {{\n  node [shape=plain, fontname=Helvetica];\n  edge [fontname=Helvetica, fontsize=11];"
        )?;
        for (index, (name, class)) in self.classes.iter().enumerate() {
            let stereotypes: String = class.stereotypes.iter().map(|name| format!("«{name}»<br/>")).collect();
            let attributes: String = class
                .attributes
                .iter()
                .map(|attribute| format!("{}<br align=\"left\"/>", dot_text(attribute)))
                .collect();
            let rows = format!(
                "<tr><td bgcolor=\"#e8eefc\">{stereotypes}<b>{}</b></td></tr><tr><td>{attributes}</td></tr>",
                dot_text(name)
            );
            writeln!(
                out,
                "  S{index} [label=<<table border=\"0\" cellborder=\"1\" cellspacing=\"0\" cellpadding=\"5\">{rows}</table>>];"
            )?;
        }
        for Link { from, to, label } in &self.links {
            match label {
                Some(label) => writeln!(out, "  S{from} -> S{to} [arrowhead=vee, label=< {}>];", dot_text(label))?,
                None => writeln!(out, "  S{from} -> S{to} [arrowhead=empty];")?,
            }
        }
        writeln!(out, "}}")
    }
}

/// Mermaid gives most punctuation a meaning, so all but the plainest and that in `kept` is written as a code.
pub(crate) fn mermaid_text(text: &str, kept: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || " ./-@".contains(c) || kept.contains(c);
    printable(text).chars().map(|c| if is_plain(c) { c.to_string() } else { format!("#{};", u32::from(c)) }).collect()
}

/// Escapes text for an HTML-like label of Graphviz, which stands in angle brackets.
pub(crate) fn dot_text(text: &str) -> String {
    markup_text(&printable(text)).replace('\\', "&#92;")
}
