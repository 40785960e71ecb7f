//! Recognises lines that are not needed, many times faster than they could be parsed.

use fearless_simd::{dispatch, prelude::*, u8x64};

use crate::routing::PROCESSOR;

/// The lines that have a given text in one cell, and perhaps at least a given number in another.
pub struct Unneeded<'a> {
    pub delimiter: u8,
    pub same: (usize, &'a [u8]),
    pub at_least: Option<(usize, u32)>,
}

impl Unneeded<'_> {
    /// The bytes and the number of such lines at the start of `text`. It may stop early, and does at any doubt.
    pub fn leading(&self, text: &[u8]) -> (usize, u64) {
        let wanted = std::array::from_fn(|at| self.same.1.get(at).copied().unwrap_or(0));
        dispatch!(*PROCESSOR, simd => {
            let (mut bytes, mut lines) = (0, 0);
            while let Some(length) = self.first_line(simd, &wanted, &text[bytes..]) {
                (bytes, lines) = (bytes + length, lines + 1);
            }
            (bytes, lines)
        })
    }

    /// The length of the first line, if it is one of these. `wanted` is the given text, padded or cut to a block.
    #[inline(always)]
    fn first_line<S: Simd>(&self, simd: S, wanted: &[u8; 64], text: &[u8]) -> Option<usize> {
        let (counted, least) = self.at_least.unwrap_or((self.same.0, 0));
        let (mut column, mut start, mut has_quotes) = (0, 0, false);
        for (block, bytes) in text.as_chunks::<64>().0.iter().enumerate() {
            let bytes = u8x64::load_array_ref(simd, bytes);
            let line_ends = bytes.simd_eq(b'\n').to_bitmask();
            let mut cell_ends = bytes.simd_eq(self.delimiter).to_bitmask() | line_ends;
            has_quotes |= bytes.simd_eq(b'"').any_true();
            while cell_ends != 0 {
                let (bit, end) =
                    (cell_ends & cell_ends.wrapping_neg(), 64 * block + cell_ends.trailing_zeros() as usize);
                let cell = if has_quotes { unquoted(&text[start..end])? } else { &text[start..end] };
                if column == self.same.0 {
                    let alike = u8x64::load_array_ref(simd, text[start..].first_chunk()?)
                        .simd_eq(u8x64::load_array_ref(simd, wanted));
                    let plainly =
                        end - start == self.same.1.len() && alike.to_bitmask().trailing_ones() as usize >= end - start;
                    (plainly || cell == self.same.1).then_some(())?;
                } else if column == counted && digits(cell)? < least {
                    return None;
                }
                if bit & line_ends != 0 {
                    return (column >= counted.max(self.same.0)).then_some(end + 1);
                }
                (column, start, cell_ends) = (column + 1, end + 1, cell_ends ^ bit);
            }
        }
        None
    }
}

/// If quotes only ever enclose whole cells, they hide no delimiter and no line ending.
fn unquoted(cell: &[u8]) -> Option<&[u8]> {
    Some(if let [b'"', inner @ .., b'"'] = cell { inner } else { cell }).filter(|inner| !inner.contains(&b'"'))
}

#[inline(always)]
fn digits(cell: &[u8]) -> Option<u32> {
    (1..10).contains(&cell.len()).then_some(())?;
    cell.iter().try_fold(0, |number, digit| digit.is_ascii_digit().then(|| 10 * number + u32::from(digit - b'0')))
}
