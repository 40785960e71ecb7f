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

/// One residential street through the nodes 1 to 6, of which only `present` are in the file.
fn extract(present: &[i64]) -> Vec<u8> {
    let (mut block, mut nodes, mut ways, mut way) =
        (PrimitiveBlock::new(), PrimitiveGroup::new(), PrimitiveGroup::new(), osmformat::Way::new());
    block.stringtable.mut_or_insert_default().s = ["", "highway", "residential"].map(Into::into).into();
    for &id in present {
        nodes.nodes.push(osmformat::Node { id: Some(id), lat: Some(0), lon: Some(10_000 * id), ..Default::default() });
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
    read_ways(file.path(), &[], &mut notes, &()).map(|ways| (ways, notes)).map_err(|error| error.to_string())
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

#[test]
fn a_rule_for_buses_wins_over_the_general_one() {
    let bus = |text: &str| {
        let tags = text
            .split(' ')
            .filter_map(|tag| tag.split_once('='))
            .map(|(key, value)| (key.into(), value.into()))
            .collect();
        tags::access(&tags, &[])
            .and_then(|access| access.bus)
            .map(|Passage { forward, backward, .. }| (forward, backward))
    };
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
