//! A chart's numbers as CSV that pgfplots and pandas read as it is: x, and then a column for each
//! curve, with `nan` where it has no point.

use std::collections::HashSet;

use super::model::{Chart, Series, Style};
use crate::digits::push_number;
use crate::escape::plain_word;

/// The y of a series at each of its points.
struct Column<'a> {
    name: String,
    series: &'a Series,
    /// Of its band, in place of the mean.
    end: Option<usize>,
}

impl Column<'_> {
    fn at(&self, row: usize) -> f64 {
        let end = self.end.zip(self.series.band.get(row));
        end.map_or(self.series.points[row][1], |(end, band)| band[end])
    }
}

impl Chart {
    /// The curves, without what was fitted to them.
    pub fn to_csv(&self) -> String {
        let column = |(name, series)| Column { name, series, end: None };
        self.table(&self.curves().into_iter().map(column).collect::<Vec<_>>())
    }

    /// The same with `NAME.low` and `NAME.high` after each curve. Without a band, they repeat it.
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
        unique(&self.x_column, "x", &mut HashSet::new())
    }

    /// With the names of their columns.
    fn curves(&self) -> Vec<(String, &Series)> {
        let mut taken = HashSet::from([self.x_name()]);
        let mut curves = Vec::new();
        for panel in &self.panels {
            let own = panel.series.iter().filter(|own| own.is_data() || own.style == Style::Exact);
            for series in own {
                let is_nameless = plain_word(&series.column).is_empty();
                let name = if is_nameless { "curve" } else { &series.column };
                let words = format!("{name} {}", panel.title.join(" "));
                curves.push((unique(&words, "curve", &mut taken), series));
            }
        }
        curves
    }

    /// The rows are every x that any curve has, as often as the one that has it most.
    fn table(&self, columns: &[Column]) -> String {
        let mut text = self.x_name();
        text.extend(columns.iter().flat_map(|column| [",", &column.name]));
        let mut taken = HashSet::new();
        let categories = self.x.ticks.iter().filter(|_| self.x.is_categorical);
        let categories: Vec<_> =
            categories.map(|(_, own)| unique(own, "value", &mut taken)).collect();
        let mut next_rows = vec![0; columns.len()];
        let x_at = |column: &Column, row: usize| Some(column.series.points.get(row)?[0]);
        loop {
            let next = columns.iter().zip(&next_rows).filter_map(|(own, &row)| x_at(own, row));
            let Some(x) = next.min_by(f64::total_cmp) else { return text + "\n" };
            text.push('\n');
            match categories.get(x as usize) {
                Some(name) => text += name,
                None => push_number(&mut text, x),
            }
            for (column, row) in columns.iter().zip(&mut next_rows) {
                let is_due = x_at(column, *row).is_some_and(|own| own.total_cmp(&x).is_eq());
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

/// `text` as a plain word that is not yet `taken`.
fn unique(text: &str, if_empty: &str, taken: &mut HashSet<String>) -> String {
    let stem = Some(plain_word(text)).filter(|word| !word.is_empty()).unwrap_or(if_empty.into());
    let (mut word, mut copy) = (stem.clone(), 1);
    while !taken.insert(word.clone()) {
        copy += 1;
        word = format!("{stem}-{copy}");
    }
    word
}
