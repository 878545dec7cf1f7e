import hyperchron as hc


def test_generate_writes_the_graph_that_the_api_gives(run, tmp_path):
    run("generate", tmp_path / "g.hcdb", "--nodes", 20, "--edges", 50, "--span", 100, "--seed", 3)
    assert hc.read(tmp_path / "g.hcdb").spans().equals(hc.datasets.random_hypergraph(20, 50, 100, 3).spans())


def test_generate_never_replaces_a_database(run, tmp_path):
    assert run("generate", tmp_path / "g.hcdb", "--kind", "company").exit_code == 0
    assert run("generate", tmp_path / "g.hcdb").exit_code == 2
    assert hc.read(tmp_path / "g.hcdb").has_edge("team-alpha")


def test_sizes_are_refused_for_the_company(run, tmp_path):
    result = run("generate", tmp_path / "g.csv", "--kind", "company", "--edges", 5)
    assert (result.exit_code, "Leave --edges out" in result.stderr) == (2, True)
