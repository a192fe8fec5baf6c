//! Writes a formula's tree as LaTeX, or as plain characters.

use super::syntax::{Alphabet, Class, Node, Sign};
use crate::latex_text::{MAY_BREAK, NO_LIGATURE, SUBSCRIPTS, SUPERSCRIPTS, escape};

/// The formula for LaTeX's maths mode, with the packages `amsmath` and `amssymb`. It keeps to the
/// commands that matplotlib knows too.
pub fn in_latex(nodes: &[Node]) -> String {
    let alphabet_of = |node: &Node| match node {
        Node::Sign(sign) => sign.alphabet,
        _ => Alphabet::Usual,
    };
    let of_run = |run: &[Node]| {
        let inner: String = run.iter().map(node_in_latex).collect();
        let command = match alphabet_of(&run[0]) {
            Alphabet::Usual => return inner,
            Alphabet::Upright => "mathrm",
            Alphabet::Italic => "mathit",
            Alphabet::Bold => "mathbf",
            Alphabet::BoldSlanted => "boldsymbol",
            Alphabet::Calligraphic => "mathcal",
            Alphabet::Blackboard => "mathbb",
        };
        format!("\\{command}{{{inner}}}")
    };
    nodes.chunk_by(|left, right| alphabet_of(left) == alphabet_of(right)).map(of_run).collect()
}

/// A command, with a space after it if a letter that follows would otherwise join its name.
fn command(name: &str) -> String {
    format!("\\{name}{}", if name.ends_with(char::is_alphabetic) { " " } else { "" })
}

fn sign_in_latex(sign: Sign) -> String {
    match (sign.command, sign.glyph) {
        (Some(name), _) => command(name),
        (None, '−') => "-".into(),
        (None, '∗') => "*".into(),
        // `\coloneqq` would need the package mathtools.
        (None, '≔') => ":=".into(),
        (None, glyph) => glyph.into(),
    }
}

fn text_in_latex(words: &str) -> String {
    // Starting a new text also parts two characters, and matplotlib knows no kerns.
    let escaped = escape(words).replace(MAY_BREAK, "").replace(NO_LIGATURE, r"}\text{");
    format!("\\text{{{escaped}}}")
}

fn node_in_latex(node: &Node) -> String {
    let braced = |nodes: &[Node]| format!("{{{}}}", in_latex(nodes));
    let bracket = |sign: &Option<Sign>| sign.map_or(".".into(), sign_in_latex);
    let script = |mark: &str, nodes: &[Node]| {
        if nodes.is_empty() { String::new() } else { mark.to_owned() + &braced(nodes) }
    };
    match node {
        Node::Sign(sign) => sign_in_latex(*sign),
        Node::Function(name) if name.chars().all(|letter| letter.is_ascii_alphanumeric()) => {
            format!("\\operatorname{{{name}}}")
        }
        Node::Function(name) => format!("\\operatorname{{{}}}", text_in_latex(name)),
        Node::Text(words) => text_in_latex(words),
        Node::Space((name, _)) => command(name),
        Node::Group(nodes) => braced(nodes),
        Node::Accented(accent, body) => format!("\\{}{}", accent.command, braced(body)),
        Node::Fraction { above, below } => format!("\\frac{}{}", braced(above), braced(below)),
        Node::Root { index, body } if index.is_empty() => format!("\\sqrt{}", braced(body)),
        Node::Root { index, body } => format!("\\sqrt[{}]{}", braced(index), braced(body)),
        Node::Fenced { opening, body, closing } => {
            format!("\\left{}{}\\right{}", bracket(opening), in_latex(body), bracket(closing))
        }
        Node::Enlarged((name, _), sign) => command(name) + &sign_in_latex(*sign),
        Node::Scripted { base, below, above } => {
            // A space is no atom, so LaTeX would give the scripts to whatever came before it.
            let empty = if matches!(**base, Node::Space(_)) { "{}" } else { "" };
            in_latex(std::slice::from_ref(base)) + empty + &script("_", below) + &script("^", above)
        }
    }
}

/// The formula in one line of Unicode, as near as that can come.
pub fn in_unicode(nodes: &[Node]) -> String {
    let mut text = String::new();
    for (place, node) in nodes.iter().enumerate() {
        let is_inner = place > 0 && place + 1 < nodes.len();
        let is_spaced = is_inner && matches!(node.class(), Class::Binary | Class::Relation);
        let is_applied = node.class() == Class::Operator
            && nodes.get(place + 1).is_some_and(|next| next.class() != Class::Opening);
        text.extend(is_spaced.then_some(' '));
        text += &node_in_unicode(node);
        text.extend((is_spaced || is_applied).then_some(' '));
    }
    text
}

fn node_in_unicode(node: &Node) -> String {
    let as_one = |nodes: &[Node]| match nodes {
        [_] => in_unicode(nodes),
        _ => format!("({})", in_unicode(nodes)),
    };
    let script = |[small, usual]: [&str; 2], mark: char, nodes: &[Node]| {
        let text = in_unicode(nodes).replace(' ', "").replace('−', "-");
        let shrunk = |letter: char| match letter {
            '∗' | '′' | '⋆' if mark == '^' => {
                Some(if letter == '′' { letter } else { '*' })
            }
            _ => small.chars().nth(usual.chars().position(|known| known == letter)?),
        };
        let shrunk: Option<String> = text.chars().map(shrunk).collect();
        shrunk.unwrap_or_else(|| format!("{mark}{}", as_one(nodes)))
    };
    let bracket = |sign: &Option<Sign>| String::from_iter(sign.map(|sign| sign.glyph));
    match node {
        Node::Sign(sign) | Node::Enlarged(_, sign) => sign.glyph.into(),
        Node::Function(words) | Node::Text(words) => words.clone(),
        Node::Space((_, width)) => String::from_iter((*width > 0.0).then_some(' ')),
        Node::Group(nodes) => in_unicode(nodes),
        Node::Accented(accent, body) => format!("{}{}", as_one(body), accent.combining),
        Node::Fraction { above, below } => format!("({}/{})", as_one(above), as_one(below)),
        Node::Root { index, body } => script(SUPERSCRIPTS, '^', index) + "√" + &as_one(body),
        Node::Fenced { opening, body, closing } => {
            bracket(opening) + &in_unicode(body) + &bracket(closing)
        }
        Node::Scripted { base, below, above } => {
            node_in_unicode(base)
                + &script(SUBSCRIPTS, '_', below)
                + &script(SUPERSCRIPTS, '^', above)
        }
    }
}
