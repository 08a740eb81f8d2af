//! The API's OpenAPI document.

use serde_json::{Value, json};

/// The JSON Schema of a named body. Each key is listed with a letter for its type: `s`tring, `i`nteger, `n`umber,
/// `b`oolean, `o`bject, or a list of `S`trings or of `O`bjects.
fn schema(name: &str) -> Value {
    const COMMON: &str = "id:s kind:s versionNumber:i baseVersion:i commitMessage:s createdAt:s modifiedAt:s \
                         title:s description:s author:s license:s version:s tags:S";
    let keys: &[&str] = match name {
        "Map" => &[COMMON, "content:s sampleTurtleData:s focusIri:s fileFormat:s"],
        "Pairing" => &[
            COMMON,
            "sourceMapId:s sourceMapVersion:i sourceFocusIri:s sourceMap:o targetMapId:s targetMapVersion:i targetFocusIri:s targetMap:o",
        ],
        "Page" => &["items:O total:i page:i limit:i"],
        "Export" => &["id:s title:s description:s version:s license:s tags:S savedAt:s sourceMap:o targetMap:o"],
        "Trial" => &["sourceShEx:s sourceRdf:s sourceNode:s targetShEx:s targetNode:s"],
        "Outcome" => &[
            "shexValid:b shexErrors:S rdfValid:b rdfErrors:S valid:b bindingTree:O bindings:o targetRdf:s errors:S warnings:S",
        ],
        "Comparison" => &["variables:O errors:S"],
        "Coverage" => &["totalShapes:i mappedShapes:i totalProperties:i mappedProperties:i coveragePercent:n maps:O"],
        "Gap" => &["mapId:s title:s shape:s properties:S"],
        "Health" => &["status:s version:s"],
        _ => &["error:s"],
    };
    let typed = |(key, code): (&str, &str)| {
        let schema = match code {
            "S" => json!({ "type": "array", "items": { "type": "string" } }),
            "O" => json!({ "type": "array", "items": { "type": "object" } }),
            "s" => json!({ "type": ["string", "null"] }),
            _ => {
                json!({ "type": (["integer", "number", "boolean", "object"].into_iter().find(|name| name.starts_with(code))) })
            }
        };
        (key.to_owned(), schema)
    };
    let properties: Value =
        keys.iter().flat_map(|keys| keys.split_whitespace()).filter_map(|key| key.split_once(':')).map(typed).collect();
    json!({ "type": "object", "properties": properties })
}

/// The keys that the named body may have.
pub(super) fn keys_of(name: &str) -> Vec<String> {
    schema(name)["properties"].as_object().into_iter().flat_map(|properties| properties.keys().cloned()).collect()
}

/// A JSON body of the named schema. A name in square brackets stands for a list of them.
fn content(name: &str) -> Value {
    let reference = json!({ "$ref": format!("#/components/schemas/{}", name.trim_matches(['[', ']'])) });
    json!({ "application/json": { "schema": if name.starts_with('[') { json!({ "type": "array", "items": reference }) } else { reference } } })
}

fn parameter(name: &str, place: &str) -> Value {
    let kind = if matches!(name, "page" | "limit" | "number" | "version") { "integer" } else { "string" };
    json!({ "name": name, "in": place, "required": place == "path" || name == "query", "schema": { "type": kind } })
}

pub(super) fn document() -> Value {
    let mut paths = json!({});
    let mut add = |method: &str, route: &str, summary: &str, body: &str, status: u16, answer: &str| {
        let (path, query) = route.split_once('?').unwrap_or((route, ""));
        let in_path =
            path.split('/').filter_map(|step| Some(parameter(step.strip_prefix('{')?.trim_end_matches('}'), "path")));
        let parameters: Value =
            in_path.chain(query.split_terminator('&').map(|name| parameter(name, "query"))).collect();
        let responses = json!({ status.to_string(): { "description": "Done" }, "default": { "description": "Refused", "content": content("Error") } });
        let mut operation = json!({ "summary": summary, "parameters": parameters, "responses": responses });
        if !answer.is_empty() {
            operation["responses"][status.to_string()]["content"] = content(answer);
        }
        if !body.is_empty() {
            operation["requestBody"] = json!({ "required": true, "content": content(body) });
        }
        if method != "get" && body != "Trial" {
            operation["security"] = json!([{ "key": [] }, { "bearer": [] }]);
        }
        paths[if path.starts_with('/') { path.to_owned() } else { format!("/api/v1/{path}") }][method] = operation;
    };
    add("get", "health", "Whether the server runs", "", 200, "Health");
    add("post", "validate", "Bind sample data, and fill the target if one is given", "Trial", 200, "Outcome");
    add("post", "check", "Compare the variables of two maps", "Trial", 200, "Comparison");
    add("get", "coverage", "How much of each map's schema is mapped", "", 200, "Coverage");
    add("get", "coverage/gaps", "The properties that no map carries", "", 200, "[Gap]");
    add("get", "pairings/{id}/export?version", "A pairing as a file for --pairing", "", 200, "Export");
    add("get", "/sparql?query", "Query the repository, by the SPARQL protocol", "", 200, "");
    for (path, name) in [("shexmaps", "Map"), ("pairings", "Pairing")] {
        const UPDATE: &str = "Save a new version. Keys that are left out keep their values. 409 if baseVersion is not the current version";
        add("get", &format!("{path}?q&tag&variable&page&limit"), "List and search", "", 200, "Page");
        add("post", path, "Create", name, 201, name);
        add("get", &format!("{path}/{{id}}"), "The current version", "", 200, name);
        add("put", &format!("{path}/{{id}}"), UPDATE, name, 200, name);
        add("patch", &format!("{path}/{{id}}"), UPDATE, name, 200, name);
        add("delete", &format!("{path}/{{id}}"), "Remove, with all versions", "", 204, "");
        add("get", &format!("{path}/{{id}}/versions"), "All versions, the oldest first", "", 200, &format!("[{name}]"));
        add("post", &format!("{path}/{{id}}/versions"), UPDATE, name, 201, name);
        add("get", &format!("{path}/{{id}}/versions/{{number}}"), "One version", "", 200, name);
    }
    let names =
        ["Map", "Pairing", "Page", "Export", "Trial", "Outcome", "Comparison", "Coverage", "Gap", "Health", "Error"];
    json!({
        "openapi": "3.1.0",
        "info": { "title": "shapekit ShExMap repository", "version": env!("CARGO_PKG_VERSION") },
        "paths": paths,
        "components": {
            "schemas": names.into_iter().map(|name| (name, schema(name))).collect::<Value>(),
            "securitySchemes": { "key": { "type": "apiKey", "in": "header", "name": "X-API-Key" }, "bearer": { "type": "http", "scheme": "bearer" } },
        },
    })
}
