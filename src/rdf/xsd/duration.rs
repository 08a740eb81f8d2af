//! The order of durations. That of `oxsdatatypes` can overflow, and takes time in proportion to their days.

use std::cmp::Ordering;

use oxsdatatypes::{Decimal, Duration, Integer};

/// The years and months whose first days XSD adds two durations to, in order to compare them.
const STARTS: [(i128, i128); 4] = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)];

/// `None` where the length of a month decides, as for `P1M` and `P30D`.
pub(crate) fn compare_durations(a: Duration, b: Duration) -> Option<Ordering> {
    let orders = STARTS.map(|start| end(start, a).cmp(&end(start, b)));
    orders.iter().all(|order| *order == orders[0]).then_some(orders[0])
}

/// A total order that agrees with [`compare_durations`].
pub(crate) fn order_durations(a: Duration, b: Duration) -> Ordering {
    end(STARTS[0], a).cmp(&end(STARTS[0], b))
}

/// When the duration ends, as whole seconds since a fixed day and a fraction of a second.
fn end((year, month): (i128, i128), span: Duration) -> (i128, Option<Decimal>) {
    // Years that start in March have their leap day last.
    let months = (year + i128::from(span.years())) * 12 + month - 3 + i128::from(span.months());
    let years = months.div_euclid(12);
    let leap_days = years.div_euclid(4) - years.div_euclid(100) + years.div_euclid(400);
    let days = years * 365 + leap_days + (153 * months.rem_euclid(12) + 2) / 5 + i128::from(span.days());
    let minutes = (days * 24 + i128::from(span.hours())) * 60 + i128::from(span.minutes());
    let whole = span.seconds().checked_floor().unwrap_or_default();
    let seconds = Integer::try_from(whole).map_or(0, i64::from);
    (minutes * 60 + i128::from(seconds), span.seconds().checked_sub(whole))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_have_a_range_of_lengths_and_size_is_no_obstacle() {
        let compare = |a: &str, b: &str| compare_durations(a.parse().unwrap(), b.parse().unwrap());
        let (greater, less) = (Some(Ordering::Greater), Some(Ordering::Less));
        assert_eq!(["P27D", "P28D", "P31D", "P32D"].map(|days| compare("P1M", days)), [greater, None, None, less]);
        assert_eq!(["P364D", "P365D", "P366D", "P367D"].map(|days| compare("P1Y", days)), [greater, None, None, less]);
        assert_eq!(compare("-PT0.5S", "-PT0.25S"), less);
        assert_eq!(compare("P1M99999999999999D", "P99999999999999999Y"), less);
    }
}
