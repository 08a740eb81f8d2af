//! Whether to write in colour.

use supports_color::Stream;

use crate::named::named_enum;

named_enum! {
    /// The values of `--color`.
    ColorChoice {
        Auto = "auto",
        Always = "always",
        Never = "never",
    }
}

impl ColorChoice {
    /// Whether the stream gets colour. `None` is a file, which gets it only with `--color always`.
    pub fn applies_to(self, stream: Option<Stream>) -> bool {
        let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        match self {
            Self::Auto => !is_set("NO_COLOR") && stream.and_then(supports_color::on).is_some(),
            choice => choice == Self::Always,
        }
    }
}
