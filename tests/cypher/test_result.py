from datetime import UTC, date, datetime, timedelta

import polars as pl

import hyperchron as hc
from hyperchron.cypher import brief
from tests.cypher.asking import rows


def test_rows_hold_the_graphs_own_records_and_pythons_own_values(office):
    text = "MATCH (n {id: 'di'})-[r]-() RETURN n, r, r.start, r.end - r.start, date(r.start), {k: [n.id]}"
    start = datetime(2024, 4, 2, tzinfo=UTC)
    expected = (
        office.node("di"),
        office.edge("p1"),
        start,
        timedelta(days=7),
        date(2024, 4, 2),
        {"k": ["di"]},
    )
    assert rows(office, text) == [expected]


def test_a_result_keeps_to_the_version_that_it_ran_on(office):
    result = hc.query(office, "MATCH (h:Hyperedge:PROJECT) RETURN h, h.members")
    before = office.edge("p1")
    office.update_edge("p1", members=["ann"])
    assert result.rows == [(before, ["cy", "di"])]


def test_frames_are_typed_and_hold_ids(office):
    text = (
        "MATCH (h:Hyperedge:MEETING) OPTIONAL MATCH (n {id: 'ann'})-[:MEMBER_OF]->(h) "
        "RETURN h, n, n.age AS age, h.start AS start, members(h) AS members, coalesce(n.age, 'none') AS mixed"
    )
    result = hc.query(office, text)
    frame = result.to_polars()
    assert frame.dtypes == [
        pl.String,
        pl.String,
        pl.Int64,
        pl.Datetime("us", "UTC"),
        pl.List(pl.String),
        pl.Object,
    ]
    assert frame.row(1) == ("m2", None, None, office.edge("m2").intervals[0].start, ["bo", "cy"], "none")
    table = result.to_pandas()
    assert list(table.columns) == result.columns and str(table["age"].dtype) == "Int64"
    assert table["start"][0] == office.edge("m1").intervals[0].start


def test_an_empty_result_keeps_its_columns(office):
    result = hc.query(office, "MATCH (n:Nobody) RETURN n.a AS a, n.b AS b")
    assert (result.rows, result.to_polars().columns, list(result.to_pandas())) == ([], ["a", "b"], ["a", "b"])


def test_the_notebook_table_escapes_names_and_values(office):
    html = hc.query(office, "UNWIND range(1, 30) AS n RETURN '<script>' AS `<b>`")._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html and "<b>" not in html
    assert "20 of 30 rows" in html


def test_a_write_shows_what_it_changed(office):
    result = hc.query(office, "CREATE (:A), (:B)")
    assert repr(result) == "<Result: nodes_created 2; labels_added 2>"
    assert "nodes_created" in result._repr_html_()


def test_paths_read_as_patterns(office):
    ((path,),) = rows(office, "MATCH p = ({id: 'di'})--()-[:MEMBER_OF]->({id: 'm2'}) RETURN p")
    assert (brief(path), len(path)) == ("(di)-[p1]-(cy)-[m2:MEETING {bo, cy}]", 2)
