//! Opens documents, and decides which of those named inside other documents may be opened.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use url::Url;

use super::decode::{CountingReader, Stream};
use super::fetch::{fetch, json_ld_alternate, limited_body};
use super::{Diagnostic, Input, Location, Place, Result, nearest};

/// `URL=PATH`: a URL, or a prefix of URLs, that stands for local files.
#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    pub url: String,
    pub path: PathBuf,
}

impl FromStr for Mapping {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.rsplit_once('=') {
            Some((url, path)) if !url.is_empty() && !path.is_empty() => Ok(Self { url: url.into(), path: path.into() }),
            _ => Err("expected URL=PATH"),
        }
    }
}

impl Mapping {
    /// The local path for `iri`, if this mapping covers it.
    fn apply(&self, iri: &str) -> Option<PathBuf> {
        let rest = iri.strip_prefix(&self.url)?;
        if rest.is_empty() || (rest == "/" && self.path.is_file()) {
            return Some(self.path.clone());
        }
        // The rest is a document's text: it must not climb out of the mapped folder.
        let stays_inside = !rest.split(['/', '\\']).any(|step| step == ".." || step.contains(':'));
        (stays_inside && !self.path.is_file()).then(|| self.path.join(rest.trim_start_matches(['/', '\\'])))
    }
}

/// Bytes read so far, of the bytes known to come.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    pub done: AtomicU64,
    pub total: AtomicU64,
}

/// Opens documents under the rules of one run: what `--resolve` maps, and whether the network is allowed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Opener {
    allow_network: bool,
    mappings: Vec<Mapping>,
    pub progress: Arc<Progress>,
    stdin_taken: Arc<AtomicBool>,
}

impl Opener {
    pub fn new(allow_network: bool, mappings: Vec<Mapping>) -> Self {
        Self { allow_network, mappings, ..Self::default() }
    }

    /// Opens a document that the user named. `accept` lists the media types to ask a server for.
    pub fn open(&self, location: &Location, accept: &str) -> Result<Input> {
        let mut input = match location {
            Location::Stdin if self.stdin_taken.swap(true, Relaxed) => {
                return Err(Diagnostic::new("two inputs are to be read from stdin").help("name a file for one of them"));
            }
            Location::Inline(name) => return Err(Diagnostic::new(format!("{name} cannot be read again"))),
            Location::Stdin => self.decode(location, io::stdin(), None)?,
            Location::Path(path) => {
                let (file, length) = open_file(path)?;
                self.decode(location, file, length)?
            }
            Location::Url(url) => match self.mapped(url.as_str()) {
                Some(path) => Input { base: location.base_iri(), ..self.open(&Location::Path(path), accept)? },
                None => self.download(url, accept)?,
            },
        };
        input.extension = input.extension.or_else(|| location.extension());
        tracing::debug!("opened {}", input.name);
        Ok(input)
    }

    fn download(&self, url: &Url, accept: &str) -> Result<Input> {
        let location = Location::Url(url.clone());
        let mut response = fetch(url, accept)?;
        let mut extension = location.extension();
        if let Some(alternate) = json_ld_alternate(&response, accept) {
            response = fetch(&alternate, accept)?;
            extension = Some("jsonld".to_owned());
        }
        let base = Location::Url(response.url().clone()).base_iri();
        let length = response.content_length();
        Ok(Input { base, extension, ..self.decode(&location, limited_body(response), length)? })
    }

    /// Opens a text that is in memory already.
    pub fn inline(&self, name: &str, text: &str, base: &str) -> Result<Input> {
        let input = self.decode(&Location::Inline(name.to_owned()), io::Cursor::new(text.to_owned()), None)?;
        Ok(Input { base: base.to_owned(), ..input })
    }

    /// Where to read `iri`, which the document at `referrer` names; or why it may not be read.
    pub fn locate(&self, iri: &str, referrer: &Location) -> Result<Location> {
        if let Some(path) = self.mapped(iri) {
            return Ok(Location::Path(path));
        }
        if matches!(referrer, Location::Inline(_)) {
            return Err(Diagnostic::new("a document that is stored or sent as text may not read others"));
        }
        let resolve = format!("name a local copy with --resolve {iri}=PATH");
        match Location::from_iri(iri) {
            Some(Location::Path(_)) if matches!(referrer, Location::Url(_)) => {
                Err(Diagnostic::new("a fetched document may not read local files"))
            }
            Some(Location::Url(_)) if !self.allow_network => {
                Err(Diagnostic::new("the network is not used unasked")
                    .help(format!("pass --allow-network, or {resolve}")))
            }
            Some(Location::Path(path)) if path.exists() && !path.is_file() => {
                Err(Diagnostic::new(format!("{} is not a regular file", path.display())))
            }
            Some(location) => Ok(location),
            None => Err(Diagnostic::new("it is not an address that can be fetched").help(resolve)),
        }
    }

    /// The local path for `iri` by the longest mapping that covers it.
    fn mapped(&self, iri: &str) -> Option<PathBuf> {
        let matches = self.mappings.iter().filter_map(|mapping| Some((mapping.url.len(), mapping.apply(iri)?)));
        matches.max_by_key(|(length, _)| *length).map(|(_, path)| path)
    }

    /// Makes a document of raw bytes. `length` is their number, if it is known, and is for the progress bar.
    pub fn decode(
        &self,
        location: &Location,
        reader: impl Read + Send + 'static,
        length: Option<u64>,
    ) -> Result<Input> {
        self.progress.total.fetch_add(length.unwrap_or(0), Relaxed);
        let name = location.to_string();
        let progress = self.progress.clone();
        let counted = CountingReader::new(reader, move |read, _| {
            progress.done.fetch_add(read, Relaxed);
            Ok(())
        });
        let stream = Stream::new(counted)
            .and_then(Stream::decompressed)
            .and_then(Stream::in_utf8)
            .map_err(|error| Diagnostic::unreadable(&name, &error))?;
        Ok(Input {
            location: location.clone(),
            name,
            base: location.base_iri(),
            extension: location.extension(),
            stream,
        })
    }
}

fn open_file(path: &Path) -> Result<(File, Option<u64>)> {
    let name = path.display().to_string();
    if path.is_dir() {
        let example = path.join("*.ttl");
        return Err(Diagnostic::new(format!("{name} is a directory"))
            .help(format!("name the files in it, such as {}", example.display())));
    }
    let file = File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Diagnostic::new(format!("cannot read {name}: no such file")).suggest(sibling(path)),
        _ => Diagnostic::unreadable(&name, &error),
    })?;
    let length = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
    Ok((file, length))
}

/// The file in the same folder whose name is nearest.
fn sibling(path: &Path) -> Option<String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let names = folder.read_dir().ok()?.flatten().take(10_000).filter_map(|entry| entry.file_name().into_string().ok());
    Some(path.with_file_name(nearest(path.file_name()?.to_str()?, names)?).display().to_string())
}

impl Place {
    /// A line of a document that has been read already. Its text is looked up again, where that is possible.
    pub fn of_line(location: &Location, line: Option<u64>) -> Self {
        let read_again = |line: u64| {
            if !matches!(location, Location::Path(path) if path.is_file()) {
                return None;
            }
            let input = Opener::default().open(location, "").ok().filter(|input| input.expect_text("").is_ok())?;
            let reader = BufReader::new(input.into_reader());
            let text = reader.split(b'\n').nth(usize::try_from(line).ok()?.checked_sub(1)?)?.ok()?;
            Some(String::from_utf8_lossy(text.trim_ascii_end()).into_owned())
        };
        Self { file: location.to_string(), line, column: None, source_line: line.and_then(read_again) }
    }
}
