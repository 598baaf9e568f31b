//! Values on their way in and out.

use mrim::{GraphOptions, Options, Progress, ReadOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::de::DeserializeOwned;

#[derive(FromPyObject, IntoPyObject)]
pub enum Label {
    Text(String),
    Int(i64),
}

impl From<Label> for mrim::Label {
    fn from(label: Label) -> Self {
        match label {
            Label::Int(number) => Self::Int(number),
            Label::Text(text) => Self::Text(text),
        }
    }
}

impl From<mrim::Label> for Label {
    fn from(label: mrim::Label) -> Self {
        match label {
            mrim::Label::Int(number) => Self::Int(number),
            mrim::Label::Text(text) => Self::Text(text),
        }
    }
}

pub fn each<A, B: From<A>>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}

pub fn rounds(seeds: Vec<Vec<Label>>) -> Vec<Vec<mrim::Label>> {
    seeds.into_iter().map(each).collect()
}

pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("results hold only what JSON can")
}

pub fn array<'py, T: bytemuck::Pod>(py: Python<'py>, items: &[T]) -> Bound<'py, PyBytes> {
    PyBytes::new(py, bytemuck::cast_slice(items))
}

fn parse<T: DeserializeOwned>(json: &str) -> mrim::Result<T> {
    // Python has checked the kinds, so what is left are the crate's own messages, less their place in the JSON.
    serde_json::from_str(json).map_err(|error| {
        let message = error.to_string();
        mrim::Error::Input(message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).into())
    })
}

/// The options of planning, as `mrim._planning.settings` prepares them.
#[derive(FromPyObject)]
pub struct Settings {
    json: String,
}

impl Settings {
    pub fn options(self, progress: Progress) -> mrim::Result<Options> {
        Ok(parse::<Options>(&self.json)?.progress(progress))
    }
}

/// The options of reading, as `mrim._graph.rules` prepares them.
#[derive(FromPyObject)]
pub struct Rules {
    json: String,
}

impl Rules {
    pub fn graph_options(&self, progress: Progress) -> mrim::Result<GraphOptions> {
        Ok(self.read_options(progress)?.graph_options().clone())
    }

    pub fn read_options(&self, progress: Progress) -> mrim::Result<ReadOptions> {
        let mut options: ReadOptions = parse(&self.json)?;
        *options.graph_options() = options.graph_options().clone().progress(progress);
        Ok(options)
    }
}
