use super::*;

fn read(bytes: &[u8]) -> Result<Vec<(String, f64)>, String> {
    let rows = || {
        let table = Table::from_reader(Path::new("t.csv"), bytes, &["stop_id", "trips"])?;
        let [id, trips] = table.columns(["stop_id", "trips"])?;
        table.map(|row| Ok((row.id(id)?.into_owned(), row.amount(trips)?)))
    };
    rows().map_err(|error| error.to_string())
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn ordinary_forms_read_as_the_clean_file_does() {
    let clean = "stop_id,trips\n007,1.5\nNA,1200\nSüd,0.25\n1e5,3\n";
    let forms = [
        clean.into(),
        format!("\u{feff}{clean}").into(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(clean).0.into_owned(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.trim_end().into(),
        clean.replace('\n', "\n\n,\n").into(),
        clean.replace(',', "\t").into(),
        clean.replace(',', ";").replace('.', ",").into(),
        format!("Trips by stop, 2019\n\n{clean}").into(),
        " Trips , STOP ID ,note\n 1.5 , 007 \n\"1,200.0\",NA,x\n0.25, \"Süd\"\n3,1e5,,\n".into(),
    ];
    let expected =
        [("007", 1.5), ("NA", 1200.0), ("Süd", 0.25), ("1e5", 3.0)].map(|(id, trips)| (id.to_owned(), trips));
    for form in forms {
        assert_eq!(read(&form), Ok(expected.to_vec()), "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn a_cyrillic_code_page_is_recognised() {
    let text = "stop_id,trips\nЦентральный вокзал,1\nУлица Ленина,2\n";
    assert_eq!(read(&encoding_rs::WINDOWS_1251.encode(text).0).unwrap()[1].0, "Улица Ленина");
}

#[test]
fn a_stray_byte_does_not_spoil_the_utf8_around_it() {
    let bytes = ["stop_id,trips\nSüd,1\nÖsterå".as_bytes(), b"\xff,2\n"].concat();
    assert_eq!(read(&bytes).unwrap()[1].0, "Österå\u{fffd}");
}

#[test]
fn faults_name_the_file_the_line_and_the_cause() {
    for (text, message) in [
        ("stop_id,trips\r\n\r\nA,1\r\nB,-2\r\n", "t.csv:4: `trips` is `-2`, but must be zero or more"),
        ("stop_id,trips\rA,inf\r", "t.csv:2: `trips` is `inf`, but must be a number"),
        ("stop_id,trips\nA,many", "t.csv:2: `trips` is `many`"),
        ("stop_id,trips\nA\n", "t.csv:2: `trips` is empty"),
        ("stop_id,trips\nA,1,5\n", "t.csv:2: the row has 3 cells and the header 2"),
        ("stop_id,trips\nA,1\n\"B,2\nC,3\n", "t.csv:3: a quote is left open"),
        ("stop_id,trip\nA,1\n", "t.csv:1: no column `trips` (did you mean `trip`?)"),
        ("stop_id,trips,Trips\nA,1,2\n", "t.csv:1: two columns are called `trips`"),
        ("stop_id,trips\nA,7\nB,\"1,234\"\n", "t.csv:3: `1,234` could be a fraction or"),
        ("stop_id;trips\nA;7\nB;1.234\n", "t.csv:3: `1.234` could be a fraction or"),
        ("stop_id;trips\nA;1.234\nB;0,5\n", "t.csv:2: `1.234` could be a fraction or"),
        ("", "t.csv: the file is empty"),
    ] {
        let error = read(text.as_bytes()).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn other_numbers_settle_a_doubtful_one() {
    for text in
        ["stop_id;trips\nA;1,234\nB;7\n", "stop_id;trips\nA;1.234\nB;7\nC;0.5\n", "stop_id\ttrips\nA\t1,234\nB\t0,5\n"]
    {
        assert_eq!(read(text.as_bytes()).unwrap()[0].1, 1.234);
    }
}

#[test]
fn skimming_passes_over_only_the_rows_that_it_is_told_to() {
    let mut passed_over = 0;
    for seed in 0..50 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut pick = |cells: &[&'static str]| cells[if rng.u8(..4) > 0 { 0 } else { rng.usize(..cells.len()) }];
        let mut row = || {
            let long = "so long a cell that the line cannot fit into one block of the scan";
            let note = pick(&["x", "", long, "\"x\"", "\"A,7\"", "\"x\ny\"", "\"x\"\"y\"", "5\" wide"]);
            let (id, number) = (pick(&["A", "B", "\"A\"", "AA"]), pick(&["7", "3", "5", "\"4\"", "12", " 2", ""]));
            if pick(&["", "short"]).is_empty() { format!("{note},{id},{number}\n") } else { format!("{note},{id}\n") }
        };
        let text = format!("note,id,number\n{}", (0..300).map(|_| row()).collect::<String>());
        let seen = |skims: bool| {
            let (table, mut seen) = (Table::from_reader(Path::new("t.csv"), text.as_bytes(), &["id"]).unwrap(), vec![]);
            let [id, number] = table.columns(["id", "number"]).unwrap();
            let visit = |row: &Row| {
                seen.push((row.line(), row.text(id) == "A" && row.whole(number).is_ok_and(|number| number >= 5)));
                Ok((skims && row.text(id) == "A").then_some(Skip { same: id, at_least: Some((number, 5)) }))
            };
            table.skim(visit).map(|()| seen).unwrap()
        };
        let (all, skimmed) = (seen(false), seen(true));
        assert!(skimmed.iter().all(|row| all.contains(row)), "seed {seed}");
        assert!(all.iter().all(|row| row.1 || skimmed.contains(row)), "seed {seed}");
        passed_over += all.len() - skimmed.len();
    }
    assert!(passed_over > 2000);
}

#[test]
fn an_endless_line_is_refused_without_reading_it_all() {
    let endless = b"stop_id,trips\nA,".chain(std::io::repeat(b'1'));
    let error = Table::from_reader(Path::new("t.csv"), endless, &["trips"]).unwrap().for_each(|_| Ok(())).unwrap_err();
    assert!(error.to_string().starts_with("t.csv:2: the line is over the limit"), "{error}");
}
