//! Examples of patterns, with texts that they match and do not match.

use super::{Engine, Pattern};

#[test]
fn patterns_mean_what_xpath_says() {
    let cases = [
        (r"^\w+$", "", "a+é", true),
        (r"^\w+$", "", "a_b", false),
        (r"\s", "", "\u{A0}", false),
        (r"^\d$", "", "٣", true),
        (r"^a.b$", "", "a\rb", false),
        (r"^a.b$", "s", "a\nb", true),
        (r"^a$", "", "a\n", false),
        (r"^b$", "m", "a\nb\nc", true),
        (r"^[a-z-[aeiou]]+$", "", "xyz", true),
        (r"^[a-z-[aeiou]]+$", "", "xaz", false),
        (r"^[^a-z-[0-9]]$", "", "5", false),
        (r"^[a&&b~~]+$", "", "a&~", true),
        (r"^[\w-.]+$", "", "a-b.c", true),
        (r"^[+-]?[-a]$", "", "+-", true),
        (r"^\i\c*$", "", "ns:a-1.b", true),
        (r"^\i", "", "1", false),
        (r"^\p{IsGreek}\P{IsBasicLatin}$", "", "αé", true),
        (r"^\p{Lu}b$", "i", "aB", false),
        (r"^\p{Lu}b$", "i", "AB", true),
        (r"^a b [ ] #$", "x", "ab #", true),
        (r"a.(", "qi", "A.(", true),
        (r"a.", "q", "ab", false),
        (r#"^(['"]).*\1$"#, "", "'a'", true),
        (r#"^(['"]).*\1$"#, "", "'a\"", false),
        (r"^(a)\10$", "", "aa0", true),
        (r"^(?!x)[^\/]+\<\u00e9$", "", "a<é", true),
        (r"^(a)?b\1$", "", "b", true),
        (r"^(a)\1$", "i", "aA", true),
        (r"^a\ sb$", "x", "a b", true),
        (r"^\cA$", "", "xA", true),
        (r"^a{2,3}?$", "", "aaa", true),
    ];
    for (pattern, flags, text, expected) in cases {
        assert_eq!(
            Pattern::new(pattern, flags).unwrap().is_match(text),
            Some(expected),
            "/{pattern}/{flags} on {text:?}"
        );
    }
}

/// Each pattern with a text that it matches, one that it does not, and the construct that XPath lacks.
const OTHER_DIALECTS: &[(&str, &str, &str, &str)] = &[
    (r"^\x41\x{1F600}\u{e9}$", "A😀é", "x41", r"the escape \x41"),
    (r"^[\uD83D\uDE00-\uD83D\uDE4F]$", "😁", "a", r"the escape \uD83D\uDE00"),
    (r"^[^\uD800-\uDFFF]$", "a", "ab", r"the escape \uD800"),
    (r"^\0\07\0101\101[\1]$", "\0\x07AA\x01", "0", r"the escape \0"),
    (r"^\e\f\v\a\cJ[\b]$", "\x1B\x0C\x0B\x07\n\x08", "efva", r"the escape \e"),
    (r"^a\h\Rb$", "a\u{A0}\r\nb", "a\n\nb", r"the escape \h"),
    (r"^[\t-\v]$", "\n", "-", r"the escape \v"),
    (r"^{.*}$", "{a}", "a", "an unescaped {"),
    (r"^a{x}b{}]$", "a{x}b{}]", "ab", "an unescaped {"),
    (r"^a{,2}$", "", "aaa", "the repetition {,2}"),
    (r"\A\w+\z", "a_é", "a+b", r"the escape \A"),
    (r"a\Z", "ba", "a\n", r"the escape \Z"),
    (r"\ba\B", "x ab", "xab", r"the escape \b"),
    (r"^\Q(a.\E+[\Q]^\E]\Q*", "(a..^*", "(ab^*", r"the escape \Q"),
    (r"^[[:alpha:]_][[:^digit:]]$", "_é", "é_", "the POSIX class [:alpha:]"),
    (r"^\p{Alpha}\P{Punct}$", "aé", "éa", r"the property \p{Alpha}"),
    (r"(?U)^\p{Alpha}$", "é", "1", "the inline flag (?U)"),
    (r"^\p{IsLatin}\p{InGreek}\p{javaLowerCase}$", "éαß", "éαA", r"the property \p{IsLatin}"),
    (r"^\p{Script=Han}\pL\p{IsLu}$", "中aA", "aaA", r"the property \p{Script=Han}"),
    (r"^a*+[ab]", "aab", "aaa", "the possessive quantifier *+"),
    (r"^(ab){1,2}+a", "aba", "abab", "the possessive quantifier {1,2}+"),
    (r"^(?>a|ab)c", "ac", "abc", "the atomic group (?>…)"),
    (r"^(a(?i)b)c(?s:.).$", "aBc\nx", "aBC\nx", "the inline flag (?i)"),
    ("(?ix) ^a \\  # a comment (\n (?-i:b)", "A b", "A B", "the inline flag (?ix)"),
    (r"(?a)^\w\d$", "_1", "é1", "the inline flag (?a)"),
    (r"^(?P<n>.)(?P=n)\k<n>$", "aaa", "aab", "the named group (?P<n>…)"),
    (r"^(<)?a(?(1)>|!)$", "<a>", "a>", "the condition (?(1)…)"),
    (r"^a(?#note)+$", "aa", "anote", "the comment (?#…)"),
    (r"(?<!a)b(?=c)", "bc", "abc", "the look-around (?<!…)"),
    (r"^\_\@\ \é$", "_@ é", "_@", r"the escape \_"),
    (r"^[\w-.]+[+-\d]$", "a_-.-", "a,", "an unescaped - in the middle of a class"),
    (r"^[^[]+[[]$", "a[", "[[", "an unescaped [ in a class"),
    (r"^[]a][^][]$", "]a", "a[", "an unescaped ] in a class"),
    (r"^[a-c[x-z]]$", "y", "[]", "a class inside a class"),
    (r"^[a-z&&[^aeiou]]$", "b", "e", "the intersection &&"),
    (r"^a[^]$", "a\n", "a", "the class [^]"),
];

#[test]
fn other_dialects_mean_what_their_authors_meant() {
    for (source, matching, other, construct) in OTHER_DIALECTS {
        let pattern = Pattern::new(source, "").unwrap_or_else(|error| panic!("{source}: {error}"));
        assert_eq!(pattern.is_match(matching), Some(true), "{pattern} on {matching:?}");
        assert_eq!(pattern.is_match(other), Some(false), "{pattern} on {other:?}");
        assert_eq!(pattern.beyond_xpath.as_deref(), Some(*construct), "{pattern}");
    }
    assert_eq!(Pattern::new("a", "gu").unwrap().beyond_xpath.as_deref(), Some("the flag g"));
}

#[test]
fn valid_xpath_is_not_reported() {
    for source in
        [r"^[-a][a-][^-a]\-\$\{$", r"[a-z-[aeiou]][a--[b]]", r"[a&&b][:alpha:]\cA", r"(?:a)+?(b)\1\p{IsGreek}"]
    {
        assert_eq!(Pattern::new(source, "").unwrap().beyond_xpath, None, "{source}");
    }
}

#[test]
fn possessive_quantifiers_stay_linear_where_they_change_nothing() {
    let is_linear = |source| matches!(Pattern::new(source, "").unwrap().engine, Engine::Linear(_));
    for source in [r"^\d++$", r"^([a-z]++)-?\d*+", r#""[^"]*+""#] {
        assert!(is_linear(source), "{source}");
    }
    for source in ["a++a", "a++b?a", "(a++)+a", "(?i:a++)A", "(a++|b)a"] {
        assert!(!is_linear(source), "{source}");
    }
}

#[test]
fn malformed_patterns_are_refused() {
    let patterns = r"(a a) [a [] a** *a a{2,1} \y \xZ \x{110000} \p{IsNowhere} [z-a] a\ [[:nothing:]] (?z) \k<n> \2";
    for pattern in patterns.split(' ') {
        assert!(Pattern::new(pattern, "").is_err(), "{pattern}");
    }
    assert!(Pattern::new("a", "k").is_err());
    assert!(Pattern::new(&["[".repeat(10_000), "(".repeat(10_000)].concat(), "").is_err());
}

#[test]
fn runaway_backtracking_gives_no_answer() {
    assert_eq!(Pattern::new(r"^(a*)*(a*)*\1\2b", "").unwrap().is_match(&"a".repeat(200)), None);
}
