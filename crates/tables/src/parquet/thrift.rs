//! Thrift's compact protocol, in which Parquet keeps its metadata, as a tree without a schema.

/// No structure of Parquet's is nearly so deep.
const MAX_DEPTH: usize = 24;

#[derive(Debug)]
pub(crate) enum Node<'a> {
    Bool(bool),
    I32(i32),
    I64(i64),
    Bytes(&'a [u8]),
    List(Vec<Node<'a>>),
    Struct(Vec<(i16, Node<'a>)>),
}

pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The next `count` bytes of `input`, which moves past them.
pub(crate) fn take<'a>(input: &mut &'a [u8], count: usize) -> Option<&'a [u8]> {
    input.split_off(..count)
}

pub(crate) fn varint(input: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = *input.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}

pub(crate) fn zigzag(input: &mut &[u8]) -> Option<i64> {
    varint(input).map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
}

pub(crate) fn push_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

impl<'a> Node<'a> {
    /// Reads a struct, and moves `input` past it.
    pub(crate) fn read(input: &mut &'a [u8]) -> Option<Self> {
        Self::read_as(12, input, 0)
    }

    fn read_as(tag: u8, input: &mut &'a [u8], depth: usize) -> Option<Self> {
        Some(match tag {
            _ if depth > MAX_DEPTH => return None,
            1 | 2 => Self::Bool(take(input, 1)?[0] == 1),
            3 => Self::I32(take(input, 1)?[0].into()),
            4..=6 => Self::I64(zigzag(input)?),
            7 => Self::Bytes(take(input, 8)?),
            8 => {
                let length = varint(input)?.try_into().ok()?;
                Self::Bytes(take(input, length)?)
            }
            9 | 10 => {
                let head = take(input, 1)?[0];
                let length = if head >> 4 == 15 { varint(input)? } else { (head >> 4).into() };
                let items = (0..length).map(|_| Self::read_as(head & 15, input, depth + 1));
                Self::List(items.collect::<Option<_>>()?)
            }
            12 => {
                let (mut fields, mut id) = (Vec::new(), 0_i16);
                while let head @ 1.. = take(input, 1)?[0] {
                    id = match head >> 4 {
                        0 => zigzag(input)?.try_into().ok()?,
                        step => id.checked_add(step.into())?,
                    };
                    fields.push(match head & 15 {
                        tag @ (1 | 2) => (id, Self::Bool(tag == 1)),
                        tag => (id, Self::read_as(tag, input, depth + 1)?),
                    });
                }
                Self::Struct(fields)
            }
            _ => return None,
        })
    }

    /// A struct's field.
    pub(crate) fn get(&self, id: i16) -> Option<&Self> {
        let Self::Struct(fields) = self else { return None };
        fields.iter().find(|field| field.0 == id).map(|field| &field.1)
    }

    pub(crate) fn int(&self, id: i16) -> Option<i64> {
        match *self.get(id)? {
            Self::Bool(truth) => Some(truth.into()),
            Self::I32(int) => Some(int.into()),
            Self::I64(int) => Some(int),
            _ => None,
        }
    }

    pub(crate) fn size(&self, id: i16) -> Option<usize> {
        self.int(id)?.try_into().ok()
    }

    pub(crate) fn bytes(&self, id: i16) -> Option<&'a [u8]> {
        if let Self::Bytes(bytes) = self.get(id)? { Some(bytes) } else { None }
    }

    pub(crate) fn list(&self, id: i16) -> &[Self] {
        if let Some(Self::List(items)) = self.get(id) { items } else { &[] }
    }

    fn tag(&self) -> u8 {
        match self {
            Self::Bool(truth) => 2 - u8::from(*truth),
            Self::I32(_) => 5,
            Self::I64(_) => 6,
            Self::Bytes(_) => 8,
            Self::List(_) => 9,
            Self::Struct(_) => 12,
        }
    }

    /// Writes the node. A struct's ids must rise by less than 16 at a time.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        match self {
            // It is all in its field's tag.
            Self::Bool(_) => {}
            Self::I32(int) => Self::I64((*int).into()).write(out),
            Self::I64(int) => push_varint(((int << 1) ^ (int >> 63)) as u64, out),
            Self::Bytes(bytes) => {
                push_varint(bytes.len() as u64, out);
                out.extend_from_slice(bytes);
            }
            Self::List(items) => {
                out.push((items.len().min(15) as u8) << 4 | items.first().map_or(12, Self::tag));
                if items.len() >= 15 {
                    push_varint(items.len() as u64, out);
                }
                items.iter().for_each(|item| item.write(out));
            }
            Self::Struct(fields) => {
                let mut last = 0;
                for (id, field) in fields {
                    out.push(((id - std::mem::replace(&mut last, *id)) as u8) << 4 | field.tag());
                    field.write(out);
                }
                out.push(0);
            }
        }
    }
}
