//! Damaged files never make a reader panic or hang, and never change an undamaged row.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use thetagrid_tables::{Field, Purpose, ReadOptions};

use crate::workbook::{sheet, workbook};
use crate::{BOOK, expected, json, options, try_read};

/// `THETAGRID_SEED` draws other cases.
pub(crate) fn seeded(cases: u32) -> Config {
    let seed = std::env::var("THETAGRID_SEED").map_or(6, |seed| seed.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() }
}

/// Bytes that mean something to one of the readers.
const SPLINTERS: &[&[u8]] = &[
    b"\"",
    b",",
    b";",
    b"\n",
    b"\r",
    b"\t",
    b" ",
    b"\0",
    b"\xff",
    b"\xc3",
    b"\xe2\x82\xac",
    b":",
    b"%",
    b"-",
    b".",
    b"/",
    b"{",
    b"}",
    b"[",
    b"]",
    b"(",
    b")",
    b"\\",
    b"<",
    b">",
    b"e99999999999",
    b"99999999999999999999",
    b"",
];

/// Where to cut, how many bytes to remove, and what to put there.
type Wound = (Index, usize, &'static [u8]);

fn wounds() -> impl Strategy<Value = Vec<Wound>> {
    let removed = prop_oneof![10 => 0_usize..3, 2 => 3_usize..40, 1 => Just(usize::MAX / 2)];
    prop::collection::vec((any::<Index>(), removed, prop::sample::select(SPLINTERS)), 1..6)
}

fn wounded(sample: impl AsRef<[u8]>, wounds: &[Wound]) -> Vec<u8> {
    let mut bytes = sample.as_ref().to_vec();
    for (place, removed, splinter) in wounds {
        let at = place.index(bytes.len() + 1);
        bytes.splice(at..bytes.len().min(at + removed), splinter.iter().copied());
    }
    bytes
}

fn samples() -> Vec<Vec<u8>> {
    let dated = "date;type;spot;K;T;r %;vol;exercise;exercise_times\n2/3/2026;P;1.250,5;\"1 300\";18-Jun-26;4,5;0,5:20% 1:0,3;b;1m 13/04/2026";
    vec![
        BOOK.into(),
        dated.into(),
        format!("\u{feff}{BOOK}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("[{},{}]", json::FIRST, json::SECOND).into(),
        format!("{{\"rows\":[{}]}}", json::SECOND).into(),
        format!("{}\n{}", json::FIRST, json::SECOND).into(),
        include_bytes!("../../../../data/chains/cboe.csv")[..500].into(),
        include_bytes!("../../../../data/chains/nse.csv").into(),
        include_bytes!("../../../../data/chains/yfinance.csv").into(),
        workbook(&[sheet(BOOK)]),
        include_bytes!("../../../../data/inputs/clock.csv").into(),
        include_bytes!("../../../../data/inputs/deribit.csv").into(),
        include_bytes!("../../../../data/inputs/barchart.csv").into(),
        include_bytes!("../../../../data/inputs/schwab.json").into(),
        include_bytes!("../../../../data/inputs/yahoo.json").into(),
        include_bytes!("../../../../data/inputs/chain.csv.gz").into(),
    ]
}

/// Reads the file for each purpose, with flags that let a chain get as far as its rows.
fn assert_survives(bytes: &[u8]) {
    for purpose in [Purpose::Price, Purpose::Implied, Purpose::Smile] {
        let flags = [
            (Field::Spot, "100"),
            (Field::Rate, "0"),
            (Field::Expiry, "1"),
            (Field::Date, "2026-03-02"),
        ];
        let options = flags
            .iter()
            .fold(ReadOptions::new(purpose), |it, &(field, text)| it.with_default(field, text));
        for request in try_read(bytes, &options).iter().flat_map(|it| it.rows.iter().flatten()) {
            let (contract, market) = (request.contract(), request.market());
            assert!(
                [contract.strike(), contract.expiry(), market.spot()]
                    .iter()
                    .all(|it| it.is_finite())
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_files(sample in prop::sample::select(samples()), wounds in wounds()) {
        assert_survives(&wounded(sample, &wounds));
    }

    #[test]
    fn a_damaged_row_leaves_its_neighbours_alone(wounds in wounds()) {
        let (header, rows) = BOOK.split_once('\n').unwrap();
        let (row, rows) = (rows.lines().last().unwrap(), rows.repeat(4));
        let book = [format!("{header}\n{rows}").into(), wounded(row, &wounds), format!("\n{rows}").into()].concat();
        let read = try_read(book, &options()).unwrap().rows;
        let clean: Vec<_> = expected().into_iter().cycle().take(8).map(Ok).collect();
        prop_assert_eq!(&read[..8], &clean[..]);
        prop_assert_eq!(&read[read.len() - 8..], &clean[..]);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn damaged_sheets_in_sound_archives(wounds in wounds()) {
        let table = "type,strike,expiry,vol,yield\nput,95,@46191,%0.2,=1/50\ncall,95,1,0.2,0";
        assert_survives(&workbook(&[wounded(sheet(table), &wounds)]));
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    /// Bytes are changed in place, so that the footer still finds its pages.
    #[test]
    fn damaged_parquet(
        name in prop::sample::select(&["polars", "zoned", "encodings"][..]),
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 1..4),
    ) {
        let path = format!("{}/../../data/inputs/{name}.parquet", env!("CARGO_MANIFEST_DIR"));
        let mut bytes = std::fs::read(path).unwrap();
        changes.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        let _ = try_read(bytes, &options());
    }
}
