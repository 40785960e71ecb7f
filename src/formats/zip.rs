//! Writes zip archives that depend on nothing but their contents.

use std::io::Write;
use std::path::Path;

use zip::write::SimpleFileOptions;

use crate::error::Result;

pub fn write(path: &Path, files: &[(&str, Vec<u8>)]) -> Result<()> {
    super::write_file(path, |file| {
        // Built in memory: an archive that is dropped half written complains on standard error.
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(vec![]));
        for (name, bytes) in files {
            archive
                .start_file(name, SimpleFileOptions::DEFAULT.compression_method(zip::CompressionMethod::Deflated))?;
            archive.write_all(bytes)?;
        }
        Ok(file.write_all(archive.finish()?.get_ref())?)
    })
}
