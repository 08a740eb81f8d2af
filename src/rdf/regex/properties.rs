//! Named sets of characters. Each is given as the members of a class in the dialect of the `regex` crate.

use super::reader::Reader;

const CATEGORIES: &str =
    "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

/// Each POSIX class with its members in ASCII, then in Unicode.
const POSIX: [(&str, &str, &str); 14] = [
    ("Alnum", "0-9A-Za-z", r"\p{Alphabetic}\p{Nd}"),
    ("Alpha", "A-Za-z", r"\p{Alphabetic}"),
    ("ASCII", r"\x00-\x7F", r"\x00-\x7F"),
    ("Blank", r"\x20\t", r"\p{Zs}\t"),
    ("Cntrl", r"\x00-\x1F\x7F", r"\p{Cc}"),
    ("Digit", "0-9", r"\p{Nd}"),
    ("Graph", r"\x21-\x7E", r"[^\p{White_Space}\p{Cc}\p{Cn}]"),
    ("Lower", "a-z", r"\p{Lowercase}"),
    ("Print", r"\x20-\x7E", r"[^\p{Zl}\p{Zp}\p{Cc}\p{Cn}]"),
    ("Punct", r"\x21-\x2F\x3A-\x40\x5B-\x60\x7B-\x7E", r"\p{P}"),
    ("Space", r"\x20\t-\r", r"\p{White_Space}"),
    ("Upper", "A-Z", r"\p{Uppercase}"),
    ("Word", "0-9A-Za-z_", r"\p{Alphabetic}\p{M}\p{Nd}\p{Pc}"),
    ("XDigit", "0-9A-Fa-f", r"\p{Nd}\p{Hex_Digit}"),
];

pub(super) fn posix(name: &str, in_unicode: bool) -> Option<&'static str> {
    let (_, ascii, unicode) = POSIX.iter().find(|(known, ..)| known.eq_ignore_ascii_case(name))?;
    Some(if in_unicode { unicode } else { ascii })
}

/// Reads the name after `\p` or `\P`.
pub(super) fn property(reader: &mut Reader) -> Result<String, String> {
    let start = reader.rest;
    let name = match reader.between("{", "}") {
        Some(name) => name,
        None if reader.next().is_some_and(|c| c.is_ascii_uppercase()) => {
            reader.note(format_args!("the property \\p{} without braces", reader.since(start)));
            reader.since(start)
        }
        None => return Err("`\\p` needs a name in braces, such as \\p{Lu}".into()),
    };
    if CATEGORIES.split(' ').any(|category| category == name) {
        return Ok(format!("\\p{{{name}}}"));
    }
    if let Some(range) = name.strip_prefix("Is").and_then(block_range) {
        return Ok(range);
    }
    reader.note(format_args!("the property \\p{{{name}}}"));
    let named = posix(name, reader.flags.unicode_classes).or_else(|| posix(name.strip_prefix("Is")?, true));
    if let Some(members) = named.or_else(|| java(name)) {
        return Ok(members.to_owned());
    }
    let block = ["In", "blk=", "block=", "Block="].into_iter().find_map(|prefix| name.strip_prefix(prefix));
    if let Some(range) = block.and_then(block_range) {
        return Ok(range);
    }
    // The `regex` crate knows the scripts, the binary properties and the long names of the categories.
    let members = format!("\\p{{{}}}", name.strip_prefix("Is").unwrap_or(name));
    match regex_syntax::parse(&members) {
        Ok(_) => Ok(members),
        Err(_) => Err(format!("`{name}` is not a Unicode block, script, category or property")),
    }
}

/// The names that only Java has, most of them for a test in `java.lang.Character`.
fn java(name: &str) -> Option<&'static str> {
    Some(match name {
        "javaLowerCase" => r"\p{Lowercase}",
        "javaUpperCase" => r"\p{Uppercase}",
        "javaTitleCase" | "IsTitlecase" => r"\p{Lt}",
        "javaAlphabetic" => r"\p{Alphabetic}",
        "javaIdeographic" => r"\p{Ideographic}",
        "javaDigit" => r"\p{Nd}",
        "javaLetter" => r"\p{L}",
        "javaLetterOrDigit" | "LD" => r"\p{L}\p{Nd}",
        "javaDefined" => r"[^\p{Cn}]",
        "javaSpaceChar" => r"\p{Z}",
        "javaWhitespace" => r"\t-\r\x1C-\x1F[\p{Z}--[\xA0\x{2007}\x{202F}]]",
        "javaISOControl" => r"\p{Cc}",
        "javaMirrored" => r"\p{Bidi_Mirrored}",
        "javaJavaIdentifierStart" => r"\p{L}\p{Nl}\p{Sc}\p{Pc}",
        "javaJavaIdentifierPart" => r"\p{L}\p{Nl}\p{Sc}\p{Pc}\p{Nd}\p{Mc}\p{Mn}\p{Cf}\x00-\x08\x0E-\x1B\x7F-\x9F",
        "javaUnicodeIdentifierStart" => r"\p{ID_Start}",
        "javaUnicodeIdentifierPart" => r"\p{ID_Continue}\p{Cf}\x00-\x08\x0E-\x1B\x7F-\x9F",
        "javaIdentifierIgnorable" => r"\p{Cf}\x00-\x08\x0E-\x1B\x7F-\x9F",
        "L1" => r"\x00-\xFF",
        "all" => r"\x00-\x{10FFFF}",
        _ => return None,
    })
}

fn block_range(name: &str) -> Option<String> {
    let simplified = |name: &str| name.replace([' ', '-', '_'], "").to_lowercase();
    let name = simplified(match name {
        "Greek" => "GreekAndCoptic",
        "PrivateUse" => "PrivateUseArea",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksForSymbols",
        _ => name,
    });
    // Every block starts at a multiple of 16.
    let starts = (0..=u32::from(char::MAX)).step_by(16).filter_map(char::from_u32);
    let blocks =
        starts.filter_map(|c| unicode_blocks::find_unicode_block(c).filter(|block| block.start() == u32::from(c)));
    blocks
        .filter(|block| simplified(block.name()) == name)
        .map(|block| format!("\\x{{{:X}}}-\\x{{{:X}}}", block.start(), block.end()))
        .next()
}
