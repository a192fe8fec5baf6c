//! Numbers as people write them, with a decimal point or a decimal comma.

use super::Source;
use crate::error::Result;
use crate::phrase::quoted;

/// The largest magnitude that a number in an input may have. Sums of squares of such numbers still
/// fit in a float.
pub const MAX_MAGNITUDE: f64 = 1e30;
/// The least value of a setting that must be above 0.
pub const LEAST_POSITIVE: f64 = 1e-100;

/// The mark that separates a number's whole part from its fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

/// Whether `cell` is empty, or holds one of the usual marks for a missing value, such as `NA`.
pub fn is_missing(cell: &str) -> bool {
    const MARKS: [&str; 9] = ["", "?", "na", "n/a", "nan", "-nan", "null", "none", "#n/a"];
    let ends_like_a_number = cell.as_bytes().last().is_some_and(u8::is_ascii_digit);
    !ends_like_a_number && MARKS.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// Reads `false` as 0 and `true` as 1, in any letter case.
pub fn truth(cell: &str) -> Option<f64> {
    ["false", "true"]
        .iter()
        .position(|word| cell.eq_ignore_ascii_case(word))
        .map(|index| index as f64)
}

/// Reads a finite number in the form that programs write: with a decimal point, and with no
/// separators between thousands.
#[inline]
pub fn plain_number(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok().filter(|value: &f64| value.is_finite())
}

/// Reads a number with either decimal mark. The value may not be the intended one, but this is
/// enough to tell numbers from words.
pub fn any_number(text: &str) -> Option<f64> {
    plain_number(text)
        .or_else(|| written_with(text, Decimal::Comma))
        .or_else(|| written_with(text, Decimal::Point))
}

/// If `cell` is a number with a unit, such as `7.5%`, `$1,200` or `12 kg`, gives that unit.
pub fn unit_of(cell: &str) -> Option<&str> {
    let unsigned = cell.trim_start_matches(['-', '+', '−']);
    let rest = unsigned.trim_start_matches(['$', '€', '£', '¥', '₹']);
    let number = rest.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    any_number(number.trim())?;
    let units = [&unsigned[..unsigned.len() - rest.len()], rest[number.len()..].trim()];
    units.into_iter().find(|unit| !["", "-", "."].contains(unit))
}

/// Reads `text` with the given decimal mark; the other mark or a space may separate thousands.
fn written_with(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if !text.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let mut text = text.replace('\u{2212}', "-");
    // Fortran writes an exponent as in 1.0D+00. The sign is required here, because without it the
    // text may be a name such as `3d4`.
    if let Some(letter) = ["D+", "D-", "d+", "d-"].iter().find_map(|mark| text.find(mark)) {
        text.replace_range(letter..=letter, "e");
    }
    let (whole, fraction) =
        text.split_once(mark).map_or((&text[..], None), |(whole, rest)| (whole, Some(rest)));
    let groups: Vec<&str> = whole.split([other, ' ']).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let first = first.trim_start_matches(['-', '+']);
        let in_threes = rest
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
        if !in_threes || !(1..=3).contains(&first.len()) || first.starts_with('0') {
            return None;
        }
    }
    plain_number(
        &fraction.map_or(groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())),
    )
}

/// Reads the numbers of one file, and makes sure that they agree on the decimal mark.
pub struct Numbers<'a> {
    source: &'a Source,
    stated: Option<Decimal>,
    /// The line and the text of the first cell that was read with a decimal point.
    first_point: Option<(usize, String)>,
    /// The line and the text of the first cell that was read with a decimal comma.
    first_comma: Option<(usize, String)>,
    /// Whether a comma is known to be decimal; in `1,234` it might separate thousands.
    comma_is_decimal: bool,
}

impl<'a> Numbers<'a> {
    /// Starts reading a file, with the decimal mark that the user `stated`, if any. If the file
    /// `has_semicolons`, its commas are taken to be decimal, since such files come from places that
    /// write decimal commas.
    pub fn new(source: &'a Source, stated: Option<Decimal>, has_semicolons: bool) -> Self {
        Self {
            source,
            stated,
            first_point: None,
            first_comma: None,
            comma_is_decimal: has_semicolons,
        }
    }

    /// The number in `cell`, or `None` if it holds something else.
    pub fn read(&mut self, line: usize, cell: &str) -> Result<Option<f64>> {
        let value = match self.stated {
            Some(Decimal::Point) => {
                plain_number(cell).or_else(|| written_with(cell, Decimal::Point))
            }
            Some(Decimal::Comma) => written_with(cell, Decimal::Comma),
            None => self.infer(line, cell),
        };
        match value {
            Some(value) if value.abs() > MAX_MAGNITUDE => {
                Err(self.source.error_at(line, beyond_limit(cell)))
            }
            value => Ok(value),
        }
    }

    /// Reads the number in `cell`, and fails if it holds anything else. The error message calls the
    /// value by its `role`.
    pub fn require(&mut self, line: usize, cell: &str, role: &str) -> Result<f64> {
        let value = self.read(line, cell)?;
        value.ok_or_else(|| {
            self.source.error_at(
                line,
                format!("the {role} {} is not a finite number; correct it", quoted(cell)),
            )
        })
    }

    fn infer(&mut self, line: usize, cell: &str) -> Option<f64> {
        let plain = plain_number(cell);
        let as_point = plain.or_else(|| written_with(cell, Decimal::Point));
        if plain.is_none()
            && cell.contains(',')
            && let Some(value) = written_with(cell, Decimal::Comma)
        {
            self.comma_is_decimal |= as_point.is_none();
            self.first_comma.get_or_insert_with(|| (line, cell.to_owned()));
            return Some(value);
        }
        if self.first_point.is_none() && as_point.is_some() && cell.contains(['.', ',']) {
            self.first_point = Some((line, cell.to_owned()));
        }
        as_point
    }

    /// Refuses a file whose numbers could be read in two ways.
    pub fn finish(self) -> Result<()> {
        let way_out = "set `decimal = \"point\"` or `decimal = \"comma\"`, and the other mark is \
                       taken to separate thousands";
        match (self.first_comma, self.first_point) {
            (Some((line, comma)), Some((other, point))) => Err(self.source.error_at(
                line,
                format!(
                    "{} has a comma, but {} on line {other} has a point; {way_out}",
                    quoted(&comma),
                    quoted(&point)
                ),
            )),
            (Some((line, comma)), None) if !self.comma_is_decimal => Err(self.source.error_at(
                line,
                format!("the comma in {} may be decimal or not; {way_out}", quoted(&comma)),
            )),
            _ => Ok(()),
        }
    }
}

pub fn beyond_limit(cell: &str) -> String {
    format!("{} is past the limit of {MAX_MAGNITUDE:e} in size; rescale the values", quoted(cell))
}
