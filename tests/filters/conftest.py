import pytest

from isoseed._cli.main import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `isoseed` in the test's folder. It must succeed in silence, or with `fails` say that in one line."""
    monkeypatch.chdir(tmp_path)

    def command(*words, fails=None):
        code = main(list(map(str, words)))
        printed, errors = capsys.readouterr()
        if fails is None:
            assert (code, errors) == (0, "")
        else:
            assert (code, errors.count("\n")) == (1, 1) and fails in errors, errors
        return printed

    return command
