//! An array from any format. Its first axis is its rows, and all others make up a row.

use gradtrack_base::error::Result;
use gradtrack_base::host::check_memory;
use gradtrack_base::phrase::{count, quoted};
use gradtrack_base::text::Source;

use super::packed_numbers::PackedNumbers;

/// The most rows or columns. A sparse array can declare any size in a few bytes.
const MAX_SIDE: usize = 100_000_000;

/// Numbers, dense or sparse, or words.
#[derive(Clone, Debug)]
pub struct Array {
    /// Empty if the format has no names.
    pub(crate) name: String,
    shape: Vec<usize>,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    /// With the numbers from one place on each axis to the next.
    Dense(PackedNumbers, Vec<usize>),
    /// Each place at most once, row after row.
    Sparse(Vec<(u32, u32, f64)>),
    Words(Vec<String>),
    /// What it is instead, and the way out.
    Unusable(&'static str),
}

pub fn damaged(what: impl std::fmt::Display) -> String {
    format!("the file is damaged or cut short ({what}); fetch or save it again")
}

/// `None` if it overflows.
pub fn count_of(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1usize, |count, &length| count.checked_mul(length))
}

impl Array {
    pub(super) fn dense(
        name: &str,
        shape: Vec<usize>,
        numbers: PackedNumbers,
        is_by_columns: bool,
    ) -> Result<Self, String> {
        match count_of(&shape).filter(|&count| count <= numbers.count()) {
            None => return Err(damaged("it holds fewer values than its sizes say")),
            Some(0) => return Ok(Self::unusable(name, "empty; check the export")),
            Some(_) => {}
        }
        let stride = |axis: usize| {
            if is_by_columns { &shape[..axis] } else { &shape[axis + 1..] }.iter().product()
        };
        let strides = (0..shape.len()).map(stride).collect();
        Ok(Self { name: name.into(), shape, values: Values::Dense(numbers, strides) })
    }

    /// `entry` gives the row, the column and the value of each of so many `entries`, or `None` if
    /// it lies outside the matrix. Values in one place add up, as in SciPy and MATLAB.
    pub(super) fn sparse(
        name: &str,
        shape: [usize; 2],
        entries: usize,
        mut entry: impl FnMut(usize) -> Option<(usize, usize, f64)>,
    ) -> Result<Self, String> {
        if shape.contains(&0) {
            return Ok(Self::unusable(name, "empty; check the export"));
        }
        if shape[0].max(shape[1]) > MAX_SIDE {
            let limit = count(MAX_SIDE as f64);
            return Err(format!(
                "a sparse matrix is past the limit of {limit} rows or columns; use a part of it"
            ));
        }
        check_memory(28.0 * entries as f64)
            .map_err(|cause| format!("reading it {cause}; use a part of it"))?;
        let narrow =
            |place| entry(place).map(|(row, column, value)| (row as u32, column as u32, value));
        let entries: Option<Vec<_>> = (0..entries).map(narrow).collect();
        let mut entries =
            entries.ok_or_else(|| damaged("an index of a sparse matrix is out of range"))?;
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|next, kept| {
            let is_repeat = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if is_repeat { next.2 } else { 0.0 };
            is_repeat
        });
        Ok(Self { name: name.into(), shape: shape.to_vec(), values: Values::Sparse(entries) })
    }

    /// The same from compressed lines: `starts` has the place of each line's first entry in
    /// `indices` and `values`. The lines are rows, unless it `is_by_columns`.
    pub(super) fn compressed(
        name: &str,
        shape: [usize; 2],
        [starts, indices, values]: [&PackedNumbers; 3],
        is_by_columns: bool,
    ) -> Result<Self, String> {
        let (lines, length) =
            if is_by_columns { (shape[1], shape[0]) } else { (shape[0], shape[1]) };
        let start = |line: usize| starts.index(line, indices.count() + 1);
        let ascends = start(0) == Some(0) && (0..lines).all(|line| start(line) <= start(line + 1));
        let entries = start(lines).filter(|_| ascends);
        let entries =
            entries.ok_or_else(|| damaged("the lines of a sparse matrix are out of order"))?;
        let mut line = 0;
        Self::sparse(name, shape, entries, |place| {
            while start(line + 1)? <= place {
                line += 1;
            }
            let (index, value) = (indices.index(place, length)?, values.get(place)?);
            Some(if is_by_columns { (index, line, value) } else { (line, index, value) })
        })
    }

    pub(super) fn of_words(name: &str, shape: Vec<usize>, words: Vec<String>) -> Self {
        Self { name: name.into(), shape, values: Values::Words(words) }
    }

    pub(super) fn unusable(name: &str, cause: &'static str) -> Self {
        Self { name: name.into(), shape: Vec::new(), values: Values::Unusable(cause) }
    }

    pub(super) fn why_unusable(&self) -> Option<&'static str> {
        if let Values::Unusable(cause) = self.values { Some(cause) } else { None }
    }

    pub(super) fn numbers(&self) -> Option<&PackedNumbers> {
        if let Values::Dense(numbers, _) = &self.values { Some(numbers) } else { None }
    }

    /// Of a dense vector.
    pub(crate) fn number_at(&self, row: usize) -> Option<f64> {
        self.numbers()?.get(row)
    }

    pub(crate) fn words(&self) -> Option<&[String]> {
        if let Values::Words(words) = &self.values { Some(words) } else { None }
    }

    pub(crate) fn rows(&self) -> usize {
        self.shape.first().copied().unwrap_or(1)
    }

    pub(crate) fn columns(&self) -> usize {
        self.shape.iter().skip(1).product()
    }

    pub(crate) fn last_length(&self) -> usize {
        self.shape.last().copied().unwrap_or(1)
    }

    fn long_axes(&self) -> usize {
        self.shape.iter().filter(|&&length| length > 1).count()
    }

    pub(crate) fn is_vector(&self) -> bool {
        self.long_axes() == 1
    }

    /// Whether it holds numbers along two axes or more.
    pub(crate) fn has_rows_of_numbers(&self) -> bool {
        self.long_axes() >= 2 && self.words().is_none()
    }

    pub(crate) fn is_table(&self) -> bool {
        self.has_rows_of_numbers() && self.shape.len() == 2
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.values, Values::Sparse(_))
    }

    /// How many of its rows hold nothing, at the least.
    pub(crate) fn least_empty_rows(&self) -> usize {
        match &self.values {
            Values::Sparse(entries) => self.rows().saturating_sub(entries.len()),
            _ => 0,
        }
    }

    /// Its name and its sizes.
    pub(crate) fn title(&self) -> String {
        let sizes: Vec<String> = self.shape.iter().map(|&length| count(length as f64)).collect();
        let name = if self.name.is_empty() { "the array".into() } else { quoted(&self.name) };
        if sizes.is_empty() { name } else { format!("{name} ({})", sizes.join(" × ")) }
    }

    /// For a matrix, this transposes it.
    pub(crate) fn move_last_axis_first(&mut self) {
        let by = self.shape.len().min(1);
        self.shape.rotate_right(by);
        match &mut self.values {
            Values::Dense(_, strides) => strides.rotate_right(by),
            Values::Sparse(entries) => {
                entries.iter_mut().for_each(|entry| (entry.0, entry.1) = (entry.1, entry.0));
                entries.sort_unstable_by_key(|&(row, column, _)| (row, column));
            }
            Values::Words(_) | Values::Unusable(_) => {}
        }
    }

    /// Visits each row with its columns and values, in the same order however they are stored.
    pub(crate) fn each_row(
        &self,
        source: &Source,
        mut visit: impl FnMut(usize, &[(u32, f64)]) -> Result<()>,
    ) -> Result<()> {
        let mut entries = Vec::new();
        match &self.values {
            Values::Dense(numbers, strides) => {
                let mut offsets = vec![0];
                for (&length, &stride) in self.shape.iter().zip(strides).skip(1) {
                    offsets = offsets
                        .iter()
                        .flat_map(|start| (0..length).map(move |place| start + place * stride))
                        .collect();
                }
                (0..self.rows()).try_for_each(|row| {
                    let start = row * strides.first().unwrap_or(&0);
                    entries.clear();
                    numbers.gather(offsets.iter().map(|offset| start + offset), |value| {
                        entries.push((entries.len() as u32, value))
                    });
                    visit(row, &entries)
                })
            }
            Values::Sparse(all) => {
                let mut rest = &all[..];
                (0..self.rows()).try_for_each(|row| {
                    let own = rest.iter().take_while(|entry| entry.0 as usize == row);
                    entries.clear();
                    entries.extend(own.map(|&(_, column, value)| (column, value)));
                    rest = &rest[entries.len()..];
                    visit(row, &entries)
                })
            }
            Values::Words(_) | Values::Unusable(_) => Err(source
                .error(format!("{} holds no numbers; name another in `arrays`", self.title()))),
        }
    }

    /// Visits the row, the column and the value of all that is stored.
    pub(crate) fn each_entry(
        &self,
        source: &Source,
        mut visit: impl FnMut(usize, usize, f64) -> Result<()>,
    ) -> Result<()> {
        self.each_row(source, |row, entries| {
            entries.iter().try_for_each(|&(column, value)| visit(row, column as usize, value))
        })
    }
}
