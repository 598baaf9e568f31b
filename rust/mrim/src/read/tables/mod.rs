//! Tables about a graph's nodes: lists, numbers, plans and logs.

mod lists;
mod spelling;
mod table;

pub use lists::Listing;
pub use table::{Input, Table};
