//! The `.dbf` table. The `dbase` crate refuses a whole file for one empty date, drops deleted rows without saying
//! which, and rounds fields of type F to seven digits.

use super::code_page::CodePage;
use crate::formats::table::Value;

const BLOCK: usize = 32;
const END_OF_FIELDS: u8 = 0x0d;
const DELETED: u8 = b'*';

pub struct Fields {
    pub names: Vec<String>,
    /// None for a row that was deleted.
    pub rows: Vec<Option<Vec<Value>>>,
}

/// `cpg` is the text of the file that names the code page.
pub fn read(bytes: &[u8], cpg: Option<&str>) -> Result<Fields, String> {
    let damaged = || "its .dbf file is damaged or cut off".to_owned();
    let head = bytes.get(..BLOCK).ok_or_else(damaged)?;
    let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
    let (count, start, width) = (number(&head[4..8]), number(&head[8..10]), number(&head[10..12]));
    let fields = bytes.get(BLOCK..start).ok_or_else(damaged)?.chunks_exact(BLOCK);
    let fields: Vec<_> = fields.take_while(|field| field[0] != END_OF_FIELDS).collect();
    let records = bytes[start..].get(..count.saturating_mul(width)).ok_or_else(damaged)?;
    if fields.iter().map(|field| usize::from(field[16])).sum::<usize>() >= width {
        return Err(damaged());
    }
    let code_page = CodePage::of(cpg, head[29], records)?;
    let text = |bytes: &[u8]| code_page.decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default());
    let row = |record: &[u8]| {
        let mut rest = &record[1..];
        let cell = |field: &&[u8]| {
            let bytes = rest.split_off(..usize::from(field[16])).unwrap_or_default();
            match field[11] {
                b'N' | b'F' => numeric(text(bytes).trim()),
                b'I' => bytes.try_into().map_or(Value::Empty, |bytes| Value::whole(i32::from_le_bytes(bytes))),
                b'B' | b'O' => bytes.try_into().map_or(Value::Empty, |bytes| Value::Double(f64::from_le_bytes(bytes))),
                b'C' | b'D' | b'L' => Value::Text(text(bytes)),
                _ => Value::Empty,
            }
        };
        (record[0] != DELETED).then(|| fields.iter().map(cell).collect())
    };
    let names = fields.iter().map(|field| text(&field[..11]).trim().to_owned()).collect();
    Ok(Fields { names, rows: records.chunks(width).map(row).collect() })
}

/// A missing number is blank or stars.
fn numeric(text: &str) -> Value {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
    match text.parse() {
        _ if text.bytes().all(|byte| byte == b'*') => Value::Empty,
        Ok(number) if whole.is_empty() || decimals.bytes().any(|digit| digit != b'0') => Value::Double(number),
        Ok(_) => Value::whole(whole),
        Err(_) => Value::Text(text.to_owned()),
    }
}
