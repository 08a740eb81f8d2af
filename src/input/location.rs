//! The address of a document.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Component, Path, PathBuf};

use url::Url;

const COMPRESSED_EXTENSIONS: [&str; 5] = ["gz", "gzip", "bz2", "zst", "zstd"];

/// Where a document is read from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    Stdin,
    Path(PathBuf),
    Url(Url),
    /// Text that came inside a request or another file, by its name there. It may name no other document.
    Inline(String),
}

impl Location {
    /// What a user typed: `-`, a URL or a path.
    pub fn from_argument(argument: impl AsRef<OsStr>) -> Self {
        let argument = argument.as_ref();
        match argument.to_str() {
            Some("-") => Some(Self::Stdin),
            Some(text) if text.contains("://") => Self::from_iri(text),
            _ => None,
        }
        .unwrap_or_else(|| Self::Path(argument.into()))
    }

    /// The location that an IRI names, if its scheme is `file`, `http` or `https`.
    pub fn from_iri(iri: &str) -> Option<Self> {
        let url = Url::parse(iri).ok()?;
        match url.scheme() {
            "http" | "https" => Some(Self::Url(url)),
            "file" => {
                let path = url.to_file_path().ok()?;
                let relative = std::env::current_dir().ok().and_then(|here| Some(path.strip_prefix(here).ok()?.into()));
                Some(Self::Path(relative.unwrap_or(path)))
            }
            _ => None,
        }
    }

    /// The IRI that relative references in the document resolve against.
    pub fn base_iri(&self) -> String {
        let url = match self {
            Self::Url(url) => Some(url.clone()),
            Self::Path(path) => Url::from_file_path(absolute(path)).ok(),
            Self::Inline(_) => None,
            Self::Stdin => Url::from_directory_path(absolute(Path::new("."))).ok(),
        };
        let Some(mut url) = url else { return "file:///".to_owned() };
        hide_credentials(&mut url);
        url.set_fragment(None);
        // A URL may hold a few characters in its path and query that an IRI may not.
        let (origin, rest) = url.as_str().split_at(url[..url::Position::BeforePath].len());
        rest.chars().fold(origin.to_owned(), |iri, c| match c {
            '[' | ']' | '|' | '^' | '{' | '}' | '`' | '\\' => format!("{iri}%{:02X}", c as u32),
            _ => iri + c.encode_utf8(&mut [0; 4]),
        })
    }

    /// The extension in lower case, looking past that of a compression format.
    pub fn extension(&self) -> Option<String> {
        let name = match self {
            Self::Stdin | Self::Inline(_) => return None,
            Self::Path(path) => path.file_name()?.to_string_lossy().to_lowercase(),
            Self::Url(url) => url.path_segments()?.next_back()?.to_lowercase(),
        };
        let (_, extensions) = name.split_once('.')?;
        extensions.rsplit('.').find(|extension| !COMPRESSED_EXTENSIONS.contains(extension)).map(str::to_owned)
    }

    /// A form that is equal for two spellings of one document.
    pub fn identity(&self) -> Self {
        match self {
            Self::Path(path) => Self::Path(path.canonicalize().unwrap_or_else(|_| path.clone())),
            _ => self.clone(),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdin => f.write_str("<stdin>"),
            Self::Inline(name) => f.write_str(name),
            Self::Path(path) => path.display().fmt(f),
            Self::Url(url) => {
                let mut url = url.clone();
                hide_credentials(&mut url);
                url.fmt(f)
            }
        }
    }
}

fn hide_credentials(url: &mut Url) {
    // These fail only on URLs that cannot have credentials.
    let _ = url.set_password(None);
    let _ = url.set_username("");
}

/// The absolute path without `.` and `..`. Links are not followed: a base is where the user says the file is.
fn absolute(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_else(|_| path.to_owned()).components() {
        match component {
            Component::ParentDir => drop(clean.pop()),
            Component::CurDir => {}
            _ => clean.push(component),
        }
    }
    clean
}
