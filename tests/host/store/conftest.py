import pytest


@pytest.fixture
def command(cli, store, database):
    """Runs a command on the test's database."""
    return lambda *arguments: cli(*arguments, "--db", database)
