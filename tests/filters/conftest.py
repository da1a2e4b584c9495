import warnings

import pytest

from isoseed._cli.main import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `isoseed` in the test's folder. It must succeed in silence, or say `fails` or `warns` in one line."""
    monkeypatch.chdir(tmp_path)

    def command(*words, fails=None, warns=None):
        with warnings.catch_warnings():
            if warns is not None:
                warnings.simplefilter("always")
            code = main(list(map(str, words)))
        printed, errors = capsys.readouterr()
        if warns is not None:
            assert (code, errors.count("\n")) == (0, 1) and warns in errors, errors
            return errors
        if fails is None:
            assert (code, errors) == (0, "")
        else:
            assert (code, errors.count("\n")) == (1, 1) and fails in errors, errors
        return printed

    return command
