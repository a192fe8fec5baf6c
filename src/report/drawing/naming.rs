//! What a line is called in a legend, or a row in a table.

use gradtrack_base::phrase::{short_label, shortened};
use gradtrack_chart::math::RichText;

use super::scene::Scene;
use crate::experiment::figure_spec::{Form, Phrase, Spec, joined, with_spaced_keys};

/// What the runs of one line have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Identity<'w> {
    pub method: usize,
    /// The setting that the line shows, or `None` if it shows whichever is best.
    pub setting: Option<&'w str>,
    /// Its values of the keys in `Layout::lines`.
    pub kept: &'w [Phrase],
    /// What tells its cells from those of other lines.
    pub cell: &'w [Phrase],
}

/// All that the name of a line depends on.
pub struct Naming<'w> {
    pub identity: &'w Identity<'w>,
    /// A run of the line and its setting, if the line has the same setting throughout.
    pub only_setting: Option<(usize, &'w str)>,
    /// Whether other lines show other settings of the same method.
    pub has_siblings: bool,
    /// Whether the figure has one method, so that its cells alone name its lines.
    pub is_by_cell: bool,
}

impl Naming<'_> {
    /// The text that the line's column in a CSV file is named after. Scripts rely on it, so it
    /// follows neither `names` nor the shortening of labels.
    pub fn column(&self, scene: &Scene) -> String {
        let Identity { method, setting, kept, cell } = *self.identity;
        let name = &scene.subject.methods.all[method].name;
        let run = match self.only_setting {
            _ if self.is_by_cell => String::new(),
            _ if setting.is_none() && !kept.is_empty() => format!("{name} ({})", joined(kept)),
            Some((_, setting)) => with_spaced_keys(setting, name),
            None => format!("{name} (best setting)"),
        };
        with_cell(run, joined(cell))
    }

    /// The text that is printed. An entry of `names` for the whole of it comes before those for its
    /// parts.
    pub fn label(&self, scene: &Scene, spec: &Spec) -> String {
        let (Identity { method, setting, kept, cell }, names) =
            (self.identity.clone(), &spec.names);
        if self.is_by_cell {
            return names.get(&joined(cell)).unwrap_or_else(|| names.of_all(cell));
        }
        let all = &scene.subject.methods.all;
        let (method, name) = (&all[method], &all[method].name);
        // A table's row is a method, even where the same setting is best in every column.
        let shown = self.only_setting.filter(|_| setting.is_some() || spec.form == Form::Figure);
        let [usual, with_own_values] = match shown {
            _ if setting.is_none() && !kept.is_empty() => {
                [joined(kept), names.of_all(kept)].map(|values| format!("{name} ({values})"))
            }
            Some((run, setting)) => {
                let usual = scene.subject.in_legend(run, setting);
                [usual.clone(), names.in_bracket(&usual, name)]
            }
            None => [name.clone(), name.clone()],
        };
        let of_run = || {
            let (run, setting) = self.only_setting?;
            names.get(setting).or_else(|| names.get(&scene.subject.in_legend(run, setting)))
        };
        let of_method = || {
            // A kind that several methods have does not say which of them is meant.
            let is_alone = || all.iter().filter(|other| other.kind == method.kind).count() == 1;
            let own = names.get(name).or_else(|| names.get(method.kind).filter(|_| is_alone()))?;
            let bracket = with_own_values.strip_prefix(name.as_str()).filter(|_| self.has_siblings);
            Some(own + bracket.unwrap_or_default())
        };
        let run = names.get(&usual).or_else(of_run).or_else(of_method);
        let whole = names.get(&with_cell(usual, joined(cell)));
        whole.unwrap_or_else(|| with_cell(run.unwrap_or(with_own_values), names.of_all(cell)))
    }
}

fn with_cell(run: String, cell: String) -> String {
    if run.is_empty() || cell.is_empty() { run + &cell } else { format!("{run}, {cell}") }
}

/// A label that is cut to this `length`, so that what follows it stays in sight. One with formulas
/// stays whole, since a cut would turn them into text.
pub fn clipped(spec: &Spec, label: &str, length: usize) -> String {
    if spec.math && label.contains('$') { label.into() } else { shortened(label, length) }
}

/// A label for a caption, which is plain text.
pub fn in_caption(spec: &Spec, label: &str) -> String {
    short_label(&spelt(spec, label))
}

/// Text with its formulas in plain characters.
pub fn spelt(spec: &Spec, text: &str) -> String {
    RichText::of(text, spec.math).to_unicode()
}
