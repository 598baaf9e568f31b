//! Tables about a graph's nodes: lists, numbers, plans and logs.

mod adopters;
mod events;
mod lists;
mod log;
mod spelling;
mod table;
mod times;

pub use adopters::Adopters;
pub use events::Log;
pub use lists::Listing;
pub use log::LogColumns;
pub use table::{Input, Table};
