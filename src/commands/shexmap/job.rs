//! The two maps, the data and the focus nodes: from the flags, and else from the pairing.

use std::ffi::OsString;

use crate::cli::{PairingArgs, SourceArgs, TargetArgs};
use crate::commands::base::CommandContext;
use crate::commands::loading;
use crate::input::{Diagnostic, Location, Opener, Result};
use crate::rdf::read::{ReadContext, ReadOptions};
use crate::rdf::{Graph, Scope, Syntax};
use crate::report::Report;
use crate::repository::Kind;
use crate::shex::Reader;
use crate::shexmap::bindings::Frame;
use crate::shexmap::{self, FocusNodes, Map, Pairing, Side, SourceData, TEXT_BASE};

/// The files that `--source` and `--target` name.
#[derive(Clone, Copy)]
pub(super) struct MapFiles<'a> {
    pub source: Option<&'a OsString>,
    pub target: Option<&'a OsString>,
}

/// Where one of the two maps comes from. A file goes before the pairing.
struct MapOrigin<'a> {
    file: Option<&'a OsString>,
    /// The side of the pairing, with its key there.
    side: Option<(&'static str, Side)>,
}

/// The inputs of one command, with source and target already swapped for `--reverse`.
pub(super) struct Job<'a> {
    context: &'a CommandContext,
    args: &'a PairingArgs,
    pub opener: Opener,
    source: MapOrigin<'a>,
    target: MapOrigin<'a>,
}

impl<'a> Job<'a> {
    /// `has_both` tells whether the command has a flag for each of the two maps, so that they can be swapped.
    pub fn new(
        context: &'a CommandContext,
        args: &'a PairingArgs,
        files: MapFiles<'a>,
        has_both: bool,
    ) -> Result<Self> {
        let opener = loading::opener(&args.network, false, Vec::new());
        let read =
            |name: &OsString| match (Location::from_argument(name), super::repo::folder(context, args.repo.as_ref())) {
                (Location::Path(path), folder) if !path.exists() && (args.repo.is_some() || folder.exists()) => {
                    let repository = super::repo::existing(&folder)?;
                    Ok(repository.export(&repository.find(&[Kind::Pairing], &name.to_string_lossy())?.1, None)?)
                }
                (location, _) => Pairing::read(opener.open(&location, "application/json")?),
            };
        let pairing = args.pairing.as_ref().map(read).transpose()?;
        let mut source = MapOrigin { file: files.source, side: None };
        let mut target = MapOrigin { file: files.target, side: None };
        if let Some(pairing) = pairing {
            source.side = Some(("sourceMap", pairing.source_map));
            target.side = Some(("targetMap", pairing.target_map));
        }
        if args.reverse {
            if !has_both && source.side.is_none() {
                return Err(Diagnostic::new("--reverse needs two maps to swap")
                    .help("give a --pairing, or name the other map in place of this one"));
            }
            std::mem::swap(&mut source.side, &mut target.side);
            if has_both {
                std::mem::swap(&mut source.file, &mut target.file);
            }
        }
        Ok(Self { context, args, opener, source, target })
    }

    fn read_context(&self) -> ReadContext<'_> {
        ReadContext { opener: &self.opener, warnings: &self.context.warnings }
    }

    pub fn has_target(&self) -> bool {
        self.target.file.is_some() || self.target.side.is_some()
    }

    pub fn read_source(&self) -> Result<Map> {
        self.read_map(&self.source)
    }

    pub fn read_target(&self) -> Result<Map> {
        self.read_map(&self.target)
    }

    fn read_map(&self, origin: &MapOrigin<'_>) -> Result<Map> {
        let input = match (origin.file, &origin.side) {
            (Some(argument), _) => self.opener.open(&Location::from_argument(argument), Reader::ACCEPT)?,
            (None, Some((key, side))) => self.opener.inline(&format!("{key}.content"), &side.content, TEXT_BASE)?,
            (None, None) => {
                return Err(Diagnostic::new("a map is missing").help("name it with --source, --target or --pairing"));
            }
        };
        Map::read(input, self.args.base_schema.as_ref(), self.read_context())
    }

    /// Whether the pairing's focus nodes apply: the flags choose no others.
    pub fn uses_focus(args: &SourceArgs) -> bool {
        args.shapemap.is_none() && args.node.is_none() && args.shape_label.is_none()
    }

    /// Reads the source and the data, and binds them. Gives the scope of the data too.
    pub fn bind(&self, args: &SourceArgs) -> Result<(Scope, Result<Vec<Frame>, Report>)> {
        let source = self.read_source()?;
        let side = self.source.side.as_ref();
        let focus = match side.filter(|_| Self::uses_focus(args)) {
            Some((_, side)) => FocusNodes::of_focus(&side.focus_iri, &source),
            None => {
                let map = args.shapemap.as_ref().map(|text| {
                    crate::load::shape_map(&self.opener, "--shapemap", text, &Location::from_argument(text))
                });
                FocusNodes { map: map.transpose()?, node: args.node.as_deref(), label: args.shape_label.as_deref() }
            }
        };
        let options = ReadOptions { syntax: args.data_format, base: args.base_data.clone() };
        let data = match side.filter(|(_, side)| args.data.is_empty() && !side.sample_data.trim().is_empty()) {
            Some((key, side)) => {
                let sample = self.opener.inline(&format!("{key}.sampleData"), &side.sample_data, TEXT_BASE);
                SourceData::read(&source, [sample].into_iter(), &options, self.read_context())?
            }
            None => {
                let locations = loading::locations(&args.data);
                loading::warn_if_typed_in(self.context, &locations);
                SourceData::read(
                    &source,
                    locations.iter().map(|location| self.opener.open(location, Syntax::ACCEPT)),
                    &options,
                    self.read_context(),
                )?
            }
        };
        Ok((data.scope().clone(), data.bind(&source, &focus, &self.context.warnings)?))
    }

    /// Fills the target from the trees. The pairing's target node is the root only if `uses_focus`, while its shape
    /// always applies.
    pub fn fill(
        &self,
        target: &Map,
        trees: &[Frame],
        args: &TargetArgs,
        nodes: &Scope,
        uses_focus: bool,
    ) -> Result<Result<Graph, Report>> {
        let focus = self.target.side.as_ref().map_or("", |(_, side)| &side.focus_iri);
        let stored = if uses_focus {
            focus.to_owned()
        } else {
            shexmap::split_association(focus).1.map_or(String::new(), |shape| format!("@{shape}"))
        };
        let written = match args.target_map.as_ref().map(|text| (text, Location::from_argument(text))) {
            Some((_, Location::Path(path))) if path.exists() && !path.is_dir() => {
                self.opener.open(&Location::Path(path), "")?.into_text()?
            }
            Some((text, _)) => text.clone(),
            None => stored,
        };
        shexmap::fill(target, trees, &written, &args.constants, nodes, &self.context.warnings)
    }
}
