//! The encoding of a `.dbf`: by its `.cpg`, else by its header, else by its look.

use encoding_rs::{Encoding, UTF_8};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use crate::formats::table::guess_code_page;

pub enum CodePage {
    Common(&'static Encoding),
    Dos(u16),
}

/// The code page that a header's language driver stands for. Writers use 0 and 0x57 for whatever their system has.
fn of_driver(driver: u8) -> Option<u16> {
    Some(match driver {
        0x01 | 0x0b | 0x0d | 0x0f | 0x11 | 0x15 | 0x18 | 0x19 | 0x1b => 437,
        0x02 | 0x0a | 0x0e | 0x10 | 0x12 | 0x14 | 0x16 | 0x1a | 0x1d | 0x25 | 0x37 => 850,
        0x03 | 0x58 | 0x59 => 1252,
        0x08 | 0x17 | 0x66 => 865,
        0x13 | 0x7b => 932,
        0x1c | 0x6c => 863,
        0x1f | 0x22 | 0x23 | 0x40 | 0x64 | 0x87 => 852,
        0x24 => 860,
        0x26 | 0x65 => 866,
        0x4d | 0x7a => 936,
        0x4e | 0x79 => 949,
        0x4f | 0x78 => 950,
        0x50 | 0x7c => 874,
        0x67 => 861,
        0x6a | 0x86 => 737,
        0x6b | 0x88 => 857,
        0xc8 => 1250,
        0xc9 => 1251,
        0xca => 1254,
        0xcb => 1253,
        0xcc => 1257,
        _ => return None,
    })
}

impl CodePage {
    pub fn of(cpg: Option<&str>, driver: u8, records: &[u8]) -> Result<Self, String> {
        let guessed = || Self::Common(guess_code_page(records).unwrap_or(UTF_8));
        let Some(name) = cpg.map(str::trim).filter(|name| !name.is_empty()) else {
            return Ok(of_driver(driver).and_then(|number| Self::named(&number.to_string())).unwrap_or_else(guessed));
        };
        let unknown = || format!("its .cpg names the code page `{name}`, which is not known; save the layer as UTF-8");
        Self::named(name).or_else(|| std::str::from_utf8(records).is_ok().then(guessed)).ok_or_else(unknown)
    }

    /// From such as `UTF-8`, `1252`, `ANSI 1251`, `CP850` or `88591`.
    fn named(name: &str) -> Option<Self> {
        let common = |label: &str| Encoding::for_label(label.as_bytes()).map(Self::Common);
        let digits: String = name.chars().filter(char::is_ascii_digit).collect();
        common(name).or_else(|| match digits.as_str() {
            "8" | "65001" => common("utf-8"),
            "932" => common("shift_jis"),
            "936" => common("gbk"),
            "949" => common("euc-kr"),
            "950" => common("big5"),
            _ if digits.starts_with("8859") => common(&format!("iso-8859-{}", &digits[4..])),
            _ => common(&format!("windows-{digits}")).or_else(|| {
                digits.parse().ok().filter(|number| DECODING_TABLE_CP_MAP.contains_key(number)).map(Self::Dos)
            }),
        })
    }

    pub fn decode(&self, bytes: &[u8]) -> String {
        match self {
            Self::Common(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
            Self::Dos(number) => DECODING_TABLE_CP_MAP[number].decode_string_lossy(bytes),
        }
    }
}
