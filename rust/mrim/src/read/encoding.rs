//! From bytes to UTF-8.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Result;
use crate::error::{bail, quote};

/// Python's names, without their punctuation, where the Encoding Standard has others.
const ALIASES: [(&str, &str); 9] = [
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("cp874", "windows-874"),
    ("utf16le", "utf-16le"),
    ("utf16be", "utf-16be"),
    ("macroman", "macintosh"),
    ("utf8sig", "utf-8"),
];

/// Gives the content as UTF-8, or as it is if nothing tells its encoding; and a note of what was detected.
pub fn decode<'a>(
    start: &[u8],
    content: &'a mut dyn Read,
    asked: Option<&str>,
) -> Result<(impl Read + 'a, Option<String>)> {
    if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] = start {
        bail!(Format, "UTF-32 is not read: save the file as UTF-8");
    }
    let zeros_at = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match (asked, Encoding::for_bom(start)) {
        (_, Some((marked, _))) => Some(marked),
        (Some(name), _) => Some(find_encoding(name)?),
        _ if zeros_at(1) > start.len() / 8 + 4 * zeros_at(0) => Some(UTF_16LE),
        _ if zeros_at(0) > start.len() / 8 + 4 * zeros_at(1) => Some(UTF_16BE),
        _ => declared(start)?,
    };
    let encoding = encoding.filter(|&encoding| encoding != UTF_8);
    let text = DecodeReaderBytesBuilder::new().encoding(encoding).utf8_passthru(true).strip_bom(true).build(content);
    Ok((text, encoding.map(|encoding| format!("the text is in {}", encoding.name()))))
}

fn find_encoding(name: &str) -> Result<&'static Encoding> {
    let bare = name.to_lowercase().replace(['-', '_'], "");
    let alias = ALIASES.iter().find(|(python, _)| *python == bare).map_or(name, |(_, standard)| standard);
    let spellings = [alias.to_owned(), name.replace('_', "-"), bare];
    let Some(encoding) = spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes())) else {
        bail!(Input, "unknown `encoding` {}: use a name such as utf-8, utf-16, windows-1252 or shift_jis", quote(name));
    };
    Ok(encoding)
}

/// Text that is not UTF-8 is most often Windows-1252, in which any bytes are valid.
pub fn to_string(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned())
}

/// The encoding that an XML declaration names. One that could be read as ASCII is not UTF-16, whatever it says.
fn declared(start: &[u8]) -> Result<Option<&'static Encoding>> {
    let start = String::from_utf8_lossy(start);
    let name = || {
        start
            .trim_start()
            .strip_prefix("<?xml")?
            .split_once("?>")?
            .0
            .split_once("encoding")?
            .1
            .split(['"', '\''])
            .nth(1)
    };
    Ok(name().map(find_encoding).transpose()?.map(Encoding::output_encoding))
}
