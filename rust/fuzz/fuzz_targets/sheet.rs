//! Any bytes as the cells or the shared strings of a sound xlsx archive, or as a whole file. The first byte chooses.

#![no_main]

use std::io::{Cursor, Write};

const BOOK: &str = r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
<sheets><sheet name="edges" sheetId="1" r:id="a"/></sheets></workbook>"#;
const LINKS: &str = r#"<Relationships><Relationship Id="a" Target="worksheets/sheet1.xml"
Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#;
const ROOT: &str = r#"<Relationships><Relationship Id="a" Target="xl/workbook.xml"
Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#;
const CELLS: &str = r#"<worksheet><sheetData><row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>
</sheetData></worksheet>"#;
const STRINGS: &str = "<sst><si><t>ann</t></si><si><t>bo</t></si></sst>";

fn workbook(cells: &[u8], strings: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("[Content_Types].xml", &b"<Types/>"[..]),
        ("_rels/.rels", ROOT.as_bytes()),
        ("xl/workbook.xml", BOOK.as_bytes()),
        ("xl/_rels/workbook.xml.rels", LINKS.as_bytes()),
        ("xl/worksheets/sheet1.xml", cells),
        ("xl/sharedStrings.xml", strings),
    ] {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(
    init: {
        // The reader turns a panic of its library into an error, so only one that gets past it is a failure.
        drop(std::panic::take_hook());
        let sound = workbook(CELLS.as_bytes(), STRINGS.as_bytes());
        assert_eq!(mrim::read_graph_from(sound.as_slice(), &Default::default()).unwrap().num_edges(), 1);
    },
    |input: &[u8]| {
        let file = match input {
            [0..128, cells @ ..] => workbook(cells, STRINGS.as_bytes()),
            [128..192, strings @ ..] => workbook(CELLS.as_bytes(), strings),
            [_, whole @ ..] => whole.to_vec(),
            [] => return,
        };
        let _ = mrim::read_graph_from(file.as_slice(), &Default::default());
    }
);
