//! A JSON Schema of scenario files, for editors.

use schemars::generate::SchemaSettings;
use serde_json::{Value, json};

use crate::builtin::{ELECTRODES, PIPELINES, PRESETS, SCENARIOS};
use crate::document::Document;

/// The JSON Schema of scenario files. It checks names and types. Ranges, and whether the layers add
/// up to a whole scenario, are left to the program.
pub fn schema() -> Value {
    let generator = SchemaSettings::draft07()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator();
    let mut schema = generator.into_root_schema_for::<Document>().to_value();
    as_layer(&mut schema);
    let names = |names: &mut dyn Iterator<Item = &str>| Value::from_iter(names);
    schema["title"] = "aurabench scenario".into();
    let keys = &mut schema["properties"];
    keys["extends"] = json!({
        "description": "A built-in scenario, or a file beside this one.",
        "type": "string",
        "examples": names(&mut SCENARIOS.names())
    });
    keys["use_pipelines"] =
        json!({ "type": "array", "items": { "enum": names(&mut PIPELINES.names()) } });
    keys["conditions"] = json!({
        "description": "What each condition changes.",
        "type": "object",
        "additionalProperties": { "$ref": "#" }
    });
    keys["population"] = json!({ "enum": ["paper", "literature"] });
    let hardware = &mut keys["hardware"]["properties"];
    hardware["preset"]["examples"] = names(&mut PRESETS.names());
    hardware["electrodes"]["properties"]["kind"] =
        json!({ "enum": names(&mut ELECTRODES.names()) });
    schema
}

/// Loosens a whole scenario's schema to that of one file, which may set any few keys, and may
/// address a list's tables by name or position.
fn as_layer(schema: &mut Value) {
    let Some(keywords) = schema.as_object_mut() else {
        return;
    };
    for keyword in ["required", "format"] {
        keywords.shift_remove(keyword);
    }
    if let Some(alternatives) = keywords.shift_remove("oneOf") {
        keywords.insert("anyOf".into(), alternatives);
    }
    for (keyword, value) in keywords.iter_mut() {
        match (keyword.as_str(), value) {
            ("properties", Value::Object(keys)) => keys.values_mut().for_each(as_layer),
            ("anyOf", Value::Array(alternatives)) => alternatives.iter_mut().for_each(as_layer),
            ("items" | "additionalProperties", inner) => as_layer(inner),
            _ => {}
        }
    }
    let is_table = |item: &Value| item["type"] == "object" || item["anyOf"][0]["type"] == "object";
    if let Some(item) = keywords.get("items").filter(|item| is_table(item)).cloned() {
        keywords.extend([
            ("type".into(), json!(["array", "object"])),
            ("additionalProperties".into(), item),
        ]);
    }
}
