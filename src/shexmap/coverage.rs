//! How much of a schema a set of maps carries.

use std::fmt;

use hashbrown::HashSet;
use indexmap::IndexMap;
use serde::Serialize;

use super::map::Map;
use super::properties::Property;
use crate::input::printable;

/// How many of a schema's shapes and properties have a Map action.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Coverage {
    pub total_shapes: usize,
    pub mapped_shapes: usize,
    pub total_properties: usize,
    pub mapped_properties: usize,
    /// The share of the properties that are mapped.
    pub coverage_percent: f64,
    pub shapes: Vec<ShapeCoverage>,
}

/// The properties of one shape, split into those that are mapped and those that are not.
#[derive(Default, Serialize)]
pub(crate) struct ShapeCoverage {
    pub shape: String,
    pub mapped: Vec<String>,
    pub gaps: Vec<String>,
}

/// A shape, and the predicates that lead to a property in it, each with whether it is inverse.
type Identity<'a> = (&'a str, Vec<(&'a str, bool)>);

/// The properties that have an action in any of some maps.
pub(crate) struct MappedProperties<'a>(HashSet<Identity<'a>>);

impl<'a> MappedProperties<'a> {
    pub fn by(maps: impl IntoIterator<Item = &'a Map>) -> Self {
        let of_map = |map: &'a Map| {
            let mapped = map.properties().into_iter().filter(|property| !map.actions(property.constraint).is_empty());
            mapped.map(|property| identity(map, &property))
        };
        Self(maps.into_iter().flat_map(of_map).collect())
    }
}

/// Shapes go by their local names, since a relative label has another IRI in each file.
fn identity<'a>(map: &'a Map, property: &Property<'_>) -> Identity<'a> {
    let label = property
        .declaration
        .and_then(|index| map.schema().declarations.get_index(index))
        .map_or("", |(label, _)| label);
    let route =
        property.route.iter().map(|constraint| (map.compiled.terms.text(constraint.predicate), constraint.is_inverse));
    (crate::rdf::local_name(label), route.collect())
}

/// A percentage with one decimal.
pub(crate) fn percent(part: usize, whole: usize) -> f64 {
    // Rounded down, so that 100 means all.
    (part * 1000).checked_div(whole).map_or(0.0, |permille| permille as f64 / 10.0)
}

impl Coverage {
    /// Constants and links to other shapes need no variable, and do not count.
    pub fn new(schema: &Map, mapped: &MappedProperties<'_>) -> Self {
        let mut shapes = IndexMap::<String, ShapeCoverage>::new();
        for property in schema.properties() {
            let is_mapped = mapped.0.contains(&identity(schema, &property));
            if is_mapped || !schema.is_link(property.constraint) && schema.constant(property.constraint.value).is_none()
            {
                let name = schema.shape_name(&property);
                let shape =
                    shapes.entry(name.clone()).or_insert(ShapeCoverage { shape: name, ..ShapeCoverage::default() });
                let list = if is_mapped { &mut shape.mapped } else { &mut shape.gaps };
                list.push(schema.route_name(&property));
            }
        }
        let shapes: Vec<ShapeCoverage> = shapes.into_values().collect();
        let mapped_properties = shapes.iter().map(|shape| shape.mapped.len()).sum();
        let total_properties = mapped_properties + shapes.iter().map(|shape| shape.gaps.len()).sum::<usize>();
        let mapped_shapes = shapes.iter().filter(|shape| !shape.mapped.is_empty()).count();
        Self {
            total_shapes: shapes.len(),
            mapped_shapes,
            total_properties,
            mapped_properties,
            coverage_percent: percent(mapped_properties, total_properties),
            shapes,
        }
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for ShapeCoverage { shape, mapped, gaps } in &self.shapes {
            let missing = if gaps.is_empty() { String::new() } else { format!("; not mapped: {}", gaps.join(", ")) };
            writeln!(
                out,
                "{}",
                printable(&format!("{shape}: {} of {}{missing}", mapped.len(), mapped.len() + gaps.len()))
            )?;
        }
        let Self { total_shapes, mapped_shapes, total_properties, mapped_properties, coverage_percent, .. } = self;
        writeln!(
            out,
            "{coverage_percent}% covered: {mapped_properties} of {total_properties} properties, in {mapped_shapes} of {total_shapes} shapes"
        )
    }
}
