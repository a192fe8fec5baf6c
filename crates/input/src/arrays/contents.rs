//! A file as arrays or as text, and the choice among its arrays.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{some_of, suggestion};
use gradtrack_base::text::Source;
use unicode_normalization::UnicodeNormalization;

use super::format::ArrayFormat;
use super::{Array, idx, mat, npy, npz};
use crate::config::{File, Setting};

pub const ARRAY_FORMATS: &[ArrayFormat] = &[npy::FORMAT, npz::FORMAT, mat::FORMAT, idx::FORMAT];

fn format_of(bytes: &[u8]) -> Option<&'static ArrayFormat> {
    ARRAY_FORMATS.iter().find(|format| (format.is_marked)(bytes))
}

impl Array {
    /// The one array of a `.npy` or `.npz` file that is in memory.
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let format = format_of(&bytes);
        let all = format.map_or(Ok(Vec::new()), |format| (format.read)(bytes, u64::MAX));
        let array = all.and_then(|mut all| all.pop().ok_or("it is no array".into()));
        let mut array = array.map_err(|cause| Error::Input(format!("{name}: {cause}")))?;
        array.name = name.into();
        Ok(array)
    }

    /// A vector, in which an empty word is a missing one.
    pub fn from_words(name: &str, words: &[String]) -> Self {
        let clean = words.iter().map(|word| word.trim().nfc().collect());
        Self::of_words(name, vec![words.len()], clean.collect())
    }
}

pub enum Contents {
    Text(Source),
    Arrays(Arrays),
}

impl Contents {
    /// Of the `file` of a table, whose `arrays` it must have.
    pub fn of(file: File, table: &Setting, notices: &mut Notices) -> Result<Self> {
        match (Self::read(file, notices)?, table.get("arrays")) {
            (Self::Text(source), Some(names)) => Err(names.error(format!(
                "{} is text, which has no arrays to choose; remove `arrays`",
                source.name
            ))),
            (contents, _) => Ok(contents),
        }
    }

    pub fn read(file: File, notices: &mut Notices) -> Result<Self> {
        let Some(format) = format_of(&file.bytes) else {
            return file.into_text(notices).map(Self::Text);
        };
        let source = Source::of_rows(&file.name);
        let all = (format.read)(file.bytes, file.limit).map_err(|cause| source.error(cause))?;
        Ok(Self::Arrays(Arrays { source, title: format.title, all }))
    }
}

pub struct Arrays {
    pub source: Source,
    title: &'static str,
    /// Those not yet taken.
    all: Vec<Array>,
}

impl Arrays {
    /// The settings under these keys of the table's `arrays`, which may hold no others.
    pub fn names_in<'a, const N: usize>(
        table: &Setting<'a>,
        keys: [&str; N],
    ) -> Result<[Option<Setting<'a>>; N]> {
        let names = table.get("arrays");
        names.iter().try_for_each(|names| names.allow(&[&keys]))?;
        Ok(keys.map(|key| names.as_ref()?.get(key)))
    }

    pub fn any(&self, holds: impl Fn(&Array) -> bool) -> bool {
        self.all.iter().any(holds)
    }

    pub fn count(&self, holds: impl Fn(&Array) -> bool) -> usize {
        self.all.iter().filter(|array| holds(array)).count()
    }

    /// An array with the kind of its file.
    pub fn title_of(&self, array: &Array) -> String {
        format!("{} of {}", array.title(), self.title)
    }

    /// Takes out the array that is `named`, or else the only one that `fits`. It will be `role`,
    /// and `example` is a value of `arrays` that would name it.
    pub fn take(
        &mut self,
        named: Option<Setting>,
        fits: impl Fn(&Array) -> bool,
        role: &str,
        example: &str,
    ) -> Result<Array> {
        let listed = || some_of(self.all.iter().map(Array::title), 12);
        let place = if let Some(setting) = named {
            let name = setting.text()?;
            self.all.iter().position(|array| array.name == name).ok_or_else(|| {
                let guess = suggestion(&name, self.all.iter().map(|array| array.name.as_str()));
                setting.refuse(format!(
                    "{} has no such array{guess}It holds: {}",
                    self.source.name,
                    listed()
                ))
            })?
        } else {
            let mut fitting = (0..self.all.len()).filter(|&place| fits(&self.all[place]));
            let unusable = self.all.iter().position(|array| array.why_unusable().is_some());
            match (fitting.next(), fitting.next(), unusable) {
                (Some(place), None, _) | (None, _, Some(place)) => place,
                (Some(_), ..) => {
                    let cause = format!(
                        "several arrays could be {role}; choose among {} with `arrays = {example}`",
                        listed()
                    );
                    return Err(self.source.error(cause));
                }
                (None, ..) => {
                    let held = if self.all.is_empty() { "nothing".into() } else { listed() };
                    return Err(self.source.error(format!(
                        "no array has the shape of {role}; check the export, which holds {held}"
                    )));
                }
            }
        };
        let array = self.all.remove(place);
        match array.why_unusable() {
            Some(cause) => Err(self.source.error(format!("{} is {cause}", array.title()))),
            None => Ok(array),
        }
    }
}
