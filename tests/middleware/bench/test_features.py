"""`myowire bench features`: that it runs each feature, not how fast they are."""

from myowire.app.cli.main import main


def test_a_command_and_its_call_are_timed_idle_and_busy(capsys):
    assert main(["bench", "features", "--band", "myo", "--length", "1", "--feature", "inspect"]) == 0
    [row] = capsys.readouterr().out.splitlines()[2:]
    band, length, feature, command_s, busy_s, peak_mb, *python_s = (cell.strip() for cell in row.split("|")[1:-1])
    assert (band, length, feature) == ("myo", "1", "inspect")
    assert min(float(command_s), float(busy_s)) > max(map(float, python_s)) and float(peak_mb) > 20
