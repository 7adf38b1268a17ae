//! Parquet's encodings. Each returns nothing if its input is unsound, and allocates only for the
//! `count` of values, which the caller has checked.

use super::schema::Leaf;
use crate::parquet::thrift::{little_endian, take, varint, zigzag};
use crate::parquet::{encoding, physical};

/// The next run of bytes that is led by its length.
pub(super) fn counted<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = little_endian(take(input, 4)?);
    take(input, length as usize)
}

/// Values of `width` bits, packed from the low end of each byte. Bytes that are missing are zeros.
fn unpacked(bytes: &[u8], width: usize) -> impl Iterator<Item = u64> {
    let (mut bytes, mut held, mut bits) = (bytes.iter(), 0_u128, 0);
    std::iter::repeat_with(move || {
        while bits < width {
            held |= u128::from(bytes.next().copied().unwrap_or(0)) << bits;
            bits += 8;
        }
        let value = held & ((1 << width) - 1);
        (held, bits) = (held >> width, bits - width);
        value as u64
    })
}

/// Levels or dictionary indices, in runs that are each repeated or packed.
pub(super) fn hybrid(mut input: &[u8], width: usize, count: usize) -> Option<Vec<u32>> {
    let mut values = Vec::with_capacity(count);
    while values.len() < count && width <= 32 {
        let (head, wanted) = (varint(&mut input)?, count - values.len());
        let length = usize::try_from(head >> 1).ok()?;
        if head & 1 == 0 {
            let value = little_endian(take(&mut input, width.div_ceil(8))?) as u32;
            values.extend(std::iter::repeat_n(value, length.min(wanted)));
        } else {
            let length = length.checked_mul(8)?.min(wanted);
            let bytes = take(&mut input, (length * width).div_ceil(8))?;
            values.extend(unpacked(bytes, width).take(length).map(|value| value as u32));
        }
    }
    (values.len() == count).then_some(values)
}

/// Integers, as blocks of packed differences.
fn deltas(input: &mut &[u8], count: usize) -> Option<Vec<i64>> {
    let mut size = || usize::try_from(varint(input)?).ok();
    let (block, parts, total) = (size()?, size()?, size()?);
    let each = block.checked_div(parts).filter(|&each| each > 0 && total == count)?;
    let mut last = zigzag(input)?;
    let mut values = vec![last; count.min(1)];
    while values.len() < count {
        let least = zigzag(input)?;
        for &width in take(input, parts)? {
            let wanted = each.min(count - values.len());
            if wanted > 0 {
                let width = Some(usize::from(width)).filter(|&width| width <= 64)?;
                for delta in
                    unpacked(take(input, each.checked_mul(width)? / 8)?, width).take(wanted)
                {
                    last = last.wrapping_add(least).wrapping_add(delta as i64);
                    values.push(last);
                }
            }
        }
    }
    Some(values)
}

/// Passes `count` values to `found`, each as the plain encoding would have it, until it declines.
pub(super) fn values(
    mut input: &[u8],
    code: i64,
    leaf: &Leaf,
    count: usize,
    found: &mut dyn FnMut(&[u8]) -> Option<()>,
) -> Option<()> {
    let input = &mut input;
    let width = match leaf.physical {
        physical::INT32 | physical::FLOAT => 4,
        physical::INT64 | physical::DOUBLE => 8,
        physical::INT96 => 12,
        _ => leaf.length,
    };
    let length = |length: i64| usize::try_from(length as i32).ok();
    match (code, leaf.physical) {
        (encoding::PLAIN, physical::BOOLEAN) => {
            let mut bits = unpacked(take(input, count.div_ceil(8))?, 1).take(count);
            bits.try_for_each(|bit| found(&[bit as u8]))
        }
        (encoding::RLE, physical::BOOLEAN) => {
            hybrid(counted(input)?, 1, count)?.into_iter().try_for_each(|bit| found(&[bit as u8]))
        }
        (encoding::PLAIN, physical::BYTE_ARRAY) => {
            (0..count).try_for_each(|_| found(counted(input)?))
        }
        (encoding::PLAIN, _) => (0..count).try_for_each(|_| found(take(input, width)?)),
        (encoding::BYTE_STREAM_SPLIT, _) => {
            let streams = take(input, count.checked_mul(width)?)?;
            let value = |at| streams.iter().copied().skip(at).step_by(count).collect::<Vec<u8>>();
            (0..count).try_for_each(|at| found(&value(at)))
        }
        (encoding::DELTA_BINARY_PACKED, physical::INT32 | physical::INT64) => {
            deltas(input, count)?.into_iter().try_for_each(|it| found(&it.to_le_bytes()[..width]))
        }
        (encoding::DELTA_LENGTH_BYTE_ARRAY, _) => {
            deltas(input, count)?.into_iter().try_for_each(|it| found(take(input, length(it)?)?))
        }
        (encoding::DELTA_BYTE_ARRAY, _) => {
            let (kept, added, mut value) =
                (deltas(input, count)?, deltas(input, count)?, Vec::new());
            kept.into_iter().zip(added).try_for_each(|(kept, added)| {
                value.truncate(length(kept)?);
                value.extend_from_slice(take(input, length(added)?)?);
                found(&value)
            })
        }
        _ => None,
    }
}
