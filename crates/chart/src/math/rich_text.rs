//! A label as text with formulas in it.

use gradtrack_base::formula::Fault;
use gradtrack_base::phrase::plain;

use super::parser::parse;
use super::signs::{ACCENTS, ALPHABETS, sign_commands};
use super::spelling::{in_latex, in_unicode};
use super::syntax::Node;
use crate::latex_text::escape;

/// A stretch of a label.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Text(String),
    Formula(Vec<Node>),
}

/// A label, divided into text and formulas.
#[derive(Clone, Debug, PartialEq)]
pub struct RichText(pub Vec<Piece>);

impl RichText {
    /// Reads a label in which `$` signs enclose mathematics, and `\$` is a dollar sign.
    pub fn parse(label: &str) -> Result<Self, Fault> {
        let (mut pieces, mut start) = (Vec::new(), 0);
        let text =
            |text: &str| (!text.is_empty()).then(|| Piece::Text(plain(&text.replace("\\$", "$"))));
        let signs = label.match_indices('$').map(|(place, _)| place);
        let mut signs = signs.filter(|&place| !label[..place].ends_with('\\'));
        while let Some(opening) = signs.next() {
            let fault = |cause| Fault::new(opening, cause);
            let closing = signs.next().ok_or_else(|| {
                fault("this `$` is not closed; add another, or write `\\$` for a dollar sign")
            })?;
            let nodes = parse(&label[..closing], opening + 1)?;
            if nodes.is_empty() {
                return Err(fault("nothing stands between these `$` signs; use one on each side"));
            }
            pieces.extend(text(&label[start..opening]));
            pieces.push(Piece::Formula(nodes));
            start = closing + 1;
        }
        pieces.extend(text(&label[start..]));
        Ok(Self(pieces))
    }

    /// Reads a label that is about to be shown. Labels are checked before anything runs, so one
    /// that does not parse was made from a file's name or edited in the results, and stays text.
    pub fn of(label: &str, has_math: bool) -> Self {
        let parsed = has_math.then(|| Self::parse(label).ok()).flatten();
        parsed.unwrap_or_else(|| Self(vec![Piece::Text(plain(label))]))
    }

    fn spelt(&self, text: fn(&str) -> String, formula: fn(&[Node]) -> String) -> String {
        let of_piece = |piece: &Piece| match piece {
            Piece::Text(words) => text(words),
            Piece::Formula(nodes) => formula(nodes),
        };
        self.0.iter().map(of_piece).collect()
    }

    /// The label for places that can show only characters, such as a caption or a CSV file.
    pub fn to_unicode(&self) -> String {
        self.spelt(str::to_owned, in_unicode)
    }

    pub fn to_latex(&self) -> String {
        self.spelt(escape, |nodes| format!("${}$", in_latex(nodes)))
    }

    /// The label without its formulas.
    pub fn words(&self) -> String {
        self.spelt(str::to_owned, |_| String::new())
    }
}

/// Whether a label seems meant for LaTeX: it has a formula between `$` signs, or a known command.
/// Prices, as in `$5 or $10`, do not count.
pub fn looks_like_latex(label: &str) -> bool {
    let parts: Vec<&str> = label.split('$').collect();
    let is_formula = |inner: &&str| {
        inner.contains(['\\', '^', '_', '=']) || (!inner.is_empty() && inner.trim() == *inner)
    };
    let has_formula = parts[..parts.len() - 1].iter().skip(1).step_by(2).any(is_formula);
    let is_command = |rest: &str| {
        let name = rest.split(|next: char| !next.is_ascii_alphabetic()).next().unwrap_or_default();
        let others = ACCENTS.map(|accent| accent.command).into_iter().chain(["frac", "sqrt"]);
        let mut known = sign_commands().chain(others).chain(ALPHABETS.map(|(name, _)| name));
        known.any(|command| command == name)
    };
    has_formula || label.split('\\').skip(1).any(is_command)
}
