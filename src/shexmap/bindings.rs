//! The tree of bindings, and its JSON file.

use std::io::{self, Write};
use std::sync::Arc;

use indexmap::IndexMap;
use oxrdf::Term;
use serde::{Deserialize, Serialize};

use super::action::Variable;
use crate::input::settings::Pairs;
use crate::input::{Diagnostic, Input, Place, Result, json};

const FORMAT_VERSION: u64 = 1;
/// How deep frames may nest.
pub(super) const MAX_DEPTH: usize = 1000;

/// A variable with one of its values.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub variable: Variable,
    pub value: Term,
    /// Whether the value is a text that a function gave, which takes the datatype that the target asks for.
    pub is_untyped: bool,
}

/// The bindings from matching one node against one shape. The matches of nested shapes are its children.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "FrameJson", try_from = "FrameJson")]
pub(crate) struct Frame {
    pub shape: Arc<str>,
    pub focus: Term,
    /// Children with the same number are repeats of one thing, and their values never meet.
    pub repeat: Option<usize>,
    /// Has each variable at most once.
    pub bindings: Vec<Binding>,
    pub children: Vec<Frame>,
}

/// A frame as the file holds it, with terms in N-Triples syntax.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FrameJson {
    #[serde(default)]
    shape: String,
    focus: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    repeat: Option<usize>,
    #[serde(default)]
    bindings: Pairs<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    untyped: Vec<String>,
    #[serde(default)]
    children: Vec<Frame>,
}

impl From<Frame> for FrameJson {
    fn from(Frame { shape, focus, repeat, bindings, children }: Frame) -> Self {
        let untyped =
            bindings.iter().filter(|binding| binding.is_untyped).map(|binding| binding.variable.to_string()).collect();
        let bindings =
            Pairs(bindings.iter().map(|binding| (binding.variable.to_string(), binding.value.to_string())).collect());
        Self { shape: shape.to_string(), focus: focus.to_string(), repeat, bindings, untyped, children }
    }
}

impl TryFrom<FrameJson> for Frame {
    type Error = String;

    fn try_from(FrameJson { shape, focus, repeat, bindings, untyped, children }: FrameJson) -> Result<Self, String> {
        let term = |text: &str| {
            text.parse::<Term>().map_err(|error| format!("{text} is not a term in N-Triples syntax: {error}"))
        };
        let binding = |(variable, value): &(String, String)| {
            Ok(Binding {
                variable: variable.as_str().into(),
                value: term(value)?,
                is_untyped: untyped.contains(variable),
            })
        };
        Ok(Self {
            shape: shape.into(),
            focus: term(&focus)?,
            repeat,
            bindings: bindings.0.iter().map(binding).collect::<Result<_, String>>()?,
            children,
        })
    }
}

impl Frame {
    /// This frame and all frames below it, depth first.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let frame = waiting.pop()?;
            waiting.extend(frame.children.iter().rev());
            Some(frame)
        })
    }
}

/// The first value of each variable.
pub(crate) fn flattened(frames: &[Frame]) -> IndexMap<String, String> {
    let mut values = IndexMap::new();
    for binding in frames.iter().flat_map(Frame::walk).flat_map(|frame| &frame.bindings) {
        values.entry(binding.variable.to_string()).or_insert_with(|| binding.value.to_string());
    }
    values
}

/// The whole file of bindings.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct File {
    format_version: u64,
    /// One for each node that the shape map selected.
    trees: Vec<Frame>,
}

pub(crate) fn write(out: &mut dyn Write, trees: Vec<Frame>) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, &File { format_version: FORMAT_VERSION, trees })?;
    writeln!(out)
}

pub(crate) fn read(input: Input) -> Result<Vec<Frame>> {
    input.expect_text("a file of bindings")?;
    let name = input.name.clone();
    let text = input.into_text()?;
    match json::parse(&name, &text, 2 * MAX_DEPTH + 10)?.0["formatVersion"].as_u64() {
        Some(FORMAT_VERSION) => json::typed::<File>(&name, &text).map(|file| file.trees),
        Some(version) => Err(Diagnostic::new(format!(
            "these bindings have format version {version}, and this shapekit reads {FORMAT_VERSION}"
        ))
        .help("upgrade shapekit")
        .at(Place::file(&name))),
        None => Err(Diagnostic::new("this is not a file of bindings: it has no formatVersion")
            .help("make one with `shapekit shexmap bind`")
            .at(Place::file(&name))),
    }
}
