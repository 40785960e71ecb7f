//! Demand as spreadsheets, databases and other models write it.

use std::io::Write;

use serde_json::Value;

use crate::support::{Desk, Feed, assert_near};

/// The stops A to D, 5 km apart, on a Tuesday from 07:00 to 09:00.
fn desk(demand: &str) -> Desk {
    let desk = Desk::empty();
    Feed::along_a_road("ABCD", 5000.0).every(30, "1", "ABCD", 0).every(30, "1", "DCBA", 0).write(&desk, "feed");
    desk.write("study.toml", format!("[network]\ngtfs = 'feed'\ndate = 2026-03-03\n[demand]\n{demand}\n"));
    desk.succeeds("network study.toml");
    desk
}

fn summary(desk: &Desk, flags: &str) -> Value {
    desk.succeeds(&format!("demand study.toml {flags}"));
    desk.json("out/demand/summary.json")
}

#[test]
fn each_of_these_tables_holds_200_trips_an_hour() {
    let desk = desk("od = 'od.txt'");
    for table in [
        "origin,destination,trips\nA,B,150\nB,C,50\nTotal,Total,200\n",
        "origin,destination,trips\nA,B,150\nA,Total,150\nB,C,50\nB total,,50\nGrand Total,,200\n",
        ",A,B,Sum\nA,-,150,150\nB,50,-,50\nSum,50,150,200\n",
        ",C,D\nA,100,50\nB,,50\n",
        "id,a,b,Remarks\nA,0,150,checked\nB,50,0,\n",
        "origin,destination,hour,trips\nA,B,6,900\nA,B,7,100\nA,B,8,300\nA,B,9,900\n",
        "origin,destination,period,trips\nA,B,06:00-07:30,150\nA,B,07:30-09:00,350\nA,B,09:00-24:00,900\n",
        "origin,destination,day_type,trips\nA,B,Weekday,200\nA,B,Saturday,90\nA,B,Sunday,70\n",
        "origin,destination,date,trips\nA,B,2026-03-02,90\nA,B,2026-03-03,200\n",
        "origin,destination,date,trips\nA,B,2025-03-03,100\nA,B,2025-03-04,300\nA,B,2025-03-08,7\n",
        "origin,destination,trips,fare\nA,B,200,n/a\n",
        "$O;D3\n* from to\n7.00 9.00\n* factor\n2.0\nA B 150\nB C 50\n$NAMES\nA \"Ash\"\n",
        "$V\n7.00 8.00\n1.0\n2\nA B\n0 150\n50 0\n",
        "$V;D1\n* from to\n- -\n1.0\n2\nA B\n0 150\n50 0\n",
        "$E;D1\n7.00 8.00\n1.0\n-A B 100.0\n  C 50.0\n-B A 25 C 25\n",
        "origin,destination,trips,service\nA,B,150,bus\nA,B,50,tram\n",
        "origin,destination,trips,year,interval\nA,B,150,2024,15\nB,C,50,2025,30\n",
        "origin,destination,trips,date\nA,B,150,03/03/2026\nB,C,50,04/03/2026\n",
        "origin,destination,trips,time\nA,B,150,00:12:30\nB,C,50,00:25:00\n",
        "origin,destination,trips\nA,B,100\nB,C,98.875\nA,C,1.125\n",
    ] {
        desk.write("od.txt", table);
        let found = summary(&desk, "");
        assert!(["trips", "placed_trips"].iter().all(|key| found[key] == 200.0), "{table}{found}");
    }
}

#[test]
fn an_ambiguous_table_is_refused_with_its_cause() {
    let desk = desk("od = 'od.txt'");
    for (table, cause) in [
        (&b"origin\tdestination\ttrips\nA\tB\t850\nB\tC\t1.200\n"[..], "od.txt:3: "),
        (b"origin,destination,trips\n", "no rows"),
        (b"origin,destination,hour,trips\nA,B,15,1\nA,B,16,1\n", "nothing for 2026-03-03, 07:00-09:00"),
        (b"\x00\x01\x02\x03\xff\x00\x00\x07\x1b[2J\x00\x00\x05", "od.txt"),
        (b"origin;destination;trips\nA;B;1.200\nB;C;2.400\n", "od.txt:2: `1.200` could be"),
        (b"origin,destination,trips\nA,B,0\n", "has no trips"),
        (b"origin,destination,trips\nA,A,9\n", "has no trips between two different places"),
    ] {
        desk.write("od.txt", table);
        desk.refuses("demand study.toml", &[cause]);
        assert!(
            !desk
                .command("demand study.toml")
                .output()
                .unwrap()
                .stderr
                .iter()
                .any(|&byte| byte < b'\n' || byte == 0x1b)
        );
    }
}

#[test]
fn periods_that_say_no_time_must_be_chosen_and_the_papers_model_sums_them_aloud() {
    let desk = desk("od = 'od.txt'");
    desk.write("od.txt", "origin,destination,period,trips\nA,B,AM,200\nA,B,PM,300\n");
    desk.refuses("run study.toml --set passengers={} --out other", &["`demand.rows.period"]);
    assert!(desk.succeeds("demand study.toml").err.contains("`demand.rows.period` chooses some"));
    assert_near(&summary(&desk, "--set demand.rows.period=['AM']")["trips"], 200.0);
    assert_near(&summary(&desk, "--set demand.rows.period=all")["trips"], 500.0);
}

#[test]
fn a_gzipped_table_is_unpacked() {
    let (desk, mut packed) = (desk("od = 'od.csv.gz'"), flate2::write::GzEncoder::new(vec![], Default::default()));
    packed.write_all(b"origin,destination,trips\nA,B,200\n").unwrap();
    desk.write("od.csv.gz", packed.finish().unwrap());
    assert_near(&summary(&desk, "")["trips"], 200.0);
}

#[test]
fn counts_are_those_of_the_studys_kind_of_day() {
    let desk = desk("counts = 'counts.csv'");
    let rows = "A,weekday,300,0\nD,weekday,0,300\nA,Saturday,100,0\nD,Saturday,0,100\nTotal,weekday,300,300\n";
    desk.write("counts.csv", format!("stop_id,day_type,boardings,alightings\n{rows}"));
    assert_near(&summary(&desk, "")["trips"], 300.0);
}

#[test]
fn the_zones_ids_are_in_the_column_that_the_table_fits() {
    let desk = desk("od = 'od.csv'\nzones = 'zones.csv'");
    desk.write("od.csv", "origin,destination,trips\n101,102,200\n");
    let zones = |header: &str, rows: [&str; 2]| {
        desk.write("zones.csv", format!("{header},lon,lat\n{},10,50\n{},10,50.045\n", rows[0], rows[1]));
    };
    for (header, rows) in [("id,taz", ["1,101", "2,102"]), ("id,jobs", ["101.0,-666666666", "102.0,5"])] {
        zones(header, rows);
        assert_near(&summary(&desk, "")["placed_trips"], 200.0);
    }
    zones("id,taz", ["102,101", "101,102"]);
    desk.refuses("demand study.toml", &["both `id` and `taz`", "`demand.zone_id_column`"]);
    assert_near(&summary(&desk, "--set demand.zone_id_column=taz")["placed_trips"], 200.0);
}

#[test]
fn ids_of_both_zones_and_stops_are_read_as_zones_aloud() {
    let desk = desk("od = 'od.csv'\nzones = 'zones.csv'");
    desk.write("od.csv", "origin,destination,trips\nA,B,200\nA,D,5\n");
    desk.write("zones.csv", "zone_id,lon,lat\nA,10,50.09\nB,10,50.135\n");
    assert!(desk.succeeds("demand study.toml").err.contains("read as zones"));
    let found = desk.json("out/demand/summary.json");
    assert!(found["source"] == "zone_table" && found["placed_trips"] == 200.0, "{found}");
}

#[test]
fn counts_that_all_look_like_thousands_get_a_warning() {
    let desk = desk("counts = 'counts.csv'");
    desk.write("counts.csv", "stop_id,boardings,alightings\nA,1.200,1.500\nC,2.400,2.100\n");
    assert!(desk.succeeds("demand study.toml").err.contains("may have a thousands separator"));
}

#[test]
fn the_papers_model_reads_counts_by_stop_whatever_else_the_table_has() {
    let desk = desk("counts = 'counts.csv'");
    desk.write("counts.csv", "id,boardings,alightings,line,to_stop\nA,30,0,1,B\nD,0,30,1,C\n");
    assert_near(&summary(&desk, "")["trips"], 30.0);
}

/// The state's code begins with a zero, which the zones have lost. The last row is from another county.
#[test]
fn the_blocks_of_a_lodes_file_are_summed_to_the_zones() {
    let desk = desk("od = 'ak_od_main.csv'\nzones = 'zones.csv'");
    desk.write("zones.csv", "GEOID,lon,lat\n2020000101,10,50\n2020000102,10,50.09\n");
    let rows = "020200001021000,020200001011000,3,1\n020200001022013,020200001011004,4,1\n021700003001000,020200001011000,90,1\n";
    desk.write("ak_od_main.csv", format!("w_geocode,h_geocode,S000,SA01\n{rows}"));
    desk.succeeds("run study.toml --set passengers={} --set system.bus.optimize=false");
    let package = rusqlite::Connection::open(desk.path("out/export/plan.gpkg")).unwrap();
    let flows = "SELECT group_concat(origin || '>' || destination || ' ' || trips) FROM od_quality";
    assert_eq!(package.query_row(flows, [], |row| row.get::<_, String>(0)).unwrap(), "2020000101>2020000102 7.0");
}

#[test]
fn a_group_may_be_people_a_share_or_a_percentage_and_no_two_columns_share_a_name() {
    let desk = desk("zones = 'zones.csv'");
    let header = "zone_id,lon,lat,population,jobs,people,part,EP_POV,poor,signed,age <18,age >18,current_jobs";
    let rows = "a,10,50,1000,5,250,0.25,25,12.5,25%,250,250,1\nb,10,50.09,2000,5,250,0.125,12.5,18.75,12.5%,250,250,1";
    desk.write("zones.csv", format!("{header}\n{rows}\n"));
    let columns = "groups = ['people', 'part', 'EP_POV', 'poor', 'signed', 'age <18', 'age >18']\nopportunities = ['current_jobs']";
    desk.write("study.toml", desk.read("study.toml") + columns + "\n[passengers]\n[system.bus]\noptimize = false\n");
    desk.succeeds("run study.toml");
    let equity = desk.read("out/export/equity.csv");
    for group in ["people", "part", "ep_pov", "poor", "signed", "age__18", "age__18_2"] {
        assert!(equity.contains(&format!("\n{group},people,500,500")), "{group}: {equity}");
    }
    assert!(equity.contains("current_jobs_2_30"), "{equity}");
}
