//! The bytes of an object, which is kept as words so that a pointer stays whole.

use super::word::{Region, WORD_BYTES, Word};

/// The first `bytes` bytes of a word, as a mask of its bytes and as one of its bits.
fn masks(bytes: u32) -> (u8, u64) {
    (u8::MAX >> (WORD_BYTES - bytes), u64::MAX >> (u8::BITS * (WORD_BYTES - bytes)))
}

impl Word {
    /// The bits that have no value in the bytes that are partly set.
    fn unset_bits(self) -> u64 {
        let mut packed = self.object.to_le_bytes().into_iter();
        let byte =
            |place: usize| if self.partly_set >> place & 1 == 1 { packed.next().unwrap_or(0) } else { 0 };
        u64::from_le_bytes(std::array::from_fn(byte))
    }

    /// There is room for four partly set bytes. Any others count as forgotten.
    fn with_unset_bits(mut self, bits: u64) -> Self {
        (self.object, self.partly_set) = (0, 0);
        for (place, byte) in bits.to_le_bytes().into_iter().enumerate().filter(|byte| byte.1 != 0) {
            match u32::from(byte).checked_shl(u8::BITS * self.partly_set.count_ones()) {
                Some(packed) => {
                    (self.object, self.partly_set) = (self.object | packed, self.partly_set | 1 << place)
                }
                None => self.forgotten |= 1 << place,
            }
        }
        self
    }

    /// Returns so many bytes from the one at `start`. A part of a pointer has no known value.
    #[inline]
    fn part(self, start: u32, bytes: u32) -> Self {
        let (byte_mask, bit_mask) = masks(bytes);
        if self.region != Region::None {
            return Self { forgotten: byte_mask, ..Self::ZERO };
        }
        let part = Self {
            unset: self.unset >> start & byte_mask,
            forgotten: self.forgotten >> start & byte_mask,
            ..Self::number(self.bits >> (u8::BITS * start) & bit_mask)
        };
        if self.partly_set == 0 {
            part
        } else {
            part.with_unset_bits(self.unset_bits() >> (u8::BITS * start) & bit_mask)
        }
    }

    #[inline]
    fn set_part(&mut self, start: u32, bytes: u32, part: Self) {
        if self.region != Region::None {
            *self = Self::FORGOTTEN;
        }
        let (byte_mask, bit_mask) = masks(bytes);
        let merged = |old: u8, new: u8| old & !(byte_mask << start) | (new & byte_mask) << start;
        let merged_bits = |old: u64, new: u64| {
            old & !(bit_mask << (u8::BITS * start)) | (new & bit_mask) << (u8::BITS * start)
        };
        self.bits = merged_bits(self.bits, part.bits);
        self.unset = merged(self.unset, part.unset);
        self.forgotten = merged(self.forgotten, part.forgotten);
        if self.partly_set | part.partly_set != 0 {
            *self = self.with_unset_bits(merged_bits(self.unset_bits(), part.unset_bits()));
        }
    }
}

/// Reads from one to eight bytes.
#[inline]
pub(crate) fn read(words: &[Word], offset: u32, bytes: u32) -> Word {
    let (index, start) = ((offset / WORD_BYTES) as usize, offset % WORD_BYTES);
    let first = bytes.min(WORD_BYTES - start);
    if first == WORD_BYTES {
        return words[index];
    }
    let mut value = words[index].part(start, first);
    if first < bytes {
        value.set_part(first, bytes - first, words[index + 1].part(0, bytes - first));
    }
    value
}

/// Writes from one to eight bytes. A pointer must fill one word.
#[inline]
pub(crate) fn write(words: &mut [Word], offset: u32, bytes: u32, value: Word) {
    let (index, start) = ((offset / WORD_BYTES) as usize, offset % WORD_BYTES);
    let first = bytes.min(WORD_BYTES - start);
    if first == WORD_BYTES {
        words[index] = value;
        return;
    }
    words[index].set_part(start, first, value);
    if first < bytes {
        words[index + 1].set_part(0, bytes - first, value.part(first, bytes - first));
    }
}

/// Whether reading these bytes takes a part of a pointer to a cell.
pub(crate) fn splits_a_pointer(words: &[Word], offset: u32, bytes: u32) -> bool {
    let is_cell = |offset: u32| words[(offset / WORD_BYTES) as usize].region == Region::Cell;
    (bytes < WORD_BYTES || !offset.is_multiple_of(WORD_BYTES))
        && (is_cell(offset) || is_cell(offset + bytes - 1))
}

/// Whether a bit of the `field` has no value in a partly set byte of what was read.
pub(crate) fn has_unset_bits(read: Word, field: u64) -> bool {
    read.partly_set != 0 && read.unset_bits() & field != 0
}

/// Replaces the bits of the `field`, which are counted from the offset and touch so many bytes.
pub(crate) fn write_bits(words: &mut [Word], offset: u32, bytes: u32, field: u64, bits: u64) {
    let old = read(words, offset, bytes);
    let old = if old.region == Region::None { old } else { Word::FORGOTTEN };
    let spread = |mask: u8| u64::from_le_bytes(std::array::from_fn(|place| u8::MAX * (mask >> place & 1)));
    let filled = (0..)
        .zip(field.to_le_bytes())
        .fold(0, |mask, (place, byte)| mask | u8::from(byte == u8::MAX) << place);
    let forgotten = old.forgotten & !filled;
    let new = Word { forgotten, ..Word::number((old.bits & !field | bits & field) & !spread(forgotten)) };
    write(words, offset, bytes, new.with_unset_bits((old.unset_bits() | spread(old.unset)) & !field));
}

/// The largest piece that can be moved at once, at these offsets and with so many bytes left.
fn piece(offsets: u32, left: u32) -> u32 {
    1 << (offsets | WORD_BYTES).trailing_zeros().min(left.ilog2())
}

/// Copies bytes as they are, set or not. Returns false if that has taken a pointer to a cell apart.
pub(crate) fn copy(target: &mut [Word], to: u32, source: &[Word], from: u32, size: u32) -> bool {
    let (mut done, mut is_whole) = (0, true);
    while done < size {
        let bytes = piece((to + done) | (from + done), size - done);
        is_whole &= !splits_a_pointer(source, from + done, bytes);
        write(target, to + done, bytes, read(source, from + done, bytes));
        done += bytes;
    }
    is_whole
}

pub(crate) fn fill(target: &mut [Word], to: u32, byte: u8, size: u32) {
    let mut done = 0;
    while done < size {
        let bytes = piece(to + done, size - done);
        write(target, to + done, bytes, Word::number(u64::from_le_bytes([byte; 8])));
        done += bytes;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_behave_like_an_array_of_bits_that_may_be_unset() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (mut words, mut model) = ([Word::UNSET; 3], [None; 192]);
            for _ in 0..2 {
                let (offset, shift, width, bits) =
                    (random.u32(0..16), random.u32(0..8), random.u32(1..57), random.u64(..));
                let field = u64::MAX >> (64 - width) << shift;
                write_bits(&mut words, offset, (shift + width).div_ceil(8), field, bits);
                (shift..shift + width)
                    .for_each(|bit| model[(8 * offset + bit) as usize] = Some(bits >> bit & 1));
            }
            let (offset, bytes) = (random.u32(0..16), random.u32(1..=8));
            let value = read(&words, offset, bytes);
            for bit in 0..8 * bytes {
                let is_unset = value.unset >> (bit / 8) & 1 == 1 || has_unset_bits(value, 1 << bit);
                assert_eq!((!is_unset).then_some(value.bits >> bit & 1), model[(8 * offset + bit) as usize]);
            }
        }
    }

    #[test]
    fn a_copy_keeps_a_pointer_only_where_it_stays_aligned() {
        let (source, mut target) = ([Word::pointer(Region::Cell, 1, 0)], [Word::ZERO; 2]);
        assert!(copy(&mut target, 8, &source, 0, 8) && target[1] == source[0]);
        assert!(!copy(&mut target, 1, &source, 0, 8));
    }
}
