//! Graph files that are not edge lists.

pub mod adjacency;
mod attributes;
pub mod detect;
pub mod gml;
pub mod json;
pub mod pajek;
mod pivot;
#[cfg(feature = "spreadsheets")]
pub mod sheet;
pub mod xml;
