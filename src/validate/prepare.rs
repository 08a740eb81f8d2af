//! Opens the schema, and hands it to the file of its language.

use super::job::Job;
use super::schema::PreparedSchema;
use super::shacl::PreparedShacl;
use super::shex::PreparedShex;
use crate::input::{Diagnostic, Result};
use crate::language::{Language, SchemaFormat};
use crate::load;
use crate::named::Named;

impl Job<'_> {
    pub fn prepare(&self) -> Result<Box<dyn PreparedSchema>> {
        let are_shapes_in_data = self.schemas.is_empty();
        let sources = if are_shapes_in_data { &self.data } else { &self.schemas };
        let inputs = load::open_schemas(&self.opener, sources)?;
        let stated = if are_shapes_in_data { Some(Language::Shacl) } else { self.language };
        Ok(match Language::of_all(&inputs, stated, self.schema_format)? {
            Language::ShEx if self.infers_rules => {
                let message = format!("--infer rules runs the rules of SHACL, and {} is read as ShEx", inputs[0].name);
                return Err(Diagnostic::new(message).help("run them first, with `shapekit infer --with-data`"));
            }
            Language::ShEx => Box::new(PreparedShex::read(self, inputs)?),
            _ if self.shex.has_flags => {
                let name = &inputs[0].name;
                let message =
                    format!("-m, --engine, --semacts and --externals are for ShEx, and {name} is not read as ShEx");
                let help = "choose nodes with -n and -l; or name a ShEx schema with -s, and pass -M shex if it is not recognised";
                return Err(Diagnostic::new(message).help(help));
            }
            Language::Dctap => Box::new(PreparedShacl::read_profile(self, inputs)?),
            Language::Shacl if are_shapes_in_data => {
                let format = self.data_options.syntax.and_then(|syntax| SchemaFormat::from_name(syntax.name()));
                Box::new(PreparedShacl::read(self, inputs, format, self.data_options.base.as_ref())?)
            }
            Language::Shacl => {
                Box::new(PreparedShacl::read(self, inputs, self.schema_format, self.schema_base.as_ref())?)
            }
        })
    }
}
