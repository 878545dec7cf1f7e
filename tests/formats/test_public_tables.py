"""The public data sets load with the counts that their publishers give."""

import pytest

import hyperchron as hc


@pytest.mark.parametrize(
    ("name", "options", "edges", "nodes"),
    [
        ("email-enron", {}, 10_883, 143),
        ("email-eu", {}, 234_760, 998),
        ("tags-math", {}, 822_059, 1_629),
        ("contacts/SFHH_tij.dat.gz", {"merge": False}, 70_261, 403),
        ("contacts/SFHH_tij.dat.gz", {"merge": False, "cliques": True}, 54_306, 403),
        ("contacts/workplace_InVS15_tij.dat.gz", {"merge": False}, 78_249, 217),
        ("dblp", {}, 22_363, 41_302),
        ("walmart/hyperedges-walmart-trips.txt.gz", {}, 69_906, 88_860),
        ("novels/red-chamber.csv", {}, 1_750, 324),
        ("novels/harry-potter-pairs.csv", {}, None, 183),
        ("alarms/wireless-18/Alarm.csv", {}, 34_838, None),
        ("alarms/pcic-1/Alarm.csv", {}, 38_830, None),
        ("process-logs/running-example.csv", {}, 42, None),
        ("alarms/microwave-24/Alarm.csv.gz", {}, 64_598, None),
        ("alarms/neurips-sample/Alarm.csv", {"skip_bad_rows": True}, 30_686, None),
    ],
)
def test_counts(shared, name, options, edges, nodes):
    g = hc.read(shared / "data" / name, **options)
    assert (edges and g.num_edges, nodes and g.num_nodes) == (edges, nodes)


def test_merged_contacts_cover_the_same_time(shared):
    spans = hc.read(shared / "data/contacts/SFHH_tij.dat.gz").spans()
    assert (spans["end"] - spans["start"]).sum() == 70_261 * 20
    assert len(spans) < 70_261


def test_the_receipt_log_has_its_cases_and_events(shared):
    g = hc.read(shared / "data/process-logs/receipt.csv.gz")
    assert (g.num_edges, g.incidences().filter(role="case")["node"].n_unique()) == (8_577, 1_434)
