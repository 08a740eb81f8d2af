//! The two engines that check nodes against shapes: our own, and rudof's.

mod faults;
mod flow;
mod partition;
mod rudof;
mod rules;
mod steps;
mod validator;
mod witness;

pub(crate) use rudof::RudofValidator;
pub(crate) use validator::Validator;

use crate::named::named_enum;

named_enum! {
    /// The engine that the user chose for ShEx validation.
    Engine {
        Native = "native",
        Rudof = "rudof",
    }
}
