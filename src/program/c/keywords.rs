//! Classes of C's keywords, each a list with blanks between its words.

/// The words of a declaration that name no type.
pub(super) const MODIFIERS: &str = "auto const extern inline register static typedef volatile _Noreturn";
pub(super) const RECORDS: &str = "struct union enum";
/// These may follow a declarator, and each has an argument in parentheses.
pub(super) const ANNOTATIONS: &str = "__attribute__ __attribute asm __asm __asm__";
pub(super) const TYPE_WORDS: &str = "void char short int long float double signed unsigned _Bool struct union enum const volatile typeof __typeof__ \
    _Complex __builtin_va_list __int128 __int128_t __uint128_t _Float16 _Float32 _Float32x _Float64 _Float64x _Float128";

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|one| one == word)
}
