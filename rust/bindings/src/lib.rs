//! The native half of the Python package: it converts values, releases the GIL and maps errors.
//!
//! Results cross as JSON or as the bytes of arrays, so that importing this module loads nothing heavy.

mod campaign;
mod carrier;
mod cluster;
mod convert;
mod errors;
mod graph;
mod learn;
mod planning;
mod reading;
mod task;

use pyo3::prelude::*;

// The guard against forks in task.rs relies on the GIL.
#[pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::campaign::{
        Campaign, Worlds, campaign_source, campaign_status, load_campaign, load_revised_campaign, simulate,
        start_campaign, start_worlds,
    };
    #[pymodule_export]
    use crate::cluster::{Worker, start_worker};
    #[pymodule_export]
    use crate::convert::Listing;
    #[pymodule_export]
    use crate::graph::{Graph, build_graph, scale_free};
    #[pymodule_export]
    use crate::learn::{Learned, learn, load_learned};
    #[pymodule_export]
    use crate::planning::{
        algorithms, certify, draw_seed, evaluate, plan, reach_curve, rr_sets, sample_rr_sets, trace,
    };
    #[pymodule_export]
    use crate::reading::{
        choose_columns, describe_log, parse_numbers, read_adopters, read_bytes, read_graph, read_table,
        undirected_rows, unpack, write_file,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("MAX_ROUNDS", mrim::Options::MAX_ROUNDS)
    }
}
