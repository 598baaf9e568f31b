//! Reading a campaign file of any version, and writing one without losing what is there.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::Round;
use super::state::{FORMAT, State, Step, VERSION, by_text, damaged, digest};
use crate::error::bail;
use crate::support::file::{update, write_atomically};
use crate::{Error, Result};

/// The terms that version 2 kept beside the other keys.
const TERMS_OF_2: [&str; 12] = [
    "budgets",
    "model",
    "values",
    "default_value",
    "candidates",
    "costs",
    "default_cost",
    "spend",
    "spend_by_round",
    "max_uses",
    "acceptance",
    "acceptances",
];

pub fn read(path: &Path) -> Result<State> {
    parse(&fs::read(path).map_err(Error::io(path))?).map_err(|error| error.in_file(path))
}

pub fn parse(bytes: &[u8]) -> Result<State> {
    let text = encoding_rs::UTF_8.decode(bytes).0; // An editor may have added a byte-order mark.
    let document: Value = serde_json::from_str(&text).map_err(damaged)?;
    if document["format"] != FORMAT {
        bail!(Format, "this is not a campaign file; `mrim campaign start` makes one");
    }
    let state = match document["version"].as_u64() {
        Some(1) => from_version_2(from_version_1(document)?)?,
        Some(2) => from_version_2(document)?,
        Some(VERSION) | None => serde_json::from_value(document).map_err(damaged)?,
        Some(version) => bail!(
            Format,
            "the campaign file has format version {version}, and this mrim reads up to {VERSION}: upgrade mrim"
        ),
    };
    state.ensure_whole().map(|()| state)
}

/// The id and the journal follow from the content, so that every reader makes the same.
fn from_version_1(mut document: Value) -> Result<Value> {
    let rounds = Vec::<Round>::deserialize(&document["rounds"]).map_err(damaged)?;
    let steps = |round: &Round| {
        let observed =
            round.activated.as_ref().map(|activated| Step::Observe { digest: digest(&(&round.seeds, activated)) });
        [Some(Step::Next { digest: digest(&round.seeds) }), observed]
    };
    let journal: Vec<Step> = rounds.iter().flat_map(steps).flatten().collect();
    let id = digest(&[&document["seed"], &document["graph"]["fingerprint"], &document["budgets"]]);
    let added = json!({
        "id": id, "journal": journal, "everyone_reached": false, "costs": null, "default_cost": 1.0,
        "spend": null, "spend_by_round": null, "max_uses": null, "acceptance": 1.0, "acceptances": null,
    });
    added.as_object().into_iter().flatten().for_each(|(key, value)| document[key] = value.clone());
    Ok(document)
}

/// Fees could not be revised then, so those of the past rounds follow from the terms.
fn from_version_2(mut document: Value) -> Result<State> {
    document["problem"] = gather(&mut document, &TERMS_OF_2)?;
    for step in document["journal"].as_array_mut().into_iter().flatten().filter(|step| step["step"] == "revise") {
        step["changes"] = gather(step, &["budgets", "spend", "spend_by_round"])?;
    }
    let graph = document["graph"].as_object_mut().ok_or_else(|| damaged("it has no `graph`"))?;
    graph.extend([("caveats".into(), json!([])), ("has_prior".into(), json!(false))]);
    document["effect"] = Value::Null;
    document["version"] = json!(VERSION);

    let mut state: State = serde_json::from_value(document).map_err(damaged)?;
    let fee = by_text(state.problem.costs.as_deref(), state.problem.default_cost);
    let may_decline = state.may_decline();
    for round in state.rounds.iter_mut().filter(|round| round.activated.is_some()) {
        if may_decline {
            round.declined = round.absent();
        }
        round.cost = Some(round.invited().fold(0.0, |total, label| total + fee(label)));
    }
    Ok(state)
}

/// Moves some keys of an object into one of their own.
fn gather(object: &mut Value, keys: &[&str]) -> Result<Value> {
    let take = |&key: &&str| {
        let entry = object.as_object_mut().and_then(|object| object.remove_entry(key));
        entry.ok_or_else(|| damaged(format_args!("it has no `{key}`")))
    };
    keys.iter().map(take).collect::<Result<Map<_, _>>>().map(Value::Object)
}

/// Writes the file, unless it holds steps of this campaign that would be lost. If it holds another campaign that has
/// begun, or one that cannot be read, that is first copied to the path that this returns.
pub fn write(state: &State, path: &Path) -> Result<Option<PathBuf>> {
    let mut kept = None;
    update(path, |content| {
        let is_worth_keeping = match parse(content) {
            Ok(stored) if stored.id == state.id => {
                return is_news(state, &stored, path).map(|is_news| is_news.then(|| state.to_json() + "\n"));
            }
            Ok(other) => !other.journal.is_empty(),
            Err(_) => encoding_rs::UTF_8.decode(content).0.contains(FORMAT),
        };
        if is_worth_keeping {
            kept = Some(keep_beside(path, content)?);
        }
        Ok(Some(state.to_json() + "\n"))
    })?;
    Ok(kept)
}

/// Whether `state` has anything that the `stored` copy of the same campaign lacks.
fn is_news(state: &State, stored: &State, path: &Path) -> Result<bool> {
    if state.journal == stored.journal {
        return Ok(state.graph.source != stored.graph.source);
    }
    if !state.journal.starts_with(&stored.journal) && !stored.journal.starts_with(&state.journal) {
        bail!(
            Campaign,
            "{} has taken another step since it was loaded, so this one was not saved: look at its status, and repeat \
             the step if it is still needed",
            path.display()
        );
    }
    Ok(state.journal.len() > stored.journal.len())
}

/// Writes the content of `launch.json` to `launch.replaced-1.json`, or to the first number that is free.
fn keep_beside(path: &Path, content: &[u8]) -> Result<PathBuf> {
    let extension = path.extension().map(|extension| format!(".{}", extension.display())).unwrap_or_default();
    let permissions = fs::metadata(path).map_err(Error::io(path))?.permissions();
    if permissions.readonly() {
        bail!(Campaign, "{} is read-only and holds another campaign: save under another name", path.display());
    }
    let mut number = 0;
    let (copy, file) = loop {
        number += 1;
        let copy = path.with_extension(format!("replaced-{number}{extension}"));
        match File::create_new(&copy) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            created => break (copy.clone(), created.map_err(Error::io(&copy))?),
        }
    };
    // Some file systems have no modes.
    let _ = file.set_permissions(permissions);
    drop(file);
    write_atomically(&copy, |file| file.write_all(content)).inspect_err(|_| _ = fs::remove_file(&copy))?;
    Ok(copy)
}
