//! GML: nested lists of keys and values. Ids stay as they are written, so none loses a digit.

use std::borrow::Cow;

use super::attributes::{Builder, invalid};
use crate::graph::{EdgeRows, Node};
use crate::{ReadOptions, Result};

/// Words, brackets, and strings with their quotes.
struct Tokens<'a>(&'a str);

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Option<&'a str> {
        while let Some(comment) = self.0.trim_start().strip_prefix('#') {
            self.0 = comment.trim_start_matches(|letter| letter != '\n' && letter != '\r');
        }
        let text = self.0.trim_start();
        let length = match text.chars().next()? {
            '[' | ']' => 1,
            '"' => text[1..].find('"')? + 2,
            _ => text.find(|letter: char| letter.is_whitespace() || "[]\"".contains(letter)).unwrap_or(text.len()),
        };
        self.0 = &text[length..];
        Some(&text[..length])
    }

    /// The next key and value of a list, or `None` at its end.
    fn pair(&mut self) -> Result<Option<(&'a str, &'a str)>> {
        let mut next = || match self.next() {
            Some(word) if word.ends_with('\x1b') => Err(invalid("GML", "it holds a terminal's colour codes")),
            token => token.ok_or_else(|| invalid("GML", "it is cut short")),
        };
        match next()? {
            "]" => Ok(None),
            key => Ok(Some((key, next()?))),
        }
    }

    /// The plain values of a list that has just opened, without those of lists inside it.
    fn list(&mut self) -> Result<Vec<(&'a str, Cow<'a, str>)>> {
        let mut values = Vec::new();
        let mut depth = 1usize;
        while depth > 0 {
            match self.pair()? {
                None => depth -= 1,
                Some((_, "[")) => depth += 1,
                Some((key, value)) if depth == 1 => values.push((key, unescape(value.trim_matches('"')))),
                Some(_) => {}
            }
        }
        Ok(values)
    }
}

/// GML spells quotes, and every letter outside ASCII, as entities. A bare ampersand stays as it is.
fn unescape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(text.into())
}

pub fn read(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let mut tokens = Tokens(text);
    while !matches!(tokens.pair()?, Some((key, "[")) if key.eq_ignore_ascii_case("graph")) {}

    let mut builder = Builder::default();
    let mut is_directed = false;
    let mut edges = Vec::new();
    let mut names: [(&str, Vec<(Node, String)>); 2] = [("label", Vec::new()), ("name", Vec::new())];
    let get = |list: &[(&str, Cow<str>)], key: &str| {
        list.iter().find(|(name, _)| *name == key).map(|(_, value)| value.to_string())
    };
    let require =
        |list: &[_], key| get(list, key).ok_or_else(|| invalid("GML", format!("a node or an edge has no {key}")));
    while let Some(pair) = tokens.pair()? {
        options.graph.progress.check()?;
        match pair {
            ("directed", value) => is_directed = value == "1",
            ("node", "[") => {
                let list = tokens.list()?;
                let node = builder.node(&require(&list, "id")?);
                names.iter_mut().for_each(|(key, names)| names.extend(get(&list, key).map(|name| (node, name))));
            }
            // The direction may be stated after the edges.
            ("edge", "[") => edges.push(tokens.list()?),
            (_, "[") => _ = tokens.list()?,
            _ => {}
        }
    }
    for list in edges {
        let ends = [builder.node(&require(&list, "source")?), builder.node(&require(&list, "target")?)];
        builder.edge(ends, !get(&list, "directed").map_or(is_directed, |said| said == "1"));
        let attributes = list.iter().filter(|(key, _)| !["source", "target", "directed"].contains(key));
        attributes.for_each(|(key, value)| builder.set(key, value));
    }
    if std::iter::from_fn(|| tokens.next()).any(|token| token == "graph") {
        builder.warn_once("the file holds several graphs, and only the first was read");
    }
    let key = names.iter().find(|(_, names)| builder.rename(names)).map_or("id", |(key, _)| key);
    builder.report.notes.push(format!("labels are the nodes' {key}s"));
    builder.finish("GML", options)
}
