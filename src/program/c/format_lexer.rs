//! Reads the pieces that the formats of `printf` and `scanf` have in common.

/// Takes the bytes that pass the test from the start of a format.
pub(super) fn take<'a>(format: &mut &'a [u8], test: impl Fn(&u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *format) = format.split_at(format.iter().take_while(|byte| test(byte)).count());
    taken
}

pub(super) fn take_count(format: &mut &[u8]) -> Option<u32> {
    let digits = take(format, u8::is_ascii_digit).iter().map(|digit| u32::from(digit - b'0'));
    digits.reduce(|count, digit| count.saturating_mul(10).saturating_add(digit))
}

/// Takes this byte, if the format starts with it.
pub(super) fn take_sign(format: &mut &[u8], sign: u8) -> bool {
    format.strip_prefix(&[sign]).map(|rest| *format = rest).is_some()
}
