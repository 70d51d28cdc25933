//! Splits a CIF file into tokens, and walks over them.

use std::sync::Arc;

use crate::Error;
use crate::input::{Source, Span, quoted};

/// Words that need a `$` before them to be a name. The standard functions are left out, and
/// count only where they are called. Ascending.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "alg", "alphabet", "and", "any", "attr", "automaton", "bool", "break", "case", "const", "cont",
    "continue", "controllable", "def", "der", "dict", "disables", "disc", "dist", "div", "do",
    "edge", "elif", "else", "end", "enum", "equation", "event", "false", "file", "final", "for",
    "func", "goto", "group", "id", "if", "import", "in", "initial", "input", "int", "invariant",
    "list", "location", "marked", "mod", "monitor", "namespace", "needs", "not", "now", "or",
    "plant", "post", "pre", "print", "printfile", "real", "requirement", "return", "sample", "self",
    "set", "string", "sub", "supervisor", "svgcopy", "svgfile", "svgin", "svgmove", "svgout",
    "switch", "tau", "text", "time", "to", "true", "tuple", "type", "uncontrollable", "urgent",
    "value", "void", "when", "while",
];

/// A sign comes before any that it starts with.
#[rustfmt::skip]
const SIGNS: &[&str] = &[
    "<=>", "=>", "<=", ">=", "!=", ":=", "..", "<", ">", "=", "+", "-", "*", "/", "(", ")", "[",
    "]", "{", "}", ",", ";", ":", "!", "?", "~", "'",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword or a sign.
    Fixed,
    /// Identifiers joined by dots, perhaps after `.` or `^`.
    Name,
    Number,
    Real,
    Text,
    Annotation,
    End,
}

#[derive(Clone, Copy)]
struct Token {
    kind: Kind,
    start: usize,
    end: usize,
}

/// An annotation, which is taken out of the tokens since it may stand almost anywhere.
pub(super) struct Annotation<'a> {
    /// Its name, with its `@` or `@@`.
    pub name: Span,
    /// The [position](Tokens::position) of the token after it.
    pub before: usize,
    /// With their parentheses.
    pub arguments: Tokens<'a>,
}

/// The tokens of one file, or of an annotation's arguments.
pub(super) struct Tokens<'a> {
    source: &'a Arc<Source>,
    /// The last is [`Kind::End`].
    tokens: Vec<Token>,
    next: usize,
}

fn starts_identifier(text: &str) -> bool {
    let text = text.strip_prefix('$').unwrap_or(text);
    text.starts_with(|it: char| it.is_ascii_alphabetic() || it == '_')
}

fn length_of(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|it| !accept(it)).unwrap_or(text.len())
}

/// The length of the identifiers that `text` starts with, and of each `joint` between them.
fn name_length(text: &str, joint: char) -> usize {
    let mut end = 0;
    loop {
        end += 1 + length_of(&text[end + 1..], |it| it.is_ascii_alphanumeric() || it == '_');
        match text[end..].strip_prefix(joint) {
            Some(rest) if starts_identifier(rest) => end += 1,
            _ => return end,
        }
    }
}

/// The length of a string literal, which ends on its own line.
fn text_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (at, '"') => return Some(at + 1),
            (_, '\n') => return None,
            (_, '\\') => drop(characters.next()),
            _ => {}
        }
    }
}

fn number(text: &str) -> (Kind, usize) {
    let digits = length_of(text, |it| it.is_ascii_digit());
    let rest = &text[digits..];
    let tail = rest.strip_prefix(['.', 'e', 'E']).map(|it| it.trim_start_matches(['+', '-']));
    match tail.map(|tail| (tail.len(), length_of(tail, |it| it.is_ascii_digit()))) {
        Some((left, more)) if more > 0 => (Kind::Real, text.len() - left + more),
        _ => (Kind::Number, digits),
    }
}

/// The token that `text` starts with.
fn token(text: &str) -> Result<(Kind, usize), String> {
    let is_prefixed = |mark: &str| text.strip_prefix(mark).is_some_and(starts_identifier);
    if starts_identifier(text) {
        let length = name_length(text, '.');
        let is_keyword = KEYWORDS.binary_search(&&text[..length]).is_ok();
        return Ok((if is_keyword { Kind::Fixed } else { Kind::Name }, length));
    } else if is_prefixed(".") || is_prefixed("^") {
        return Ok((Kind::Name, 1 + name_length(&text[1..], '.')));
    } else if let Some(mark) = ["@", "@@"].into_iter().find(|mark| is_prefixed(mark)) {
        return Ok((Kind::Annotation, mark.len() + name_length(&text[mark.len()..], ':')));
    } else if text.starts_with(|it: char| it.is_ascii_digit()) {
        return Ok(number(text));
    } else if text.starts_with('"') {
        return Ok((Kind::Text, text_length(text).ok_or("this string does not end on its line")?));
    }
    let sign = SIGNS.iter().find(|&sign| text.starts_with(sign));
    let stray = || format!("{} has no meaning in CIF", quoted(&text[..text.ceil_char_boundary(1)]));
    Ok((Kind::Fixed, sign.ok_or_else(stray)?.len()))
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: &'a Arc<Source>) -> Result<(Self, Vec<Annotation<'a>>), Error> {
        let (mut rest, mut tokens) = (source.text.trim_start(), Vec::new());
        while !rest.is_empty() {
            let start = source.text.len() - rest.len();
            let fault = |message| source.span(start..start + 1).error(message);
            let length = if rest.starts_with("//") {
                length_of(rest, |it| it != '\n')
            } else if let Some(comment) = rest.strip_prefix("/*") {
                4 + comment.find("*/").ok_or_else(|| fault("this comment never ends".into()))?
            } else {
                let (kind, length) = token(rest).map_err(fault)?;
                tokens.push(Token { kind, start, end: start + length });
                length
            };
            rest = rest[length..].trim_start();
        }
        let end = source.text.len();
        tokens.push(Token { kind: Kind::End, start: end, end });
        Self { source, tokens, next: 0 }.without_annotations()
    }

    fn without_annotations(mut self) -> Result<(Self, Vec<Annotation<'a>>), Error> {
        let (mut kept, mut annotations) = (Vec::with_capacity(self.tokens.len()), Vec::new());
        while self.kind() != Kind::End {
            let (token, span) = (self.tokens[self.next], self.advance());
            if token.kind != Kind::Annotation {
                kept.push(token);
                continue;
            }
            let first = self.next;
            let mut open = usize::from(self.take("("));
            while open > 0 {
                if self.kind() == Kind::End {
                    return Err(span.error("this annotation has no closing `)`"));
                }
                open = open + usize::from(self.is("(")) - usize::from(self.is(")"));
                self.advance();
            }
            let end = Token { kind: Kind::End, ..token };
            let tokens = [&self.tokens[first..self.next], &[end]].concat();
            let arguments = Self { source: self.source, tokens, next: 0 };
            annotations.push(Annotation { name: span, before: kept.len(), arguments });
        }
        kept.push(self.tokens[self.next]);
        Ok((Self { tokens: kept, next: 0, ..self }, annotations))
    }

    /// How many tokens have been taken.
    pub(super) fn position(&self) -> usize {
        self.next
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn kind(&self) -> Kind {
        self.kind_ahead(0)
    }

    pub(super) fn kind_ahead(&self, distance: usize) -> Kind {
        self.ahead(distance).kind
    }

    /// The keyword or sign so far ahead, or nothing for another token.
    pub(super) fn fixed_ahead(&self, distance: usize) -> &'a str {
        let Token { kind, start, end } = self.ahead(distance);
        if kind == Kind::Fixed { &self.source.text[start..end] } else { "" }
    }

    pub(super) fn fixed(&self) -> &'a str {
        self.fixed_ahead(0)
    }

    pub(super) fn is(&self, fixed: &str) -> bool {
        self.fixed() == fixed
    }

    /// Where the next token stands.
    pub(super) fn here(&self) -> Span {
        let Token { start, end, .. } = self.ahead(0);
        self.source.span(start..end)
    }

    /// From the start of `first` to the end of the last token taken.
    pub(super) fn since(&self, first: &Span) -> Span {
        self.source.span(first.start()..self.tokens[self.next.saturating_sub(1)].end)
    }

    pub(super) fn advance(&mut self) -> Span {
        let span = self.here();
        self.next += usize::from(self.kind() != Kind::End);
        span
    }

    pub(super) fn take(&mut self, fixed: &str) -> bool {
        let is_next = self.is(fixed);
        self.next += usize::from(is_next);
        is_next
    }

    pub(super) fn expect(&mut self, fixed: &str) -> Result<(), Error> {
        if self.take(fixed) { Ok(()) } else { Err(self.expected(&quoted(fixed))) }
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let here = self.here();
        let found = match self.kind() {
            Kind::End => "the end of the file".into(),
            _ => quoted(here.text()),
        };
        here.error(format!("expected {what}, but found {found}"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_binary_search_finds_every_keyword() {
        assert!(super::KEYWORDS.is_sorted());
    }
}
