//! Well-known binary, including the curve types that land registries use.

use geo::Coord;

use super::arc;
use crate::{
    file_notice::{Parsed, Refusal},
    read::{
        draft::{Draft, Points},
        limits,
    },
};

const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
/// Multi-point, -line and -polygon, collection, multi-curve and multi-surface.
const COLLECTIONS: [u32; 6] = [4, 5, 6, 7, 11, 12];
const ARCS: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;

struct Reader<'a> {
    rest: &'a [u8],
    is_little_endian: bool,
    numbers_in_point: usize,
    items: usize,
}

pub fn read(bytes: &[u8], draft: &mut Draft) -> Parsed<()> {
    Reader { rest: bytes, is_little_endian: true, numbers_in_point: 2, items: 0 }.geometry(draft, 0)
}

impl Reader<'_> {
    fn geometry(&mut self, draft: &mut Draft, depth: usize) -> Parsed<()> {
        limits::check_nesting(depth)?;
        match self.header()? {
            // An empty point is written as two NaNs.
            POINT => draft.points.extend(Some(self.point()?).filter(|point| !point.x.is_nan())),
            LINE => draft.lines.push(self.list(Self::point)?),
            POLYGON => draft.polygons.push(self.list(|reader| reader.list(Self::point))?),
            COMPOUND_CURVE => draft.lines.push(self.curves(depth)?.concat()),
            CURVE_POLYGON => draft.polygons.push(self.curves(depth)?),
            ARCS => {
                let line = arc::straighten(&self.list(Self::point)?)?;
                self.count(line.len())?;
                draft.lines.push(line);
            }
            kind if COLLECTIONS.contains(&kind) => drop(self.list(|reader| reader.geometry(draft, depth + 1))?),
            kind => {
                let text = format!("geometry type {kind} is not supported; export the field as a polygon");
                return Err(Refusal::Unsupported.notice(text));
            }
        }
        Ok(())
    }

    fn curves(&mut self, depth: usize) -> Parsed<Vec<Points>> {
        let mut curves = Draft::default();
        self.list(|reader| reader.geometry(&mut curves, depth + 1))?;
        Ok(curves.lines)
    }

    /// Z and M are told by the thousands in ISO's dialect, and by the two highest bits in the older one.
    fn header(&mut self) -> Parsed<u32> {
        self.is_little_endian = self.take::<1>()? == [1];
        let code = u32::from_be_bytes(self.take()?);
        let flags = code >> 30;
        let code = code & 0x3fff_ffff;
        self.numbers_in_point = 2 + (flags | (code / 1000) & 3).count_ones() as usize;
        Ok(if code < 4000 { code % 1000 } else { code })
    }

    fn point(&mut self) -> Parsed<Coord> {
        let point = Coord { x: f64::from_be_bytes(self.take()?), y: f64::from_be_bytes(self.take()?) };
        (2..self.numbers_in_point).try_for_each(|_| self.take::<8>().map(drop))?;
        Ok(point)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let count = u32::from_be_bytes(self.take()?);
        (0..count).map(|_| self.count(1).and_then(|()| item(self))).collect()
    }

    fn count(&mut self, items: usize) -> Parsed<()> {
        self.items += items;
        limits::check_points(self.items)
    }

    /// The next bytes, most significant first.
    fn take<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (bytes, rest) = self
            .rest
            .split_first_chunk::<N>()
            .ok_or_else(|| Refusal::Damaged.notice("the geometry is damaged; export the file again"))?;
        self.rest = rest;
        let mut bytes = *bytes;
        if self.is_little_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}
