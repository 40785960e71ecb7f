//! Starting out, and being told clearly what is wrong.

use crate::support::{Desk, assert_near};

#[test]
fn init_then_make_gives_a_map_with_no_editing() {
    let desk = Desk::town();
    let said = desk.succeeds("init gtfs --dir peak --set network.window=peak");
    assert!(said.err.contains("2026-01-08 is a typical weekday, and its peak is 07:00-09:00"), "{}", said.err);
    assert!(!desk.read("peak/study.toml").contains("[service]"));
    assert!(desk.succeeds("init gtfs --dir new").err.contains("the week of 2026-01-08"));
    let study = desk.read("new/study.toml");
    assert!(
        ["\n[service]", "[system.bus]", "[system.tram]", r#"gtfs = ["../gtfs"]"#]
            .iter()
            .all(|part| study.contains(part)),
        "{study}"
    );
    desk.write("new/study.toml", study + "effort = 0.02\n");
    let said = desk.shell(r#"make -C new LINEPLAN="$0" && make -C new -q"#);
    assert!(said.status == Some(0) && said.out.contains("STAND-IN"), "{}", said.err);
    assert!(desk.json("new/out/export/lines.geojson")["features"].as_array().unwrap().len() > 2);
    assert!(desk.read("new/out/export/report.html").contains("STAND-IN"));
    for stage in ["demand", "split", "pool", "plan", "export"] {
        assert!(desk.read(&format!("new/out/{stage}/summary.json")).contains(r#""basis": "stand-in""#), "{stage}");
    }
    desk.refuses("init gtfs --dir new", &["study.toml: already exists"]);
}

#[test]
fn without_demand_data_buildings_stand_in_before_service_levels() {
    let desk = Desk::town();
    desk.write("study.toml", "[network]\ngtfs = 'gtfs'\nosm = 'streets.osm.pbf'\n");
    desk.succeeds("network study.toml");
    desk.succeeds("demand study.toml");
    assert_eq!(desk.json("out/demand/summary.json")["source"], "buildings");
}

#[test]
fn a_mistake_gives_one_message_with_its_place_and_status_2() {
    let desk = Desk::town();
    desk.refuses("run nowhere.toml", &["nowhere.toml: no such file"]);
    desk.refuses("run study.toml --set demand.zones=gone.geojson", &["gone.geojson: no such file"]);
    desk.refuses("run study.toml --set network.date=2026-12-19", &["no service on 2026-12-19", "2026-12-18"]);
    desk.refuses("run study.toml --set solver.sead=2", &["--set solver.sead=2", "did you mean `seed`?"]);
    desk.refuses("run study.toml --set system.bus.detour_factor=0.5", &["`system.bus.detour_factor` is 0.5"]);
    desk.refuses("run study.toml --set system.bus.fixed_lines=[99]", &["names `99`, which is none of today's lines"]);
    desk.refuses("run study.toml --threads 0", &["--threads"]);
    for (study, message) in [
        (
            "[network]\ngtfs = 'gtfs'\n[system.bus]\nbudget_minuts = 5\n",
            "bad.toml:4: `system.bus.budget_minuts` is not a known key (did you mean `budget_minutes`?)",
        ),
        ("[network]\ngtfs = 'gtfs'\nwindow = 7\n", "bad.toml:3: `network.window` must be text in quotes"),
        ("[network]\ngtfs = 'gtfs'\n\nwindow = '9-7'\n", "bad.toml:4: `network.window` must be two times"),
        ("[network]\ngtfs = \"C:\\data\"\n", "bad.toml:2:"),
    ] {
        desk.write("bad.toml", study);
        desk.refuses("run bad.toml", &[message]);
    }
}

#[test]
fn results_go_to_standard_output_and_quiet_leaves_only_warnings() {
    let desk = Desk::fork();
    let said = desk.succeeds("run study.toml");
    assert!(
        said.out.contains("Quality, % of ideal")
            && said.out.contains("out/export/report.html")
            && said.err.starts_with("network: "),
        "{}",
        said.err
    );
    let quiet = desk.succeeds("run study.toml --quiet --set system.bus.budget_minutes=1");
    assert!(
        quiet.out.is_empty()
            && quiet.err.lines().all(|line| line.starts_with("warning: "))
            && quiet.err.contains("the plan is empty"),
        "{}",
        quiet.err
    );
}

#[test]
fn help_has_examples_and_completions_know_the_commands() {
    let desk = Desk::empty();
    assert!(desk.succeeds("sweep --help").out.contains("lineplan sweep study.toml --vary"));
    assert!(desk.succeeds("completions bash").out.contains("evaluate"));
}

#[test]
fn the_library_runs_a_study() {
    let desk = Desk::fork();
    let study = lineplan::Study::open_with(desk.path("study.toml"), &[("system.bus.budget_share", "0.7")]).unwrap();
    let outcome = study.with_out(desk.path("elsewhere")).run(&()).unwrap();
    assert_near(&outcome.quality_percent("bus").into(), 90.0);
    assert!(outcome.report().starts_with(desk.path("elsewhere")) && outcome.report().exists());
}

#[test]
fn an_od_table_may_be_square_repeat_pairs_and_name_platforms() {
    let desk = Desk::town();
    let demand = |table: &str| {
        desk.write("od.csv", table);
        desk.succeeds("network study.toml");
        desk.succeeds("demand study.toml --set demand={od='od.csv'}");
        std::fs::read(desk.path("out/demand/od.parquet")).unwrap()
    };
    let clean = demand("origin,destination,trips\nS001,S005,7.5\nS005,S001,2\n");
    assert_eq!(clean, demand("Morning trips\n;S005;S001;Total\nS001;7,5;;7,5\nS005;0;2;2\nTotal;7,5;2;9,5\n"));
    assert_eq!(clean, demand("origin,destination,trips\nS005b,S001,2\nS001a,S005a,5\nS001,S005,2.5\n"));
    demand("origin,destination,trips\nS001,S005,90\nS001,s005,10\n");
    let summary = desk.json("out/demand/summary.json");
    assert_eq!(
        (&summary["set_aside"]["unknown_id"], &summary["notes"][0]["examples"][0]),
        (&10.0.into(), &"`s005` (did you mean `S005`?)".into())
    );
}

#[test]
fn no_name_of_a_feed_becomes_part_of_the_makefiles_syntax() {
    for name in ["gtfs (1)", "gtfs;2026", "a|b", "a=b", "50%", "$(shell echo x)", "a#b", "a\\b", "x*", "two words"] {
        let desk = Desk::empty();
        crate::support::Feed::along_a_road("AB", 900.0).every(30, "1", "AB", 0).write(&desk, name);
        assert!(desk.command("init --dir study").arg(name).output().unwrap().status.success());
        let said = desk.shell("make -n --no-print-directory -C study");
        assert_eq!(said.out, "lineplan run study.toml\ntouch out/export/report.html\n", "{name}: {}", said.err);
    }
}
