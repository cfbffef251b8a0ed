import itertools
import os
import sqlite3
from contextlib import closing

import pytest
from support import postgresql

_NUMBERS = itertools.count()


@pytest.fixture(scope="session")
def server():
    if not postgresql.programs() and not os.environ.get("REMLIFE_NEEDS_POSTGRESQL"):
        pytest.skip("no PostgreSQL server is installed")
    with postgresql.server() as url:
        yield url


class Database:
    """An empty one, with a way to it that does not pass through remlife."""

    def __init__(self, system, url):
        self.system, self.url, self.path = system, url, url.partition(":///")[2]

    def connect(self):
        import duckdb
        import psycopg

        if self.system == "postgresql":
            return psycopg.connect(self.url, autocommit=True)
        return (
            sqlite3.connect(self.path, isolation_level=None) if self.system == "sqlite" else duckdb.connect(self.path)
        )

    def run(self, *statements):
        """The rows of the last."""
        with closing(self.connect()) as connection:
            for statement in statements:
                cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None


@pytest.fixture
def new_database(request, tmp_path):
    def make(system):
        if system != "postgresql":
            return Database(system, f"{system}:///{tmp_path / 'fleet #1.db'}")
        url, schema = request.getfixturevalue("server"), f"test_{next(_NUMBERS)}"
        Database(system, url).run(f"create schema {schema}")
        return Database(system, f"{url}?options=-csearch_path%3D{schema}")

    return make
