//! GraphML and GEXF. Namespaces are ignored, since tools spell them in many ways.

use std::collections::HashMap;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::attributes::{Builder, invalid};
use crate::error::bail;
use crate::graph::EdgeRows;
use crate::read::records::count_lines;
use crate::{ReadOptions, Result};

struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    /// What stood directly inside it, once it has closed.
    text: String,
}

impl Element {
    fn of(tag: &BytesStart) -> quick_xml::Result<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            attributes.push((attribute.key.local_name().into_inner().to_owned(), value.into_owned()));
        }
        Ok(Self { name: tag.local_name().into_inner().to_owned(), attributes, text: String::new() })
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    fn require(&self, name: &str) -> Result<&str, String> {
        self.get(name).ok_or_else(|| format!("a <{}> has no {name}", self.name))
    }

    fn add_edge(&self, builder: &mut Builder, is_undirected: bool) -> Result<(), String> {
        let ends = [builder.node(self.require("source")?), builder.node(self.require("target")?)];
        builder.edge(ends, is_undirected);
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Moment {
    Opens,
    Closes,
}

/// Calls `visit` with the ancestors of each element and the element, as it opens and as it closes.
fn walk(
    text: &str,
    format: &str,
    options: &ReadOptions,
    mut visit: impl FnMut(Moment, &[Element], &Element) -> Result<(), String>,
) -> Result<()> {
    const DEEPEST: usize = 256;
    if text.contains("<!ENTITY") {
        bail!(Format, "XML entity declarations are not read: export the file without them");
    }
    let mut reader = Reader::from_str(text);
    let mut open = Vec::<Element>::new();
    reader.config_mut().expand_empty_elements = true;
    let mut step = |reader: &mut Reader<&[u8]>| -> Result<bool, Box<dyn std::error::Error>> {
        let inner = match reader.read_event()? {
            Event::Start(_) if open.len() == DEEPEST => return Err("its elements nest too deeply".into()),
            Event::Start(tag) => {
                let element = Element::of(&tag)?;
                visit(Moment::Opens, &open, &element)?;
                open.push(element);
                return Ok(true);
            }
            Event::End(_) => {
                let element = open.pop().ok_or("a tag closes that never opened")?;
                visit(Moment::Closes, &open, &element)?;
                return Ok(true);
            }
            Event::Eof if open.is_empty() => return Ok(false),
            Event::Eof => return Err("it is cut short".into()),
            Event::Text(inner) => inner.into_inner(),
            Event::CData(inner) => inner.into_inner(),
            Event::GeneralRef(name) => match name.resolve_char_ref()? {
                Some(letter) => letter.to_string().into(),
                None => resolve_predefined_entity(&name.into_inner()).ok_or("an entity is unknown")?.into(),
            },
            _ => return Ok(true),
        };
        if let Some(element) = open.last_mut().filter(|element| matches!(&*element.name, "data" | "default")) {
            element.text.push_str(&inner);
        }
        Ok(true)
    };
    loop {
        options.graph.progress.check()?;
        match step(&mut reader) {
            Ok(true) => {}
            Ok(false) => return Ok(()),
            Err(cause) => {
                let before = &text.as_bytes()[..text.len().min(reader.buffer_position() as usize)];
                return Err(invalid(format, format!("line {}: {cause}", count_lines(before) + 1)));
            }
        }
    }
}

fn nearest<'a>(ancestors: &'a [Element], name: &str) -> Option<&'a Element> {
    ancestors.iter().rfind(|element| element.name == name)
}

pub fn read_graphml(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let mut builder = Builder::default();
    let mut keys = HashMap::<String, String>::new();
    let mut graphs = 0;
    walk(text, "GraphML", options, |moment, ancestors, element| {
        let parent = ancestors.last().map_or("", |parent| &parent.name);
        match (moment, parent, element.name.as_str()) {
            (Moment::Opens, "graphml", "graph") => graphs += 1,
            _ if graphs > 1 => builder.warn_once("the file holds several graphs, and only the first was read"),
            (Moment::Opens, _, "graph") => builder.warn_once("nested graphs were read as parts of one graph"),
            (Moment::Opens, "graph", "hyperedge") => builder.warn_once("hyperedges were left out"),
            (Moment::Opens, "graph", "node") => _ = builder.node(element.require("id")?),
            (Moment::Opens, "graph", "edge") => {
                let by_default =
                    nearest(ancestors, "graph").and_then(|graph| graph.get("edgedefault")) == Some("directed");
                let is_directed = element.get("directed").map_or(by_default, |said| matches!(said, "true" | "1"));
                element.add_edge(&mut builder, !is_directed)?;
            }
            (Moment::Opens, "graphml", "key") if matches!(element.get("for"), None | Some("edge" | "all")) => {
                let id = element.require("id")?;
                keys.insert(id.into(), element.get("attr.name").unwrap_or(id).into());
            }
            (Moment::Closes, "key", "default") => {
                if let Some(name) = keys.get(ancestors[ancestors.len() - 1].require("id")?) {
                    builder.set_default(name, &element.text);
                }
            }
            (Moment::Closes, "edge", "data") if !element.text.trim().is_empty() => {
                let key = element.require("key")?;
                builder.set(keys.get(key).map_or(key, String::as_str), &element.text);
            }
            _ => {}
        }
        Ok(())
    })?;
    builder.finish("GraphML", options)
}

pub fn read_gexf(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let mut builder = Builder::default();
    let mut titles = HashMap::<String, String>::new();
    walk(text, "GEXF", options, |moment, ancestors, element| {
        let is_of_edges = || nearest(ancestors, "attributes").is_some_and(|list| list.get("class") == Some("edge"));
        match (moment, element.name.as_str()) {
            (Moment::Opens, "graph") if element.get("mode") == Some("dynamic") => {
                builder.warn_once("the graph changes over time, and every edge that it ever has was read");
            }
            (Moment::Opens, "node") => _ = builder.node(element.require("id")?),
            (Moment::Opens, "edge") => {
                let kind = element.get("type").or_else(|| nearest(ancestors, "graph")?.get("defaultedgetype"));
                element.add_edge(&mut builder, kind != Some("directed"))?;
                element.get("weight").inspect(|weight| builder.set("weight", weight));
            }
            (Moment::Opens, "attribute") if is_of_edges() => {
                let id = element.require("id")?;
                titles.insert(id.into(), element.get("title").filter(|_| id != "weight").unwrap_or(id).into());
            }
            (Moment::Closes, "default") if is_of_edges() => {
                if let Some(title) =
                    nearest(ancestors, "attribute").and_then(|attribute| titles.get(attribute.get("id")?))
                {
                    builder.set_default(title, &element.text);
                }
            }
            (Moment::Opens, "attvalue") if nearest(ancestors, "edge").is_some() => {
                let id = element.require("for").or(element.require("id"))?;
                builder.set(titles.get(id).map_or(id, String::as_str), element.require("value")?);
            }
            _ => {}
        }
        Ok(())
    })?;
    builder.weigh_one_by_default();
    builder.finish("GEXF", options)
}
