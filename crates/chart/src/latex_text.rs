//! Escapes users' text for pdfLaTeX, using only its default fonts and no package.

use gradtrack_base::phrase::plain;
use unicode_normalization::UnicodeNormalization;

/// LaTeX's names for the small Greek letters, from α to ω.
pub const SMALL_GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda \
                               mu nu xi o pi rho varsigma sigma tau upsilon varphi chi psi omega";
/// LaTeX's names for the capital Greek letters, from Α to Ω. A filler stands at the one place in
/// that range that Unicode leaves empty.
const CAPITAL_GREEK: &str = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P S Sigma T \
                             Upsilon Phi X Psi Omega";
/// Mathematical signs, each followed directly by its form in LaTeX's maths mode.
const SIGNS: &str = r"≤\le ≥\ge ≠\ne ≈\approx ∼\sim ≃\simeq ≡\equiv ∝\propto ≪\ll ≫\gg ±\pm ∓\mp
    ×\times ÷\div ·\cdot ⋅\cdot −- ∗\ast ∘\circ ⊗\otimes ⊕\oplus √\surd ∞\infty ∂\partial ∇\nabla
    ∆\Delta ∑\sum ∏\prod ∫\int ∈\in ∉\notin ⊂\subset ⊆\subseteq ∪\cup ∩\cap ∅\emptyset ∀\forall
    ∃\exists ¬\neg ∧\wedge ∨\vee →\to ←\gets ↔\leftrightarrow ↑\uparrow ↓\downarrow ⇒\Rightarrow
    ⌈\lceil ⌉\rceil ⌊\lfloor ⌋\rfloor ⟨\langle ⟩\rangle ‖\| ∥\| ℓ\ell ′{}' ⊤\top ★\star ⋆\star
    †\dagger •\bullet °{}^\circ µ\mu ϵ\epsilon ϕ\phi ϑ\vartheta ϱ\varrho ½{1/2} ¼{1/4} ¾{3/4}";
/// Raised characters, and those of which they are the small forms.
pub const SUPERSCRIPTS: [&str; 2] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿⁱᵏᵀ", "0123456789+-nikT"];
pub const SUBSCRIPTS: [&str; 2] = ["₀₁₂₃₄₅₆₇₈₉₊₋ₙᵢⱼₖₜ", "0123456789+-nijkt"];
/// Latin letters that the default fonts cannot build.
const LACKING_LETTERS: &str = "ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";
/// A word may be broken after this many characters, so that it stays inside its column.
const LONGEST_WORD: usize = 16;
/// The command that lets a line break within a word.
pub const MAY_BREAK: &str = r"\allowbreak{}";
/// Keeps two characters from merging into one. Empty braces would not do that in LuaTeX.
pub const NO_LIGATURE: &str = r"\kern0pt{}";

pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut unbroken = 0;
    let characters: Vec<char> = plain(text).nfc().collect();
    for marked in characters.chunk_by(|_, next| accent_of(*next).is_some()) {
        let (character, marks) = (marked[0], &marked[1..]);
        if unbroken >= LONGEST_WORD && character != ' ' {
            escaped += MAY_BREAK;
        }
        if escaped.chars().next_back().is_some_and(|last| would_merge(last, character)) {
            escaped += NO_LIGATURE;
        }
        unbroken = if character == ' ' { 0 } else { unbroken + 1 };
        let accented = marks.iter().take(2).filter_map(|&mark| accent_of(mark));
        let letter =
            || character.is_ascii_alphanumeric().then(|| format!(r"\mathrm{{{character}}}"));
        let base = in_mathematics(character).or_else(letter).filter(|_| !marks.is_empty());
        escaped += &base
            .map(|base| {
                format!("${}$", accented.fold(base, |inner, name| format!("\\{name}{{{inner}}}")))
            })
            .or_else(|| in_text(character))
            .or_else(|| in_mathematics(character).map(|form| format!("${form}$")))
            // No default font has this character, so its code point is written instead, where the
            // user will see it and can replace it.
            .unwrap_or_else(|| format!(r"{{[}}U+{:04X}]\allowbreak{{}}", u32::from(character)));
    }
    escaped
}

/// Whether TeX's fonts would print the two characters as one other sign, as they do `--`. The
/// doubled comma merges only in a document that uses the T1 encoding.
fn would_merge(left: char, right: char) -> bool {
    matches!(
        (left, right),
        ('-' | '–', '-')
            | ('!' | '?' | '`' | '‘', '`' | '‘')
            | ('\'' | '’', '\'' | '’')
            | (',', ',')
    )
}

/// Whether LaTeX's default fonts can show the character.
pub fn can_set(character: char) -> bool {
    in_text(character).or(in_mathematics(character)).is_some() || accent_of(character).is_some()
}

/// The command for a combining mark, such as the bar of x̄.
fn accent_of(mark: char) -> Option<&'static str> {
    let marks = ['\u{302}', '\u{303}', '\u{304}', '\u{305}', '\u{307}'];
    Some(["hat", "tilde", "bar", "bar", "dot"][marks.iter().position(|&known| known == mark)?])
}

/// About how many small letters would be as wide as `text`.
pub fn width(text: &str) -> usize {
    let of = |character: char| match (in_text(character), in_mathematics(character)) {
        (Some(_), _) if !character.is_uppercase() => 1,
        (None, None) => 12,
        _ => 2,
    };
    plain(text).chars().map(of).sum()
}

fn in_text(character: char) -> Option<String> {
    Some(match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' => r"\textbackslash{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        // Of the default fonts, only the typewriter has a straight double quote. It is given by its
        // code, since babel makes the character itself a command in some languages.
        '"' => r"\texttt{\char34}".into(),
        // At the start of a row, these would be read as part of the `\\` before it.
        '[' | '*' => format!("{{{character}}}"),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' => " ".into(),
        ' '..='~' | 'Ș'..='ț' | '–' | '—' | '‘' | '’' | '“' | '”' | '…' => {
            character.into()
        }
        'À'..='ž' if character.is_alphabetic() && !LACKING_LETTERS.contains(character) => {
            character.into()
        }
        _ => return None,
    })
}

fn in_mathematics(character: char) -> Option<String> {
    let greek = |names: &str, first: char| {
        let name = names.split(' ').nth((character as usize).checked_sub(first as usize)?)?;
        Some(if name.len() == 1 { format!(r"\mathrm{{{name}}}") } else { format!("\\{name}") })
    };
    let script = |[small, usual]: [&str; 2], mark: char| {
        let position = small.chars().position(|small| small == character)?;
        Some(format!("{{}}{mark}{{{}}}", usual.chars().nth(position)?))
    };
    let sign = SIGNS.split_whitespace().find_map(|entry| entry.strip_prefix(character));
    sign.map(String::from)
        .or_else(|| greek(SMALL_GREEK, 'α'))
        .or_else(|| greek(CAPITAL_GREEK, 'Α'))
        .or_else(|| script(SUPERSCRIPTS, '^'))
        .or_else(|| script(SUBSCRIPTS, '_'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_that_text_fonts_lack_become_mathematics_or_their_code() {
        assert_eq!(escape("Δ ≤ ε² Ω ω"), r"$\Delta$ $\le$ $\varepsilon$${}^{2}$ $\Omega$ $\omega$");
        assert_eq!(escape("x\u{304}"), r"$\bar{\mathrm{x}}$");
        assert_eq!(escape("Nedić ð中"), r"Nedić {[}U+00F0]\allowbreak{}{[}U+4E2D]\allowbreak{}");
    }

    /// The pairs are the ligatures of punctuation in the font cmr10.
    #[test]
    fn punctuation_stays_as_it_was_typed() {
        for pair in ["--", "–-", "!`", "?`", "``", "''"] {
            let [left, right] = [0, 1].map(|place| pair.chars().nth(place).unwrap());
            assert_eq!(escape(pair), format!(r"{left}\kern0pt{{}}{right}"));
        }
        assert_eq!(escape("a---b"), r"a-\kern0pt{}-\kern0pt{}-b");
        assert_eq!(escape("5\" a-b, it's"), r"5\texttt{\char34} a-b, it's");
    }
}
