//! Files as people save them give the same instance as their clean form, or a message.

use evenhand::formats::{DecimalMark, Layout, Reader, Source, Totals};
use evenhand::{Instance, Relation, Rule, Rules, Threshold, Unit};

fn read_with(
    mut reader: Reader,
    name: &str,
    bytes: impl Into<Vec<u8>>,
) -> (evenhand::Result<Instance>, String) {
    (reader.instance(&Source::bytes(name, bytes)), reader.take_notices().join("\n"))
}

#[track_caller]
fn read(name: &str, bytes: impl Into<Vec<u8>>) -> Instance {
    read_with(Reader::new(), name, bytes).0.unwrap()
}

fn clean() -> Instance {
    let instance = Instance::from_rows([[12_005, 30, 0], [45, 20_000, 70]])
        .unwrap()
        .with_unit(Unit::decimals(1));
    instance
        .with_agent_names(["Zoë", "Lee, Bo"])
        .unwrap()
        .with_good_names(["piano", "car", "lamp"])
        .unwrap()
}

const CLEAN: &str = "name,piano,car,lamp\nZoë,1200.5,3,0\n\"Lee, Bo\",4.5,2000,7\n";

#[test]
fn every_spelling_of_a_table_reads_alike() {
    let texts = [
        CLEAN,
        &format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        &CLEAN.replace('\n', "\r"),
        &format!("Estate of A. Smith,,,\n,,,\n{CLEAN}\n\n"),
        &format!("Values, March 2024\n{CLEAN}Total,1205,2003,7\n"),
        ",piano,car,lamp,,\n Zoë , 1200.50 ,3e0,,,\n\n \"Lee, Bo\" ,4.5,\"2,000\",7,,",
        "sep=;\nname;piano;car;lamp;Total\nZoë;1.200,50 €;3 €;0;1.203,5\nLee, Bo;4,5;2.000;7;2011,5\n",
        "name\tpiano\tcar\tlamp\nZoë\t$1,200.50\t$3\t$ -\nLee, Bo\t4.5\t2 000\t7\n",
        ",name,piano,car,lamp\n,Zoë,1200.5,3,0\n,\"Lee, Bo\",4.5,2000,7\n",
        "\"piano\",\"car\",\"lamp\"\n\"Zoë\",1200.5,3,0\n\"Lee, Bo\",4.5,2000,7\n",
        "Zoë,piano,1200.5\nZoë,car,3\n\"Lee, Bo\",piano,4.5\n\"Lee, Bo\",car,2000\n\"Lee, Bo\",lamp,7\n",
        "agent;good;value;note\nZoë;piano;1200,5;old\nZoë;car;3;\nLee, Bo;piano;4,5;\nLee, Bo;car;2000;\nLee, Bo;lamp;7;\n",
        r#"{"Zoë": {"piano": 1200.50, "car": 3.0}, "Lee, Bo": {"lamp": 7, "car": 2e3, "piano": 4.5}}"#,
        r#"{"valuations": {"Zoë": [1200.5, 3, 0], "Lee, Bo": [4.5, 2000, 7]}, "items": ["piano", "car", "lamp"]}"#,
    ];
    texts.into_iter().for_each(|text| assert_eq!(read("standard input", text), clean(), "{text}"));
    let utf16 = |order: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{CLEAN}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let latin: Vec<u8> = CLEAN.chars().map(|one| one as u8).collect();
    for bytes in [
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        latin,
    ] {
        assert_eq!(read("VALUES.CSV", bytes), clean());
    }
}

#[test]
fn other_code_pages_and_damaged_text() {
    let cyrillic = read_with(
        Reader::new().with_encoding("windows-1251").unwrap(),
        "a.csv",
        b"name,x\n\xdf\xed,1\n".to_vec(),
    );
    assert_eq!(cyrillic.0.unwrap().agent_name(0), "Ян");
    let damaged = [CLEAN.as_bytes(), b"Ren\xe9,1,2,3\n"].concat();
    assert!(
        read_with(Reader::new(), "a.csv", damaged)
            .0
            .unwrap_err()
            .to_string()
            .starts_with("a.csv, line 4: a byte")
    );
}

#[test]
fn headers_and_names_are_each_optional() {
    let plain = Instance::from_rows([[5, 0, 1], [2, 4, 3]]).unwrap();
    for text in ["5,,1\n2,4,3", "5.0 0.0 1.0\n2.0 4.0 3.0\n", "[[5, 0, 1], [2, 4, 3]]"] {
        assert_eq!(read("values", text), plain, "{text}");
    }
    assert_eq!(
        read("a.csv", "x,y,z\n5,0,1\n2,4,3"),
        plain.clone().with_good_names(["x", "y", "z"]).unwrap()
    );
    let named = plain.with_agent_names(["Ann", "Nan"]).unwrap();
    assert_eq!(read("a.csv", "Ann,5,0,1\nNan,2,4,3\n").values(), named.values());
    assert_eq!(read("a.csv", "Agent 0,5,0,1\nAgent 1,2,4,3\n").values(), named.values());
    for corner in ["", "Unnamed: 0", "Name", "Room", "Student ID"] {
        let instance = read("a.csv", format!("{corner},101,102,7\nAnn,5,0,1\nBob,2,4,3"));
        assert_eq!((instance.values(), &*instance.good_name(2)), (named.values(), "7"));
    }
    assert_eq!(read("a.csv", ",0,1,2\n0,5,0,1\n1,2,4,3").values(), named.values());
}

#[test]
fn bad_files_name_the_place_and_the_cause() {
    for (name, text, words) in [
        ("a.csv", "1,2\nNaN,3\n", ["line 2, column 1", "NaN"]),
        ("a.csv", "1,inf\n2,3\n", ["line 1, column 2", "infinite"]),
        ("a.csv", "1,2\n3\n", ["line 2", "ragged"]),
        ("a.csv", "x,y\n1,2\n\n3,4,5\n", ["line 4", "ragged"]),
        ("a.csv", "name,x,x\nAnn,1,2\n", ["line 1, column 3", "duplicate good"]),
        ("a.csv", "name,x\nAnn,1\nAnn,2\n", ["line 3", "duplicate agent"]),
        ("a.csv", "Ann,x,1\nAnn,x,2\n", ["line 2", "duplicate pair"]),
        ("a.csv", "name,x,y\n", ["a.csv", "no agents"]),
        ("a.csv", "name,x\n\"Ann,1\nBob,2\n", ["line 2", "never closed"]),
        ("a.csv", "name|x|y\nAnn|1|2\n", ["one column", "separated"]),
        ("a.csv", "student,course,rank\nAnn,Art,1st\nAnn,Law,yes\n", ["line 3", "not a rank"]),
        ("a.json", "[[1, NaN]]", ["column 6", "NaN"]),
        ("a.json", "[[1, 2], [3]]", ["agent 1", "ragged"]),
        ("a.json", r#"{"A": [1], "A": [2]}"#, ["key 2", "duplicate agent"]),
        ("a.json", "[]", ["a.json", "no agents"]),
        ("a.soc", "# NUMBER ALTERNATIVES: 2\n1: 1,3\n", ["line 2", "no alternative 3"]),
        ("a.soc", "# NUMBER ALTERNATIVES: 2\n# NUMBER VOTERS: 3\n1: 1,2\n", ["line 2", "3 voters"]),
    ] {
        let message = read_with(Reader::new(), name, text).0.expect_err(text).to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn an_ambiguous_file_names_the_flag_that_settles_it() {
    for (text, flag, reader, values) in [
        (
            "name;x\nAnn;1.234\n",
            "--decimal",
            Reader::new().with_decimal_mark(DecimalMark::Comma),
            &[1234][..],
        ),
        (
            "0,0,5\n0,1,3\n1,0,2\n1,1,4\n",
            "--layout",
            Reader::new().with_layout(Layout::List),
            &[5, 3, 2, 4],
        ),
        (
            "Mieter,101,102,103\nAnn,500,400,300\n",
            "--header",
            Reader::new().with_header(true),
            &[500, 400, 300],
        ),
        ("name,x,Total\nAnn,1,9\n", "--totals", Reader::new().with_totals(Totals::Keep), &[1, 9]),
        (
            "Ann,x,yes\nAnn,y,eager\n",
            "--scores",
            Reader::new().with_scores("yes=3,Eager=5").unwrap(),
            &[3, 5],
        ),
    ] {
        assert!(
            read_with(Reader::new(), "a.csv", text).0.expect_err(text).to_string().contains(flag),
            "{text}"
        );
        assert_eq!(read_with(reader, "a.csv", text).0.unwrap().values(), values);
    }
}

#[test]
fn what_is_assumed_or_dropped_gets_a_notice() {
    for (text, word) in [
        ("name,x,y\nAnn,1,2\nBob,5,4\nSum,6,6\n", "left out as a total"),
        ("name,x,y\nAnn,1,2\nBob,5,4\nTogether,6,6\n", "sum of the others"),
        ("Ann,Piano,5\nBob,piano,4\n", "spell them alike"),
        ("Name,ID,x\nAnn,17,5\nBob,12,4\n", "read as a good"),
        ("0,1,2\n5,4,3\n", "--header yes"),
        ("name\tx\ty\nAnn\t4.200\t950\n", "--decimal comma"),
    ] {
        let (instance, notices) = read_with(Reader::new(), "a.csv", text);
        assert!(instance.is_ok() && notices.contains(word), "{text}: {notices}");
    }
    assert_eq!(read_with(Reader::new(), "a.csv", CLEAN).1, "");
}

#[test]
fn values_are_exact_or_rounded_to_the_finest_unit_that_fits() {
    for (text, exponent, values, rounded) in [
        ("4294967295\n0", 0, [u32::MAX, 0], false),
        ("7\n12.50", -1, [70, 125], false),
        ("0.1234567890123456\n0.9876543210987654", -9, [123_456_789, 987_654_321], true),
        ("0.000001\n123456", -4, [0, 1_234_560_000], true),
        ("5000000000\n20", 1, [500_000_000, 2], false),
        ("1\n4294967296", 1, [0, 429_496_730], true),
        ("1e-300\n0", -300, [1, 0], false),
    ] {
        let (instance, notices) = read_with(Reader::new(), "a.csv", text);
        let instance = instance.unwrap();
        assert_eq!(
            (instance.unit().exponent(), instance.values(), notices.contains("rounded")),
            (exponent, &values[..], rounded),
            "{text}"
        );
    }
}

fn npy(descr: &str, fortran: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': (2, 3), }}\n");
    [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

#[test]
fn arrays_of_any_type_and_order() {
    let whole = [1u8, 2, 3, 4, 5, 200];
    for bytes in [
        npy("|u1", "False", whole),
        npy("<i4", "False", whole.iter().flat_map(|&value| i32::from(value).to_le_bytes())),
        npy(">i8", "True", [1i64, 4, 2, 5, 3, 200].iter().flat_map(|value| value.to_be_bytes())),
        npy("<f8", "False", whole.iter().flat_map(|&value| f64::from(value).to_le_bytes())),
    ] {
        assert_eq!(read("a.npy", bytes), Instance::from_rows([[1, 2, 3], [4, 5, 200]]).unwrap());
    }
    let floats = |last: f32| {
        npy("<f4", "False", [0.1, 0.25, 3.0, 0.0, 1.5, last].into_iter().flat_map(f32::to_le_bytes))
    };
    assert_eq!(
        read("a.npy", floats(19.99)),
        Instance::from_rows([[10, 25, 300], [0, 150, 1999]]).unwrap().with_unit(Unit::decimals(2))
    );
    let message = read_with(Reader::new(), "a.npy", floats(f32::NAN)).0.unwrap_err().to_string();
    assert!(message.contains("row 1, column 2") && message.contains("NaN"), "{message}");
    assert_eq!(read("a.npy", floats(-1.0)).signed_value(1, 2), Some(-100));
}

#[test]
fn workbooks() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook
        .add_worksheet()
        .set_name("Draft")
        .unwrap()
        .write_row(0, 0, [1.234, 0.1 + 0.2])
        .unwrap();
    let sheet = workbook.add_worksheet().set_name("Final").unwrap();
    sheet.write(0, 0, "Estate").unwrap().write_row(2, 1, ["name", "piano", "car", "lamp"]).unwrap();
    sheet
        .write_column(3, 1, ["Zoë", "Lee, Bo"])
        .unwrap()
        .write_row(3, 2, [1200.5, 3.0])
        .unwrap()
        .write_row(4, 2, [4.5, 2000.0, 7.0])
        .unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    for sheet in ["final", "2"] {
        assert_eq!(
            read_with(Reader::new().with_sheet(sheet), "a.XLSX", bytes.clone()).0.unwrap(),
            clean()
        );
    }
    let (first, notices) = read_with(Reader::new(), "a.xlsx", bytes.clone());
    assert!(first.unwrap().values() == [1234, 300] && notices.contains("--sheet"));
    assert!(
        read_with(Reader::new().with_sheet("Other"), "a.xlsx", bytes)
            .0
            .unwrap_err()
            .to_string()
            .contains(r#""Draft", "Final""#)
    );
}

pub const CATEGORIES: &str = "# NUMBER ALTERNATIVES: 4\n# NUMBER VOTERS: 3\n# NUMBER CATEGORIES: 3\n# CATEGORY NAME 1: Yes\n\
    # CATEGORY NAME 2: No\n# CATEGORY NAME 3: Conflict\n2: {1,2},3,{}\n1: {},{1,4},{2,3}\n";
pub const OLD_ORDERS: &str = "4\n1,a\n2,b\n3,c\n4,d\n2,2,2\n1,2,{1,3}\n1,4\n";

#[test]
fn preflib() {
    let conflicts = [(0, 3), (1, 3), (2, 1), (2, 2)];
    assert_eq!(
        read("a.cat", CATEGORIES),
        Instance::from_rows([[1, 1, 0, 0], [1, 1, 0, 0], [0; 4]])
            .unwrap()
            .with_conflicts(conflicts)
            .unwrap()
    );
    assert_eq!(
        read_with(Reader::new().with_scores("5,2").unwrap(), "a.cat", CATEGORIES)
            .0
            .unwrap()
            .values()[..4],
        [5, 5, 2, 0]
    );
    let ranked = [1, 3, 1, 0, 0, 0, 0, 3];
    assert_eq!(read("a.toi", "# NUMBER ALTERNATIVES: 4\n1: 2,{1,3}\n1: 4\n").values(), ranked);
    assert_eq!(
        read("a.toc", "# NUMBER ALTERNATIVES: 4\n1: 2,{1,3},4\n1: 4,{1,2,3}\n").values(),
        ranked
    );
    assert_eq!(
        (read("a.toi", OLD_ORDERS).values(), &*read("a.toi", OLD_ORDERS).good_name(3)),
        (&ranked[..], "d")
    );
}

#[test]
fn fairpyx_constraints_in_each_shape() {
    let plain = Instance::from_rows([[1, 2], [3, 4]]).unwrap();
    let expected = plain
        .with_quotas([1, 1])
        .unwrap()
        .with_copies([2, 2])
        .unwrap()
        .with_conflicts([(1, 0)])
        .unwrap()
        .with_clashes([(0, 1)])
        .unwrap();
    for rest in [
        r#""agent_capacities": 1, "item_capacities": [2, 2], "agent_conflicts": [[], [0]], "item_conflicts": {"1": [0]}"#,
        r#""agent_capacities": {"0": 1, "1": 1}, "item_capacities": 2, "agent_conflicts": {"1": ["0"]}, "item_conflicts": [[1], [0]]"#,
    ] {
        assert_eq!(
            read("a.json", format!(r#"{{"valuations": [[1, 2], [3, 4]], {rest}}}"#)),
            expected
        );
    }
}

#[test]
fn side_files_follow_their_headers_and_lose_nothing() {
    let bids = read("a.csv", "reviewer,paper,score\n1,1,5\n1,2,9\n2,1,8\n2,2,4\n");
    let conflicts = |instance: &Instance, text: &str| {
        Reader::new().conflicts(&Source::bytes("c.csv", text), instance)
    };
    assert_eq!(conflicts(&bids, "paper,reviewer\n2,1\n").unwrap(), [(0, 1)]);
    assert_eq!(
        conflicts(&bids.transposed().unwrap(), "paper,reviewer\n2,1,-1\n1,1,0\n").unwrap(),
        [(1, 0)]
    );
    assert!(
        conflicts(&clean(), "Zoë piano\n").is_err()
            && conflicts(&clean(), "agent,good\nZo,pianno\n").is_err()
    );
    let allocation = |text: &str| Reader::new().allocation(&Source::bytes("a.csv", text), &clean());
    assert_eq!(
        allocation("item,person\nCar,ZOE\u{308}\npiano,\"lee,bo\"\n").unwrap().to_bundles(),
        [[1], [0]]
    );
    assert!(
        allocation("Name,Items,\nZoë,piano,car\n").is_err()
            && allocation("agent,good\nZoë,piano\n,car\n").is_err()
    );
}

pub const RULES: &str = "# a comment\nAnn <= 10\nbob>=2.50 # another\n\nAnn <= \"Mary Lou\" + 5\nBob = Jo-Ann\nAnn < mary lou - $1\nif Ann > 3 then Bob >= 7\n";

pub fn heirs() -> Instance {
    Instance::from_rows([[1]; 4])
        .unwrap()
        .with_agent_names(["Ann", "Bob", "Mary Lou", "Jo-Ann"])
        .unwrap()
}

#[test]
fn rules() {
    let parse = |text: &str| Reader::new().rules(&Source::bytes("rules.txt", text), &heirs());
    let expected = [
        Rule::bound(0, Relation::AtMost, 10),
        Rule::bound(1, Relation::AtLeast, Unit::decimals(1).amount(25)),
        Rule::compare(0, Relation::AtMost, 2, 5),
        Rule::compare(1, Relation::Equal, 3, 0),
        Rule::compare(2, Relation::More, 0, 1),
        Rule::implies(0, Threshold::More(3.into()), 1, Threshold::AtLeast(7.into())),
    ];
    assert_eq!(
        parse(&RULES.replace("# a comment\n", "").replace("\n\n", "\r\n")).unwrap(),
        Rules::from_iter(expected)
    );
    for bad in [
        "Ann",
        "Ann <",
        "Ann => 3",
        "Ann <= -1",
        "Ann <= Bob +",
        "Ann <= 1,000",
        "if Ann > 3",
        "if Ann < 3 then Bob > 1",
        "\"Ann <= 3",
        "1 < Ann < 3",
    ] {
        assert!(
            parse(&format!("\n{bad}"))
                .expect_err(bad)
                .to_string()
                .starts_with("rules.txt, line 2: "),
            "{bad}"
        );
    }
}
