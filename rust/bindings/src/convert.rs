//! Values on their way in and out.

use std::collections::HashMap;

use mrim::internal::Labels;
use mrim::{GraphOptions, Options, Progress, ReadOptions};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::de::DeserializeOwned;

use crate::carrier::Carrier;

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

/// Many labels at once: an array of integers, or text end to end with each label's length in letters.
#[derive(FromPyObject)]
pub enum Packed {
    Int(PyBuffer<i64>),
    Text(String, PyBuffer<i64>),
}

impl Packed {
    pub fn unpack(self, py: Python<'_>) -> PyResult<Labels> {
        Ok(match self {
            Self::Int(numbers) => Labels::Int(numbers.to_vec(py)?),
            Self::Text(joined, lengths) => {
                let mut letters = joined.chars();
                Labels::Text(
                    lengths
                        .to_vec(py)?
                        .iter()
                        .map(|&length| letters.by_ref().take(length as usize).collect())
                        .collect(),
                )
            }
        })
    }
}

/// Nodes, perhaps with a number for each, kept on this side so that no Python object is made for them.
#[pyclass(frozen, module = "mrim._native")]
pub struct Listing(pub mrim::internal::Listing);

#[pymethods]
impl Listing {
    #[new]
    #[pyo3(signature = (labels=None, numbers=None, names=Vec::new()))]
    fn new(
        py: Python<'_>,
        labels: Option<Packed>,
        numbers: Option<PyBuffer<f64>>,
        names: Vec<String>,
    ) -> PyResult<Self> {
        let labels = match labels.map(|labels| labels.unpack(py)).transpose()? {
            Some(Labels::Int(numbers)) => each(numbers),
            Some(Labels::Text(texts)) => each(texts),
            None => Vec::new(),
        };
        let numbers = numbers.map(|numbers| numbers.to_vec(py)).transpose()?.unwrap_or_default();
        Ok(Self(mrim::internal::Listing { labels, numbers, names, ..Default::default() }))
    }

    fn __len__(&self) -> usize {
        self.0.labels.len()
    }

    fn labels(&self) -> Vec<Label> {
        each(self.0.labels.clone())
    }

    fn numbers(&self) -> &[f64] {
        &self.0.numbers
    }

    /// Of groups. Each number is a position among them.
    fn names(&self) -> &[String] {
        &self.0.names
    }

    fn warnings(&self) -> &[String] {
        &self.0.warnings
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

/// The same for an array that may be too large, which is then a MemoryError and no panic.
pub fn large_array<'py, T: bytemuck::Pod>(
    py: Python<'py>,
    items: impl ExactSizeIterator<Item = T>,
) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, items.len() * size_of::<T>(), |bytes| {
        let places = bytes.chunks_exact_mut(size_of::<T>());
        places.zip(items).for_each(|(place, item)| place.copy_from_slice(bytemuck::bytes_of(&item)));
        Ok(())
    })
}

pub fn parse<T: DeserializeOwned>(json: &str) -> mrim::Result<T> {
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
    tables: HashMap<String, Py<Listing>>,
    carrier: Option<Py<PyAny>>,
}

impl Settings {
    pub fn options(self, progress: Progress) -> mrim::Result<Options> {
        let cluster = self.carrier.map(|carrier| std::sync::Arc::new(Carrier(carrier)) as _);
        let options = parse::<Options>(&self.json)?.progress(progress).on_cluster(cluster);
        Ok(self.tables.iter().fold(options, |options, (name, table)| options.table(name, table.get().0.clone())))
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
