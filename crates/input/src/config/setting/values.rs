//! Reads a setting as a number, a text, a choice or a list. Reading writes the value's canonical
//! form back into the tree.

use std::rc::Rc;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, nearest};
use gradtrack_base::text::{LEAST_POSITIVE, MAX_MAGNITUDE};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::Setting;
use crate::config::tree::{Content, Node};

/// The keys of the top level that `[sweep]` takes. All but `seed` are tables.
pub const SWEEPABLE: [&str; 4] = ["seed", "network", "problem", "clock"];

/// The values that a number in a setting may take.
#[derive(Clone, Copy)]
pub enum Range {
    Any,
    Positive,
    NonNegative,
    /// Any number from 0 to 1, including both.
    Probability,
}

/// The form in which names are compared, which ignores letter case and takes `_` or a space for
/// `-`.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' ', '–'], "-")
}

impl Setting<'_> {
    fn can_be_swept(&self) -> bool {
        let table = self.name.split('.').next().unwrap_or_default();
        SWEEPABLE.contains(&table) && !self.name.contains('[')
    }

    fn raw_number(&self) -> Result<f64> {
        match *self.node.content.borrow() {
            Content::Whole(value) => Ok(value as f64),
            Content::Number(value) if value.is_finite() => Ok(value),
            Content::Number(_) => Err(self.refuse("must be a finite number")),
            Content::List(_) | Content::Table(_) if self.can_be_swept() => {
                Err(self.refuse(format!(
                    "must be one number; to try several, put `{} = …` under [sweep]",
                    self.name
                )))
            }
            _ => Err(self.refuse("must be one number, written without quotes or brackets")),
        }
    }

    pub fn number(&self, range: Range) -> Result<f64> {
        let value = self.raw_number()?;
        match range {
            _ if value.abs() > MAX_MAGNITUDE => {
                return Err(
                    self.refuse(format!("the limit is {MAX_MAGNITUDE:e} in size; rescale it"))
                );
            }
            Range::Positive if value <= 0.0 => return Err(self.refuse("must be above 0")),
            Range::Positive if value < LEAST_POSITIVE => {
                return Err(self.refuse(format!("the limit is {LEAST_POSITIVE:e}; raise it")));
            }
            Range::NonNegative if value < 0.0 => return Err(self.refuse("must be 0 or more")),
            Range::Probability if !(0.0..=1.0).contains(&value) => {
                return Err(self.refuse("a probability must be from 0 to 1"));
            }
            _ => self.node.content.replace(value.into()),
        };
        Ok(value)
    }

    /// A whole number, which may be typed `3000`, `3000.0` or `3e3`.
    pub fn whole(&self, least: u64, most: u64) -> Result<u64> {
        let value = self.raw_number()?;
        let exact = match *self.node.content.borrow() {
            Content::Whole(exact) => u128::from(exact),
            _ => value as u128,
        };
        if value.fract() != 0.0 || value < least as f64 {
            return Err(self.refuse(format!("must be a whole number, at least {least}")));
        }
        if exact > most.into() {
            let limit = if most == 1 << 53 { "2^53".into() } else { count(most as f64) };
            return Err(self.refuse(format!("the limit is {limit}; lower it")));
        }
        self.node.content.replace((exact as u64).into());
        Ok(exact as u64)
    }

    pub fn size(&self, least: usize, most: usize) -> Result<usize> {
        Ok(self.whole(least as u64, most as u64)? as usize)
    }

    pub fn flag(&self) -> Result<bool> {
        match *self.node.content.borrow() {
            Content::Flag(flag) => Ok(flag),
            _ => Err(self.refuse("must be true or false, without quotes")),
        }
    }

    pub fn text(&self) -> Result<String> {
        match &*self.node.content.borrow() {
            Content::Text(text) => Ok(text.clone()),
            _ => Err(self.refuse("must be text in quotes")),
        }
    }

    /// The `label` of one table in a sweep, which must differ from those that are `taken`.
    pub fn own_name<'t>(&self, mut taken: impl Iterator<Item = &'t String>) -> Result<String> {
        const LONGEST: usize = 200;
        let label = self.text()?.trim().to_owned();
        if label.is_empty() || label.chars().count() > LONGEST {
            let rule = format!("a label has 1 to {LONGEST} characters; change it, or leave it out");
            return Err(self.refuse(rule));
        }
        if taken.any(|other| *other == label) {
            return Err(self.refuse("another table of the list has that label; give each its own"));
        }
        Ok(label)
    }

    /// The position of the text among `names`, compared in their [`canonical`] form.
    pub fn position_in<'n>(&self, names: impl Iterator<Item = &'n str> + Clone) -> Result<usize> {
        let typed = if self.is_text() { canonical(&self.text()?) } else { String::new() };
        let Some((position, name)) =
            names.clone().enumerate().find(|(_, name)| canonical(name) == typed)
        else {
            let guess =
                nearest(&typed, names.clone()).map(|name| format!("; did you mean {name:?}?"));
            return Err(self.refuse(format!(
                "must be one of: {}{}",
                names.collect::<Vec<_>>().join(", "),
                guess.unwrap_or_default()
            )));
        };
        self.node.content.replace(name.into());
        Ok(position)
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let (_, value) = choices[self.position_in(choices.iter().map(|&(name, _)| name))?];
        Ok(value)
    }

    /// The item of `kinds` whose `name` is this setting's text.
    pub fn among<'k, T>(&self, kinds: &'k [T], name: fn(&T) -> &str) -> Result<&'k T> {
        Ok(&kinds[self.position_in(kinds.iter().map(name))?])
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let item = |(index, node): (usize, &Rc<Node>)| Self {
            name: format!("{}[{index}]", self.name),
            node: node.clone(),
            ..*self
        };
        match &*self.node.content.borrow() {
            Content::List(items) => Ok(items.iter().enumerate().map(item).collect()),
            _ => Err(self.refuse("must be a list in square brackets")),
        }
    }

    /// The items of a list, or else the setting itself.
    pub fn one_or_more(&self) -> Result<Vec<Self>> {
        if self.is_list() { self.list() } else { Ok(vec![self.clone()]) }
    }

    /// The items of a list that must have `length` of them. `each` is what errors say that there is
    /// one item for, such as "agent".
    pub fn list_of(&self, length: usize, each: &str) -> Result<Vec<Self>> {
        let items = self.list()?;
        if items.len() != length {
            return Err(self.refuse(format!("needs {length}: one for each {each}")));
        }
        Ok(items)
    }

    /// Reads a list of `length` numbers. A single number stands for that many copies of itself.
    pub fn numbers(&self, length: usize, each: &str, range: Range) -> Result<Vec<f64>> {
        if !self.is_list() {
            return Ok(vec![self.number(range)?; length]);
        }
        self.list_of(length, each)?.iter().map(|item| item.number(range)).collect()
    }

    /// Reads a list of `rows` lists, each of `columns` numbers, one for each dimension. `each_row`
    /// is what errors say that there is one row for.
    pub fn matrix(&self, (rows, each_row): (usize, &str), columns: usize) -> Result<Matrix> {
        let mut values = Vec::new();
        for row in self.list_of(rows, each_row)? {
            row.list()?;
            values.extend(row.numbers(columns, "dimension", Range::Any)?);
        }
        Ok(Matrix::from_values(rows, columns, values))
    }
}
