//! Text on its way to the CSV parser: with one kind of line ending, one line at a time.

use std::io::{self, BufRead, BufReader, Read};

use memchr::memchr;

use super::skip::Unneeded;
use crate::limits;

/// Ends every line with a line feed alone.
struct LineFeeds<'a> {
    source: Box<dyn Read + 'a>,
    after_return: bool,
}

impl Read for LineFeeds<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.source.read(buffer)?;
            if count == 0 || !self.after_return && memchr(b'\r', &buffer[..count]).is_none() {
                return Ok(count);
            }
            let mut kept = 0;
            for index in 0..count {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

/// Never hands out more than a line, so that the parser has not read ahead when lines are to be skipped.
pub struct Lines<'a> {
    source: BufReader<LineFeeds<'a>>,
    /// Bytes handed out since the last whole record.
    pub pending: usize,
    /// Lines that the parser never saw.
    pub skipped: u64,
}

impl<'a> Lines<'a> {
    pub fn new(source: impl Read + 'a) -> Self {
        let source = LineFeeds { source: Box::new(source.chain(&b"\n"[..])), after_return: false };
        Self { source: BufReader::with_capacity(1 << 17, source), pending: 0, skipped: 0 }
    }

    pub fn skip(&mut self, unneeded: &Unneeded) {
        let (bytes, lines) = unneeded.leading(self.source.buffer());
        self.source.consume(bytes);
        self.skipped += lines;
    }
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let ready = self.source.fill_buf()?;
        let count = memchr(b'\n', ready).map_or(ready.len(), |end| end + 1).min(buffer.len());
        buffer[..count].copy_from_slice(&ready[..count]);
        self.source.consume(count);
        self.pending += count;
        if self.pending > limits::LINE_BYTES {
            return Err(io::Error::other("the line is over the limit of 1 MB; is a quote left open?"));
        }
        Ok(count)
    }
}
