//! What the operators do to pointers, also to those that a program keeps in 64-bit integers. A pointer has no
//! address here, only an object and an offset, so an operation that would show more of it is an obstacle.

use super::halt::{Halt, Obstacle};
use super::word::{Integer, Operator, Region, Word};
use crate::model::verdict::Violation;

/// `malloc` leaves these bits of an address 0, so a program may keep tags in them.
const ALIGNMENT_MASK: u64 = 15;
/// All the bits that are 0 in the address of every cell.
pub(super) const SPARE_BITS: u64 = 0xffff << 48 | ALIGNMENT_MASK;

/// Compares two pointers, or subtracts them in bytes.
pub(super) fn relate(operator: Operator, a: Word, b: Word) -> Result<Word, Halt> {
    if a.region == Region::Unset || b.region == Region::Unset {
        return Err(Violation::Uninitialized.into());
    }
    let result = match operator {
        // Addresses that are made of numbers have no sign.
        _ if (a.region, b.region) == (Region::None, Region::None) => {
            Integer::SIZE.apply(operator, a.bits, b.bits)?
        }
        _ if (a.region, a.object) == (b.region, b.object) => {
            Integer::LONG.apply(operator, a.offset() as u64, b.offset() as u64)?
        }
        Operator::Equal => 0,
        Operator::Unequal => 1,
        _ if operator.is_comparison() && !(a.is_true() && b.is_true()) => {
            Integer::LONG.apply(operator, a.is_true().into(), b.is_true().into())?
        }
        _ => return Err(Halt::Stuck(Obstacle::UnrelatedPointers)),
    };
    Ok(Word::number(result))
}

/// An operation on integers of which at least one holds a pointer.
pub(crate) fn on_addresses(operator: Operator, a: Word, b: Word) -> Result<Word, Halt> {
    let is_number = |word: Word| word.region == Region::None;
    if operator.is_comparison() || (operator == Operator::Subtract && !is_number(a) && !is_number(b)) {
        return relate(operator, a, b);
    }
    let unknown = Halt::Stuck(Obstacle::UnknownBytes);
    let (pointer, number) = match (is_number(a), is_number(b)) {
        (false, true) => (a, b.bits),
        (true, false) if operator != Operator::Subtract => (b, a.bits),
        _ => return Err(unknown),
    };
    let (offset, is_aligned) = (pointer.offset() as u64, pointer.region == Region::Cell);
    let new_offset = match operator {
        Operator::Add => offset.wrapping_add(number),
        Operator::Subtract => offset.wrapping_sub(number),
        Operator::And if is_aligned && number <= ALIGNMENT_MASK => return Ok(Word::number(offset & number)),
        Operator::And if is_aligned && !number <= ALIGNMENT_MASK => offset & number,
        Operator::Or if is_aligned && number <= ALIGNMENT_MASK => offset | number,
        Operator::Xor if is_aligned && number <= ALIGNMENT_MASK => offset ^ number,
        _ => return Err(unknown),
    };
    pointer.moved(i128::from(new_offset as i64) - i128::from(pointer.offset())).map_err(|_| unknown)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_comes_off_a_pointer_again_and_a_hash_is_unknown() {
        let pointer = Word::pointer(Region::Cell, 3, 0);
        let tagged = on_addresses(Operator::Or, pointer, Word::number(1)).unwrap();
        assert_eq!(on_addresses(Operator::And, tagged, Word::number(1)), Ok(Word::number(1)));
        assert_eq!(on_addresses(Operator::And, tagged, Word::number(!1)), Ok(pointer));
        assert!(matches!(on_addresses(Operator::Remainder, pointer, Word::number(7)), Err(Halt::Stuck(_))));
        assert!(matches!(on_addresses(Operator::Xor, pointer, tagged), Err(Halt::Stuck(_))));
    }
}
