//! The keys that choose rows and classes from a file: `classes`, `max_rows` and `positive`.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted, quoted, some_of};
use gradtrack_input::config::Setting;
use gradtrack_input::data::{Labels, Loaded};

use super::classes::{Classes, label_in};
use super::stray_labels::warn_of_stray_labels;
use super::target::Target;

pub const SELECTION_KEYS: &[&str] = &["classes", "positive", "max_rows"];
/// The most labels of a test set that are searched for under another spelling, since each search
/// goes through all the classes.
const MOST_COMPARED: usize = 50;

/// A label, and the setting that names it.
type Named<'a> = (String, Setting<'a>);

/// The rows and classes that the user has chosen to keep, and the class that counts as positive.
pub struct Selection<'a> {
    classes: Option<Vec<Named<'a>>>,
    positive: Option<Named<'a>>,
    max_rows: Option<usize>,
}

impl<'a> Selection<'a> {
    pub fn read(table: &Setting<'a>) -> Result<Self> {
        let named = |setting: &Setting<'a>| Ok((label_in(setting)?, setting.clone()));
        let classes = |setting: &Setting<'a>| match &setting.list()?[..] {
            [] => Err(setting.refuse("must name the classes to keep, such as `[3, 8]`")),
            items => items.iter().map(named).collect(),
        };
        Ok(Self {
            classes: table.optional("classes", classes)?,
            positive: table.optional("positive", named)?,
            max_rows: table.optional("max_rows", |rows| rows.size(1, u32::MAX as usize))?,
        })
    }

    /// Checks a test set's labels against the training set's, before `positive` makes −1 of any
    /// that it does not know, or `classes` drops their rows.
    pub fn compare(&self, test: &Loaded, training: &Loaded, notices: &mut Notices) -> Result<()> {
        let fate = match (&self.classes, &self.positive) {
            (Some(_), _) => "be left out",
            (None, Some(_)) => "count as -1",
            (None, None) => return Ok(()),
        };
        let [found, known] = [test, training].map(|set| Classes::of(&set.dataset.labels));
        let spelled: HashSet<&str> = known.all.iter().map(|class| class.name.as_str()).collect();
        let is_matched = |place: usize| {
            let like = known.find(&found.all[place].name);
            like.is_some_and(|like| found.find(&known.all[like].name) == Some(place))
        };
        let other =
            (0..found.all.len()).filter(|&place| !spelled.contains(&*found.all[place].name));
        let unknown: Vec<_> =
            other.take(MOST_COMPARED).filter(|&place| !is_matched(place)).collect();
        let Some(&first) = unknown.first() else { return Ok(()) };
        let cause = format!(
            "the training set has no label like {}, so such rows would {fate}; it has {}. Write \
             the labels alike in both, or remove those rows",
            some_of(unknown.iter().map(|&place| found.all[place].title()), 5),
            known.listed()
        );
        if unknown.len() == found.all.len() {
            return Err(test
                .source
                .error_at(test.dataset.lines[found.all[first].first_row], cause));
        }
        test.source.warn(notices, cause);
        Ok(())
    }

    /// Warns of labels in the `training` set that are probably slips, if the labels are classes and
    /// the user has not listed those.
    pub fn check_labels(&self, training: &Loaded, target: Target, notices: &mut Notices) {
        if self.classes.is_none() && (target != Target::Number || self.positive.is_some()) {
            warn_of_stray_labels(training, self.max_rows.unwrap_or(usize::MAX), notices);
        }
    }

    /// Applies the selection to a loaded set. A test set is not cut to `max_rows`, and need not
    /// have every class that is named.
    pub fn apply(&self, loaded: &mut Loaded, is_test: bool, notices: &mut Notices) -> Result<()> {
        let Loaded { source, dataset } = loaded;
        let find = |classes: &Classes, (name, setting): &Named| match classes.find(name) {
            None if !is_test => Err(setting.refuse(format!(
                "no row that is kept has that label; use one of {}",
                classes.listed()
            ))),
            place => Ok(place),
        };
        let all = dataset.lines.len();
        let mut kept: Vec<usize> = (0..all).collect();
        if let Some(wanted) = &self.classes {
            let classes = Classes::of(&dataset.labels);
            let places: Vec<_> =
                wanted.iter().map(|named| find(&classes, named)).collect::<Result<_>>()?;
            kept.retain(|&row| places.contains(&Some(classes.of_rows[row])));
            let names = some_of(wanted.iter().map(|(name, _)| quoted(name)), 12);
            if kept.is_empty() {
                return Err(source
                    .error(format!("no row has any of the classes {names}; check its labels")));
            }
            source.note(
                notices,
                format!(
                    "{} of {} are of the classes {names}",
                    count(kept.len() as f64),
                    counted(all, "row")
                ),
            );
        }
        if let Some(most) = self.max_rows.filter(|&most| most < kept.len() && !is_test) {
            kept.truncate(most);
            source.note(notices, format!("kept the first {}", counted(most, "row")));
        }
        if kept.len() < all {
            dataset.keep(&kept);
        }
        if let Some(named @ (name, _)) = &self.positive {
            let classes = Classes::of(&dataset.labels);
            let positive = find(&classes, named)?;
            let sign = |&class: &usize| if Some(class) == positive { 1.0 } else { -1.0 };
            dataset.labels = Labels::Numbers(classes.of_rows.iter().map(sign).collect());
            source.note(notices, format!("label {} becomes 1, and all others -1", quoted(name)));
        }
        Ok(())
    }
}
