//! The value of the condition of an `#if`.

use super::lexer::Token;
use super::parser::{PREFIX, level};
use crate::base::budget::deep;
use crate::syntax::DEEPEST_NESTING;

/// Its macros are expanded, so any word that is left counts as 0. `None` if it is no integer arithmetic.
pub(super) fn holds(mut tokens: &[Token<'_>]) -> Option<bool> {
    let value = value(&mut tokens, 0, 0)?;
    tokens.is_empty().then_some(value != 0)
}

fn value(tokens: &mut &[Token<'_>], loosest: u8, depth: usize) -> Option<i64> {
    let operand = |tokens: &mut &[Token<'_>], loosest| {
        if depth < DEEPEST_NESTING { deep(|| value(tokens, loosest, depth + 1)) } else { None }
    };
    let first = tokens.split_off_first()?;
    let mut left = match &*first.text {
        "(" => operand(tokens, 0).filter(|_| tokens.split_off_first().is_some_and(|token| token.is(")")))?,
        "!" => i64::from(operand(tokens, PREFIX)? == 0),
        "~" => !operand(tokens, PREFIX)?,
        "-" => operand(tokens, PREFIX)?.checked_neg()?,
        _ if first.is_word() => 0,
        digits => match digits.strip_prefix("0x") {
            Some(digits) => i64::from_str_radix(digits, 16).ok()?,
            None => i64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }).ok()?,
        },
    };
    while let Some(level) =
        tokens.first().and_then(|next| level(&next.text)).filter(|&level| level >= loosest)
    {
        let operator = tokens.split_off_first()?;
        left = apply(&operator.text, left, operand(tokens, level + 1)?)?;
    }
    Some(left)
}

fn apply(operator: &str, left: i64, right: i64) -> Option<i64> {
    Some(match operator {
        "||" => i64::from(left != 0 || right != 0),
        "&&" => i64::from(left != 0 && right != 0),
        "|" => left | right,
        "^" => left ^ right,
        "&" => left & right,
        "==" => i64::from(left == right),
        "!=" => i64::from(left != right),
        "<" => i64::from(left < right),
        "<=" => i64::from(left <= right),
        ">" => i64::from(left > right),
        ">=" => i64::from(left >= right),
        "<<" => left.checked_shl(right.try_into().ok()?)?,
        ">>" => left.checked_shr(right.try_into().ok()?)?,
        "+" => left.checked_add(right)?,
        "-" => left.checked_sub(right)?,
        "*" => left.checked_mul(right)?,
        "/" => left.checked_div(right)?,
        "%" => left.checked_rem(right)?,
        _ => return None,
    })
}
