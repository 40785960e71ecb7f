//! The blocks of a PBF file.
//!
//! The library's own reader panics on a cut-off file and ignores the header and the thread limit, so the
//! blocks are located and checked here, and the library decodes each.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use osmpbfreader::fileformat::{Blob, BlobHeader};
use osmpbfreader::osmformat::{HeaderBlock, PrimitiveBlock};
use protobuf::Message;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formats::contained;
use crate::progress::{Progress, Tally};

/// The format's own limits.
const MOST_HEADER_BYTES: u64 = 64 * 1024;
const MOST_BLOCK_BYTES: u64 = 32 * 1024 * 1024;

pub struct Extract<'a> {
    path: &'a Path,
    /// The offset and length of each data block.
    blocks: Vec<(u64, u64)>,
}

impl<'a> Extract<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let mut extract = Self { path, blocks: vec![] };
        let size = path.metadata().map_err(|error| Error::unreadable(path, error))?.len();
        match extract.bytes(0, size.min(64))?.trim_ascii_start() {
            [] => return Err(Error::input(path, "the file is empty")),
            [b'<', ..] | [0xef, 0xbb, 0xbf, b'<', ..] => {
                return Err(Error::input(
                    path,
                    "this is XML or a web page, not PBF; download it again, or convert OSM XML with `osmium cat`",
                ));
            }
            _ => {}
        }
        let mut offset = 0;
        while offset < size {
            let damaged = || Error::input(path, format!("not a PBF file, or damaged at byte {offset}"));
            let length = extract.bytes(offset, 4)?.iter().fold(0, |length, &byte| length << 8 | u64::from(byte));
            let header = Some(length).filter(|&length| length <= MOST_HEADER_BYTES).ok_or_else(damaged)?;
            let header = BlobHeader::parse_from_bytes(&extract.bytes(offset + 4, header)?).map_err(|_| damaged())?;
            let block = (
                offset + 4 + length,
                u64::try_from(header.datasize()).ok().filter(|&size| size <= MOST_BLOCK_BYTES).ok_or_else(damaged)?,
            );
            offset = block.0 + block.1;
            match header.type_() {
                _ if offset > size => return Err(extract.cut_off()),
                "OSMData" => extract.blocks.push(block),
                "OSMHeader" => extract.check_features(block)?,
                _ => {}
            }
        }
        Ok(extract)
    }

    fn cut_off(&self) -> Error {
        Error::input(self.path, "the file is cut off; download it again")
    }

    fn bytes(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![];
        let read = File::open(self.path).and_then(|mut file| {
            file.seek(SeekFrom::Start(offset)).and_then(|_| file.take(length).read_to_end(&mut bytes))
        });
        if read.map_err(|error| Error::unreadable(self.path, error))? as u64 == length {
            Ok(bytes)
        } else {
            Err(self.cut_off())
        }
    }

    fn decode<M: Message>(&self, (offset, length): (u64, u64)) -> Result<M> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::input(self.path, format!("the block at byte {offset} is damaged: {cause}"))
        };
        let mut blob = Blob::parse_from_bytes(&self.bytes(offset, length)?).map_err(|cause| damaged(&cause))?;
        let mut unpacked = blob.take_raw();
        if blob.has_zlib_data() {
            flate2::read::ZlibDecoder::new(blob.zlib_data())
                .take(MOST_BLOCK_BYTES)
                .read_to_end(&mut unpacked)
                .map_err(|cause| damaged(&cause))?;
        } else if unpacked.is_empty() {
            return Err(Error::input(
                self.path,
                "its compression is not supported; rewrite it with zlib, as `osmium cat` does",
            ));
        }
        M::parse_from_bytes(&unpacked).map_err(|cause| damaged(&cause))
    }

    fn check_features(&self, block: (u64, u64)) -> Result<()> {
        let features = self.decode::<HeaderBlock>(block)?.required_features;
        match features.iter().find(|feature| !["OsmSchema-V0.6", "DenseNodes"].contains(&feature.as_str())) {
            Some(feature) => Err(Error::input(
                self.path,
                format!("it needs the feature `{feature}`, which is not supported; use a plain extract"),
            )),
            None => Ok(()),
        }
    }

    /// One result for each block, in the order of the file.
    pub fn map_blocks<T: Send>(
        &self,
        task: &str,
        progress: &dyn Progress,
        read: impl Fn(&PrimitiveBlock) -> T + Sync,
    ) -> Result<Vec<T>> {
        let tally = Tally::new(progress, task, self.blocks.len());
        let read =
            |&block: &(u64, u64)| contained(self.path, || Ok(read(&self.decode(block)?))).inspect(|_| tally.tick());
        self.blocks.par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
    }
}
