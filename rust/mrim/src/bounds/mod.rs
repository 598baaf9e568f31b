//! How many samples are enough, and what they prove.

pub mod confidence;
pub mod imm;
