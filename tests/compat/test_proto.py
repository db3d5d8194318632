import subprocess

from releases import PROJECT, RELEASES


def test_the_schema_breaks_no_release():
    assert RELEASES
    for release in RELEASES:
        # The release's own rules apply, so that loosening today's buf.yaml hides nothing.
        rules = (release / "proto/buf.yaml").read_text()
        command = ["buf", "breaking", "--against", release / "proto", "--config", rules]
        result = subprocess.run(command, cwd=PROJECT / "proto", capture_output=True, text=True)
        assert result.returncode == 0, f"{release.name}: {result.stdout}{result.stderr}"
