//! The files that `generate` writes, and their names.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::cli::GenerateArgs;
use crate::commands::base::CommandContext;
use crate::generate::{Generator, Tally};
use crate::input::{Diagnostic, Location, Result};
use crate::named::Named;
use crate::output::{Compression, Output};
use crate::rdf::Syntax;
use crate::report::Shard;

/// Where and how the data is written. The names of the other files are derived from its path.
pub(super) struct Files {
    path: Option<PathBuf>,
    pub syntax: Syntax,
    may_replace: bool,
}

impl Files {
    /// Makes the configured path the context's output, unless a flag named another.
    pub fn new(args: &GenerateArgs, context: &mut CommandContext) -> Result<Self> {
        let options = &context.config.generate.output;
        let is_configured = !context.has_output_flag && options.path.is_some();
        // As in the tool that these files come from, this path is relative to the working directory.
        let mut path = if is_configured { options.path.clone() } else { context.writer.path().map(Path::to_owned) };
        let needs_gz = |path: &Path| is_configured && options.compress && Compression::of(path).is_none();
        if let Some(path) = path.as_mut().filter(|path| needs_gz(path)) {
            path.as_mut_os_string().push(".gz");
        }
        let by_extension = path.clone().and_then(|path| Syntax::from_name(&Location::Path(path).extension()?));
        let stated = if is_configured { options.format.or(by_extension) } else { by_extension.or(options.format) };
        let files = Self {
            syntax: args.result_format.or(stated).unwrap_or(Syntax::Turtle),
            may_replace: context.may_replace,
            path,
        };
        if files.path.is_none() && (options.parallel_writing || options.write_stats) {
            context.warnings.push(
                Diagnostic::new("write_stats and parallel_writing have no effect on stdout")
                    .help("name a file with -o"),
            );
        }
        if is_configured {
            context.writer = Output::open(files.path.as_deref(), files.may_replace)?;
        }
        if files.path.is_none() && options.compress {
            context.writer.set_compression(Some(Compression::Gzip))?;
        }
        Ok(files)
    }

    /// `data.ttl.gz` gives `data` and `.ttl.gz`.
    fn stem_and_extensions(&self) -> Option<(String, String)> {
        let path = self.path.as_ref()?;
        let name = path.file_name()?.to_string_lossy().into_owned();
        let is_compressed = Compression::of(path).is_some();
        let dot = name.rmatch_indices('.').nth(usize::from(is_compressed)).or(name.rmatch_indices('.').next());
        let (stem, extensions) = name.split_at(dot.map_or(name.len(), |(at, _)| at));
        Some((stem.into(), extensions.into()))
    }

    /// Returns the data's path with `suffix` in place of its extensions, or `None` if the data goes to stdout.
    fn named(&self, suffix: &str) -> Option<PathBuf> {
        Some(self.path.as_ref()?.with_file_name(self.stem_and_extensions()?.0 + suffix))
    }

    /// Opens a further output file, if there is a path for it.
    pub fn beside(&self, path: Option<&Path>) -> Result<Option<Output>> {
        path.map(|path| Output::open(Some(path), self.may_replace)).transpose()
    }

    /// Opens the file that lists the planted faults, if any are asked for.
    pub fn faults(&self, args: &GenerateArgs) -> Result<Option<Output>> {
        match args.faults_out.clone().or_else(|| self.named(".faults.jsonl")) {
            _ if args.invalid.is_none() => Ok(None),
            None => Err(Diagnostic::new("--invalid needs a file to list the faults in")
                .help("name one with --faults-out, or the data's with -o")),
            path => self.beside(path.as_deref()),
        }
    }

    /// Calls `write` for each file, with its share of the entities.
    pub fn write_data(
        &self,
        context: &mut CommandContext,
        generator: &Generator<'_>,
        entities: &Range<u64>,
        mut write: impl FnMut(&Range<u64>, &mut dyn Write) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let options = &context.config.generate.output;
        let Some((_, extensions)) = self.stem_and_extensions().filter(|_| options.parallel_writing) else {
            return write(entities, &mut context.writer);
        };
        let count = entities.end - entities.start;
        let parts = part_count(options.parallel_file_count, generator.estimated_triples()).min(count.max(1));
        let mut manifest = String::new();
        for number in 1..=parts {
            let path = self.named(&format!("_part_{number:03}{extensions}")).unwrap_or_default();
            let mut part = Output::open(Some(&path), self.may_replace)?;
            let share = Shard { number, count: parts }.of(count);
            write(&(entities.start + share.start..entities.start + share.end), &mut part)?;
            manifest += &format!("{}\n", path.file_name().unwrap_or_default().display());
            context.side_files.push(part);
        }
        context.writer = Output::open(self.named(".manifest.txt").as_deref(), self.may_replace)?;
        Ok(context.writer.write_all(manifest.as_bytes())?)
    }

    /// Writes the `.stats.json` file, if the configuration asks for it.
    pub fn write_statistics(
        &self,
        context: &mut CommandContext,
        generator: &Generator<'_>,
        tally: &Tally,
        seed: u64,
        time: Duration,
    ) -> Result<()> {
        let Some(path) = self.named(".stats.json").filter(|_| context.config.generate.output.write_stats) else {
            return Ok(());
        };
        let mut counts = indexmap::IndexMap::<&str, u64>::new();
        for (label, count) in generator.labels().zip(&tally.entities) {
            *counts.entry(label).or_default() += count;
        }
        let statistics = serde_json::json!({
            "total_triples": tally.triples,
            "generation_time": format!("{}ms", time.as_millis()),
            "shape_counts": counts.into_iter().collect::<serde_json::Value>(),
            "seed": seed,
        });
        context.write_beside(&path, format!("{statistics:#}\n").as_bytes())
    }
}

/// Returns the number of files to split the data into. If `configured` is 0, it goes by the size of the data.
fn part_count(configured: u16, triples: u64) -> u64 {
    match (configured, triples) {
        (0, 0..=1000) => 1,
        (0, 1001..=5000) => 4,
        (0, 5001..=50_000) => 8,
        (0, _) => 16,
        (count, _) => count.into(),
    }
}
