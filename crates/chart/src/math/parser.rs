//! Reads the text between two `$` signs into a tree.

use gradtrack_base::formula::{Fault, MAX_LENGTH, MAX_NESTING};

use super::font::has_glyph;
use super::signs::{
    ACCENTS, ALPHABETS, ENLARGEMENTS, FRACTIONS, FUNCTIONS, IGNORED, SPACES, STYLED_TEXTS,
    SWITCHES, TEXTS, unknown_command,
};
use super::syntax::{Alphabet, Node, Sign};
use crate::latex_text::{self, SUBSCRIPTS, SUPERSCRIPTS};

/// The most accents and roots that may lie within each other. LaTeX sets their contents several
/// times over, so its work grows exponentially with this depth.
const MAX_MARKS: usize = 4;

type Parsed<T> = Result<T, Fault>;

/// Parses the formula that lies in `text` from byte `start` to the end.
pub fn parse(text: &str, start: usize) -> Parsed<Vec<Node>> {
    if let Some((past, _)) = text[start..].char_indices().nth(MAX_LENGTH) {
        let cause = format!("the formula passes the limit of {MAX_LENGTH} characters; shorten it");
        return Err(Fault::new(start + past, cause));
    }
    let mut parser = Parser { text, at: start, depth: 0, marks: 0, alphabet: Alphabet::Usual };
    let nodes = parser.list(None)?;
    match parser.peek() {
        None => Ok(nodes),
        Some('}') => Err(parser.fault("this `}` closes nothing; remove it, or write `\\}`")),
        Some(_) => Err(parser.fault("this `\\right` has no `\\left`; add one, or remove it")),
    }
}

struct Parser<'t> {
    text: &'t str,
    /// The offset of the next character, in bytes.
    at: usize,
    depth: usize,
    /// How many accents and roots the next character lies within.
    marks: usize,
    alphabet: Alphabet,
}

impl<'t> Parser<'t> {
    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::new(self.at, cause)
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// The next character that is no space.
    fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.rest().trim_start_matches(' ').len();
        self.rest().chars().next()
    }

    fn eat(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.at += if is_there { wanted.len_utf8() } else { 0 };
        is_there
    }

    /// The name of the command that comes next, if one does.
    fn peek_command(&mut self) -> Option<&'t str> {
        self.peek();
        let rest = self.rest().strip_prefix('\\')?;
        let letters = rest.find(|next: char| !next.is_ascii_alphabetic()).unwrap_or(rest.len());
        Some(&rest[..letters.max(rest.chars().next().map_or(0, char::len_utf8))])
    }

    /// Reads nodes up to a `}`, a `\right`, the character `end` or the end of the formula.
    fn list(&mut self, end: Option<char>) -> Parsed<Vec<Node>> {
        let (mut nodes, outer) = (Vec::new(), self.alphabet);
        while let Some(next) = self.peek().filter(|&next| next != '}' && Some(next) != end) {
            let command = self.peek_command().unwrap_or_default();
            let switch = SWITCHES.iter().find(|(name, _)| *name == command);
            if command == "right" {
                break;
            } else if switch.is_some() || IGNORED.contains(&command) {
                self.at += 1 + command.len();
                self.alphabet = switch.map_or(self.alphabet, |&(_, alphabet)| alphabet);
            } else if "^_'′".contains(next) || small_script(next).is_some() {
                let base = nodes.pop().unwrap_or(Node::Group(Vec::new()));
                nodes.push(self.with_script(base, next)?);
            } else {
                nodes.push(self.atom()?);
            }
        }
        self.alphabet = outer;
        Ok(nodes)
    }

    /// Adds to `base` the subscript, superscript or prime that begins with the character `next`.
    fn with_script(&mut self, base: Node, next: char) -> Parsed<Node> {
        let (base, mut below, mut above) = match base {
            Node::Scripted { base, below, above } => (base, below, above),
            base => (Box::new(base), Vec::new(), Vec::new()),
        };
        let start = self.at;
        self.at += next.len_utf8();
        let sign = |glyph| Sign::typed(glyph).map(Node::Sign);
        match (next, small_script(next)) {
            (_, Some((true, glyph))) => above.extend(sign(glyph)),
            (_, Some((false, glyph))) => below.extend(sign(glyph)),
            ('_', None) if below.is_empty() => below = self.argument("_")?,
            ('^', None) if above.iter().all(|node| Some(node) == sign('′').as_ref()) => {
                above.extend(self.argument("^")?);
            }
            ('^' | '_', None) => {
                let cause = format!("this is a second `{next}`; use braces, as in `x{next}{{ab}}`");
                return Err(Fault::new(start, cause));
            }
            (_, None) => above.extend(sign('′')),
        }
        Ok(Node::Scripted { base, below, above })
    }

    /// Reads what `owner` applies to, which is a group in braces or else a single atom.
    fn argument(&mut self, owner: &str) -> Parsed<Vec<Node>> {
        if self.peek().is_none_or(|next| "}^_".contains(next)) {
            return Err(self.fault(format!("`{owner}` lacks an argument; add one in braces")));
        }
        Ok(match self.atom()? {
            Node::Group(nodes) => nodes,
            node => vec![node],
        })
    }

    fn atom(&mut self) -> Parsed<Node> {
        if self.depth == MAX_NESTING {
            let cause = format!("the formula nests more than {MAX_NESTING} deep; simplify it");
            return Err(self.fault(cause));
        }
        self.depth += 1;
        let node = match self.peek_command() {
            Some(name) => self.command(name)?,
            None if self.peek() == Some('{') => Node::Group(self.enclosed(['{', '}'])?),
            None => self.character()?,
        };
        self.depth -= 1;
        Ok(node)
    }

    fn enclosed(&mut self, [opening, closing]: [char; 2]) -> Parsed<Vec<Node>> {
        let start = self.at;
        self.eat(opening);
        let nodes = self.list(Some(closing))?;
        match self.eat(closing) {
            true => Ok(nodes),
            false => {
                Err(Fault::new(start, format!("this `{opening}` is not closed; add `{closing}`")))
            }
        }
    }

    fn character(&mut self) -> Parsed<Node> {
        if self.eat('~') {
            return Ok(Node::Space(SPACES[4]));
        }
        let typed = self.peek().unwrap_or(' ');
        let sign = Sign::typed(typed).ok_or_else(|| self.unknown_character(typed))?;
        self.at += typed.len_utf8();
        let node = Node::Sign(sign.in_alphabet(self.alphabet));
        let accent = ACCENTS.into_iter().find(|accent| self.eat(accent.combining));
        Ok(accent.map_or(node.clone(), |accent| Node::Accented(accent, vec![node])))
    }

    fn unknown_character(&self, typed: char) -> Fault {
        self.fault(match typed.is_control() {
            true => {
                "a control character stands here, since a backslash in double quotes starts an \
                     escape; put the text in single quotes, or in Python write r\"…\""
                    .into()
            }
            false => {
                format!("`{typed}` cannot be set as mathematics; put it outside the `$` signs")
            }
        })
    }

    fn command(&mut self, name: &str) -> Parsed<Node> {
        let (start, typed) = (self.at, format!("\\{name}"));
        self.at += typed.len();
        // `\widebar` belongs to a package that the LaTeX output does not load.
        let name = if name == "widebar" { "overline" } else { name };
        let size = name.strip_suffix(['l', 'r']).unwrap_or(name);
        Ok(if let Some(sign) = Sign::named(name) {
            Node::Sign(sign.in_alphabet(self.alphabet))
        } else if let Some(sign) = Sign::slanted_capital(name) {
            let is_bold = matches!(self.alphabet, Alphabet::Bold | Alphabet::BoldSlanted);
            Node::Sign(if is_bold { sign.in_alphabet(self.alphabet) } else { sign })
        } else if FUNCTIONS.contains(&name) {
            Node::Function(name.into())
        } else if let Some(&space) = SPACES.iter().find(|(known, _)| *known == name) {
            Node::Space(space)
        } else if let Some(&height) = ENLARGEMENTS.iter().find(|(known, _)| *known == size) {
            self.bracket(&typed)?
                .map_or(Node::Group(Vec::new()), |sign| Node::Enlarged(height, sign))
        } else if let Some(&accent) = ACCENTS.iter().find(|accent| accent.command == name) {
            Node::Accented(accent, self.under_mark(start, |parser| parser.argument(&typed))?)
        } else if let Some(&(_, alphabet)) = ALPHABETS.iter().find(|(known, _)| *known == name) {
            let outer = std::mem::replace(&mut self.alphabet, alphabet);
            let nodes = self.argument(&typed)?;
            self.alphabet = outer;
            Node::Group(nodes)
        } else if FRACTIONS.contains(&name) {
            Node::Fraction { above: self.argument(&typed)?, below: self.argument(&typed)? }
        } else if TEXTS.contains(&name) {
            Node::Text(self.words(&typed)?)
        } else if let Some(&(_, alphabet)) = STYLED_TEXTS.iter().find(|(known, _)| *known == name) {
            styled(&self.words(&typed)?, alphabet)
        } else {
            match name {
                "bmod" => {
                    let space = Node::Space(SPACES[2]);
                    Node::Group(vec![space.clone(), Node::Text("mod".into()), space])
                }
                "sqrt" => self.under_mark(start, Self::root)?,
                "left" => self.fenced(start)?,
                "operatorname" => {
                    self.eat('*');
                    Node::Function(self.words(&typed)?)
                }
                "norm" | "abs" => {
                    let bar = Sign::typed(if name == "norm" { '‖' } else { '|' });
                    Node::Fenced { opening: bar, body: self.argument(&typed)?, closing: bar }
                }
                _ => return Err(Fault::new(start, unknown_command(name))),
            }
        })
    }

    /// Reads what stands under the accent or the root that begins at `start`.
    fn under_mark<T>(&mut self, start: usize, read: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.marks == MAX_MARKS {
            let cause = format!("accents and roots nest more than {MAX_MARKS} deep; simplify it");
            return Err(Fault::new(start, cause));
        }
        self.marks += 1;
        let inner = read(self)?;
        self.marks -= 1;
        Ok(inner)
    }

    fn root(&mut self) -> Parsed<Node> {
        let index = if self.peek() == Some('[') { self.enclosed(['[', ']'])? } else { Vec::new() };
        Ok(Node::Root { index, body: self.argument("\\sqrt")? })
    }

    fn fenced(&mut self, start: usize) -> Parsed<Node> {
        let (opening, body) = (self.bracket("\\left")?, self.list(None)?);
        if self.peek_command() != Some("right") {
            return Err(Fault::new(start, "this `\\left` has no `\\right`; add one, or remove it"));
        }
        self.at += "\\right".len();
        Ok(Node::Fenced { opening, body, closing: self.bracket("\\right")? })
    }

    /// Reads the bracket that follows `owner`. A full stop stands for none.
    fn bracket(&mut self, owner: &str) -> Parsed<Option<Sign>> {
        if self.eat('.') {
            return Ok(None);
        }
        let (sign, length) = match (self.peek_command(), self.peek()) {
            (Some(name), _) => (Sign::named(name), 1 + name.len()),
            (None, Some('<')) => (Sign::typed('⟨'), 1),
            (None, Some('>')) => (Sign::typed('⟩'), 1),
            (None, Some(typed)) if !"{}".contains(typed) => (Sign::typed(typed), typed.len_utf8()),
            (None, _) => (None, 0),
        };
        let lacking = || self.fault(format!("`{owner}` needs a bracket; add `(` or `\\|`, say"));
        let sign = sign.filter(|sign| sign.is_bracket()).ok_or_else(lacking)?;
        self.at += length;
        Ok(Some(sign))
    }

    /// Reads the plain text in braces that follows `owner`.
    fn words(&mut self, owner: &str) -> Parsed<String> {
        let lacking = self.fault(format!("`{owner}` takes plain text; write `{owner}{{words}}`"));
        let mut words = String::new();
        if !self.eat('{') {
            return Err(lacking);
        }
        loop {
            let mut rest = self.rest().chars();
            let (letter, length) = match (rest.next(), rest.next()) {
                (Some('}'), _) => break,
                (Some('\\'), Some(sign @ ('%' | '#' | '&' | '$' | '_' | ' '))) => (sign, 2),
                (Some('\\'), Some(',')) => (' ', 2),
                (None | Some('\\' | '{'), _) => return Err(lacking),
                (Some(letter), _) => (letter, letter.len_utf8()),
            };
            if letter.is_control() || !has_glyph(letter) || !latex_text::can_set(letter) {
                return Err(self.unknown_character(letter));
            }
            words.push(letter);
            self.at += length;
        }
        self.at += 1;
        Ok(words)
    }
}

/// Text whose Latin letters and digits are in `alphabet`. Its other characters stay plain text,
/// since mathematics would turn a hyphen into a minus sign, and has no letters such as é.
fn styled(words: &str, alphabet: Alphabet) -> Node {
    let mut nodes = Vec::new();
    for letter in words.chars() {
        match (Sign::typed(letter).filter(|_| letter.is_ascii_alphanumeric()), nodes.last_mut()) {
            (Some(sign), _) => nodes.push(Node::Sign(sign.in_alphabet(alphabet))),
            (None, Some(Node::Text(text))) => text.push(letter),
            (None, _) => nodes.push(Node::Text(letter.into())),
        }
    }
    Node::Group(nodes)
}

/// For a character such as ² or ₖ, whether it is raised, and the character of which it is the small
/// form.
fn small_script(typed: char) -> Option<(bool, char)> {
    let among =
        |[small, usual]: [&str; 2]| usual.chars().nth(small.chars().position(|c| c == typed)?);
    let raised = among(SUPERSCRIPTS).map(|glyph| (true, glyph));
    raised.or(among(SUBSCRIPTS).map(|glyph| (false, glyph)))
}
