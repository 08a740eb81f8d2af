//! Keeps the paths of the input files out of the output, where relative IRIs would bring them in.

const ROOT: &str = "file:///";

/// The IRIs of the input files. Pseudonyms are made from IRIs as they were resolved, so this comes last.
#[derive(Default)]
pub(crate) struct LocalPaths {
    bases: Vec<String>,
}

impl LocalPaths {
    pub fn new(bases: impl IntoIterator<Item = String>) -> Self {
        Self { bases: bases.into_iter().filter(|base| base.starts_with(ROOT)).collect() }
    }

    /// The IRI without the name of the input that it starts with, or without the folders that it shares with one.
    #[inline]
    pub(super) fn hidden_in(&self, iri: &str) -> Option<String> {
        let path = iri.strip_prefix(ROOT)?;
        for (index, base) in self.bases.iter().enumerate().filter(|(_, base)| !base.ends_with('/')) {
            if let Some(rest) = iri.strip_prefix(base).filter(|rest| rest.is_empty() || rest.starts_with(['#', '?'])) {
                return Some(format!("{ROOT}document-{}{rest}", index + 1));
            }
        }
        let shared_folders = |base: &String| {
            let folders = base[ROOT.len()..].split_inclusive('/').zip(path.split_inclusive('/'));
            folders.take_while(|(a, b)| a == b && a.ends_with('/')).map(|(folder, _)| folder.len()).sum::<usize>()
        };
        let shared = self.bases.iter().map(shared_folders).max().filter(|length| *length > 0)?;
        Some([ROOT, &path[shared..]].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_the_folders_nor_the_name_of_an_input_are_left() {
        let paths = LocalPaths::new(["file:///ward/3/record.ttl".to_owned()]);
        for (iri, expected) in [
            ("file:///ward/3/record.ttl#me", Some("file:///document-1#me")),
            ("file:///ward/3/visit/1", Some("file:///visit/1")),
            ("file:///ward/plan", Some("file:///plan")),
            ("file:///wardrobe/a", None),
            ("http://example.org/ward/3/", None),
        ] {
            assert_eq!(paths.hidden_in(iri).as_deref(), expected);
        }
    }
}
