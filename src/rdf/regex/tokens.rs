//! A translated pattern as a flat list, and the choice of the engine that it needs.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

/// Tokens that are looked at to show that a possessive quantifier changes nothing.
const LOOKAHEAD: usize = 32;

/// A piece of a pattern. Its text is in the dialect of the `regex` and `fancy-regex` crates.
pub(super) enum Token {
    /// Matches exactly one character.
    Character(String),
    EndOfText,
    /// Any other piece that the linear engine has.
    Linear(String),
    BackReference(String),
    /// `(` or `(?:`.
    Open(&'static str),
    /// The start of a look-around, an atomic group or a condition.
    OpenBacktracking(String),
    Close,
    Or,
    Quantifier {
        text: String,
        is_optional: bool,
        /// For a possessive quantifier, the index of the first token that it repeats.
        possessive_from: Option<usize>,
    },
}

/// The pattern's text, and whether it needs the backtracking engine.
pub(super) fn write(tokens: &[Token]) -> (String, bool) {
    let mut pieces: Vec<String> = Vec::new();
    let has_backtracking_token =
        tokens.iter().any(|token| matches!(token, Token::BackReference(_) | Token::OpenBacktracking(_)));
    let mut needs_backtracking = has_backtracking_token;
    for (index, token) in tokens.iter().enumerate() {
        let piece = match token {
            Token::Character(text) | Token::Linear(text) => text,
            Token::BackReference(text) | Token::OpenBacktracking(text) | Token::Quantifier { text, .. } => text,
            Token::Open(text) => *text,
            Token::EndOfText => "$",
            Token::Close => ")",
            Token::Or => "|",
        };
        pieces.push(piece.to_owned());
        if let Token::Quantifier { possessive_from: Some(start), .. } = *token
            && (has_backtracking_token || !is_same_as_greedy(&tokens[start], &tokens[index + 1..]))
        {
            needs_backtracking = true;
            pieces[start].insert_str(0, "(?>");
            pieces[index].push(')');
        }
    }
    (pieces.concat(), needs_backtracking)
}

/// A possessive quantifier on one character acts like a greedy one if what follows cannot start with that character,
/// for then nothing is gained by giving one back. When in doubt the answer is no.
fn is_same_as_greedy(repeated: &Token, following: &[Token]) -> bool {
    let Some(repeated) = characters(repeated) else { return false };
    for (index, token) in following.iter().enumerate().take(LOOKAHEAD) {
        match token {
            Token::EndOfText | Token::Character(_) => {}
            Token::Quantifier { .. } if index > 0 && !matches!(following[index - 1], Token::Close) => continue,
            Token::Close => continue,
            _ => return false,
        }
        if let Token::Character(_) = token {
            let Some(mut shared) = characters(token) else { return false };
            shared.intersect(&repeated);
            if !shared.ranges().is_empty() {
                return false;
            }
        }
        if !matches!(following.get(index + 1), Some(Token::Quantifier { is_optional: true, .. })) {
            return true;
        }
    }
    following.len() <= LOOKAHEAD
}

fn characters(token: &Token) -> Option<ClassUnicode> {
    let Token::Character(text) = token else { return None };
    match regex_syntax::parse(text).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(literal) => {
            let c = std::str::from_utf8(&literal.0).ok()?.chars().next()?;
            Some(ClassUnicode::new([ClassUnicodeRange::new(c, c)]))
        }
        _ => None,
    }
}
