//! Examples of lexical forms and of the order of values.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::Datatype::{self, *};

#[test]
fn lexical_forms_follow_the_spec() {
    let cases: &[(Datatype, &[&str], &[&str])] = &[
        (
            Integer,
            &["0", "-0", "+007", "123456789012345678901234567890123456789012345"],
            &["", "1.0", "1.", " 1", "1e3", "+"],
        ),
        (Byte, &["127", "-128"], &["128", "-129"]),
        (UnsignedLong, &["18446744073709551615", "-0"], &["18446744073709551616", "-1"]),
        (NegativeInteger, &["-999999999999999999999999999999999999999999"], &["0", "-0"]),
        (Decimal, &["1.", ".5", "-1.50"], &[".", "1e1", "1,5", "NaN"]),
        (Double, &["1e3", "-INF", "NaN", "1.", ".5E-2", "1e999"], &["inf", "nan", "Infinity", "e3", "1e", "", "0x1"]),
        (Boolean, &["true", "0"], &["True", "yes"]),
        (
            Date,
            &["2024-02-29", "-0044-03-15", "2024-01-01+14:00", "12024-01-01Z", "0000-01-01"],
            &[
                "2023-02-29",
                "1900-02-29",
                "2024-04-31",
                "2024-1-1",
                "24-01-01",
                "2024-01-01+14:01",
                "02024-01-01",
                "2024-01-01T00:00:00",
                "2024-00-10",
            ],
        ),
        (
            DateTime,
            &["2024-01-01T24:00:00", "2024-01-01T10:00:00.1234567890123456789012Z"],
            &[
                "2024-01-01",
                "2024-01-01T24:00:01",
                "2024-01-01T10:00",
                "2024-01-01 10:00:00",
                "2024-01-01T10:00:60",
                "2024-01-01T10:00:00.",
                "2024-01-01T10:00:5",
            ],
        ),
        (DateTimeStamp, &["2024-01-01T10:00:00Z"], &["2024-01-01T10:00:00"]),
        (Time, &["23:59:59.5-05:00"], &["25:00:00", "10:00", "10:60:00"]),
        (GYear, &["2024", "-0001Z"], &["24", "2024-01", "+2024"]),
        (GMonthDay, &["--02-29"], &["--02-30"]),
        (
            Duration,
            &["P1Y2M3DT4H5M6.5S", "-PT0S"],
            &["P", "PT", "P1YT", "P-1Y", "P1S", "1Y", "P1M1Y", "P1.5Y", "PT1.S"],
        ),
        (DayTimeDuration, &["P1DT2M"], &["P1Y", "P0M"]),
        (YearMonthDuration, &["P1Y2M"], &["P1D", "P1YT0S"]),
        (HexBinary, &["", "0aFF"], &["0", "zz"]),
        (Base64Binary, &["", "YQ==", "YWI=", "YW Jj"], &["YQ=", "YR==", "Y", "===="]),
        (Language, &["en-GB"], &["", "en_GB", "toolongsubtag"]),
        (Token, &["a b"], &["a  b", " a", "a\n"]),
        (NcName, &["a.b-c"], &["a:b", "1a", ""]),
    ];
    let mut wrong = Vec::new();
    for (datatype, valid, invalid) in cases {
        wrong
            .extend(valid.iter().filter(|text| datatype.parse(text).is_none()).map(|text| (datatype, text, "refused")));
        wrong
            .extend(invalid.iter().filter(|text| datatype.parse(text).is_some()).map(|text| (datatype, text, "taken")));
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

fn compare(a: (Datatype, &str), b: (Datatype, &str)) -> Option<Ordering> {
    a.0.parse(a.1).unwrap().compare(&b.0.parse(b.1).unwrap())
}

#[test]
fn numbers_compare_by_value_at_any_size() {
    let huge = "1".repeat(60);
    assert_eq!(compare((Integer, &huge), (Decimal, &format!("{huge}.00000000000000000000001"))), Some(Less));
    assert_eq!(compare((Integer, "9007199254740993"), (Long, "9007199254740992")), Some(Greater));
    assert_eq!(compare((Integer, "-10"), (Decimal, "-9.5")), Some(Less));
    assert_eq!(compare((Byte, "01"), (Double, "1e0")), Some(Equal));
    assert_eq!(compare((Decimal, "0.1"), (Float, "0.1")), Some(Equal));
    assert_eq!(compare((Decimal, "-0.0"), (Integer, "0")), Some(Equal));
    assert_eq!(compare((Double, "NaN"), (Integer, "0")), None);
    assert_eq!(compare((String, "1"), (Integer, "0")), None);
}

#[test]
fn a_missing_time_zone_leaves_fourteen_hours_open() {
    let noon = (DateTime, "2024-06-01T12:00:00Z");
    assert_eq!(compare(noon, (DateTime, "2024-06-01T14:00:00+02:00")), Some(Equal));
    assert_eq!(compare(noon, (DateTime, "2024-06-01T20:00:00")), None);
    assert_eq!(compare(noon, (DateTime, "2024-06-02T02:00:01")), Some(Less));
    assert_eq!(compare(noon, (Date, "2020-01-01")), None);
}
