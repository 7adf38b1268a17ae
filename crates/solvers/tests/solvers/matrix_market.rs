use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use thetagrid_solvers::{
    backslash,
    matrix_market::{read_columns, read_matrix, write_array, write_matrix},
};

use crate::matrices::*;

const SOUND: [&str; 5] = [
    "coordinate real general\n% a comment\n2 2 4\n1 1 2\n2 1 -1\n1 2 -1\n2 2 3.0\n",
    "coordinate integer symmetric\n2 2 3\n1 1 2\n2 1 -1\n2 2 3\n",
    "coordinate real symmetric\n2 2 4\n1 1 0.2D+01\n1 2 -1d0\n2 2 1\n2.0 2 +.2+001 % summed",
    "array real general\n2 2\n2\n-1\n-1\n3\n",
    "array real symmetric\n2\t2\n\n 2\n-1 \n3e0\n\n",
];

fn file(body: &str) -> String {
    format!("%%MatrixMarket matrix {body}")
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

#[test]
fn damaged_gzip_and_other_containers_are_refused_by_name() {
    let refusal = |bytes: &[u8]| read_matrix(bytes).unwrap_err().to_string();
    let sound = gzip(file(SOUND[0]).as_bytes());
    for length in 2..sound.len() {
        assert!(refusal(&sound[..length]).contains("cut short"), "{length}");
    }
    let mut wrong_checksum = sound.clone();
    wrong_checksum[sound.len() - 6] ^= 1;
    assert!(refusal(&wrong_checksum).contains("damaged"));

    let mut tar = b"A/A.mtx".to_vec();
    tar.resize(257, 0);
    tar.extend(b"ustar");
    assert!(refusal(&gzip(&tar)).contains("tar archive"));
    assert!(refusal(&gzip(&sound)).contains("compressed twice"));
    assert!(refusal(b"BZh91AY").contains("bzip2"));
}

#[test]
fn every_layout_reads_the_same_however_it_was_saved() {
    for text in SOUND.map(file) {
        let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        for bytes in [
            text.clone().into_bytes(),
            gzip(text.as_bytes()),
            // As bgzip and `cat a.gz b.gz` write it.
            text.as_bytes().chunks(7).flat_map(gzip).collect(),
            gzip(&marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()),
            text.to_uppercase().replace('\n', "\r").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into_bytes(),
            [b"\n% caf\xE9\n", text.as_bytes(), b"\n\x1A"].concat(),
        ] {
            assert_eq!(
                read_matrix(&bytes[..]).unwrap(),
                dense([[2.0, -1.0], [-1.0, 3.0]]),
                "{text}"
            );
        }
    }
}

#[test]
fn pattern_skew_and_column_order_are_honoured() {
    for (body, expected) in [
        ("coordinate pattern symmetric\n2 2 2\n1 1\n2 1", [[1.0, 1.0], [1.0, 0.0]]),
        ("coordinate real skew-symmetric\n2 2 1\n2 1 5", [[0.0, -5.0], [5.0, 0.0]]),
        ("coordinate unsigned-integer symmetric\n2 2 1\n2 1 5", [[0.0, 5.0], [5.0, 0.0]]),
        ("array unsigned-integer general\n2 2\n1\n2\n3\n4", [[1.0, 3.0], [2.0, 4.0]]),
        ("array real skew-symmetric\n2 2\n5", [[0.0, -5.0], [5.0, 0.0]]),
        ("array real general\n2 2\n1\n2\n0\n4", [[1.0, 0.0], [2.0, 4.0]]),
    ] {
        assert_eq!(read_matrix(file(body).as_bytes()).unwrap(), dense(expected), "{body}");
    }
}

#[test]
fn right_hand_sides_may_be_dense_sparse_or_a_row() {
    let read = |body| read_columns(file(body).as_bytes(), 2).map_err(|error| error.to_string());
    assert_eq!(read("array real general\n1 2\n1\n2"), Ok(vec![1.0, 2.0]));
    assert_eq!(read("coordinate real general\n2 2 1\n1 2 7"), Ok(vec![0.0, 0.0, 7.0, 0.0]));
    assert!(
        read("array real general\n1 1\n1").unwrap_err().contains("1 entries, but the matrix has 2")
    );
}

#[test]
fn what_is_written_reads_back_to_the_bit() {
    let random = &mut Random::new(1);
    for scale in [1e-300, 1.0, 1e300] {
        let (a, x) = (random.scattered(20) * scale, random.vector(40));
        let (mut matrix, mut array) = (Vec::new(), Vec::new());
        write_matrix(&mut matrix, &a).unwrap();
        write_array(&mut array, 20, &x).unwrap();
        assert_eq!(read_matrix(&matrix[..]).unwrap(), a);
        assert_eq!(read_columns(&array[..], 20).unwrap(), x);
    }
}

#[test]
fn a_refusal_names_the_line_and_the_cause() {
    for (body, expected) in [
        ("coordinate complex general\n1 1 1\n1 1 1 0", "line 1: the matrix is complex"),
        ("array pattern general\n1 1", "line 1: the banner has \"pattern\""),
        ("coordinate real general\n% only this", "line 2: the file is truncated"),
        ("coordinate real general\n2 2 2\r\n1 1 1\r\n", "line 3: the file is truncated"),
        ("coordinate real general\n1 1 1\n1 1", "line 3: expected `row column value`"),
        ("coordinate real general\n1 1 1\n1 1 1\n1 1 1", "line 4: there are more entries"),
        ("coordinate real general\n1 1 1\n0 1 1", "line 3: the row index 0 is out of range"),
        ("coordinate real general\n1 1 1\n1 2 1", "line 3: the column index 2 is out of range"),
        ("coordinate real general\n-1 1 1", "line 2: the row count \"-1\""),
        ("array real general\n1 1\nNaN", "line 3: the value \"NaN\" is not finite"),
        ("array real general\n1 1\n1e999", "line 3: the value \"1e999\" is not finite"),
        ("array real general\n1 1\n1,5", "line 3: the value \"1,5\" has a comma"),
        ("array real general\n1 1\n5%", "line 3: the value \"5%\" is not a number"),
        ("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "line 4: both (2, 1) and (1, 2)"),
        ("coordinate real skew-symmetric\n1 1 1\n1 1 1", "line 3: a skew-symmetric matrix"),
        ("array real general\n1 2\n1\n1", "the matrix is rectangular, 1 x 2"),
        ("coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308", "the matrix entry (1, 1) is inf"),
    ] {
        let error = read_matrix(file(body).as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{body}: {error}");
    }
    assert!(read_matrix(std::io::repeat(b'7')).unwrap_err().to_string().contains("1 MiB"));
}

#[test]
fn damaged_files_give_an_error_or_a_finite_answer() {
    let splinters = [
        "0",
        "9",
        "-",
        " ",
        "\n",
        "\r",
        "%",
        "e308",
        "e-320",
        "é",
        "\0",
        "99999999999",
        "18446744073709551615",
    ];
    let (mut solved, mut refused) = (0, 0);
    for seed in 0..30_000 {
        let random = &mut Random::new(seed);
        let mut bytes = file(SOUND[seed as usize % SOUND.len()]).into_bytes();
        for _ in 0..=random.below(3) {
            let at = random.below(bytes.len() + 1).max(random.below(bytes.len() + 1));
            let end = (at + random.below(3)).min(bytes.len());
            match random.below(8) {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, random.below(256) as u8),
                _ => drop(bytes.splice(at..end, splinters[random.below(splinters.len())].bytes())),
            }
        }
        if let Ok(b) = read_columns(&bytes[..], 2) {
            assert!(!b.is_empty() && !b.iter().any(|b| b.is_nan()), "seed {seed}");
        }
        match read_matrix(&bytes[..]).map(|a| backslash(&a, &vec![1.0; a.nrows()])) {
            Ok(Ok(x)) => {
                assert!(x.iter().all(|x| x.is_finite()), "seed {seed}");
                solved += 1;
            }
            _ => refused += 1,
        }
    }
    assert!(solved > 500 && refused > 500, "{solved} solved and {refused} refused");
}
