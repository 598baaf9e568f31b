//! JSON: node-link graphs as networkx and D3 write them, lists of edges, and tables.

use indexmap::IndexMap;
use serde_json::{Map, Value};

use super::attributes::{Builder, invalid};
use crate::error::bail;
use crate::graph::{Direction, EdgeRows};
use crate::read::parse;
use crate::read::records::push_cell;
use crate::{Error, ReadOptions, Result};

fn parse(text: &[u8]) -> Result<Value> {
    if [&b"#"[..], b"%", b"//", b"```"].iter().any(|mark| text.trim_ascii_start().starts_with(mark)) {
        bail!(Format, "the JSON starts with a comment or a code fence, which JSON does not allow: remove those lines");
    }
    // Some tools write one record on each line, with no list around them.
    let documents = serde_json::Deserializer::from_slice(text).into_iter().collect::<Result<Vec<Value>, _>>();
    Ok(<[Value; 1]>::try_from(documents.map_err(|cause| invalid("JSON", cause))?)
        .map_or_else(Value::Array, |[only]| only))
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn csv<'a>(rows: impl IntoIterator<Item = impl IntoIterator<Item = &'a Value>>, header: &[&str]) -> Vec<u8> {
    let mut text = Vec::new();
    header.iter().for_each(|name| push_cell(&mut text, name));
    for row in rows {
        text.extend((!text.is_empty()).then_some(b'\n'));
        row.into_iter().for_each(|value| push_cell(&mut text, &cell(value)));
    }
    text
}

/// A record with the fields of its inner records beside its own, under names such as `user.id`.
fn flattened(record: &Value) -> Value {
    let Value::Object(fields) = record else { return record.clone() };
    let mut flat = Map::new();
    for (key, value) in fields {
        match flattened(value) {
            Value::Object(inner) => {
                flat.extend(inner.into_iter().map(|(name, value)| (format!("{key}.{name}"), value)))
            }
            value => _ = flat.insert(key.clone(), value),
        }
    }
    flat.into()
}

/// The records of a frame, in the ways that pandas writes one as an object, or of a reply that wraps them.
fn records_in(entries: &Map<String, Value>) -> Option<Vec<Value>> {
    let list = |key: &str| entries.get(key)?.as_array();
    if let (Some(names), Some(rows)) = (list("columns"), list("data")) {
        let record = |row: &Value| Some(names.iter().map(cell).zip(row.as_array()?.iter().cloned()).collect());
        return rows.iter().map(record).collect();
    }
    let mut lists = entries.values().filter_map(Value::as_array).filter(|list| list.iter().any(Value::is_object));
    if let (Some(records), None) = (lists.next(), lists.next()) {
        return Some(records.clone());
    }
    // The columns have names, and their cells are in a list or under the rows' numbers.
    let mut rows: IndexMap<String, Map<String, Value>> = IndexMap::new();
    for (name, column) in entries {
        let cells: Vec<(String, &Value)> = match column {
            Value::Array(cells) if entries.len() > 1 => (0..).map(|row: usize| row.to_string()).zip(cells).collect(),
            Value::Object(cells) if cells.keys().all(|row| row.parse::<u64>().is_ok()) => {
                cells.keys().cloned().zip(cells.values()).collect()
            }
            _ => return None,
        };
        cells.into_iter().for_each(|(row, value)| _ = rows.entry(row).or_default().insert(name.clone(), value.clone()));
    }
    (!rows.is_empty()).then(|| rows.into_values().map(Value::from).collect())
}

fn records_as_csv(records: &[Value]) -> Vec<u8> {
    let keys = records.iter().take(1000).filter_map(Value::as_object).flat_map(|record| record.keys());
    let keys: Vec<&str> = keys.map(String::as_str).collect::<indexmap::IndexSet<_>>().into_iter().take(100).collect();
    csv(records.iter().map(|record| keys.iter().map(move |&key| &record[key])), &keys)
}

/// A list of labels or of records, a frame, or an object from labels to values, as CSV with a header.
pub fn table_as_csv(text: &[u8]) -> Result<Vec<u8>> {
    let table_of = |records: &[Value]| records_as_csv(&records.iter().map(flattened).collect::<Vec<_>>());
    match parse(text)? {
        Value::Array(items) if items.iter().any(Value::is_array) => Err(Error::ForeignFormat("JSON plan")),
        Value::Array(items) if items.iter().any(Value::is_object) => Ok(table_of(&items)),
        Value::Array(items) => Ok(csv(items.iter().map(|item| [item]), &["node"])),
        Value::Object(entries) if entries.get("seeds").is_some_and(Value::is_array) => {
            Err(Error::ForeignFormat("JSON plan"))
        }
        Value::Object(entries) if let Some(records) = records_in(&entries) => Ok(table_of(&records)),
        Value::Object(entries) => match entries.values().collect::<Vec<_>>()[..] {
            [list @ Value::Array(_)] => table_as_csv(list.to_string().as_bytes()),
            _ => {
                let pairs: Vec<[Value; 2]> = entries.into_iter().map(|(label, value)| [label.into(), value]).collect();
                Ok(csv(&pairs, &["node", "value"]))
            }
        },
        _ => bail!(Format, "the JSON is neither a list nor an object"),
    }
}

pub fn read_graph(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let document = parse(text.as_bytes())?;
    if let Value::Array(edges) = &document {
        let has_header = edges.iter().any(Value::is_object);
        let table = if has_header { records_as_csv(edges) } else { csv(edges.iter().filter_map(Value::as_array), &[]) };
        let (head, rest) = table.split_at(table.len().min(parse::HEAD));
        let options = options.clone().delimiter(',').decimal('.').header(has_header).size_line(false).comments(false);
        return parse::read_rows(head, rest, None, &options);
    }
    let Some(links) = document["links"].as_array().or(document["edges"].as_array()) else {
        bail!(Format, "this JSON has no list of \"links\" or \"edges\": save it as node-link JSON, or as an edge list");
    };
    let mut builder = Builder::default();
    let nodes = document["nodes"].as_array().map_or(&[][..], Vec::as_slice);
    let id = |node: &Value| match node {
        Value::Object(fields) => ["id", "name", "key"].iter().find_map(|&key| fields.get(key)).map(cell),
        other => Some(cell(other)),
    };
    let ids: Vec<String> = (0..).zip(nodes).map(|(position, node)| id(node).unwrap_or(format!("{position}"))).collect();
    ids.iter().for_each(|id| _ = builder.node(id));
    // Older files give each end as a position in the list of nodes.
    let by_position = !nodes.is_empty() && nodes.iter().all(|node| node.is_object() && !node["id"].is_number());
    for (number, link) in (1..).zip(links) {
        options.graph.progress.check()?;
        let mut end = |keys: [&str; 2]| {
            let value = keys.iter().find_map(|&key| link.get(key)).filter(|value| !value.is_null())?;
            let listed = value.as_u64().filter(|_| by_position).and_then(|position| ids.get(position as usize));
            Some(builder.node(&listed.cloned().or_else(|| id(value))?))
        };
        let (Some(source), Some(target)) = (end(["source", "from"]), end(["target", "to"])) else {
            return Err(invalid("node-link JSON", format!("link {number} lacks a source or a target")));
        };
        builder.edge([source, target], document["directed"] == false);
        let attributes = link
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(key, _)| !["source", "target", "from", "to"].contains(&key.as_str()));
        attributes.for_each(|(key, value)| builder.set(key, &cell(value)));
    }
    let mut rows = builder.finish("node-link JSON", options)?;
    if !document["directed"].is_boolean() {
        rows.direction = Direction::Unstated;
    }
    Ok(rows)
}
