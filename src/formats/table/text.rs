//! Bytes to text, whatever the encoding.

use std::io::{Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result};

/// Drops a byte-order mark, and turns UTF-16 into UTF-8. Other bytes pass as they are.
pub fn without_utf16<'a>(mut reader: impl Read + 'a) -> std::io::Result<impl Read + 'a> {
    let mut start = vec![];
    reader.by_ref().take(4).read_to_end(&mut start)?;
    let unmarked = match start[..] {
        [1..=127, 0, 1..=127, 0] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127] => Some(UTF_16BE),
        _ => None,
    };
    Ok(DecodeReaderBytesBuilder::new()
        .encoding(unmarked)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(Cursor::new(start).chain(reader)))
}

/// The likeliest code page of text that is not UTF-8. A few accents are too little to go on, and are
/// taken for the commonest case, Western European.
pub fn guess_code_page(sample: &[u8]) -> Option<&'static Encoding> {
    std::str::from_utf8(sample).err()?.error_len()?;
    let accents: usize =
        sample.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|letter| !letter.is_ascii()).count()).sum();
    // Legacy text is seldom valid UTF-8 by chance, so this is UTF-8 with a stray byte or two.
    if accents > 2 * sample.utf8_chunks().map(|chunk| chunk.invalid().len()).sum::<usize>() {
        return Some(UTF_8);
    }
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    let wholly_foreign = sample.windows(4).any(|bytes| !bytes.iter().any(u8::is_ascii));
    let enough = wholly_foreign || sample.iter().filter(|byte| !byte.is_ascii()).count() >= 30;
    Some(if enough { detector.guess(None, chardetng::Utf8Detection::Deny) } else { WINDOWS_1252 })
}

/// A whole text file.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = vec![];
    let read = std::fs::File::open(path).and_then(without_utf16).and_then(|mut text| text.read_to_end(&mut bytes));
    read.map_err(|error| Error::unreadable(path, error))?;
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| {
        let code_page = guess_code_page(error.as_bytes()).unwrap_or(WINDOWS_1252);
        code_page.decode(error.as_bytes()).0.into_owned()
    }))
}
