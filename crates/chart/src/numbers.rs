//! A chart's numbers as CSV that pgfplots and pandas read as it is. The first column is x. Each
//! curve then has a column, with `nan` where it has no point.

use std::collections::HashSet;

use super::model::{Chart, Series, Style};
use crate::digits::push_number;
use crate::escape::{plain_word, unique_word};

/// A column of the table, which holds a y for each point of a series.
struct Column<'a> {
    name: String,
    series: &'a Series,
    /// Which end of the series' band the column holds: 0 for the low end and 1 for the high. With
    /// `None`, it holds the mean.
    end: Option<usize>,
}

impl Column<'_> {
    fn at(&self, row: usize) -> f64 {
        let end = self.end.zip(self.series.band.get(row));
        let [_, mean] = self.series.points[row];
        end.map_or(mean, |(end, band)| band[end])
    }
}

impl Chart {
    /// Writes the simulated and exact curves as CSV, without the fitted and reference lines.
    pub fn to_csv(&self) -> String {
        let column = |(name, series)| Column { name, series, end: None };
        self.table(&self.curves().into_iter().map(column).collect::<Vec<_>>())
    }

    /// Writes the same table as [`to_csv`](Self::to_csv), with the columns `NAME.low` and
    /// `NAME.high` after each curve. For a curve without a band, they repeat its values.
    pub fn intervals_to_csv(&self) -> String {
        let mut columns = Vec::new();
        for (name, series) in self.curves() {
            let end =
                |end, ending| Column { name: format!("{name}.{ending}"), series, end: Some(end) };
            let ends = [end(0, "low"), end(1, "high")];
            columns.push(Column { name, series, end: None });
            columns.extend(ends);
        }
        self.table(&columns)
    }

    fn x_name(&self) -> String {
        unique_word(&self.x_column, "x", &mut HashSet::new())
    }

    /// The series that the table holds, each with the name of its column.
    fn curves(&self) -> Vec<(String, &Series)> {
        let mut taken = HashSet::from([self.x_name()]);
        let mut curves = Vec::new();
        for panel in &self.panels {
            let is_curve = |series: &&Series| series.is_data() || series.style == Style::Exact;
            for series in panel.series.iter().filter(is_curve) {
                let is_nameless = plain_word(&series.column).is_empty();
                let name = if is_nameless { "curve" } else { &series.column };
                let words = format!("{name} {}", panel.column);
                curves.push((unique_word(&words, "curve", &mut taken), series));
            }
        }
        curves
    }

    /// Writes the table, with a row for every x that any curve has. An x that repeats gets as many
    /// rows as it has in the curve that repeats it most.
    fn table(&self, columns: &[Column]) -> String {
        let mut text = self.x_name();
        text.extend(columns.iter().flat_map(|column| [",", &column.name]));
        let mut taken = HashSet::new();
        let categories: Vec<_> =
            self.categories.iter().map(|label| unique_word(label, "value", &mut taken)).collect();
        let mut next_rows = vec![0; columns.len()];
        let x_at = |column: &Column, row: usize| column.series.points.get(row).map(|&[x, _]| x);
        loop {
            let next =
                columns.iter().zip(&next_rows).filter_map(|(column, &row)| x_at(column, row));
            let Some(x) = next.min_by(f64::total_cmp) else { return text + "\n" };
            text.push('\n');
            match categories.get(x as usize) {
                Some(name) => text += name,
                None => push_number(&mut text, x),
            }
            for (column, row) in columns.iter().zip(&mut next_rows) {
                let is_due = x_at(column, *row).is_some_and(|next_x| next_x.total_cmp(&x).is_eq());
                text.push(',');
                match is_due.then(|| column.at(*row)).filter(|y| y.is_finite()) {
                    Some(y) => push_number(&mut text, y),
                    None => text += "nan",
                }
                *row += usize::from(is_due);
            }
        }
    }
}
