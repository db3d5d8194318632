import help_pages
import pytest
import runs
from releases import BINARY, recorded


@pytest.fixture(scope="module")
def commands():
    return help_pages.read_commands(BINARY)


@pytest.mark.parametrize(("release", "command", "old"), recorded("help"))
def test_a_command_keeps_its_arguments(commands, release, command, old):
    assert command in commands
    assert list(help_pages.breaks(old, commands[command])) == []


@pytest.mark.parametrize(("release", "line", "old"), recorded("commands"))
def test_a_command_line_keeps_its_exit_code_and_keys(tmp_path, release, line, old):
    runs.prepare(release, tmp_path)
    assert list(runs.breaks(old, runs.run_line(BINARY, tmp_path, line))) == []


@pytest.mark.parametrize(("release", "name", "old"), recorded("variables"))
def test_a_variable_alone_configures_the_server(tmp_path, release, name, old):
    runs.prepare(release, tmp_path)
    assert list(runs.breaks(old, runs.run_variable(BINARY, release, tmp_path, name))) == []
