//! Comparisons with the C compiler.
