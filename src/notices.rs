//! What planning tells the user beside its result.

#[derive(Clone, Debug, Default)]
pub struct Notices {
    /// What was read and decided, so that a misreading cannot be silent.
    pub notes: Vec<String>,
    /// What will probably not go as the user hopes.
    pub warnings: Vec<String>,
}
