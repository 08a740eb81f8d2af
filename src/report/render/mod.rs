//! The report in each of its formats.

mod csv;
mod github;
mod html;
mod json;
mod junit;
mod places;
mod rdf;
mod sarif;
mod shape_map;
mod summary;
mod text;

use std::io::{self, Write};

pub(crate) use text::Style;

use super::model::Report;
use crate::named::named_enum;
use crate::rdf::Syntax;

named_enum! {
    /// The formats that a report is written in. The spellings double as file extensions.
    ReportFormat {
        Text = "text" | "txt",
        Json = "json",
        Turtle = "turtle" | "ttl",
        NTriples = "ntriples" | "nt",
        JsonLd = "jsonld",
        ShapeMap = "shapemap",
        Csv = "csv",
        Sarif = "sarif",
        JUnit = "junit" | "xml",
        GitHub = "github",
        Html = "html",
    }
}

impl Report {
    pub fn write(&self, out: &mut dyn Write, format: ReportFormat, style: Style) -> io::Result<()> {
        match format {
            ReportFormat::Text => text::write(out, self, style),
            ReportFormat::Json => json::write(out, self),
            ReportFormat::ShapeMap => shape_map::write(out, self),
            ReportFormat::Csv => csv::write(out, self),
            ReportFormat::Turtle => rdf::write(out, self, Syntax::Turtle),
            ReportFormat::NTriples => rdf::write(out, self, Syntax::NTriples),
            ReportFormat::JsonLd => rdf::write(out, self, Syntax::JsonLd),
            ReportFormat::Sarif => sarif::write(out, self),
            ReportFormat::JUnit => junit::write(out, self),
            ReportFormat::GitHub => github::write(out, self),
            ReportFormat::Html => html::write(out, self),
        }
    }
}
