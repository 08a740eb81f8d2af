//! Decides which parts of the replaced values would give them away, and finds those in a text.

use aho_corasick::{AhoCorasick, BuildError};
use hashbrown::HashSet;
use indexmap::IndexMap;

use super::words::{Word, Words, has_digit, is_number, is_year, split_host};
use crate::rdf::local_name;

/// A shorter value counts only where it is all of a term.
const SHORTEST_CLUE: usize = 3;
/// A shorter word or number has to be written as it was, in one piece or not: 6325 is not 63.25.
const SHORTEST_REGROUPED: usize = 6;
const SHORTEST_NUMBER: usize = 4;
/// The digits of a local phone number. A number this long is distinctive even in a series.
const LONG_NUMBER: usize = 7;
/// A number this long is also found behind a prefix, such as a country code.
const SHORTEST_PREFIXED: usize = 9;
/// A value with more words is running text, whose words recur anywhere.
const MOST_WORDS: usize = 14;
/// A name or an address has at most this many words with a capital, and only short ones without, such as "van".
const MOST_NAMES: usize = 6;
const LONGEST_PARTICLE: usize = 3;

/// Words of names, addresses and IRIs that single nobody out.
const ORDINARY_WORDS: &str = "the and for von van der den del les des mrs miss prof doctor sir \
    street road avenue lane drive way place square court park city town county state north south east west new old \
    main box suite floor unit room house home work hospital clinic center centre university department medical health \
    care general national company inc ltd gmbh mail email info contact admin user www com org net example test \
    this self profile card index data record number unknown none other patient person people";

/// How a value was taken out of the output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Original {
    /// It was dropped or changed. That also befalls the codes and URLs inside a selected value, which are no secret.
    Removed,
    /// It got a pseudonym, so all of it is a secret however it looks.
    Literal,
    Iri,
}

/// What a text of the output is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Text,
    Iri,
    /// A number, a date or the like, whose digits mean nothing apart.
    Quantity,
}

#[derive(Clone, Copy)]
struct Clue {
    /// It is less than a whole value.
    is_part: bool,
    has_separators: bool,
}

/// Gathers the clues of all replaced values.
pub(super) struct Clues {
    ordinary_words: HashSet<String>,
    /// By their joined words.
    clues: IndexMap<String, Clue>,
    /// Values in lower case that count where they are all of a term.
    terms: HashSet<String>,
    /// Local names in lower case that count where they are all of a string.
    local_names: HashSet<String>,
    /// Numbers below [`LONG_NUMBER`], which are clues unless they turn out to be a series.
    short_numbers: HashSet<String>,
}

/// Finds the clues.
pub(super) struct Finder {
    automaton: AhoCorasick,
    clues: Vec<Clue>,
    terms: HashSet<String>,
    local_names: HashSet<String>,
}

/// The year, month and day of a date, which may have a time.
fn date_of(text: &str) -> Option<[&str; 3]> {
    let mut fields = text.get(..10)?.split('-');
    let date = [fields.next()?, fields.next()?, fields.next()?];
    let is_date = date.map(str::len) == [4, 2, 2] && date.into_iter().all(is_number) && date[1] <= "12";
    let time = &text[10..];
    let is_time =
        time.is_empty() || time.contains([':', 'Z']) && time.chars().all(|it| "0123456789TZ:+-. ".contains(it));
    (is_date && is_time).then_some(date)
}

impl Clues {
    /// `vocabulary` has the classes and predicates of the output. Their words are ordinary in this data.
    pub fn new<'a>(vocabulary: impl Iterator<Item = &'a str>) -> Self {
        let mut ordinary_words: HashSet<String> = ORDINARY_WORDS.split_whitespace().map(str::to_owned).collect();
        for words in vocabulary.map(|iri| Words::of(local_name(iri))) {
            ordinary_words.extend(words.all.iter().map(|word| words.word(word).to_owned()));
        }
        Self {
            ordinary_words,
            clues: IndexMap::new(),
            terms: HashSet::new(),
            local_names: HashSet::new(),
            short_numbers: HashSet::new(),
        }
    }

    pub fn add(&mut self, text: &str, original: Original) {
        let is_url = !split_host(text).0.is_empty() || text.starts_with("urn:oid:");
        let words = Words::of(text);
        if original != Original::Removed {
            self.terms.insert(text.to_lowercase());
            // "Park" may be a name, but "example" is in every other URL.
            if !self.ordinary_words.contains(text) {
                self.add_clue(&words, &words.all, false);
            }
        }
        if let Some(address) = text.strip_prefix("mailto:").or_else(|| text.strip_prefix("tel:")) {
            self.add(address, original.min(Original::Literal));
        } else if original == Original::Iri || is_url && original == Original::Literal {
            self.add_local_name(local_name(split_host(text).1.trim_end_matches(['/', '#'])));
        } else if let Some([year, month, day]) = date_of(text) {
            for order in [[year, month, day], [day, month, year], [month, day, year]] {
                self.clues.insert(order.concat(), Clue { is_part: false, has_separators: true });
            }
        } else if !is_url {
            self.add_literal(text, &words, original);
        }
    }

    /// Adds the step of an IRI that names a node.
    pub fn add_local_name(&mut self, name: &str) {
        let words = Words::of(name);
        if name.len() >= if is_number(name) { SHORTEST_CLUE } else { 2 } && !self.ordinary_words.contains(&words.joined)
        {
            self.local_names.insert(name.to_lowercase());
        }
        if !is_number(&words.joined) {
            self.add_clue(&words, &words.all, true);
        }
        self.add_numbers(&words);
        // Beside a number, a word says what is numbered.
        if !has_digit(&words.joined) {
            self.add_words(&words, words.all.iter());
        }
    }

    fn add_literal(&mut self, text: &str, words: &Words, original: Original) {
        let addresses = text.split(|character: char| character.is_whitespace() || "<>\"(),;:".contains(character));
        for (address, (user, _)) in addresses.filter_map(|it| Some((it, it.split_once('@')?))) {
            let address = Words::of(address);
            self.add_clue(&address, &address.all, false);
            let user = Words::of(user);
            self.add_clue(&user, &user.all, true);
            self.add_words(&user, user.all.iter());
        }
        if words.all.len() > MOST_WORDS || text.starts_with('<') {
            self.add_clue(words, &words.all, false);
            return;
        }
        let is_capitalised = |word: &&Word| word.is_capitalised && word.separator.is_some();
        let is_particle = |word: &Word| is_number(words.word(word)) || word.span.len() <= LONGEST_PARTICLE;
        let capitalised = words.all.iter().filter(is_capitalised).count();
        let is_name = (1..=MOST_NAMES).contains(&capitalised)
            && words.all.iter().all(|word| word.is_capitalised || is_particle(word));
        let is_identifier = has_digit(&words.joined) && words.joined.len() >= SHORTEST_NUMBER && !is_year(text);
        if is_identifier || is_name {
            self.add_clue(words, &words.all, !is_identifier && words.all.len() == 1);
        }
        if is_name {
            self.add_words(words, words.all.iter().filter(is_capitalised));
        } else if original == Original::Literal && text.contains(' ') {
            if capitalised == 0 && !has_digit(text) {
                self.add_words(words, words.all.iter());
            }
            // The capital that starts a sentence makes no name.
            self.add_words(words, words.all.iter().skip(usize::from(capitalised == 1)).filter(is_capitalised));
        }
        self.add_numbers(words);
    }

    fn add_words<'w>(&mut self, words: &Words, chosen: impl Iterator<Item = &'w Word>) {
        // One ideograph has the bytes of a short word, and is only a syllable.
        let is_word = |text: &str| !is_number(text) && text.chars().count() >= SHORTEST_CLUE;
        for word in chosen.filter(|word| is_word(words.word(word))) {
            self.add_clue(words, std::slice::from_ref(word), true);
        }
    }

    /// Adds the numbers, whose digits may stand in groups, and the identifiers that mix letters and digits.
    fn add_numbers(&mut self, words: &Words) {
        let is_digits = |word: &Word| is_number(words.word(word));
        for groups in words.all.chunk_by(|a, b| is_digits(a) && is_digits(b)).filter(|it| is_digits(&it[0])) {
            if groups.len() == 1 && words.text(groups).len() < LONG_NUMBER {
                self.short_numbers.insert(words.text(groups).to_owned());
            }
            // A phone number is often given without its first groups.
            for rest in (0..groups.len().min(MOST_WORDS)).map(|first| &groups[first..]) {
                if words.text(rest).len() >= LONG_NUMBER {
                    self.add_clue(words, rest, true);
                }
            }
        }
        for run in words.all.chunk_by(|_, next| next.separator.is_none()) {
            let text = words.text(run);
            if run.len() > 1 && has_digit(text) && text.len() > SHORTEST_NUMBER {
                self.add_clue(words, run, true);
            }
        }
    }

    fn add_clue(&mut self, words: &Words, chosen: &[Word], is_part: bool) {
        let text = words.text(chosen);
        if text.len() >= SHORTEST_CLUE && !(is_part && self.ordinary_words.contains(text)) {
            let has_separators = chosen[1..].iter().any(|word| word.separator.is_some());
            self.clues.entry(text.to_owned()).or_insert(Clue { is_part, has_separators }).is_part &= is_part;
        }
    }

    /// Where values are numbered through, any other count meets their numbers by chance.
    fn is_in_series(&self, number: &str) -> bool {
        let Ok(value) = number.parse::<u32>() else { return false };
        let is_taken = |other: &u32| {
            self.short_numbers.contains(&other.to_string())
                || self.short_numbers.contains(&format!("{other:0width$}", width = number.len()))
        };
        (value.saturating_sub(5)..=value + 5).filter(is_taken).count() > 4
    }

    pub fn into_finder(mut self) -> Result<Finder, BuildError> {
        let is_distinctive = |it: &&String| it.len() >= SHORTEST_NUMBER && !is_year(it) && !self.is_in_series(it);
        let numbers: Vec<String> = self.short_numbers.iter().filter(is_distinctive).cloned().collect();
        for number in numbers {
            self.clues.entry(number).or_insert(Clue { is_part: true, has_separators: false });
        }
        Ok(Finder {
            automaton: AhoCorasick::new(self.clues.keys())?,
            clues: self.clues.into_values().collect(),
            terms: self.terms,
            local_names: self.local_names,
        })
    }
}

impl Finder {
    /// Whether the text gives a replaced value away.
    pub fn finds(&self, text: &str, form: Form) -> bool {
        let lower_case = text.to_lowercase();
        if self.terms.contains(&lower_case) || form == Form::Text && self.local_names.contains(&lower_case) {
            return true;
        }
        let words = Words::of(text);
        self.automaton.find_overlapping_iter(&words.joined).any(|found| {
            let clue = self.clues[found.pattern()];
            let is_digits = is_number(&words.joined[found.range()]);
            let Ok(last) = words.all.binary_search_by_key(&found.end(), |word| word.span.end) else { return false };
            let first = words.all.partition_point(|word| word.span.end <= found.start());
            if words.all[first].span.start != found.start() {
                return is_digits && found.len() >= SHORTEST_PREFIXED && is_number(words.word(&words.all[first]));
            }
            let has_separators = words.all[first + 1..=last].iter().any(|word| word.separator.is_some());
            let is_mixed = !is_digits && has_digit(&words.joined[found.range()]);
            let is_regrouped = has_separators != clue.has_separators && !is_mixed;
            // An OID or a version is no number that was written in groups.
            let is_scattered = is_digits && (last - first) * 3 > found.len() * 2;
            let stands_alone = words.all[first].separator.is_some()
                && words.all.get(last + 1).is_none_or(|next| next.separator.is_some());
            let fits_form = match form {
                Form::Quantity => first == 0 && (last + 1 == words.all.len() || found.len() > LONG_NUMBER),
                // All IRIs of a site share its host.
                _ => !clue.is_part || found.end() > Words::of(split_host(text).0).joined.len(),
            };
            fits_form
                && (!is_regrouped || found.len() >= SHORTEST_REGROUPED && !is_scattered)
                && (found.len() > SHORTEST_CLUE || stands_alone)
        })
    }
}
