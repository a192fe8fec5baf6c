//! Cuts a formula or a rule into numbers, names and symbols.

use super::Fault;
use crate::phrase::quoted;

/// Which language a text is written in.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// A single expression whose value is a number.
    Formula,
    /// A single expression that may have conditions, and call some words of rules.
    Metric,
    /// A sequence of statements that defines a method.
    Rule,
}

/// The kind of a token. A rule's keywords count as symbols.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    Symbol,
    End,
}

/// One number, name or symbol, with its offset in the text in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
    /// Whether a line end comes between the previous token and this one. It is always false in a
    /// formula, where line ends mean nothing.
    pub starts_line: bool,
    /// Whether it is a `*` that was typed as a dot, which in a paper may be an inner product.
    pub is_dot: bool,
}

const MINUS_SIGNS: &[char] = &['−', '–', '—', '‐', '‑', '‒', '﹣', '－'];
const DOTS: &[char] = &['·', '⋅', '∙'];
/// The signs that typeset text has in place of ours, and that are read as ours.
const TYPESET_SIGNS: [(&[char], &str); 4] =
    [(MINUS_SIGNS, "-"), (&['×', '∗'], "*"), (DOTS, "*"), (&['÷', '∕'], "/")];
const TYPESET_RULE_SIGNS: [(&[char], &str); 3] =
    [(&['≤', '⩽'], "<="), (&['≥', '⩾'], ">="), (&['≠'], "!=")];

/// Notation that people bring from other languages and from typeset papers, each with what to write
/// instead.
const HABITS: [(&str, &str); 14] = [
    ("**", "^"),
    ("//", "floor(a/b)"),
    (".*", "*"),
    ("./", "/"),
    (".^", "^"),
    ("²", "^2"),
    ("√", "sqrt(…)"),
    ("⌈", "ceil(…)"),
    ("⌊", "floor(…)"),
    ("μ", "mu"),
    ("σ", "sigma"),
    ("π", "pi"),
    ("[", "("),
    ("]", ")"),
];
const FORMULA_HABITS: [(&str, &str); 1] = [("{", "(")];
const METRIC_HABITS: [(&str, &str); 6] = [
    ("‖", "norm(…)"),
    ("||", "norm(…)"),
    ("|", "abs(…)"),
    ("∇", "exact_grad(…)"),
    ("&", "and"),
    ("{", "("),
];
const RULE_HABITS: [(&str, &str); 14] = [
    ("+=", "x = x + …"),
    ("-=", "x = x - …"),
    ("*=", "x = x * …"),
    ("/=", "x = x / …"),
    (":=", "="),
    ("←", "="),
    ("&", "and"),
    ("|", "or"),
    ("~=", "!="),
    ("@", "mix(…)"),
    ("∇", "grad(…)"),
    ("α", "step"),
    ("β", "beta"),
    (":", "{ … }"),
];

const SYMBOLS: [&str; 9] = ["+", "-", "*", "/", "%", "^", "(", ")", ","];
const RULE_SYMBOLS: [&str; 10] = ["==", "!=", "<=", ">=", "<", ">", "=", ";", "{", "}"];
const COMPARING_SYMBOLS: [&str; 6] = ["==", "!=", "<=", ">=", "<", ">"];
const KEYWORDS: [&str; 6] = ["if", "else", "repeat", "and", "or", "not"];

/// Whether a rule could use `text` for a variable.
pub fn is_name(text: &str) -> bool {
    first_token(text, Language::Rule) == Ok((Kind::Name, text))
}

/// The tokens of `text` from the byte `first` on, without spaces and comments. The last is always
/// [`Kind::End`].
pub fn tokens(text: &str, first: usize, language: Language) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut offset = first;
    let mut end = first;
    let mut starts_line = false;
    while let Some(next) = text[offset..].chars().next() {
        let rest = &text[offset..];
        starts_line |= next == '\n' && language == Language::Rule;
        offset += match next {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            _ if next.is_whitespace() => next.len_utf8(),
            _ => {
                let (kind, text, length) = match typeset_sign(next, language) {
                    Some(ours) => (Kind::Symbol, ours, next.len_utf8()),
                    None => first_token(rest, language)
                        .map(|(kind, text)| (kind, text, text.len()))
                        .map_err(|cause| Fault::new(offset, cause))?,
                };
                let is_dot = DOTS.contains(&next);
                tokens.push(Token { kind, text, offset, starts_line, is_dot });
                starts_line = false;
                end = offset + length;
                length
            }
        };
    }
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        offset: end,
        starts_line: false,
        is_dot: false,
    });
    Ok(tokens)
}

fn typeset_sign(sign: char, language: Language) -> Option<&'static str> {
    let of_rules = TYPESET_RULE_SIGNS.iter().filter(|_| language != Language::Formula);
    let mut known = TYPESET_SIGNS.iter().chain(of_rules);
    known.find(|(theirs, _)| theirs.contains(&sign)).map(|&(_, ours)| ours)
}

fn first_token(text: &str, language: Language) -> Result<(Kind, &str), String> {
    let (noun, extra_habits, extra_symbols): (_, &[_], &[_]) = match language {
        Language::Formula => ("formula", &FORMULA_HABITS, &[]),
        Language::Metric => ("formula", &METRIC_HABITS, &COMPARING_SYMBOLS),
        Language::Rule => ("rule", &RULE_HABITS, &RULE_SYMBOLS),
    };
    let mut habits = HABITS.iter().chain(extra_habits);
    if let Some((habit, ours)) = habits.find(|(habit, _)| text.starts_with(habit)) {
        return Err(format!("`{habit}` is not part of a {noun}; write `{ours}`"));
    }
    let mut symbols = SYMBOLS.iter().chain(extra_symbols);
    if let Some(symbol) = symbols.find(|symbol| text.starts_with(**symbol)) {
        return Ok((Kind::Symbol, symbol));
    }
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let name = leading(text, |c| c.is_ascii_alphanumeric() || c == '_');
            let is_keyword = language != Language::Formula && KEYWORDS.contains(&name);
            Ok((if is_keyword { Kind::Symbol } else { Kind::Name }, name))
        }
        _ => Err(format!(
            "{} is not part of a {noun}; use numbers, names in plain letters, round brackets and \
             + - * / % ^",
            quoted(&text.chars().take(1).flat_map(char::escape_debug).collect::<String>())
        )),
    }
}

fn number(text: &str) -> Result<(Kind, &str), String> {
    let mantissa = leading(text, |c| c.is_ascii_digit() || c == '.').len();
    let after_marker = text[mantissa..].strip_prefix(['e', 'E']).map(|rest| {
        rest.strip_prefix(['+', '-']).or(rest.strip_prefix(MINUS_SIGNS)).unwrap_or(rest)
    });
    let end = match after_marker.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        Some(rest) => text.len() - rest.len() + leading(rest, |c| c.is_ascii_digit()).len(),
        None => mantissa,
    };
    let digits = &text[..end];
    match digits.replace(MINUS_SIGNS, "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), digits)),
        Ok(_) => Err(format!("{} is too large for a number; lower it", quoted(digits))),
        Err(_) => Err(format!("{} is not a number; write it with one point", quoted(digits))),
    }
}

fn leading(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}
