//! Pajek networks, and the first network of a project.

use super::attributes::{Builder, invalid};
use crate::graph::{EdgeRows, Node};
use crate::read::records::{Records, WHITESPACE};
use crate::support::memory;
use crate::{ReadOptions, Result};

/// As for an edge list: nodes that are declared but never listed.
const MOST_UNLISTED: usize = 10_000_000;

#[derive(Clone, Copy)]
enum Section {
    Vertices,
    Pairs {
        is_undirected: bool,
    },
    Lists {
        is_undirected: bool,
    },
    /// With the entries read so far, since a row may run over several lines.
    Matrix(usize),
    /// Partitions, vectors and the like.
    Other,
}

#[derive(Default)]
struct Network {
    builder: Builder,
    size: Option<usize>,
    /// In a two-mode network, the vertices of the first mode.
    first_mode: Option<usize>,
    names: Vec<(Node, String)>,
}

pub fn read(text: &str, options: &ReadOptions) -> Result<EdgeRows> {
    let mut network = Network::default();
    let mut section = Section::Other;
    for row in Records::new(text.as_bytes(), WHITESPACE).filter(|row| row.len() > 0 && !row.is_marked) {
        options.graph.progress.check()?;
        let words = row.texts();
        let fault = |cause: &str| invalid("Pajek", format!("line {}: {cause}", row.line + 1));
        let Some(heading) = words[0].strip_prefix('*') else {
            network.take(&words, &mut section).map_err(fault)?;
            continue;
        };
        let heading = heading.to_lowercase();
        section = match (heading.split(':').next().unwrap_or_default(), network.size, section) {
            ("vertices", None, _) => {
                let size =
                    words.get(1).and_then(|size| size.parse().ok()).filter(|&size| size <= MOST_UNLISTED + text.len());
                let size = size.ok_or_else(|| {
                    fault("the count of vertices is missing, or past the limit for a file of this size")
                })?;
                memory::ensure_room(128.0 * size as f64, "these vertices", "use a larger machine")?;
                (1..=size).for_each(|vertex| _ = network.builder.node(&vertex.to_string()));
                network.size = Some(size);
                network.first_mode = words.get(2).and_then(|count| count.parse().ok()).filter(|&count| count < size);
                Section::Vertices
            }
            // A partition or a vector declares the vertices again.
            ("vertices", _, Section::Other) => Section::Other,
            ("network" | "vertices", Some(_), _) => {
                network.builder.warn_once("the file holds several networks, and only the first was read");
                break;
            }
            (kind @ ("arcs" | "edges"), ..) => Section::Pairs { is_undirected: kind == "edges" },
            (kind @ ("arcslist" | "edgeslist"), ..) => Section::Lists { is_undirected: kind == "edgeslist" },
            ("matrix", ..) => Section::Matrix(0),
            _ => Section::Other,
        };
    }
    let Network { mut builder, names, .. } = network;
    let kind = if builder.rename(&names) { "names" } else { "numbers" };
    builder.report.notes.push(format!("labels are the nodes' {kind}"));
    builder.weigh_one_by_default();
    builder.finish("Pajek", options)
}

impl Network {
    fn vertex(&self, word: Option<&String>) -> Result<Node, &'static str> {
        let number = word.and_then(|word| word.trim_start_matches('-').parse::<usize>().ok());
        let number = number.filter(|number| (1..=self.size.unwrap_or(0)).contains(number));
        number.map(|number| number as Node - 1).ok_or("a vertex is missing, or not among those declared")
    }

    fn take(&mut self, words: &[String], section: &mut Section) -> Result<(), &'static str> {
        match section {
            Section::Vertices => {
                let vertex = self.vertex(words.first())?;
                self.names.extend(words.get(1).map(|name| (vertex, name.clone())));
            }
            Section::Pairs { is_undirected } => {
                // A row may start with its relation, as in `2: 1 3`.
                let words = &words[usize::from(words[0].ends_with(':'))..];
                self.builder.edge([self.vertex(words.first())?, self.vertex(words.get(1))?], *is_undirected);
                if let Some(weight) = words.get(2).filter(|word| !word.starts_with(char::is_alphabetic)) {
                    self.builder.set("weight", weight);
                }
            }
            Section::Lists { is_undirected } => {
                for target in &words[1..] {
                    self.builder.edge([self.vertex(words.first())?, self.vertex(Some(target))?], *is_undirected);
                }
            }
            Section::Matrix(entries) => {
                let size = self.size.unwrap_or(0);
                let skipped = self.first_mode.unwrap_or(0);
                for word in words {
                    let width = size - skipped;
                    if *entries >= self.first_mode.unwrap_or(size) * width {
                        return Err("the matrix has more entries than its vertices allow");
                    }
                    if word.parse() != Ok(0.0) {
                        self.builder
                            .edge([*entries / width, skipped + *entries % width].map(|end| end as Node), skipped > 0);
                        self.builder.set("weight", word);
                    }
                    *entries += 1;
                }
            }
            Section::Other => {}
        }
        Ok(())
    }
}
