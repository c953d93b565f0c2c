//! Gathers the layers of a scenario, and finds the one that is to blame for a fault.

use std::path::Path;

use aurabench_support::{Error, Invalid, Result, read_text, unknown_name};
use toml::{Table, Value};

use crate::builtin::{DEFAULTS, ELECTRODES, PIPELINES, POPULATIONS, PRESETS, SCENARIOS};
use crate::layer::{KeyPart, Layer};
use crate::merge::{VARIED_KEYS, item_name, merge};
use crate::version::{Versions, stated_by};
use crate::{RECOMMENDED, Request};

const MAX_FILE_MB: u64 = 1;
const MAX_EXTENDS: usize = 16;
const MAX_CONDITIONS: usize = 100;
/// What a condition cannot change.
const WHOLE_SCENARIO_KEYS: [&str; 11] = [
    "recommended",
    "format_version",
    "name",
    "title",
    "subjects",
    "extends",
    "conditions",
    "published",
    "calibration",
    "calibrated",
    "population",
];

/// The layers of a scenario in order, of which the later win.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stack {
    layers: Vec<Layer>,
    /// The names of the conditions, in order of first mention.
    pub conditions: Vec<String>,
    /// The users' files and flags among the layers.
    pub changes: Vec<String>,
    /// What the user's files and flags say of the format.
    pub versions: Versions,
    /// The layers that hold a built-in scenario's fitted values.
    fitted: Vec<usize>,
    /// The last layer to ask for the literature's population, and its place, unless a later one
    /// took that back.
    literature: Option<(usize, Layer)>,
}

impl Stack {
    /// Reads the defaults, the scenario with all that it names, and the request's changes.
    pub fn gather(request: &Request) -> Result<Self> {
        let mut stack = Self::default();
        for name in ["defaults", "resting-cohort"] {
            stack.push(
                DEFAULTS.find(name).map_err(Error::Failure)?.1,
                Path::new(""),
            )?;
        }
        let above_defaults = stack.layers.len();
        if let Some(study) = &request.study_without_version {
            stack.versions.add_file(&study.display().to_string(), None);
        }
        if let Some(content) = &request.content {
            let mut layer = Layer::of_table(request.scenario.clone(), content.clone());
            layer
                .table
                .entry("name")
                .or_insert(request.scenario.as_str().into());
            stack.changes.push(layer.origin.clone());
            stack.versions.set_by(&layer)?;
            stack.push(layer, Path::new(""))?;
        } else if request.scenario.is_empty() {
            stack.layers.push(Layer::of_table(
                "the recordings".into(),
                toml::toml! { name = "recordings" },
            ));
        } else {
            stack.push_scenario(&request.scenario, Path::new(""), 0, &Error::Input)?;
        }
        for name in request.pipelines.iter().filter(|&name| name != RECOMMENDED) {
            stack
                .layers
                .push(PIPELINES.find(name).map_err(Error::Input)?.1);
        }
        let mut flags = request
            .sets
            .iter()
            .map(Layer::of_assignment)
            .collect::<Result<Vec<_>>>()?;
        if request.pipelines.iter().any(|name| name == RECOMMENDED) {
            stack.push_recommended(&flags)?;
        }
        for (assignment, flag) in request.sets.iter().zip(&flags) {
            match (&assignment.file, stated_by(flag)?) {
                (Some(study), version @ Some(_)) => stack
                    .versions
                    .add_file(&study.display().to_string(), version),
                _ => stack.versions.set_by(flag)?,
            }
        }
        // Either population runs the paper's own set-up.
        let changing = flags
            .iter()
            .filter(|flag| flag.get(&["population"]).is_none());
        stack
            .changes
            .extend(changing.map(|flag| flag.origin.clone()));
        // A preset or a kind of electrode would undo the flags before it.
        flags.sort_by_key(|flag| {
            [
                &["hardware", "preset"][..],
                &["hardware", "electrodes", "kind"],
            ]
            .map(|key| flag.get(key).is_none())
        });
        flags
            .into_iter()
            .try_for_each(|flag| stack.push(flag, Path::new("")))?;
        if let Some((place, asking_layer)) = stack.literature.take() {
            stack
                .fitted
                .iter()
                .for_each(|&index| stack.layers[index].table.clear());
            if stack.layers[..place]
                .iter()
                .any(|layer| layer.table.get("calibrated") == Some(&Value::Boolean(true)))
            {
                return Err(asking_layer.error(&Invalid::new(
                    "population",
                    "a file has its fitted values written into it; name the scenario that it came from",
                )));
            }
        }
        let mut beneath = Vec::from_iter(stack.versions.migration()?);
        for of_twin in stack
            .layers
            .iter()
            .filter(|layer| layer.table.contains_key("twin"))
        {
            let (_, mut layer) = DEFAULTS.find("twin").map_err(Error::Failure)?;
            layer.condition = of_twin.condition.clone();
            beneath.push(layer);
        }
        stack.layers.splice(above_defaults..above_defaults, beneath);
        stack.layers.push(stack.versions.record());
        Ok(stack)
    }

    /// Makes this the number of listeners, unless the user has set one.
    pub fn suggest_subjects(&mut self, subjects: u32) -> bool {
        let is_set = |layer: &Layer| !layer.is_built_in && layer.table.contains_key("subjects");
        if self.layers.iter().any(is_set) {
            return false;
        }
        let table = toml::toml! { subjects = subjects };
        self.layers
            .push(Layer::of_table("the list of recordings".into(), table));
        true
    }

    /// Copies the pipeline that the key `recommended` names, so that flags can change the copy.
    fn push_recommended(&mut self, flags: &[Layer]) -> Result<()> {
        let merged = Value::Table(self.merged(None)?);
        let merged_pipeline = |name: &str| merged.get("pipelines")?.get(name).cloned();
        let named = self
            .layers
            .iter()
            .chain(flags)
            .rev()
            .find_map(|layer| layer.get(&[RECOMMENDED])?.as_str());
        let Some(name) = named.filter(|_| merged_pipeline(RECOMMENDED).is_none()) else {
            return Ok(());
        };
        let built_in = || {
            PIPELINES
                .find(name)
                .ok()?
                .1
                .get(&["pipelines", name])
                .cloned()
        };
        // A name that is neither is refused with the rest of the scenario.
        let Some(Value::Table(mut pipeline)) = merged_pipeline(name).or_else(built_in) else {
            return Ok(());
        };
        let description = pipeline
            .get("description")
            .and_then(Value::as_str)
            .unwrap_or_default();
        pipeline.insert(
            "description".into(),
            format!("{name}: {description}").into(),
        );
        let table = toml::toml! { [pipelines] recommended = pipeline };
        self.layers.push(Layer::of_table(
            format!("the recommended pipeline, {name}"),
            table,
        ));
        Ok(())
    }

    /// Adds a built-in scenario or a file, above those that it extends. `blame` makes the error for
    /// a fault in the name itself.
    fn push_scenario(
        &mut self,
        name: &str,
        folder: &Path,
        depth: usize,
        blame: &dyn Fn(String) -> Error,
    ) -> Result<()> {
        if depth > MAX_EXTENDS {
            return Err(blame(format!(
                "more than {MAX_EXTENDS} files extend one another; look for a loop"
            )));
        }
        let path = folder.join(name);
        let (default_name, mut layer) = match SCENARIOS.find(name) {
            Ok((name, layer)) => (name.to_string(), layer),
            Err(_) if path.exists() && !path.is_dir() => {
                let layer =
                    Layer::parse(path.display().to_string(), &read_text(&path, MAX_FILE_MB)?)?;
                self.changes.push(layer.origin.clone());
                self.versions.add_file(&layer.origin, stated_by(&layer)?);
                (
                    path.file_stem()
                        .unwrap_or_default()
                        .to_string_lossy()
                        .into_owned(),
                    layer,
                )
            }
            Err(_) if name.contains(['.', '/', '\\']) && depth == 0 => {
                return Err(Error::in_file(
                    &path,
                    "there is no file of this name; check the path",
                ));
            }
            Err(_) if name.contains(['.', '/', '\\']) => {
                return Err(blame(format!(
                    "there is no file {}; check the path",
                    path.display()
                )));
            }
            Err(message) => return Err(blame(message)),
        };
        let folder = path.parent().unwrap_or(folder);
        if layer.table.is_empty() {
            return Err(layer.error_at(
                None,
                "",
                "the file sets nothing; begin with a line such as extends = \"higashi\"",
            ));
        }
        if let Some(base) = layer.table.remove("extends") {
            let blame = |message: String| layer.error(&Invalid::new("extends", message));
            let base = base
                .as_str()
                .ok_or_else(|| blame("use the name of one scenario or file, in quotes".into()))?;
            self.push_scenario(base, folder, depth + 1, &blame)?;
        }
        let population = POPULATIONS.find(name).ok();
        layer.table.entry("name").or_insert(default_name.into());
        self.push(layer, folder)?;
        if let Some((_, mut population)) = population {
            population.table.remove("extends");
            self.fitted.push(self.layers.len());
            self.layers.push(population);
        }
        Ok(())
    }

    /// Adds a layer, after what it names and before its conditions.
    fn push(&mut self, mut layer: Layer, folder: &Path) -> Result<()> {
        stated_by(&layer)?;
        match layer
            .table
            .remove("population")
            .as_ref()
            .map(|name| name.as_str().unwrap_or_default())
        {
            None => {}
            Some("paper") => self.literature = None,
            Some("literature") => self.literature = Some((self.layers.len(), layer.clone())),
            Some(other) => {
                return Err(layer.error(&Invalid::new(
                    "population",
                    unknown_name("population", other, ["paper", "literature"]),
                )));
            }
        }
        // The presets, kinds of electrode and pipelines that the layer names.
        let mut named = Vec::new();
        let preset = layer
            .get(&["hardware", "preset"])
            .and_then(Value::as_str)
            .map(String::from);
        if let Some(file) = preset.as_deref().filter(|name| is_file_name(name)) {
            named.push(read_preset(&folder.join(file))?);
            // What is left is the built-in one that the file starts from, so `show` needs no file.
            if let Some(hardware) = layer.table["hardware"].as_table_mut() {
                hardware.remove("preset");
            }
        } else if let Some(preset) = preset {
            named.push(DEFAULTS.find("faultless").map_err(Error::Failure)?.1);
            named.push(
                PRESETS
                    .find(&preset)
                    .map_err(|message| layer.error(&Invalid::new("hardware.preset", message)))?
                    .1,
            );
        }
        let electrodes = layer
            .table
            .get_mut("hardware")
            .and_then(|hardware| hardware.get_mut("electrodes")?.as_table_mut());
        if let Some(kind) = electrodes.and_then(|electrodes| electrodes.remove("kind")) {
            let blame = |message| layer.error(&Invalid::new("hardware.electrodes.kind", message));
            named.push(
                ELECTRODES
                    .find(kind.as_str().unwrap_or_default())
                    .map_err(blame)?
                    .1,
            );
        }
        if let Some(names) = layer.table.remove("use_pipelines") {
            let fault = |message: String| layer.error(&Invalid::new("use_pipelines", message));
            for name in names
                .try_into::<Vec<String>>()
                .map_err(|_| fault("use a list of built-in pipelines' names".into()))?
            {
                named.push(PIPELINES.find(&name).map_err(fault)?.1);
            }
        }
        for mut beneath in named {
            beneath.condition = layer.condition.clone();
            self.push(beneath, folder)?;
        }
        anchor_files(&mut layer.table, folder);
        let conditions = match layer.table.remove("conditions") {
            None => Table::new(),
            Some(Value::Table(conditions)) => conditions,
            Some(_) => {
                return Err(layer.error(&Invalid::new(
                    "conditions",
                    "write each one as a table: [conditions.NAME]",
                )));
            }
        };
        self.layers.push(layer.clone());
        conditions
            .into_iter()
            .try_for_each(|(name, changes)| self.push_condition(&layer, name, changes, folder))
    }

    fn push_condition(
        &mut self,
        layer: &Layer,
        name: String,
        changes: Value,
        folder: &Path,
    ) -> Result<()> {
        let blame = |fault: Invalid| layer.error(&fault.in_item("conditions", &name));
        Invalid::unless_printable("", &name).map_err(blame)?;
        let Value::Table(changes) = changes else {
            return Err(blame(Invalid::new(
                "",
                "use a table of the keys that it changes",
            )));
        };
        if let Some(key) = WHOLE_SCENARIO_KEYS
            .iter()
            .find(|&&key| changes.contains_key(key))
        {
            return Err(blame(Invalid::new(
                key,
                "this holds for the whole scenario; move it to the top of the file",
            )));
        }
        if !self.conditions.contains(&name) {
            self.conditions.push(name.clone());
        }
        if self.conditions.len() > MAX_CONDITIONS {
            return Err(blame(Invalid::new(
                "",
                format!("use at most {MAX_CONDITIONS} conditions"),
            )));
        }
        self.push(layer.for_condition(&name, changes), folder)
    }

    fn layers_of<'a>(&'a self, condition: Option<&'a str>) -> impl Iterator<Item = &'a Layer> {
        self.layers.iter().filter(move |layer| {
            layer.condition.is_none() || layer.condition.as_deref() == condition
        })
    }

    /// The settings of one condition, or those outside any.
    pub fn merged(&self, condition: Option<&str>) -> Result<Table> {
        let mut merged = Table::new();
        for layer in self.layers_of(condition) {
            merge(&mut merged, &layer.table, &[]).map_err(|fault| layer.error(&fault))?;
        }
        Ok(merged)
    }

    /// Places a fault in the last layer that spells out most of its key.
    pub fn blame(&self, condition: &str, fault: &Invalid) -> Error {
        let merged = Value::Table(self.merged(Some(condition)).unwrap_or_default());
        let mut value = Some(&merged);
        let mut key = Vec::new();
        for part in &fault.key {
            let item = value
                .and_then(Value::as_array)
                .and_then(|items| items.get(part.parse::<usize>().ok()?.checked_sub(1)?));
            key.push(KeyPart {
                key: part.clone(),
                name: item.and_then(item_name).map(String::from),
            });
            value = item.or_else(|| value?.get(part));
        }
        // A parameter written as a plain number has no key `value`.
        key.pop_if(|part| value.is_none() && part.key == VARIED_KEYS[0]);
        let shown: Vec<&str> = key
            .iter()
            .map(|part| part.name.as_deref().unwrap_or(&part.key))
            .collect();
        let found = self
            .layers_of(Some(condition))
            .map(|layer| (layer, layer.find(&key)));
        let (layer, (_, span)) = found
            .max_by_key(|(_, (depth, _))| *depth)
            .expect("the defaults are a layer");
        layer.error_at(span, &shown.join("."), &fault.message)
    }
}

fn is_file_name(preset: &str) -> bool {
    preset.to_lowercase().ends_with(".toml")
}

/// A user's device: a `[hardware]` table over a built-in preset, or over the ideal one.
fn read_preset(path: &Path) -> Result<Layer> {
    let mut layer = Layer::parse(path.display().to_string(), &read_text(path, MAX_FILE_MB)?)?;
    if let Some(key) = layer
        .table
        .keys()
        .find(|&key| key != "hardware" && key != "format_version")
    {
        return Err(layer.error(&Invalid::new(
            key,
            "a preset holds [hardware] alone; move this to a scenario",
        )));
    }
    let Some(hardware) = layer
        .table
        .get_mut("hardware")
        .and_then(Value::as_table_mut)
    else {
        return Err(layer.error_at(None, "", "there is no [hardware] table; add one"));
    };
    hardware.entry("description").or_insert(
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .as_ref()
            .into(),
    );
    hardware
        .entry("datasheet")
        .or_insert(Value::Array(Vec::new()));
    if hardware
        .entry("preset")
        .or_insert("ideal".into())
        .as_str()
        .is_some_and(is_file_name)
    {
        return Err(layer.error(&Invalid::new(
            "hardware.preset",
            "start from a built-in preset, not from another file",
        )));
    }
    Ok(layer)
}

/// A file that a scenario names is found from the scenario's folder.
fn anchor_files(table: &mut Table, folder: &Path) {
    for (name, settings) in table {
        match (name.as_str(), settings) {
            ("sounds", Value::Table(sounds)) => {
                for (_, sound) in sounds {
                    anchor(sound.get_mut("file"), folder);
                }
            }
            ("listener", listener) => {
                let background = listener.get_mut("background");
                anchor(
                    background.and_then(|table| table.get_mut("recording")),
                    folder,
                );
            }
            ("paradigm", paradigm) => {
                let events = paradigm.get_mut("events");
                anchor(events.and_then(|table| table.get_mut("file")), folder);
            }
            ("head", head) => anchor(head.get_mut("forward"), folder),
            ("montage", montage) => anchor(montage.get_mut("positions"), folder),
            _ => {}
        }
    }
}

/// Makes a path, or each one of a list, absolute.
fn anchor(value: Option<&mut Value>, folder: &Path) {
    match value {
        Some(Value::Array(paths)) => paths.iter_mut().for_each(|path| anchor(Some(path), folder)),
        Some(Value::String(path)) => {
            let absolute = std::path::absolute(folder.join(&*path)).ok();
            if let Some(text) = absolute.as_deref().and_then(Path::to_str) {
                *path = text.into();
            }
        }
        _ => {}
    }
}
