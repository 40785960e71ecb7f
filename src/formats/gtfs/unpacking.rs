//! A file in a zip, unpacked on a thread of its own while the reader works through what came before.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::mpsc::{Receiver, sync_channel};

pub struct Unpacking {
    /// An empty chunk is the end, so that a thread that died does not pass for it.
    chunks: Option<Receiver<io::Result<Vec<u8>>>>,
    current: Cursor<Vec<u8>>,
}

impl Unpacking {
    const CHUNK_BYTES: usize = 1 << 18;

    pub fn start(zip: &Path, name: &str) -> io::Result<Self> {
        let (mut archive, name) = (zip::ZipArchive::new(BufReader::new(File::open(zip)?))?, name.to_owned());
        let (sender, chunks) = sync_channel(8);
        std::thread::Builder::new().spawn(move || {
            let mut unpack = || {
                let mut entry = archive.by_name(&name)?;
                loop {
                    let mut chunk = Vec::with_capacity(Self::CHUNK_BYTES);
                    let count = entry.by_ref().take(Self::CHUNK_BYTES as u64).read_to_end(&mut chunk)?;
                    if sender.send(Ok(chunk)).is_err() || count == 0 {
                        return Ok(());
                    }
                }
            };
            unpack().or_else(|error| sender.send(Err(error)))
        })?;
        Ok(Self { chunks: Some(chunks), current: Cursor::default() })
    }
}

impl Read for Unpacking {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(chunks) = &self.chunks
            && self.current.fill_buf()?.is_empty()
        {
            self.current = Cursor::new(chunks.recv().map_err(|_| io::Error::other("the zip is damaged"))??);
            self.chunks.take_if(|_| self.current.get_ref().is_empty());
        }
        self.current.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unpacking_gives_every_byte_or_an_error() {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let (path, text) = (folder.path().join("a.zip"), (0..700_000).map(|_| rng.u8(b'a'..b'e')).collect::<Vec<_>>());
        crate::formats::zip::write(&path, &[("a.txt", text.clone())]).unwrap();
        let unpacked = || {
            let mut bytes = vec![];
            Unpacking::start(&path, "a.txt")?.read_to_end(&mut bytes).map(|_| bytes)
        };
        assert!(unpacked().unwrap() == text);
        let mut damaged = std::fs::read(&path).unwrap();
        damaged[100_000] ^= 0xff;
        std::fs::write(&path, damaged).unwrap();
        assert!(unpacked().is_err());
    }
}
