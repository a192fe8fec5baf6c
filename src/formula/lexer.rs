//! Cuts a formula into numbers, names and symbols.

use super::Fault;
use crate::phrase::quoted;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
}

/// What people bring from other languages and from typeset papers, and what to write instead.
const HABITS: [(&str, &str); 18] = [
    ("**", "^"),
    ("//", "floor(a/b)"),
    (".*", "*"),
    ("./", "/"),
    (".^", "^"),
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("·", "*"),
    ("÷", "/"),
    ("²", "^2"),
    ("√", "sqrt(…)"),
    ("⌈", "ceil(…)"),
    ("⌊", "floor(…)"),
    ("μ", "mu"),
    ("σ", "sigma"),
    ("π", "pi"),
    ("{", "("),
];

/// The tokens of `text`, without spaces and comments. The last is always [`Kind::End`].
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut offset = 0;
    while let Some(first) = text[offset..].chars().next() {
        let rest = &text[offset..];
        offset += match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            _ if first.is_whitespace() => first.len_utf8(),
            _ => {
                let (kind, text) = first_token(rest).map_err(|cause| Fault::new(offset, cause))?;
                tokens.push(Token { kind, text, offset });
                text.len()
            }
        };
    }
    let offset = tokens.last().map_or(0, |last| last.offset + last.text.len());
    tokens.push(Token { kind: Kind::End, text: "", offset });
    Ok(tokens)
}

fn first_token(text: &str) -> Result<(Kind, &str), String> {
    if let Some((habit, ours)) = HABITS.iter().find(|(habit, _)| text.starts_with(habit)) {
        return Err(format!("`{habit}` is not part of a formula; write `{ours}`"));
    }
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text),
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            Ok((Kind::Name, leading(text, |c| c.is_ascii_alphanumeric() || c == '_')))
        }
        [symbol, ..] if b"+-*/%^(),".contains(symbol) => Ok((Kind::Symbol, &text[..1])),
        _ => Err(format!(
            "{} is not part of a formula; use numbers, names, round brackets and + - * / % ^",
            quoted(&text.chars().take(1).flat_map(char::escape_debug).collect::<String>())
        )),
    }
}

fn number(text: &str) -> Result<(Kind, &str), String> {
    let mantissa = leading(text, |c| c.is_ascii_digit() || c == '.').len();
    let marker = match text.as_bytes()[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] => 1,
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => 2,
        _ => 0,
    };
    let exponent = leading(&text[mantissa + marker..], |c| c.is_ascii_digit()).len();
    let digits = &text[..mantissa + marker + exponent];
    match digits.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), digits)),
        Ok(_) => Err(format!("{} is too large for a number; lower it", quoted(digits))),
        Err(_) => Err(format!("{} is not a number; write it with one point", quoted(digits))),
    }
}

fn leading(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !belongs(c)).unwrap_or(text.len())]
}
