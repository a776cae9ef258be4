//! The ids of the parts of a program's code. The limit on a program's length keeps each within 32 bits.

index_vec::define_index_type! {
    /// A function of the code.
    pub(crate) struct FunctionId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
    DEFAULT = FunctionId::from_raw(0);
}

index_vec::define_index_type! {
    /// The place of a statement in its function.
    pub(crate) struct StatementId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
    DEFAULT = StatementId::from_raw(0);
}

index_vec::define_index_type! {
    /// A register of one function. Each call has its own copy of it.
    pub(crate) struct Register = u32;
    DISABLE_MAX_INDEX_CHECK = true;
    DEFAULT = Register::from_raw(0);
}

index_vec::define_index_type! {
    /// A scope of one function.
    pub(crate) struct ScopeId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
    DEFAULT = ScopeId::from_raw(0);
}

/// This function sets the global variables, which are its own, and then calls `main`.
pub(crate) const START: FunctionId = FunctionId::from_raw_unchecked(0);
/// A call begins at this statement.
pub(crate) const ENTRY: StatementId = StatementId::from_raw_unchecked(0);
/// This scope holds a function's parameters, and lies around all its others.
pub(crate) const OUTERMOST: ScopeId = ScopeId::from_raw_unchecked(0);
