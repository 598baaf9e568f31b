//! Tables about a graph's nodes: lists, numbers, plans and logs.
//!
//! `table` opens one and passes over its rows, and `shape` finds its delimiter and header. `contents` says what its
//! columns are called and what they hold, from which `people`, `items`, `time_search` and `flags` choose. The rest read
//! one kind of table each. A log is laid out by `log_layout`, `wide` or `lines`, read by `log`, and kept as `events`.

mod adopters;
mod births;
mod clocks;
mod contents;
mod date_parts;
mod events;
mod exclusions;
mod flags;
mod items;
mod lines;
mod lists;
mod log;
mod log_layout;
mod people;
mod piles;
mod recognise;
mod shape;
mod spelling;
mod summary;
mod table;
mod time_search;
mod values;
mod when;
mod wide;

pub use adopters::Adopters;
pub use events::Log;
pub use lists::Listing;
pub use log_layout::LogColumns;
pub use table::{Input, Table};
