//! The schema languages and their syntaxes, and telling them apart.

use crate::dctap::TableFormat;
use crate::input::{Diagnostic, Input, Result, has_shexc_marks, is_plainly_shexc};
use crate::named::{Named, named_enum};
use crate::rdf::Syntax;

named_enum! {
    /// The schema languages, as `--mode` names them.
    Language {
        Shacl = "shacl",
        ShEx = "shex",
        Dctap = "dctap",
    }
}

named_enum! {
    /// The syntaxes that a schema is read from. The spellings double as file extensions.
    SchemaFormat {
        Turtle = "turtle" | "ttl",
        NTriples = "ntriples" | "nt",
        NQuads = "nquads" | "nq",
        TriG = "trig",
        RdfXml = "rdfxml" | "rdf",
        JsonLd = "jsonld",
        ShExC = "shexc" | "shex",
        ShaclC = "shaclc" | "shc",
        ShExJ = "shexj",
        Csv = "csv",
        Tsv = "tsv",
        Xlsx = "xlsx",
        Xlsb = "xlsb",
        Xlsm = "xlsm",
        Xls = "xls",
        Ods = "ods",
    }
}

named_enum! {
    /// What a profile can be printed as. The spellings double as file extensions.
    DctapFormat {
        Internal = "internal",
        Text = "text",
        Json = "json",
        Yaml = "yaml" | "yml",
        Shacl = "shacl" | "turtle" | "ttl",
        ShExC = "shexc" | "shex",
        ShExJ = "shexj",
        Mermaid = "mermaid" | "mmd",
        Dot = "dot" | "gv",
    }
}

named_enum! {
    /// What SHACL shapes can be printed as.
    ShaclFormat {
        Summary = "summary",
        Turtle = "turtle" | "ttl" | "shacl",
        NTriples = "ntriples" | "nt",
        JsonLd = "jsonld",
        RdfXml = "rdfxml" | "rdf",
        Compact = "shaclc" | "shc",
        ShExC = "shexc" | "shex",
        ShExJ = "shexj",
        Mermaid = "mermaid" | "mmd",
        Dot = "dot" | "gv",
    }
}

named_enum! {
    /// What a ShEx schema can be printed as.
    ShexFormat {
        ShExC = "shexc" | "shex",
        ShExJ = "shexj" | "json",
        Turtle = "turtle" | "ttl" | "shexr",
        NTriples = "ntriples" | "nt",
        Shacl = "shacl",
        Mermaid = "mermaid" | "mmd",
        Dot = "dot" | "gv",
    }
}

impl SchemaFormat {
    pub fn rdf_syntax(self) -> Option<Syntax> {
        Syntax::from_name(self.name())
    }

    pub fn table_format(self) -> Option<TableFormat> {
        TableFormat::from_name(self.name())
    }

    /// Whether the extension or the first lines show the input to be SHACL Compact Syntax.
    pub fn is_compact_shacl(input: &Input) -> bool {
        let declares_shape = |line: &str| {
            ["shape ", "shapeClass "].iter().any(|keyword| line.starts_with(keyword))
                && line.contains([':', '<'])
                && line.contains('{')
        };
        input.extension.as_deref().and_then(Self::from_name) == Some(Self::ShaclC)
            || String::from_utf8_lossy(input.head()).split("\"\"\"").take(1).flat_map(str::lines).any(declares_shape)
    }

    /// The syntax of a ShEx schema. `None` is some RDF syntax.
    pub fn of_shex(input: &Input) -> Option<Self> {
        let head = String::from_utf8_lossy(input.head());
        let by_extension = input.extension.as_deref().and_then(Self::from_name);
        if head.trim_start().starts_with('{') && (by_extension != Some(Self::JsonLd) || head.contains("shex.jsonld")) {
            Some(Self::ShExJ)
        } else if by_extension == Some(Self::ShExC) || has_shexc_marks(&head) || !head.contains("/ns/shex#") {
            Some(Self::ShExC).filter(|_| by_extension.and_then(Self::rdf_syntax).is_none() || has_shexc_marks(&head))
        } else {
            None
        }
    }
}

impl Language {
    /// The one language of `inputs`, of which there is at least one.
    pub fn of_all(inputs: &[Input], stated: Option<Self>, format: Option<SchemaFormat>) -> Result<Self> {
        let language_of = |input: &Input| stated.unwrap_or_else(|| Self::detect(input, format));
        let language = language_of(&inputs[0]);
        if let Some(other) = inputs.iter().find(|input| language_of(input) != language) {
            let message = format!("{} and {} seem to be in different schema languages", inputs[0].name, other.name);
            return Err(Diagnostic::new(message).help("use each in turn, or name their language with -M"));
        }
        Ok(language)
    }

    /// By the format if that is stated; else by the extension, unless the content is plainly something else.
    fn detect(input: &Input, stated: Option<SchemaFormat>) -> Self {
        let head = String::from_utf8_lossy(input.head());
        let format = stated.or_else(|| input.extension.as_deref().and_then(SchemaFormat::from_name));
        if format.and_then(SchemaFormat::table_format).is_some()
            || stated.is_none() && (format.is_none() || !head.contains('<')) && TableFormat::recognizes(input)
        {
            return Self::Dctap;
        }
        let is_shex = match format {
            Some(SchemaFormat::ShExC | SchemaFormat::ShExJ) => true,
            Some(SchemaFormat::ShaclC) => false,
            _ if SchemaFormat::is_compact_shacl(input) => false,
            _ if head.contains("/ns/shacl#") => stated.is_none() && is_plainly_shexc(&head),
            _ if head.contains("/ns/shex") => true,
            Some(SchemaFormat::TriG) => false,
            _ => has_shexc_marks(&head) || head.contains("\"Schema\"") && head.contains("\"type\""),
        };
        if is_shex { Self::ShEx } else { Self::Shacl }
    }
}
