//! How grave a fault is.

use crate::named::named_enum;

named_enum! {
    #[derive(PartialOrd, Ord, Default)]
    Severity {
        #[default]
        Info = "info",
        Warning = "warning",
        Violation = "violation",
    }
}
