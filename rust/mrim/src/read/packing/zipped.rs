//! Zip archives: of one data file, or the parts of a workbook.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use zip::ZipArchive;
use zip::result::ZipError;

use super::{Check, Consumer, Content, Watched, unpack};
use crate::error::{bail, quote};
use crate::read::source::{read_more, unreadable};
use crate::support::memory;
use crate::{Error, Result};

/// Unpacks the archive's data file. A workbook is passed on whole.
pub fn unzip<T>(
    start: &[u8],
    whole: &mut dyn Read,
    layers: &mut Vec<String>,
    check: &Check,
    consume: &mut Consumer<T>,
) -> Result<T> {
    let mut file = set_down(whole)?;
    let mut archive = ZipArchive::new(&file).map_err(unzippable)?;
    let names: Vec<String> = archive.file_names().filter_map(|name| Some(name.ok()?.to_string())).collect();
    let is_array = |name: &String| name.ends_with(".npy");
    if !names.iter().any(|name| name.starts_with("xl/workbook.") || is_array(name)) {
        let name = choose_member(names)?;
        layers.push(format!("zip (member {})", quote(&name)));
        return unpack(&mut archive.by_name(&name).map_err(unzippable)?, layers, check, consume);
    }
    // Other libraries unpack these, so their expansion is checked beforehand.
    let mut total = 0;
    for member in 0..archive.len() {
        let member = archive.by_index(member).map_err(unzippable)?;
        let fits = |bytes| check(total + bytes);
        total += io::copy(&mut Watched(member, 0, fits), &mut io::sink()).map_err(unreadable)?;
    }
    memory::ensure_room(4.0 * total as f64, "this file, unpacked,", "save it as CSV")?;
    if names.iter().any(is_array) {
        return Err(Error::ForeignFormat("npz"));
    }
    file.rewind().map_err(unreadable)?;
    consume(Content { start, whole: &mut file, layers })
}

/// A zip's directory is at its end, so a stream is first copied to a temporary file. Only a failure to read the
/// stream is the zip's fault.
fn set_down(stream: &mut dyn Read) -> Result<File> {
    let unwritable = |cause: io::Error| {
        let advice = "a zip or a workbook is copied to this folder to be read: make room, or set TMPDIR to another";
        Error::io(&std::env::temp_dir())(io::Error::new(cause.kind(), format!("{cause}; {advice}")))
    };
    let mut file = tempfile::tempfile().map_err(unwritable)?;
    let mut piece = Vec::new();
    loop {
        piece.clear();
        let ended = read_more(stream, 1 << 20, &mut piece)?;
        file.write_all(&piece).map_err(unwritable)?;
        if ended {
            return file.rewind().map(|()| file).map_err(unwritable);
        }
    }
}

fn unzippable(cause: ZipError) -> Error {
    match cause {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) | ZipError::InvalidPassword => {
            Error::Format("the zip needs a password: unpack it first".into())
        }
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Error::Format(format!("the zip is packed in a way that is not read ({cause}): unpack it first"))
        }
        _ => unreadable(cause.into()),
    }
}

fn choose_member(mut names: Vec<String>) -> Result<String> {
    let base = |name: &str| name.rsplit('/').next().unwrap_or_default().to_lowercase();
    names.retain(|name| {
        let stem = base(name).split('.').next().unwrap_or_default().to_owned();
        !["", "readme", "license", "licence", "copying", "meta", "_success"].contains(&&*stem)
            && !name.ends_with(".log")
    });
    let is_graph = |name: &&String| {
        // KONECT puts the network's name after "out.", where other files have a suffix.
        let is_konect = base(name).strip_prefix("out.").is_some_and(|rest| rest.len() > 4 && !rest.contains('.'));
        is_konect || [".edges", ".mtx", ".gml"].iter().any(|end| name.ends_with(end))
    };
    match (names.as_slice(), names.iter().filter(is_graph).collect::<Vec<_>>().as_slice()) {
        ([name], _) | (_, &[name]) => Ok(name.clone()),
        _ => {
            let shown: Vec<String> = names.iter().take(5).map(quote).collect();
            bail!(
                Format,
                "the zip holds {} data files ({}): unpack it, and read the one you mean",
                names.len(),
                shown.join(", ")
            )
        }
    }
}
