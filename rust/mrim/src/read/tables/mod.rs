//! Tables about a graph's nodes: lists, numbers, plans and logs.

mod lists;
mod log;
mod spelling;
mod table;
mod times;

pub use lists::Listing;
pub use log::{Log, LogColumns};
pub use table::{Input, Table};
