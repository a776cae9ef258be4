//! Where gcc puts the members of a struct on x86-64: the System V rules, with `packed`, `aligned` and `#pragma pack`.

use super::placement::Placement;
use crate::program::machine::types::{LARGEST_OBJECT, Layout};

const BYTE: u64 = u8::BITS as u64;

#[derive(Clone, Copy)]
pub(super) struct Member {
    /// The layout is that of the member's declared type.
    pub(super) layout: Layout,
    pub(super) placement: Placement,
    /// Only a bit-field has a width.
    pub(super) width: Option<u8>,
    pub(super) has_name: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Rules {
    pub(super) is_union: bool,
    pub(super) placement: Placement,
    /// The largest alignment that a member may have.
    pub(super) pack: Option<u32>,
}

/// The first bit of each member, and the layout of the whole. `None` if that is too large.
pub(super) fn lay_out(rules: Rules, members: &[Member]) -> Option<(Vec<u64>, Layout)> {
    let (mut starts, mut end, mut whole) = (Vec::new(), 0, rules.placement.alignment.max(1));
    let capped = |alignment: u32| rules.pack.map_or(alignment, |pack| alignment.min(pack));
    let aligned = |bit: u64, alignment: u32| bit.next_multiple_of(u64::from(alignment) * BYTE);
    for &Member { layout, placement, width, has_name } in members {
        let is_packed = placement.is_packed || rules.placement.is_packed;
        let mut start = if rules.is_union { 0 } else { end };
        // For a bit-field, a pragma overrules the attribute.
        let is_loose = is_packed && (width.is_none() || rules.pack.is_none());
        let alignment = capped(placement.alignment.max(if is_loose { 1 } else { layout.alignment }));
        let length = width.map_or(u64::from(layout.size) * BYTE, u64::from);
        match width {
            None => start = aligned(start, alignment),
            Some(0) => start = aligned(start, layout.alignment.max(placement.alignment)),
            Some(_) => {
                if placement.alignment > 0 {
                    start = aligned(start, capped(placement.alignment));
                }
                let straddles = aligned(start + 1, layout.alignment) < start + length;
                if straddles && !is_packed && rules.pack.is_none() {
                    start = aligned(start, layout.alignment);
                }
            }
        }
        if has_name || width.is_none() {
            whole = whole.max(alignment);
        }
        starts.push(start);
        end = end.max(start + length);
    }
    let size = u32::try_from(aligned(end, whole) / BYTE).ok()?;
    (size <= LARGEST_OBJECT).then_some((starts, Layout { size, alignment: whole }))
}
