use osmpbfreader::fileformat::{Blob, BlobHeader};
use osmpbfreader::osmformat::{self, PrimitiveBlock, PrimitiveGroup};
use protobuf::Message;

use super::*;
use crate::model::Passage;

fn framed(kind: &str, blob: &Blob) -> Vec<u8> {
    let (mut header, body) = (BlobHeader::new(), blob.write_to_bytes().unwrap());
    header.set_type(kind.to_owned());
    header.set_datasize(body.len() as i32);
    let header = header.write_to_bytes().unwrap();
    [&(header.len() as u32).to_be_bytes()[..], &header, &body].concat()
}

fn extract(present: &[i64]) -> Vec<u8> {
    extract_with_bollard(present, 0)
}

/// One residential street through the nodes 1 to 6, of which only `present` are in the file.
fn extract_with_bollard(present: &[i64], bollard: i64) -> Vec<u8> {
    let (mut block, mut nodes, mut ways, mut way) =
        (PrimitiveBlock::new(), PrimitiveGroup::new(), PrimitiveGroup::new(), osmformat::Way::new());
    block.stringtable.mut_or_insert_default().s =
        ["", "highway", "residential", "barrier", "bollard"].map(Into::into).into();
    for &id in present {
        let [keys, vals] = [3, 4].map(|word| Vec::from_iter((id == bollard).then_some(word)));
        let (lat, lon) = (Some(0), Some(10_000 * id));
        nodes.nodes.push(osmformat::Node { id: Some(id), lat, lon, keys, vals, ..Default::default() });
    }
    (way.id, way.keys, way.vals, way.refs) = (Some(7), vec![1], vec![2], vec![1; 6]);
    ways.ways.push(way);
    block.primitivegroup = vec![nodes, ways];
    let mut blob = Blob::new();
    blob.set_raw(block.write_to_bytes().unwrap());
    framed("OSMData", &blob)
}

fn read(bytes: &[u8]) -> Result<(Vec<Way>, Notes), String> {
    let (file, mut notes) = (tempfile::NamedTempFile::new().unwrap(), Notes::default());
    std::fs::write(&file, bytes).unwrap();
    read_ways(file.path(), &["residential".into()], &mut notes, &())
        .map(|ways| (ways, notes))
        .map_err(|error| error.to_string())
}

#[test]
fn a_way_is_split_where_its_nodes_were_clipped_away() {
    let (ways, notes) = read(&extract(&[1, 2, 4, 5, 6])).unwrap();
    let ids: Vec<Vec<_>> = ways.iter().map(|way| way.nodes.iter().map(|node| node.0).collect()).collect();
    assert_eq!((ids, notes.all().len()), (vec![vec![1, 2], vec![4, 5, 6]], 1));
}

#[test]
fn what_is_no_whole_pbf_is_refused_with_its_cause() {
    let (whole, mut lzma) = (extract(&[1, 2, 3]), Blob::new());
    lzma.set_lzma_data(vec![1, 2, 3]);
    for (bytes, cause) in [
        (&whole[..whole.len() - 5], "cut off"),
        (&[&whole[..], &[0, 0]].concat(), "cut off"),
        (b"<?xml version='1.0'?><osm>", "XML or a web page"),
        (b"\n<!DOCTYPE html><h1>404", "XML or a web page"),
        (b"Not Found", "not a PBF file"),
        (b"", "empty"),
        (&framed("OSMData", &lzma), "compression is not supported"),
        (&extract(&[]), "no streets"),
    ] {
        let error = read(bytes).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}

fn tags(text: &str) -> Tags {
    let pairs = text.split(' ').filter_map(|tag| tag.split_once('='));
    pairs.map(|(key, value)| (key.into(), value.replace('~', " ").into())).collect()
}

fn directions(text: &str, passage: impl Fn(Access) -> Option<Passage>) -> Option<(bool, bool)> {
    let passage = access::of_way(&tags(text), &["primary".into()]).and_then(passage);
    passage.map(|Passage { forward, backward, .. }| (forward, backward))
}

#[test]
fn no_new_link_leads_where_a_bus_cannot_go() {
    let through = |more: &str| directions(&format!("highway=primary {more}"), |access| access.through_road);
    let closed = "motor_vehicle=agricultural;forestry access=delivery;~private vehicle=destination motorcar=no \
        maxheight=2.1 maxheight=2,8~m maxheight:physical=3 maxheight=9'6\" maxheight=below_default maxwidth=2.2 \
        maxlength=10 maxlength=30~ft maxweight=7.5 maxweight=3500~kg maxweight=10~st maxweightrating=12 maxaxleload=6 \
        oneway=reversible motor_vehicle:conditional=no~@~(07:00-09:00) construction=yes disused=yes area=yes \
        public_transport=platform smoothness=impassable";
    for tag in closed.split(' ') {
        assert_eq!(through(tag), None, "{tag}");
    }
    for open in [
        "access=agricultural;bus",
        "motor_vehicle=destination psv=yes",
        "maxheight=4 maxwidth=3 maxweight=40 maxlength=18",
        "maxheight=13'6\"",
        "maxheight=default maxweight=none",
        "maxweight=7.5 maxweight:bus=none",
        "maxweight=7.5 maxweight:conditional=none~@~psv",
        "maxweightrating:hgv=3.5 hgv=no",
        "motor_vehicle:conditional=no~@~(07:00-09:00) bus=yes",
        "motor_vehicle:backward=no bus=yes",
        "construction=minor",
    ] {
        assert_eq!(through(open), Some((true, true)), "{open}");
    }
    for forward in
        ["motor_vehicle:backward=no", "access=no bus:forward=yes", "maxweight:backward=3.5", "oneway:vehicle=yes"]
    {
        assert_eq!(through(forward), Some((true, false)), "{forward}");
    }
    for way in
        ["highway=footway bus=yes", "highway=pedestrian public_transport=platform bus=yes", "highway=razed psv=yes"]
    {
        assert_eq!(directions(way, |access| access.bus), None, "{way}");
    }
}

#[test]
fn nobody_walks_on_a_way_that_is_not_there() {
    let walkable = |text| access::of_way(&tags(text), &[]).is_some_and(|access| access.walkable);
    assert!(walkable("highway=path") && walkable("highway=path access=no foot=designated;yes"));
    for way in ["highway=proposed foot=designated", "highway=construction foot=yes", "highway=path foot=private;no"] {
        assert!(!walkable(way), "{way}");
    }
}

#[test]
fn a_barrier_closes_its_two_steps_to_those_whom_it_stops() {
    let (ways, _) = read(&extract_with_bollard(&[1, 2, 3, 4, 5, 6], 3)).unwrap();
    let closed = ways.iter().filter(|way| way.access.through_road.is_none()).map(|way| way.nodes[0].0);
    assert!(closed.eq([2, 3]) && ways.iter().all(|way| way.access.walkable && way.access.bus.is_some()));
    for (node, stops) in [
        ("barrier=gate", (true, false)),
        ("barrier=gate access=private", (true, true)),
        ("barrier=bollard psv=yes", (false, false)),
        ("barrier=bus_trap", (false, false)),
        ("barrier=toll_booth", (false, false)),
        ("barrier=height_restrictor maxheight=2.2", (true, false)),
        ("barrier=height_restrictor maxheight=4.2", (false, false)),
        ("barrier=fence", (true, true)),
    ] {
        let barrier = access::of_node(&tags(node)).map(|barrier| (barrier.stops_buses, barrier.stops_walkers));
        assert_eq!(barrier.unwrap_or_default(), stops, "{node}");
    }
}

#[test]
fn a_rule_for_buses_wins_over_the_general_one() {
    let bus = |text| directions(text, |access| access.bus);
    let (both, forward, backward) = (Some((true, true)), Some((true, false)), Some((false, true)));
    for (tags, expected) in [
        ("highway=primary access=no", None),
        ("highway=primary access=no psv=yes", both),
        ("highway=service motor_vehicle=no bus=yes", both),
        ("highway=primary psv=yes bus=no", None),
        ("highway=pedestrian", None),
        ("highway=pedestrian bus=designated", both),
        ("highway=busway access=no", both),
        ("highway=primary oneway=yes", forward),
        ("highway=primary oneway=-1", backward),
        ("highway=primary oneway=yes oneway:bus=no", both),
        ("highway=primary oneway=yes busway=opposite_lane", both),
        ("highway=primary junction=roundabout", forward),
    ] {
        assert_eq!(bus(tags), expected, "{tags}");
    }
}
