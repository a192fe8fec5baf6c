//! Reads a file as arrays or as text, and chooses among its arrays.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{some_of, suggestion};
use gradtrack_base::text::Source;
use unicode_normalization::UnicodeNormalization;

use super::format::ArrayFormat;
use super::{Array, idx, mat, npy, npz};
use crate::config::{File, Setting};

pub static ARRAY_FORMATS: &[ArrayFormat] = &[npy::FORMAT, npz::FORMAT, mat::FORMAT, idx::FORMAT];

fn format_of(bytes: &[u8]) -> Option<&'static ArrayFormat> {
    ARRAY_FORMATS.iter().find(|format| (format.is_marked)(bytes))
}

impl Array {
    /// Reads the one array in the bytes of a `.npy` or `.npz` file, and calls it `name`.
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let format = format_of(&bytes);
        let all = format.map_or(Ok(Vec::new()), |format| (format.read)(bytes, u64::MAX));
        let array = all.and_then(|mut all| all.pop().ok_or("it is no array".into()));
        let mut array = array.map_err(|cause| Error::Input(format!("{name}: {cause}")))?;
        array.name = name.into();
        Ok(array)
    }

    /// Makes a vector of words, in which an empty word stands for a missing value.
    pub fn from_words(name: &str, words: &[String]) -> Self {
        let clean = words.iter().map(|word| word.trim().nfc().collect());
        Self::of_words(name, vec![words.len()], clean.collect())
    }
}

/// What a file holds, which is either text or arrays in a binary format.
pub enum Contents {
    Text(Source),
    Arrays(Arrays),
}

impl Contents {
    /// Reads the file that `table` names under `file`. A text file is refused if the table sets
    /// `arrays`, since it has none to choose from.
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

/// The arrays of one file, from which a reader takes those that it needs.
pub struct Arrays {
    pub source: Source,
    /// What messages call this kind of file, such as "a NumPy archive".
    title: &'static str,
    /// The arrays that have not been taken yet.
    all: Vec<Array>,
}

impl Arrays {
    /// The setting under each of `keys` in the table's `arrays`. Any other key there is refused.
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

    /// How a message names an array together with the kind of file that it is in.
    pub fn title_of(&self, array: &Array) -> String {
        format!("{} of {}", array.title(), self.title)
    }

    /// Takes out the array that is `named`, or else the only one that `fits`. For errors, `role`
    /// says what the array is wanted as, such as "the labels", and `example` is a value of `arrays`
    /// that would name it.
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
