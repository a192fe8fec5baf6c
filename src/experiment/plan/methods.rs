//! The methods that an experiment can name. In order of precedence, they are those that its file
//! defines, those that a Rust program adds, and the built-in ones.

use std::sync::Arc;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::formula::Fault;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_engine::iteration::Algorithm;
use gradtrack_engine::method::{Definition, Needs, built_in};
use gradtrack_input::config::{Setting, canonical};

const MAX_METHODS: usize = 100;

#[derive(Clone)]
pub enum Known<'a> {
    /// A method that the experiment file defines, with the table that defines it.
    Own(Arc<Definition>, Setting<'a>),
    /// A method written in Rust, with its name.
    Coded(String, Arc<dyn Algorithm>),
    BuiltIn(Arc<Definition>),
}

impl Known<'_> {
    pub fn definition(&self) -> Option<&Arc<Definition>> {
        match self {
            Self::Own(definition, _) | Self::BuiltIn(definition) => Some(definition),
            Self::Coded(..) => None,
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Own(definition, _) | Self::BuiltIn(definition) => &definition.name,
            Self::Coded(name, _) => name,
        }
    }

    pub fn needs(&self) -> Needs {
        match self {
            Self::Own(definition, _) | Self::BuiltIn(definition) => definition.needs(),
            Self::Coded(_, algorithm) => Needs::of(&**algorithm),
        }
    }

    pub fn own_keys(&self) -> Vec<&str> {
        self.definition().map(|definition| definition.own_keys()).unwrap_or_default()
    }

    /// Turns a fault in the method's rule into an error, for the run with this `table`.
    pub fn refusal(&self, table: &Setting, fault: Fault) -> Error {
        match self {
            Self::Own(definition, own_table) => definition.refusal(own_table, fault),
            Self::BuiltIn(definition) => table.error(definition.describe(fault)),
            Self::Coded(..) => table.error(fault.cause),
        }
    }
}

pub fn read_methods<'a>(
    root: &Setting<'a>,
    coded: &[(String, Arc<dyn Algorithm>)],
    watched: &[String],
    notices: &mut Notices,
) -> Result<Vec<Known<'a>>> {
    let mut known =
        root.optional("method", |all| read_own(all, watched, notices))?.unwrap_or_default();
    let own_count = known.len();
    known.extend(
        coded.iter().map(|(name, algorithm)| Known::Coded(name.clone(), algorithm.clone())),
    );
    for definition in built_in() {
        match known.iter().position(|other| canonical(other.name()) == definition.name) {
            Some(position) if position < own_count => notices.notes.push(format!(
                "the file's own {} hides the built-in method of that name",
                quoted(known[position].name())
            )),
            Some(_) => {}
            None => known.push(Known::BuiltIn(definition.clone())),
        }
    }
    Ok(known)
}

fn read_own<'a>(
    all: &Setting<'a>,
    watched: &[String],
    notices: &mut Notices,
) -> Result<Vec<Known<'a>>> {
    const FORM: &str = "head each method with its name, as in `[method.my-method]`";
    if !all.is_table() {
        return Err(all.refuse(format!("must be a table of methods; {FORM}")));
    }
    let tables = all.entries("")?;
    if tables.len() > MAX_METHODS {
        return Err(all.error(format!("there are more than the limit of {MAX_METHODS} methods")));
    }
    let mut defined: Vec<Known> = Vec::new();
    for (name, table) in tables {
        if !table.is_table() || name.trim().is_empty() {
            return Err(table.refuse(format!("is no named method; {FORM}, in single brackets")));
        }
        if let Some(other) =
            defined.iter().find(|other| canonical(other.name()) == canonical(&name))
        {
            return Err(table.error(format!(
                "`kind` cannot tell {} from {}; rename one",
                quoted(&name),
                quoted(other.name())
            )));
        }
        let definition = Definition::read(&name, &table)?;
        definition.remark(&table, watched, notices);
        defined.push(Known::Own(Arc::new(definition), table));
    }
    Ok(defined)
}
