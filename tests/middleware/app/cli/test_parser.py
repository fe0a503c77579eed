import pytest

from myowire.app.cli.main import main


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("calibrate take.csv --clasifier x", "Did you mean '--classifier'"),
        ("export me.model --otu=x.plan", "Did you mean '--out'"),
        ("export me.model --precision fp61 --out x.plan", "Did you mean 'fp16'"),
        ("plugins lsit", "Did you mean 'list'"),
        ("plugins list --jsno", "Did you mean '--json'"),
        ("plugins new ouput lamp", "Did you mean 'output'"),
        ("demo dorne", "Did you mean 'drone'"),
        ("--verison", "Did you mean '--version'"),
        ("inspect", "required: RECORDING. See `myowire inspect --help`."),
        ("inspect my take.csv", "'take.csv' is one argument too many"),
        ("inspect take.csv --rate fast", "fast is not a number above 0"),
    ],
)
def test_a_slip_on_the_command_line_gets_one_line(arguments, words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments.split())
    [line] = capsys.readouterr().err.splitlines()
    assert words in line


@pytest.mark.parametrize(("arguments", "usage"), [("help", "myowire [--debug]"), ("help replay", "myowire replay")])
def test_help_is_a_word_too(arguments, usage, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(arguments.split())
    assert f"usage: {usage}" in capsys.readouterr().out
