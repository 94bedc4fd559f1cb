import pytest

SMALL = ("--people", 2000, "--realizations", 5, "--seed", 1)
COMMANDS = [
    (("compare",), "png", b"\x89PNG"),
    (("simulate", "--beta-out", 0.6, *SMALL), "svg", b"<?xml"),
    (("sweep", "--beta-in", "0:1:3", *SMALL), "pdf", b"%PDF"),
    (("optimize", "--beta-in", 1, "--match", "all"), "png", b"\x89PNG"),
]


@pytest.mark.parametrize(("command", "suffix", "signature"), COMMANDS)
def test_each_command_draws_its_result_beside_its_json(cli, tmp_path, command, suffix, signature):
    picture = tmp_path / f"picture.{suffix}"
    assert "settings" in cli(*command, "--plot", picture, "--json").json
    assert picture.read_bytes().startswith(signature)


@pytest.mark.parametrize("command", [command for command, *_ in COMMANDS])
def test_a_bad_name_is_refused_before_the_work(cli, command):
    run = cli(*command, "--plot", "picture.bmp")
    assert (run.status, run.out) == (2, "")
    assert "--plot 'picture.bmp' must end in .png" in run.err
