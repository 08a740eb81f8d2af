//! Finds the starts of replaced IRIs that tell nodes apart. A pseudonym replaces only the last step of an IRI.

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::words::{has_digit, is_number, is_year, split_host};

/// More folders than this, side by side, are no longer kinds of things.
const MOST_KINDS: usize = 12;

/// The replaced IRIs that share a start.
struct Start {
    /// Where the first was met, as the audit numbers places.
    place: usize,
    /// The last step of the first.
    name: String,
    has_several_nodes: bool,
}

/// The replaced IRIs by their starts.
#[derive(Default)]
pub(super) struct Starts(IndexMap<String, Start>);

/// A step in the start of replaced IRIs that belongs to one node or a few.
pub(super) struct TellingStep<'a> {
    pub step: &'a str,
    pub place: usize,
}

/// The host and each step of the path, with what stands before and after it.
fn steps(start: &str) -> impl Iterator<Item = (&str, (&str, &str))> {
    let mut end = 0;
    start.split_inclusive(['/', '#']).map(move |piece| {
        let step = piece.trim_end_matches(['/', '#']);
        let at = end;
        end += piece.len();
        (step, (&start[..at], &start[at + step.len()..]))
    })
}

fn is_numbered(step: &str) -> bool {
    let is_version = step.strip_prefix(['v', 'V']).is_some_and(|rest| rest.len() < 4 && has_digit(rest));
    has_digit(step) && !is_version && !is_year(step)
}

impl Starts {
    pub fn note(&mut self, start: &str, name: &str, place: usize) {
        match self.0.get_mut(start) {
            Some(known) => known.has_several_nodes |= known.name != name,
            None => {
                _ = self.0.insert(start.to_owned(), Start { place, name: name.to_owned(), has_several_nodes: false })
            }
        }
    }

    /// One step for each start that differs from node to node, and not just from one kind of node to another.
    pub fn telling_steps(&self) -> Vec<TellingStep<'_>> {
        // How many starts differ only in one step, and how many of those go on with the same name, such as `#me`.
        let mut siblings = HashMap::<_, usize>::new();
        let mut namesakes = HashMap::<_, usize>::new();
        for (text, start) in &self.0 {
            for (_, around) in steps(text) {
                *siblings.entry(around).or_default() += 1;
                *namesakes.entry((around, &start.name)).or_default() += 1;
            }
        }
        let mut found = Vec::new();
        for (text, start) in &self.0 {
            let is_one_node = !start.has_several_nodes;
            let telling = steps(text).find(|(step, around)| {
                let is_in_path = around.0.len() > split_host(text).0.len();
                let is_identifier = is_in_path && is_numbered(step);
                let has_namesake = namesakes[&(*around, &start.name)] > 1 && !is_number(&start.name);
                match siblings[around] {
                    1 => is_one_node && is_identifier && step.bytes().filter(u8::is_ascii_digit).count() >= 4,
                    count => is_identifier || is_one_node && (has_namesake || count > MOST_KINDS),
                }
            });
            found.extend(telling.map(|(step, _)| TellingStep { step, place: start.place }));
        }
        found
    }
}
