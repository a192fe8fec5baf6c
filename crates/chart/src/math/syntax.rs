//! The tree of a formula.

/// The part that a sign plays in a formula, which decides the space around it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    Ordinary,
    /// A large operator such as ∑, or the name of a function.
    Operator,
    Binary,
    Relation,
    Opening,
    Closing,
    Punctuation,
}

/// The alphabet from which a letter or a digit is taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alphabet {
    /// Letters are slanted and digits are upright, as mathematics has them by default.
    Usual,
    Upright,
    /// Capital Greek letters are slanted too, and LaTeX spaces Latin letters as in a word.
    Italic,
    Bold,
    BoldSlanted,
    Calligraphic,
    Blackboard,
}

/// One letter, digit or symbol.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sign {
    pub glyph: char,
    /// The command that gives it in LaTeX, without the backslash. It is `None` for a character that
    /// stands for itself.
    pub command: Option<&'static str>,
    pub class: Class,
    pub alphabet: Alphabet,
}

/// A mark above or below a part of a formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Bar,
    Hat,
    Tilde,
    Dot,
    TwoDots,
    Check,
    Arrow,
    Underline,
}

/// A command that puts a mark on its argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accent {
    pub command: &'static str,
    pub mark: Mark,
    /// Whether the mark is as wide as what it stands on.
    pub is_wide: bool,
    /// The Unicode character that puts the same mark on a letter.
    pub combining: char,
}

/// A command that stands for a length, in units of the font size.
pub type Measure = (&'static str, f64);

/// One part of a formula. A whole formula is a list of these.
#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Sign(Sign),
    /// The name of a function, such as `log`.
    Function(String),
    Text(String),
    Space(Measure),
    Group(Vec<Node>),
    Accented(Accent, Vec<Node>),
    Fraction {
        above: Vec<Node>,
        below: Vec<Node>,
    },
    Root {
        index: Vec<Node>,
        body: Vec<Node>,
    },
    /// A body between brackets that grow with it. Either bracket may be left out.
    Fenced {
        opening: Option<Sign>,
        body: Vec<Node>,
        closing: Option<Sign>,
    },
    /// A bracket of a fixed height.
    Enlarged(Measure, Sign),
    /// A base with a subscript and a superscript, either of which may be empty.
    Scripted {
        base: Box<Node>,
        below: Vec<Node>,
        above: Vec<Node>,
    },
}

impl Node {
    pub fn class(&self) -> Class {
        match self {
            Self::Sign(sign) | Self::Enlarged(_, sign) => sign.class,
            Self::Function(_) => Class::Operator,
            Self::Scripted { base, .. } => base.class(),
            Self::Text(_)
            | Self::Space(_)
            | Self::Group(_)
            | Self::Accented(..)
            | Self::Fraction { .. }
            | Self::Root { .. }
            | Self::Fenced { .. } => Class::Ordinary,
        }
    }
}
