//! Models in JSON, for `#[serde(with)]`.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::classic::{IndependentCascade, LinearThreshold};
use super::kernels::Diffusion;
use super::model::{ModelRecord, Triggering};
use super::table::TriggeringTable;
use crate::error::bail;
use crate::{Graph, Node, Result, Rng};

/// Stands in for a model that was code, which no file can hold.
struct Missing;

impl Triggering for Missing {
    fn sample(&self, _: &Graph, _: Node, _: &mut Rng, _: &mut Vec<Node>) {
        unreachable!("it cannot be bound to a graph");
    }

    fn bind(self: Arc<Self>, _: &Graph) -> Result<Arc<dyn Diffusion>> {
        bail!(Campaign, "the campaign was started with a model of your own: open it with that one")
    }
}

pub fn serialize<S: Serializer>(model: &Arc<dyn Triggering>, serializer: S) -> Result<S::Ok, S::Error> {
    model.record().serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<dyn Triggering>, D::Error> {
    ModelRecord::deserialize(deserializer).map(from_record)
}

pub fn from_record(record: ModelRecord) -> Arc<dyn Triggering> {
    match record {
        ModelRecord::Ic => Arc::new(IndependentCascade),
        ModelRecord::Lt => Arc::new(LinearThreshold),
        ModelRecord::Table(rows) => Arc::new(TriggeringTable::new(rows)),
        ModelRecord::Custom => Arc::new(Missing),
    }
}
