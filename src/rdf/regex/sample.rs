//! Texts that match a pattern.

use regex_syntax::hir::{Class, Hir, HirKind};

/// Bytes that a sample may have.
const LONGEST: usize = 1 << 20;
/// The characters that a class is first asked for.
const PREFERRED: [&[(char, char)]; 2] = [&[('0', '9'), ('A', 'Z'), ('a', 'z')], &[(' ', '~')]];

/// Writes a text for a pattern by walking the pattern's syntax tree.
pub(super) struct Sampler<'a> {
    pub(super) out: &'a mut String,
    /// How far a repetition may go beyond its minimum.
    pub(super) stretch: usize,
    /// Gives a number below its argument.
    pub(super) choose: &'a mut dyn FnMut(usize) -> usize,
    /// Groups whose text is given, or is missing.
    pub(super) groups: &'a [(usize, Option<&'a str>)],
}

impl Sampler<'_> {
    /// Anchors and look-around are passed over, so the result has to be checked.
    pub(super) fn append(&mut self, tree: &Hir) -> Option<()> {
        match tree.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => self.out.push_str(std::str::from_utf8(&literal.0).ok()?),
            HirKind::Class(Class::Unicode(class)) => {
                self.character(&class.iter().map(|range| (range.start(), range.end())).collect::<Vec<_>>())?
            }
            HirKind::Class(Class::Bytes(class)) => self
                .character(&class.iter().map(|range| (range.start().into(), range.end().into())).collect::<Vec<_>>())?,
            HirKind::Capture(group) => match self.groups.iter().find(|(number, _)| *number == group.index as usize) {
                Some((_, text)) => self.out.push_str((*text)?),
                None => self.append(&group.sub)?,
            },
            HirKind::Alternation(options) if self.has_given(tree) => {
                let mut options: Vec<&Hir> = options.iter().collect();
                options.sort_by_key(|option| !self.has_given(option));
                options.into_iter().find_map(|option| self.append_or_undo(option))?;
            }
            HirKind::Repetition(repetition) if repetition.min == 0 && self.has_given(tree) => {
                _ = self.append_or_undo(&repetition.sub)
            }
            HirKind::Concat(parts) => {
                for part in parts {
                    self.append(part)?;
                }
            }
            HirKind::Alternation(options) => {
                let chosen = (self.choose)(options.len());
                self.append(&options[chosen])?;
            }
            HirKind::Repetition(repetition) => {
                let room =
                    repetition.max.map_or(self.stretch, |most| self.stretch.min((most - repetition.min) as usize));
                // The upper half of a long stretch, which is there to reach a length.
                let extra = if room > 3 { room - (self.choose)(room / 2) } else { (self.choose)(room + 1) };
                for _ in 0..repetition.min as usize + extra {
                    self.append(&repetition.sub)?;
                }
            }
        }
        (self.out.len() <= LONGEST).then_some(())
    }

    fn append_or_undo(&mut self, tree: &Hir) -> Option<()> {
        let length = self.out.len();
        self.append(tree).or_else(|| {
            self.out.truncate(length);
            None
        })
    }

    fn has_given(&self, tree: &Hir) -> bool {
        let is_given = |index: u32| self.groups.iter().any(|(number, _)| *number == index as usize);
        !self.groups.is_empty()
            && (matches!(tree.kind(), HirKind::Capture(group) if is_given(group.index))
                || tree.kind().subs().iter().any(|part| self.has_given(part)))
    }

    fn character(&mut self, ranges: &[(char, char)]) -> Option<()> {
        // Between given values a space is the most natural.
        if !self.groups.is_empty() && ranges.iter().any(|(start, end)| (*start..=*end).contains(&' ')) {
            self.out.push(' ');
            return Some(());
        }
        let within = |limits: &[(char, char)]| -> Vec<(char, char)> {
            let overlaps = limits
                .iter()
                .flat_map(|(low, high)| ranges.iter().map(|(start, end)| (*start.max(low), *end.min(high))));
            overlaps.filter(|(start, end)| start <= end).collect()
        };
        let ranges =
            PREFERRED.into_iter().map(within).find(|ranges| !ranges.is_empty()).unwrap_or_else(|| ranges.to_vec());
        let mut characters = ranges.iter().flat_map(|(start, end)| *start..=*end);
        let size: usize = ranges.iter().map(|(start, end)| *end as usize - *start as usize + 1).sum();
        self.out.push(characters.nth((self.choose)(size.min(256)))?);
        Some(())
    }
}
