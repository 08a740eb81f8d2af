//! Enums whose variants users choose by name, in a flag or in the configuration file.

/// An enum whose variants have names that users type.
pub(crate) trait Named: Copy + PartialEq + Send + Sync + 'static {
    /// Each variant with its spellings. The first spelling is the one that is shown.
    const NAMES: &'static [(Self, &'static [&'static str])];

    fn from_name(name: &str) -> Option<Self> {
        let spelled = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        Self::NAMES.iter().find(|(_, names)| spelled(names)).map(|(variant, _)| *variant)
    }

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(variant, _)| *variant == self).map_or("", |(_, names)| names[0])
    }
}

/// Reads a variant by its name, and lists the known names if it is none of them.
pub(crate) fn deserialize<'de, T: Named, D: serde::Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let name: String = serde::Deserialize::deserialize(deserializer)?;
    T::from_name(&name).ok_or_else(|| {
        let known: Vec<String> = T::NAMES.iter().map(|(_, names)| format!("`{}`", names[0])).collect();
        serde::de::Error::custom(format!("unknown value `{name}`, expected one of {}", known.join(", ")))
    })
}

/// Declares an enum with the spellings of each variant, and implements [`Named`] and `Deserialize` for it.
macro_rules! named_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $($spelling:literal)|+,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($(#[$variant_meta])* $variant,)+ }

        impl $crate::named::Named for $name {
            const NAMES: &'static [(Self, &'static [&'static str])] = &[$((Self::$variant, &[$($spelling),+]),)+];
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::named::deserialize(deserializer)
            }
        }
    };
}
pub(crate) use named_enum;
