//! The entries of a dense matrix, and the marks that it may have where there is no link.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::{Source, is_missing, plain_number, truth};

use super::graph_file::GraphFile;

/// What stands in a cell instead of a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Empty,
    Missing,
    Infinite,
    Dash,
}

impl Mark {
    pub fn in_cell(cell: &str) -> Option<Self> {
        let is = |word: &str| cell.trim_start_matches(['+', '-']).eq_ignore_ascii_case(word);
        match cell {
            "" => Some(Self::Empty),
            "-" | "–" | "—" | "." => Some(Self::Dash),
            _ if is_missing(cell) => Some(Self::Missing),
            _ if ["inf", "infinity", "∞", "np.inf"].into_iter().any(is) => Some(Self::Infinite),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Empty => "an empty cell",
            Self::Missing => "NaN or the like",
            Self::Infinite => "`inf`",
            Self::Dash => "a dash",
        }
    }
}

/// The value of a truth value such as `True`, or of a ratio such as `1/3`.
pub fn spelled_value(cell: &str) -> Option<f64> {
    let ratio = || {
        let (above, below) = cell.split_once('/')?;
        Some(
            plain_number(above.trim())?
                / plain_number(below.trim()).filter(|&divisor| divisor >= 1.0)?,
        )
    };
    truth(cell).or_else(ratio)
}

/// Where a mark stands in the file.
#[derive(Clone, Copy)]
struct PlacedMark {
    mark: Mark,
    line: usize,
    column: usize,
}

/// The marks and zeros in one part of the matrix: its diagonal, or one of its triangles.
#[derive(Default)]
struct Tally {
    /// The first mark of each kind.
    found: Vec<PlacedMark>,
    marks: usize,
    zeros: usize,
}

/// Collects a matrix's entries. A mark off the diagonal means "no link" only if the matrix uses no
/// zeros or other marks for that, since a stray mark among zeros is more likely a fault.
pub struct MatrixEntries<'a> {
    source: &'a Source,
    file: GraphFile,
    below: Tally,
    diagonal: Tally,
    above: Tally,
}

impl<'a> MatrixEntries<'a> {
    pub fn new(source: &'a Source) -> Self {
        let file = GraphFile { is_matrix: true, ..GraphFile::default() };
        let [below, diagonal, above] = Default::default();
        Self { source, file, below, diagonal, above }
    }

    pub fn add(
        &mut self,
        line: usize,
        [row, column]: [usize; 2],
        entry: Result<f64, Mark>,
    ) -> Result<()> {
        let tally = match column.cmp(&row) {
            std::cmp::Ordering::Less => &mut self.below,
            std::cmp::Ordering::Equal => &mut self.diagonal,
            std::cmp::Ordering::Greater => &mut self.above,
        };
        match entry {
            Ok(0.0) => tally.zeros += 1,
            Ok(weight) => self.file.push(self.source, line, [row, column], Some(weight))?,
            Err(mark) => {
                tally.marks += 1;
                if tally.found.iter().all(|found| found.mark != mark) {
                    tally.found.push(PlacedMark { mark, line, column });
                }
            }
        }
        Ok(())
    }

    pub fn finish(self, names: Vec<String>, notices: &mut Notices) -> Result<GraphFile> {
        let size = names.len();
        let is_left_out = |tally: &&Tally| tally.marks == size * size.saturating_sub(1) / 2;
        let triangles = [&self.below, &self.above];
        let filled = || triangles.into_iter().filter(|tally| !is_left_out(tally));
        let mut marks: Vec<_> = filled().flat_map(|tally| &tally.found).collect();
        let has_zeros = filled().any(|tally| tally.zeros > 0);
        let no_link = marks.first().map(|found| found.mark).filter(|_| !has_zeros);
        if self.diagonal.marks < size {
            marks.extend(&self.diagonal.found);
        }
        let strays = marks.into_iter().filter(|found| Some(found.mark) != no_link);
        if let Some(&PlacedMark { mark, line, column }) = strays.min_by_key(|stray| stray.line) {
            let cause = format!(
                "entry {} is {}, which is not a finite number and not how the rest marks a \
                 missing link; write 0 for no link, or its weight",
                column + 1,
                mark.name()
            );
            return Err(self.source.error_at(line, cause));
        }
        if let Some(mark) = no_link {
            self.source.note(notices, format!("{} means no link", mark.name()));
        }
        if size > 1 && filled().count() == 1 {
            self.source.note(notices, "only one triangle is filled in");
        }
        Ok(GraphFile { names, ..self.file })
    }
}
