//! The configuration file: YAML, TOML or JSON, with a section for each command.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::dctap::PythonOptions;
use crate::input::settings::{Pairs, one_or_many, parse};
use crate::input::{Diagnostic, Location, Mapping, Opener, Result};
use crate::language::{Language, SchemaFormat, ShaclFormat, ShexFormat};
use crate::rdf::Syntax;
use crate::report::{ReportFormat, Severity};
use crate::shex::Engine;
use crate::sparql::ResultFormat;

crate::named::named_enum! {
    /// The entailment that is applied to the data before it is validated.
    Inference {
        None = "none",
        Rdfs = "rdfs",
        Rules = "rules",
    }
}

/// The content of the configuration file, or the defaults if there is none.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a section for each command")]
pub(crate) struct Config {
    pub validate: ValidateConfig,
    pub dctap: crate::dctap::Options,
    pub shacl: SchemaConfig<ShaclFormat>,
    pub shex: SchemaConfig<ShexFormat>,
    pub infer: InferConfig,
    pub query: QueryConfig,
    pub pseudo: crate::pseudo::Options,
    pub generate: crate::generate::Options,
    pub shexmap: ShexmapConfig,
    #[serde(skip)]
    file: PathBuf,
}

/// The `validate` section. Its keys are named after the flags.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `validate`")]
pub(crate) struct ValidateConfig {
    #[serde(deserialize_with = "one_or_many")]
    pub schema: Vec<String>,
    pub mode: Option<Language>,
    pub schema_format: Option<SchemaFormat>,
    pub data_format: Option<Syntax>,
    pub base_schema: Option<String>,
    pub base_data: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub graph: Vec<String>,
    pub result_format: Option<ReportFormat>,
    pub fail_on: Option<Severity>,
    pub require_targets: bool,
    pub strict: bool,
    #[serde(deserialize_with = "one_or_many")]
    pub skip: Vec<String>,
    pub max_results: Option<usize>,
    pub query_timeout: Option<u32>,
    #[serde(deserialize_with = "one_or_many")]
    pub ontology: Vec<String>,
    #[serde(deserialize_with = "regimes")]
    pub infer: Vec<Inference>,
    pub rule_limit: Option<u64>,
    pub shacl_version: Option<crate::shacl::ShaclVersion>,
    pub each: bool,
    pub baseline: Option<String>,
    pub shapemap: Option<String>,
    pub engine: Option<Engine>,
    pub semacts: Option<String>,
    pub externals: Option<String>,
    pub endpoint: Option<String>,
    pub batch_size: Option<std::num::NonZeroUsize>,
    pub timeout: Option<std::num::NonZeroU32>,
    pub retries: Option<u32>,
    pub allow_network: bool,
    pub resolve: BTreeMap<String, PathBuf>,
}

/// One regime, several with commas between them, or a list.
fn regimes<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<Inference>, D::Error> {
    #[derive(Deserialize)]
    struct Names(#[serde(deserialize_with = "one_or_many")] Vec<String>);
    let written = Option::<Names>::deserialize(deserializer)?.map_or(Vec::new(), |names| names.0);
    let names = written.iter().flat_map(|names| names.split(','));
    names.map(|name| Inference::deserialize(serde::de::value::StrDeserializer::new(name.trim()))).collect()
}

/// The `infer` section. Its keys are named after the flags.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `infer`")]
pub(crate) struct InferConfig {
    #[serde(deserialize_with = "one_or_many")]
    pub schema: Vec<String>,
    pub schema_format: Option<SchemaFormat>,
    pub data_format: Option<Syntax>,
    pub base_schema: Option<String>,
    pub base_data: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub graph: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub ontology: Vec<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub skip: Vec<String>,
    pub result_format: Option<Syntax>,
    pub with_data: bool,
    pub strict: bool,
    pub query_timeout: Option<u32>,
    pub rule_limit: Option<u64>,
    pub allow_network: bool,
    pub resolve: BTreeMap<String, PathBuf>,
}

/// The `query` section. Its keys are named after the flags.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `query`")]
pub(crate) struct QueryConfig {
    pub data_format: Option<Syntax>,
    pub base_query: Option<String>,
    pub base_data: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub graph: Vec<String>,
    pub result_format: Option<ResultFormat>,
    pub query_timeout: Option<u32>,
    pub strict: bool,
    pub allow_network: bool,
    pub resolve: BTreeMap<String, PathBuf>,
}

/// The `shexmap` section, for the repository and the workbench.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the keys of `shexmap`")]
pub(crate) struct ShexmapConfig {
    pub repo: Option<PathBuf>,
    pub host: Option<std::net::IpAddr>,
    pub port: Option<u16>,
    #[serde(deserialize_with = "one_or_many")]
    pub api_keys: Vec<String>,
    pub api_key_file: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub allow_host: Vec<String>,
    pub timeout: Option<std::num::NonZeroU32>,
}

/// The section of a command that reads a schema and prints it in one of the formats `F`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "the keys of the command")]
pub(crate) struct SchemaConfig<F> {
    pub format: Option<SchemaFormat>,
    pub base_schema: Option<String>,
    pub result_format: Option<F>,
    #[serde(default)]
    pub allow_network: bool,
    #[serde(default)]
    pub resolve: BTreeMap<String, PathBuf>,
}

impl<F> Default for SchemaConfig<F> {
    fn default() -> Self {
        Self { format: None, base_schema: None, result_format: None, allow_network: false, resolve: BTreeMap::new() }
    }
}

impl Config {
    /// The keys of `pseudo`, `generate` and dctap-python may stand at the top level, as in the files of the tools they replace.
    pub fn load(path: &Path, command: &str) -> Result<Self> {
        const SECTIONS: [&str; 9] =
            ["validate", "infer", "dctap", "shacl", "shex", "query", "pseudo", "generate", "shexmap"];
        let input = Opener::default().open(&Location::Path(path.to_owned()), "")?;
        input.expect_text("a configuration file")?;
        let name = input.name.clone();
        let extension = input.extension.clone();
        let extension = extension.as_deref();
        let text = input.into_text()?;
        let keys: Pairs<IgnoredAny> = parse(&name, extension, &text)?;
        let has_sections = keys.0.iter().any(|(key, _)| SECTIONS.contains(&key.as_str()));
        let config = match command {
            "pseudo" if !has_sections => Self { pseudo: parse(&name, extension, &text)?, ..Self::default() },
            "generate" if !has_sections => Self { generate: parse(&name, extension, &text)?, ..Self::default() },
            "dctap" | "validate" if !has_sections && keys.0.iter().any(|(key, _)| PythonOptions::has_key(key)) => {
                Self { dctap: parse::<PythonOptions>(&name, extension, &text)?.into(), ..Self::default() }
            }
            _ => parse(&name, extension, &text)?,
        };
        Ok(Self { file: path.to_owned(), ..config })
    }

    /// Names the file, if there is one, in an error about its values.
    pub fn blamed(&self, error: Diagnostic) -> Diagnostic {
        if self.file.as_os_str().is_empty() { error } else { error.or_in(&Location::Path(self.file.clone())) }
    }

    /// Resolves a path against the folder of the configuration file.
    pub fn path(&self, written: impl AsRef<Path>) -> PathBuf {
        self.file.parent().unwrap_or(Path::new("")).join(written)
    }

    /// A file or URL that the configuration names.
    pub fn location(&self, written: &str) -> Location {
        match Location::from_argument(written) {
            Location::Path(path) => Location::Path(self.path(path)),
            other => other,
        }
    }

    /// The location that the flag names, or else the one that the key does.
    pub fn flag_or_key(&self, flag: Option<&std::ffi::OsString>, key: Option<&String>) -> Option<Location> {
        flag.map(Location::from_argument).or_else(|| Some(self.location(key?)))
    }

    /// The mappings of a `resolve` table, with its paths resolved.
    pub fn mappings(&self, resolve: &BTreeMap<String, PathBuf>) -> Vec<Mapping> {
        resolve.iter().map(|(url, path)| Mapping { url: url.clone(), path: self.path(path) }).collect()
    }
}
