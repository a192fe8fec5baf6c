//! Turns a file's labels into the numbers that a loss takes.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted, quoted, some_of};
use gradtrack_base::text::{Source, plain_number};
use gradtrack_input::data::{Dataset, Labels, Loaded};

use super::Samples;
use super::classes::{Class, Classes};

pub const MAX_CLASSES: usize = 1000;

/// What a loss needs its labels to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// Any finite number, as in regression.
    Number,
    /// Two classes, of which the earlier in order becomes −1 and the later +1.
    TwoClasses,
    /// Several classes, which are numbered from 0 in their order.
    Classes,
}

/// How the training set's labels became numbers.
pub struct Coding {
    target: Target,
    classes: Option<Classes>,
}

impl Coding {
    pub fn of(target: Target, training: &Loaded, notices: &mut Notices) -> Result<Self> {
        let Loaded { source, dataset } = training;
        let classes = (target != Target::Number).then(|| Classes::of(&dataset.labels));
        match &classes {
            Some(classes) if target == Target::TwoClasses => {
                check_two(source, classes, &dataset.lines, notices)?
            }
            Some(classes) => check_several(source, classes, &dataset.lines, notices)?,
            None => {}
        }
        Ok(Self { target, classes })
    }

    pub fn classes(&self) -> usize {
        self.classes.as_ref().map_or(0, |classes| classes.all.len())
    }

    pub fn apply(&self, Loaded { source, dataset }: Loaded) -> Result<Samples> {
        let Dataset { mut rows, features, labels, lines, .. } = dataset;
        rows.shrink_to_fit();
        let Some(known) = &self.classes else {
            return Ok(Samples { rows, features, labels: numbers(&source, labels, &lines)? });
        };
        let found = Classes::of(&labels);
        let code = |class: &Class| match known.find(&class.name) {
            Some(place) if self.target == Target::TwoClasses => Ok(2.0 * place as f64 - 1.0),
            Some(place) => Ok(place as f64),
            None => {
                let cause = format!(
                    "the label {} is not among the training set's, which are {}; write them \
                     alike, or choose with `classes`",
                    quoted(&class.name),
                    known.listed()
                );
                Err(source.error_at(lines[class.first_row], cause))
            }
        };
        let codes: Vec<f64> = found.all.iter().map(code).collect::<Result<_>>()?;
        Ok(Samples {
            rows,
            features,
            labels: found.of_rows.iter().map(|&class| codes[class]).collect(),
        })
    }
}

fn numbers(source: &Source, labels: Labels, lines: &[usize]) -> Result<Vec<f64>> {
    let words = match labels {
        Labels::Numbers(values) => return Ok(values),
        Labels::Words(words) => words,
    };
    let row = words.iter().position(|word| plain_number(word).is_none()).unwrap_or(0);
    let cause = format!(
        "the label {} is not a finite number, which regression needs; correct it, set \
         `label_column`, or use `kind = \"logistic\"`",
        quoted(&words[row])
    );
    Err(source.error_at(lines[row], cause))
}

fn check_two(
    source: &Source,
    classes: &Classes,
    lines: &[usize],
    notices: &mut Notices,
) -> Result<()> {
    if let [negative, positive] = &classes.all[..] {
        source.note(
            notices,
            format!("label {} is -1, and {} is +1", negative.title(), positive.title()),
        );
        return Ok(());
    }
    let mut met: Vec<&Class> = classes.all.iter().collect();
    met.sort_by_key(|class| class.first_row);
    // Of three classes, the rarest is likely to be the mistake. Of more, the third to appear is
    // where the trouble first shows.
    let odd =
        if met.len() == 3 { met.iter().rev().min_by_key(|class| class.rows) } else { met.get(2) };
    let (found, way_out) = match met.len() {
        3 if met[0].rows == 1 && lines.len() > 4 => (
            "3".into(),
            "set `header = true` if this row names the columns, or else check `label_column`, or \
             choose with `classes` or `positive`",
        ),
        1 => ("only one".into(), "check `label_column` and any `max_rows`"),
        many => (
            count(many as f64),
            "check `label_column`, choose with `classes` or `positive`, or use `kind = \
             \"softmax\"` or `\"ridge\"`",
        ),
    };
    let cause = format!(
        "logistic regression needs two classes, but the labels have {found}: {}; {way_out}",
        some_of(met.iter().map(|class| class.title()), 5)
    );
    Err(source.error_at(lines[odd.map_or(0, |class| class.first_row)], cause))
}

fn check_several(
    source: &Source,
    classes: &Classes,
    lines: &[usize],
    notices: &mut Notices,
) -> Result<()> {
    let found = classes.all.len();
    let are_measured =
        (found > 20 && 2 * found > lines.len()) || (found > 10 && found == lines.len());
    if (2..=MAX_CLASSES).contains(&found) && !are_measured {
        source.note(notices, format!("{found} classes, in the order {}", classes.listed()));
        // A class that has its warning as a stray label needs no second one.
        let is_told = |name: &str| {
            let told = format!("{}: the label {} on ", source.name, quoted(name));
            notices.warnings.iter().any(|warning| warning.starts_with(&told))
        };
        let names = classes.all.iter().map(|class| &class.name);
        let names: Vec<&String> = names.filter(|name| !is_told(name)).collect();
        source.warn_of_like_names(notices, names, "classes");
        return Ok(());
    }
    let cause = format!(
        "softmax needs from 2 to {} classes that recur, but {} have {}: {}; check \
         `label_column` and any `max_rows`, or use `kind = \"ridge\"`",
        count(MAX_CLASSES as f64),
        counted(lines.len(), "row"),
        count(found as f64),
        classes.listed()
    );
    Err(source.error_at(lines[0], cause))
}
