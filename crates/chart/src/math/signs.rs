//! The commands and characters that a formula may use.

use gradtrack_base::phrase::{nearest, quoted};

use super::syntax::{Accent, Alphabet, Class, Mark, Measure, Sign};

/// For each class, the characters that stand for themselves in LaTeX, and then the commands, each
/// directly after the character that it gives.
const SIGNS: [(Class, &str, &str); 7] = [
    (
        Class::Ordinary,
        "|/.",
        "αalpha βbeta γgamma δdelta ϵepsilon εvarepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa
         λlambda μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon ϕphi φvarphi
         χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega
         ∇nabla ∂partial ∞infty ℓell ⊤top ⊥bot ∀forall ∃exists ¬neg ∅emptyset ′prime …ldots ⋯cdots
         ‖| %% ## && $$ __",
    ),
    (Class::Operator, "", "∑sum ∏prod ∫int ⋃bigcup ⋂bigcap"),
    (
        Class::Binary,
        "+−∗",
        "±pm ∓mp ×times ÷div ⋅cdot ⋆star ∘circ ∙bullet ⊗otimes ⊕oplus ⊙odot ∪cup ∩cap ∖setminus
         ∧wedge ∨vee †dagger",
    ),
    (
        Class::Relation,
        "=<>:≔",
        "≤leq ≥geq ≠neq ≈approx ∼sim ≃simeq ≅cong ≡equiv ∝propto ≪ll ≫gg ≲lesssim ≳gtrsim ≺prec
         ≻succ ⪯preceq ⪰succeq ≜triangleq ∈in ∉notin ⊂subset ⊆subseteq ⊃supset ⊇supseteq ∣mid
         ∥parallel ⟂perp →rightarrow ←leftarrow ↔leftrightarrow ⇒Rightarrow ⇔Leftrightarrow
         ↦mapsto ↑uparrow ↓downarrow",
    ),
    (Class::Opening, "([", "{{ ⟨langle ⌊lfloor ⌈lceil"),
    (Class::Closing, ")]!?", "}} ⟩rangle ⌋rfloor ⌉rceil"),
    (Class::Punctuation, ",;", ""),
];
/// Other commands for the same signs, each directly after the character that it gives.
const SYNONYMS: &str = "≤le ≤leqslant ≥ge ≥geqslant ≠ne →to ←gets ‖Vert ‖lVert ‖rVert |vert |lvert
    |rvert ∗ast …dots {lbrace }rbrace ⊤intercal ∅varnothing :colon ∧land ∨lor ⇒implies ⇔iff
    ≔coloneqq ≔coloneq";
/// Characters that are typed for others, each directly before the one that is meant.
const LOOKALIKES: &str = "-− –− *∗ ·⋅ µμ ∆Δ";
const BRACKETS: &str = "()[]{}⟨⟩⌊⌋⌈⌉|‖/";

/// The functions whose names are commands.
pub const FUNCTIONS: [&str; 23] = [
    "log", "ln", "lg", "exp", "min", "max", "sup", "inf", "lim", "limsup", "liminf", "arg", "det",
    "dim", "ker", "deg", "Pr", "sin", "cos", "tan", "tanh", "argmin", "argmax",
];
pub const SPACES: [Measure; 7] = [
    (",", 0.17),
    (":", 0.22),
    (";", 0.28),
    ("!", -0.12),
    (" ", 0.32),
    ("quad", 1.0),
    ("qquad", 2.0),
];
/// The commands for large brackets, with their heights. Each may also end in `l` or `r`.
pub const ENLARGEMENTS: [Measure; 4] = [("big", 1.2), ("Big", 1.7), ("bigg", 2.2), ("Bigg", 2.7)];
/// The commands that set their argument in another alphabet.
pub const ALPHABETS: [(&str, Alphabet); 11] = [
    ("mathit", Alphabet::Italic),
    ("mathrm", Alphabet::Upright),
    ("mathsf", Alphabet::Upright),
    ("mathtt", Alphabet::Upright),
    ("mathbf", Alphabet::Bold),
    ("boldsymbol", Alphabet::BoldSlanted),
    ("bm", Alphabet::BoldSlanted),
    ("pmb", Alphabet::BoldSlanted),
    ("mathcal", Alphabet::Calligraphic),
    ("mathscr", Alphabet::Calligraphic),
    ("mathbb", Alphabet::Blackboard),
];
/// The older commands that change the alphabet for the rest of their group.
pub const SWITCHES: [(&str, Alphabet); 4] = [
    ("it", Alphabet::Italic),
    ("rm", Alphabet::Upright),
    ("bf", Alphabet::Bold),
    ("cal", Alphabet::Calligraphic),
];
pub const ACCENTS: [Accent; 11] = [
    accent("bar", Mark::Bar, false, '\u{304}'),
    accent("overline", Mark::Bar, true, '\u{305}'),
    accent("hat", Mark::Hat, false, '\u{302}'),
    accent("widehat", Mark::Hat, true, '\u{302}'),
    accent("tilde", Mark::Tilde, false, '\u{303}'),
    accent("widetilde", Mark::Tilde, true, '\u{303}'),
    accent("dot", Mark::Dot, false, '\u{307}'),
    accent("ddot", Mark::TwoDots, false, '\u{308}'),
    accent("check", Mark::Check, false, '\u{30c}'),
    accent("vec", Mark::Arrow, false, '\u{20d7}'),
    accent("underline", Mark::Underline, true, '\u{332}'),
];
pub const FRACTIONS: [&str; 3] = ["frac", "tfrac", "dfrac"];
pub const TEXTS: [&str; 6] = ["text", "textrm", "textnormal", "textsf", "texttt", "mbox"];
/// The commands for text whose Latin letters and digits are taken from another alphabet.
pub const STYLED_TEXTS: [(&str, Alphabet); 2] =
    [("textbf", Alphabet::Bold), ("textit", Alphabet::Italic)];
/// Commands that choose between the styles of displayed and running formulas. A label is always
/// set as a running formula.
pub const IGNORED: [&str; 4] = ["displaystyle", "textstyle", "limits", "nolimits"];
const OTHERS: [&str; 8] =
    ["sqrt", "left", "right", "operatorname", "norm", "abs", "bmod", "widebar"];
/// Commands that are refused, each with what to write in its place. The known command with the
/// nearest name would mean something else.
const STAND_INS: [(&str, &str); 5] = [
    ("textsc", r"there are no small capitals, so write capitals in `\text{…}`"),
    ("textsl", r"write `\textit{…}`"),
    ("emph", r"write `\textit{…}`"),
    ("mod", r"write `\bmod`"),
    ("pmod", r"write `(\text{mod } n)`"),
];

const fn accent(command: &'static str, mark: Mark, is_wide: bool, combining: char) -> Accent {
    Accent { command, mark, is_wide, combining }
}

/// Each entry of a list, as its first character and the rest.
fn entries(list: &'static str) -> impl Iterator<Item = (char, &'static str)> + Clone {
    list.split_whitespace().filter_map(|entry| {
        let mut rest = entry.chars();
        Some((rest.next()?, rest.as_str()))
    })
}

/// Every sign apart from the Latin letters and the digits.
pub fn symbols() -> impl Iterator<Item = Sign> + Clone {
    SIGNS.into_iter().flat_map(|(class, bare, commands)| {
        let commands = entries(commands).map(|(glyph, command)| (glyph, Some(command)));
        let all = bare.chars().map(|glyph| (glyph, None)).chain(commands);
        all.map(move |(glyph, command)| Sign { glyph, command, class, alphabet: Alphabet::Usual })
    })
}

/// The names of all the commands that give a sign.
pub fn sign_commands() -> impl Iterator<Item = &'static str> {
    symbols().filter_map(|sign| sign.command).chain(entries(SYNONYMS).map(|(_, name)| name))
}

/// Says that a command is unknown, and which one may have been meant.
pub fn unknown_command(name: &str) -> String {
    let lists = [&FUNCTIONS[..], &FRACTIONS, &TEXTS, &OTHERS].concat();
    let known = sign_commands().chain(lists).chain(ACCENTS.map(|accent| accent.command));
    let known = known.chain(ALPHABETS.iter().chain(&STYLED_TEXTS).map(|(command, _)| *command));
    let stand_in = STAND_INS.iter().find(|(refused, _)| *refused == name);
    let way_out = match (stand_in, nearest(name, known).filter(|near| *near != name)) {
        (Some((_, advice)), _) => format!("{advice}. The"),
        (None, Some(near)) => format!("did you mean `\\{near}`? The"),
        (None, None) => "write it with others, or as a Unicode character. The".into(),
    };
    let typed = quoted(&format!("\\{name}"));
    format!(
        "{typed} is no command that a label can use here; {way_out} manual's page on figures \
         lists them"
    )
}

impl Sign {
    pub fn typed(character: char) -> Option<Self> {
        if character.is_ascii_alphanumeric() {
            let (class, alphabet) = (Class::Ordinary, Alphabet::Usual);
            return Some(Self { glyph: character, command: None, class, alphabet });
        }
        let meant = entries(LOOKALIKES).find(|(typed, _)| *typed == character);
        let glyph = meant.and_then(|(_, meant)| meant.chars().next()).unwrap_or(character);
        symbols().find(|sign| sign.glyph == glyph)
    }

    pub fn named(command: &str) -> Option<Self> {
        let synonym = entries(SYNONYMS).find(|(_, name)| *name == command);
        match synonym {
            Some((glyph, _)) => Self::typed(glyph),
            None => symbols().find(|sign| sign.command == Some(command)),
        }
    }

    /// The slanted capital that a command such as `\varDelta` gives.
    pub fn slanted_capital(command: &str) -> Option<Self> {
        let upright = Self::named(command.strip_prefix("var")?)?;
        upright.is_greek_capital().then(|| upright.in_alphabet(Alphabet::Italic))
    }

    fn is_greek_capital(self) -> bool {
        matches!(self.glyph, 'Γ'..='Ω')
    }

    pub fn is_bracket(self) -> bool {
        BRACKETS.contains(self.glyph)
    }

    /// The sign in another alphabet, if that alphabet has it.
    pub fn in_alphabet(self, alphabet: Alphabet) -> Self {
        let alphabet = match alphabet {
            Alphabet::Blackboard if self.glyph.is_ascii_digit() => Alphabet::Bold,
            Alphabet::Calligraphic | Alphabet::Blackboard if !self.glyph.is_ascii_uppercase() => {
                Alphabet::Usual
            }
            // LaTeX has small Greek letters only in slanted forms.
            Alphabet::Upright if !self.glyph.is_ascii_alphanumeric() => Alphabet::Usual,
            Alphabet::Bold if !self.glyph.is_ascii_alphanumeric() => Alphabet::BoldSlanted,
            Alphabet::Italic if !self.glyph.is_ascii_alphabetic() && !self.is_greek_capital() => {
                Alphabet::Usual
            }
            kept => kept,
        };
        Self {
            alphabet: if self.class == Class::Ordinary { alphabet } else { self.alphabet },
            ..self
        }
    }
}
