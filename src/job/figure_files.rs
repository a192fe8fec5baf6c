//! Writes the files of figures and tables.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{quoted, some_of};
use gradtrack_chart::{FigureFormat, LegendTrouble};
use rayon::prelude::*;

use crate::experiment::figure_spec::table_name;
use crate::report::drawing::{Figure, Finals};
use crate::store::{
    INTERVALS_ENDING, NUMBERS_ENDING, disk, figure_path, figure_paths, is_someones_source,
};

/// Where the figures and tables of one folder go.
pub struct FigureFiles<'a> {
    pub folder: &'a Path,
    /// The name of every figure and table that the folder may have.
    pub names: &'a [String],
    /// The formats that are asked for. Those that the folder has already are written too.
    pub formats: &'a [FigureFormat],
    pub monitor: &'a Monitor,
}

/// What a reader should know about the files of one figure or table.
#[derive(Default)]
struct Remarks {
    warnings: Vec<String>,
    /// The characters that the font of PNG and PDF lacks.
    lacking_in_pictures: BTreeSet<char>,
    /// The characters that LaTeX's default fonts lack.
    lacking_in_latex: BTreeSet<char>,
}

impl FigureFiles<'_> {
    /// Writes the files, and removes the old ones of any figure or table that is not there now.
    pub fn write(&self, figures: &[Figure], tables: &[Finals]) -> Result<()> {
        let folder = self.folder;
        let mut old = Vec::from_iter(self.names.iter().flat_map(|name| figure_paths(folder, name)));
        let existing =
            ["figures", "tables"].map(|place| disk::entries(&folder.join(place))).concat();
        old.retain(|path| existing.contains(path));
        // Figures that were exported before are renewed too, so that none goes stale.
        let is_wanted = |format: &FigureFormat| {
            let has_it = |path: &PathBuf| {
                path.starts_with(folder.join("figures"))
                    && path.extension().is_some_and(|ending| ending == format.extension())
            };
            self.formats.contains(format) || (format.is_available() && old.iter().any(has_it))
        };
        let wanted: Vec<FigureFormat> = FigureFormat::ALL.into_iter().filter(is_wanted).collect();

        // Old files are removed first, since an old name may differ from a new one only in letter
        // case.
        let names = figures.iter().map(|figure| figure.name.clone());
        let names = names.chain(tables.iter().map(|table| table_name(&table.name)));
        let kept = Vec::from_iter(names.flat_map(|name| figure_paths(folder, &name)));
        old.iter().filter(|path| !kept.contains(path)).try_for_each(|path| disk::remove(path))?;

        let of_figures = figures.par_iter().map(|figure| self.write_figure(figure, &wanted, &old));
        let of_tables = tables.par_iter().map(|table| self.write_table(table));
        let remarks = Vec::from_par_iter(of_figures.chain(of_tables));
        self.warn(remarks.into_iter().collect::<Result<_>>()?);
        Ok(())
    }

    fn write_figure(
        &self,
        figure: &Figure,
        formats: &[FigureFormat],
        old: &[PathBuf],
    ) -> Result<Remarks> {
        let mut remarks = Remarks::default();
        let Some(picture) = (figure.picture)() else { return Ok(remarks) };
        let path = |ending| figure_path(self.folder, &figure.name, ending);
        for &format in formats {
            let path = path(format.extension());
            if is_someones_source(&path) {
                remarks.warnings.extend(self.formats.contains(&format).then(|| left_alone(&path)));
                continue;
            }
            disk::replace(&path, &format.render(&picture, &figure.svg)?, false)?;
            if format != FigureFormat::Svg {
                let lacking = picture.characters().into_iter().filter(|&c| !format.can_show(c));
                match format {
                    FigureFormat::Tex => remarks.lacking_in_latex.extend(lacking),
                    _ => remarks.lacking_in_pictures.extend(lacking),
                }
            }
        }
        remarks.warnings.extend(picture.legend_trouble().map(|trouble| {
            let cause = match trouble {
                LegendTrouble::TooLarge => {
                    "is larger than a panel, so it stands below; raise `width`, or draw fewer lines"
                }
                LegendTrouble::CoversData => {
                    "covers some of its lines; raise `width`, make room with `y_limits`, or set \
                     `legend = \"below\"`"
                }
            };
            format!("the legend of the figure {} {cause}", quoted(&figure.name))
        }));
        disk::replace(&path(NUMBERS_ENDING), picture.to_csv().as_bytes(), false)?;
        match (picture.chart().filter(|_| figure.has_intervals), path(INTERVALS_ENDING)) {
            (Some(chart), path) => {
                disk::replace(&path, chart.intervals_to_csv().as_bytes(), false)?
            }
            (None, path) if old.contains(&path) => disk::remove(&path)?,
            (None, _) => {}
        }
        Ok(remarks)
    }

    fn write_table(&self, table: &Finals) -> Result<Remarks> {
        let (mut remarks, format) = (Remarks::default(), FigureFormat::Tex);
        let path = |ending| figure_path(self.folder, &table_name(&table.name), ending);
        disk::replace(&path(NUMBERS_ENDING), table.to_csv().as_bytes(), false)?;
        match path(format.extension()) {
            path if is_someones_source(&path) => remarks.warnings.push(left_alone(&path)),
            path => {
                disk::replace(&path, table.to_tex().as_bytes(), false)?;
                remarks
                    .lacking_in_latex
                    .extend(table.characters().filter(|&c| !format.can_show(c)));
            }
        }
        Ok(remarks)
    }

    /// Gives the warnings in the order of the figures. Missing characters get one for all of them.
    fn warn(&self, remarks: Vec<Remarks>) {
        remarks
            .iter()
            .flat_map(|remarks| &remarks.warnings)
            .for_each(|text| self.monitor.warn(text));
        let in_pictures = remarks.iter().flat_map(|remarks| &remarks.lacking_in_pictures).collect();
        let in_latex = remarks.iter().flat_map(|remarks| &remarks.lacking_in_latex).collect();
        let fonts: [(BTreeSet<&char>, _, _, _); 2] = [
            (in_pictures, "the font of PNG and PDF figures has", "a box", ", or use the SVG"),
            (in_latex, "LaTeX's default fonts have", "its code", ""),
        ];
        for (lacking, whose, stand_in, way_out) in fonts {
            let with_code =
                |&&character: &&char| format!("`{character}` (U+{:04X})", u32::from(character));
            if !lacking.is_empty() {
                self.monitor.warn(format!(
                    "{whose} no glyph for {}, so {stand_in} is printed for each such character; \
                     change the label, give it other text in `names`{way_out}",
                    some_of(lacking.iter().map(with_code), 5)
                ));
            }
        }
    }
}

fn left_alone(path: &Path) -> String {
    format!(
        "{} is left as it is, since it lacks the first line that gradtrack writes; remove the file \
         to have it written again",
        path.display()
    )
}
