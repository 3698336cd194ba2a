//! What the experimenter wrote, parsed and checked.

mod conditions;
mod layouts;
pub mod names;
pub mod params;
pub mod scenery;
pub mod screens;
mod trial_list;
mod wind_field;

pub use conditions::{Condition, impossibilities};

use crate::files::json::{Document, Field};
use crate::files::value::{AnyText, Number, Whole, as_name, choices, one_of};
use crate::files::{durable, text};
use crate::report::{Problems, Refusal, nearest, refuse};
use crate::seed::fingerprint;
use crate::world::Scenery;
use params::Params;
use screens::Screens;
use serde_json::Value;
use std::path::Path;
use trial_list::TrialList;

pub const FORMAT: u32 = 1;
pub const MOST_TRIALS: u32 = 100_000;

/// The protocols that `init` writes, by file name.
pub const BUILT_IN: [(&str, &str); 2] = [
    ("lighting.json", include_str!("../../protocols/lighting.json")),
    ("demo.json", include_str!("../../protocols/demo.json")),
];

const KEYS: [&str; 19] = [
    "format", "name", "seed", "description", "defaults", "factors", "trial_list", "repeats", "order", "block_by",
    "practice", "instructions", "screens", "anticipation_ms", "max_dropped_frames", "lamp_layouts", "snow_sources",
    "obstacles", "wind_field",
];

choices!(Order { Shuffled = "shuffled", AsListed = "as_listed" });

pub struct Protocol {
    pub name: String,
    pub seed: u32,
    /// Each row of the trial list crossed with each combination of factor levels.
    pub conditions: Vec<Condition>,
    /// Each factor's name and number of levels.
    pub factors: Vec<(String, usize)>,
    /// Trial-list columns that are no parameter.
    pub carried: Vec<String>,
    pub repeats: u32,
    pub order: Order,
    pub block_by: Vec<String>,
    pub practice_trials: u32,
    pub screens: Screens,
    /// A response sooner than this after onset is an anticipation.
    pub anticipation_ms: f64,
    /// A trial that drops more frames runs again at the block's end.
    pub max_dropped_frames: Option<u32>,
    pub scenery: Scenery,
    pub warnings: Vec<String>,
    /// The file with every default and everything that it refers to filled in.
    pub resolved: Value,
    /// Changes with the content of the protocol or its tables, not with comments or layout.
    pub fingerprint: String,
}

impl Protocol {
    pub fn load(path: &Path) -> Result<Self, Refusal> {
        let text = text::read(path)?;
        let mut protocol = Self::parse(&path.display().to_string(), &text.content, durable::folder_of(path))?;
        protocol.warnings.extend(text.warning);
        Ok(protocol)
    }

    pub fn built_in(file: &str) -> Result<Self, Refusal> {
        let Some((_, text)) = BUILT_IN.iter().find(|(name, _)| *name == file) else { refuse!("{file} is not built in") };
        Self::parse(file, text, Path::new("."))
    }

    /// `folder` is where the files that the protocol names are looked for.
    pub fn parse(file: &str, text: &str, folder: &Path) -> Result<Self, Refusal> {
        let (document, problems) = (Document::parse(file, text)?, Problems::default());
        let root = document.root(&problems);
        root.check_format(FORMAT)?;
        root.known_entries(&KEYS);
        root.optional("description", AnyText);

        let (scenery, scenery_json) = scenery::read(&root, folder);
        let defaults = conditions::read_defaults(&root);
        let factors = conditions::read_factors(&root);
        let list = root.get("trial_list").and_then(|field| TrialList::read(&field, folder, &defaults));
        let repeats = root.optional("repeats", Whole(1, MOST_TRIALS)).unwrap_or(1);
        let conditions = conditions::cross(&root, &defaults, &factors, list.as_ref(), repeats, &scenery);
        let carried = list.as_ref().map(|list| list.carried.clone()).unwrap_or_default();

        let content = (root.value, list.as_ref().map(|list| &list.content), scenery_json.get("wind_field"));
        let fingerprint = fingerprint(serde_json::json!(content).to_string().as_bytes());
        let mut protocol = Self {
            name: root.required("name", names::ProtocolName).unwrap_or_default(),
            seed: root.required("seed", Whole(0, u32::MAX)).unwrap_or_default(),
            factors: factors.iter().map(|factor| (factor.name.clone(), factor.levels.len())).collect(),
            order: root.optional("order", one_of()).unwrap_or(Order::Shuffled),
            block_by: read_block_by(&root, &carried),
            practice_trials: read_practice(&root),
            screens: Screens::read(&root),
            anticipation_ms: root.optional("anticipation_ms", Number(0.0, 1000.0)).unwrap_or(100.0),
            max_dropped_frames: root.optional("max_dropped_frames", Whole(0, 100_000)),
            resolved: root.value.clone(),
            warnings: list.as_ref().map(|list| list.warnings.clone()).unwrap_or_default(),
            conditions,
            carried,
            repeats,
            scenery,
            fingerprint,
        };
        problems.verdict()?;
        if defaults.seed.is_some() && protocol.conditions.len() * repeats as usize > 1 {
            protocol.warnings.push(format!("{file}: defaults.seed gives every trial the same onset time, which can be learnt"));
        }
        protocol.resolve(&defaults, scenery_json, list);
        Ok(protocol)
    }

    fn resolve(&mut self, defaults: &Params, scenery_json: serde_json::Map<String, Value>, list: Option<TrialList>) {
        let as_json = |cell: String| match cell.is_empty() {
            true => Value::Null,
            false => serde_json::from_str(&cell).unwrap_or(Value::String(cell)),
        };
        self.resolved["defaults"] = Params::NAMES.iter().map(|&name| (name, as_json(defaults.get(name)))).collect();
        self.resolved["repeats"] = self.repeats.into();
        self.resolved["order"] = self.order.to_string().into();
        self.resolved["anticipation_ms"] = self.anticipation_ms.into();
        for (key, value) in scenery_json {
            self.resolved[key] = value;
        }
        if let Some(list) = list {
            self.resolved["trial_list_rows"] = list.content.into();
        }
    }

    /// A condition's value for a parameter or carried column.
    pub fn level(&self, condition: &Condition, name: &str) -> String {
        match self.carried.iter().position(|carried| carried == name) {
            Some(column) => condition.carried[column].clone(),
            None => condition.params.get(name),
        }
    }
}

fn read_practice(root: &Field) -> u32 {
    let Some(practice) = root.get("practice") else { return 0 };
    practice.known_entries(&["trials"]);
    practice.required("trials", Whole(0, 1000)).unwrap_or(0)
}

fn read_block_by(root: &Field, carried: &[String]) -> Vec<String> {
    let known: Vec<&str> = Params::NAMES.iter().copied().chain(carried.iter().map(String::as_str)).collect();
    let items = root.get("block_by").map(|list| list.items(known.len())).unwrap_or_default();
    let column = |item: &Field| {
        let name = item.read(AnyText)?;
        let found = known.iter().find(|known| as_name(known) == as_name(&name));
        if found.is_none() {
            item.must_be(&format!("a parameter or trial-list column; did you mean \"{}\"?", nearest(&name, &known)));
        }
        found.map(|name| name.to_string())
    };
    items.iter().filter_map(column).collect()
}
