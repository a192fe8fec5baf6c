//! An array read from any format. Its first axis runs over the rows, and all the other axes
//! together make up one row.

use gradtrack_base::error::Result;
use gradtrack_base::host::check_memory;
use gradtrack_base::phrase::{count, quoted};
use gradtrack_base::text::Source;

use super::packed_numbers::PackedNumbers;

/// The most rows or columns of a sparse array, which can declare any size in a few bytes.
const MAX_SIDE: usize = 100_000_000;

/// An array of numbers, dense or sparse, or of words.
#[derive(Clone, Debug)]
pub struct Array {
    /// The array's name in its file, which is empty if the format has no names.
    pub(crate) name: String,
    shape: Vec<usize>,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    /// The numbers, and the stride of each axis, counted in numbers.
    Dense(PackedNumbers, Vec<usize>),
    /// Entries `(row, column, value)`, sorted by row and then by column, with no position twice.
    Sparse(Vec<(u32, u32, f64)>),
    Words(Vec<String>),
    /// Words that are known to name categories, even where they spell numbers.
    Categories(Vec<String>),
    /// Something that cannot be read. The text tells the user what it is and how to convert it.
    Unusable(String),
}

pub fn damaged(what: impl std::fmt::Display) -> String {
    format!("the file is damaged or cut short ({what}); fetch or save it again")
}

/// The number of values in an array of this shape, or `None` if that overflows.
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

    /// Builds a sparse matrix. For each index below `entries`, `entry` gives a row, a column and a
    /// value, or `None` if the entry lies outside the matrix. Values at the same position add up,
    /// as in SciPy and MATLAB.
    pub(super) fn sparse(
        name: &str,
        shape: [usize; 2],
        entries: usize,
        mut entry: impl FnMut(usize) -> Option<(usize, usize, f64)>,
    ) -> Result<Self, String> {
        if shape.contains(&0) {
            return Ok(Self::unusable(name, "empty; check the export"));
        }
        if shape.iter().any(|&side| side > MAX_SIDE) {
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
        entries.dedup_by(|&mut (row, column, value), (kept_row, kept_column, sum)| {
            let is_repeat = (row, column) == (*kept_row, *kept_column);
            *sum += if is_repeat { value } else { 0.0 };
            is_repeat
        });
        Ok(Self { name: name.into(), shape: shape.to_vec(), values: Values::Sparse(entries) })
    }

    /// Builds a sparse matrix from its compressed rows (CSR), or from its compressed columns (CSC)
    /// if `is_by_columns`. For each such line, `starts` holds the position of its first entry in
    /// `indices` and `values`.
    pub(super) fn compressed(
        name: &str,
        shape: [usize; 2],
        [starts, indices, values]: [&PackedNumbers; 3],
        is_by_columns: bool,
    ) -> Result<Self, String> {
        let [rows, columns] = shape;
        let (lines, length) = if is_by_columns { (columns, rows) } else { (rows, columns) };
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

    pub(super) fn unusable(name: &str, cause: &str) -> Self {
        Self { name: name.into(), shape: Vec::new(), values: Values::Unusable(cause.into()) }
    }

    pub(super) fn why_unusable(&self) -> Option<&str> {
        if let Values::Unusable(cause) = &self.values { Some(cause) } else { None }
    }

    pub(super) fn numbers(&self) -> Option<&PackedNumbers> {
        if let Values::Dense(numbers, _) = &self.values { Some(numbers) } else { None }
    }

    /// The number in one row of a dense vector, or `None` past its end or if the array is not
    /// dense.
    pub(crate) fn number_at(&self, row: usize) -> Option<f64> {
        self.numbers()?.get(row)
    }

    pub(crate) fn words(&self) -> Option<&[String]> {
        match &self.values {
            Values::Words(words) | Values::Categories(words) => Some(words),
            _ => None,
        }
    }

    /// Declares that the words of this array name categories.
    pub fn into_categories(self) -> Self {
        match self.values {
            Values::Words(words) => Self { values: Values::Categories(words), ..self },
            _ => self,
        }
    }

    pub(crate) fn holds_categories(&self) -> bool {
        matches!(self.values, Values::Categories(_))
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

    /// The number of axes that are longer than 1.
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

    /// A lower bound on the number of rows that have no stored entry. It is 0 unless the array is
    /// sparse.
    pub(crate) fn least_empty_rows(&self) -> usize {
        match &self.values {
            Values::Sparse(entries) => self.rows().saturating_sub(entries.len()),
            _ => 0,
        }
    }

    /// How a message names the array: by its name and its sizes.
    pub(crate) fn title(&self) -> String {
        let sizes: Vec<String> = self.shape.iter().map(|&length| count(length as f64)).collect();
        let name = if self.name.is_empty() { "the array".into() } else { quoted(&self.name) };
        if sizes.is_empty() { name } else { format!("{name} ({})", sizes.join(" × ")) }
    }

    /// Makes the last axis the first, which transposes a matrix.
    pub(crate) fn move_last_axis_first(&mut self) {
        let by = self.shape.len().min(1);
        self.shape.rotate_right(by);
        match &mut self.values {
            Values::Dense(_, strides) => strides.rotate_right(by),
            Values::Sparse(entries) => {
                entries.iter_mut().for_each(|(row, column, _)| std::mem::swap(row, column));
                entries.sort_unstable_by_key(|&(row, column, _)| (row, column));
            }
            Values::Words(_) | Values::Categories(_) | Values::Unusable(_) => {}
        }
    }

    /// Calls `visit` with the index of each row and its entries `(column, value)`. The order is the
    /// same however the array is stored.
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
                    let in_row =
                        rest.iter().take_while(|&&(entry_row, ..)| entry_row as usize == row);
                    entries.clear();
                    entries.extend(in_row.map(|&(_, column, value)| (column, value)));
                    rest = &rest[entries.len()..];
                    visit(row, &entries)
                })
            }
            Values::Words(_) | Values::Categories(_) | Values::Unusable(_) => Err(source
                .error(format!("{} holds no numbers; name another in `arrays`", self.title()))),
        }
    }

    /// Calls `visit` with the row, the column and the value of each stored entry.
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
