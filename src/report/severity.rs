//! How grave a fault is.

use crate::named::named_enum;

named_enum! {
    /// The severities of SHACL, from the mildest to the gravest.
    #[derive(PartialOrd, Ord, Default)]
    Severity {
        Trace = "trace",
        Debug = "debug",
        #[default]
        Info = "info",
        Warning = "warning",
        Violation = "violation",
    }
}
