"""The cases that are done, kept in SQLite: a case is in it whole or not at all, however the sweep ends."""

import json
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from missions.errors import InputError, Problem
from missions.results.writing import staging
from missions.sweep.case import Outcome
from missions.sweep.grid import Case

JOURNAL = "sweep.sqlite"
_AFRESH = "Choose another folder, or add --overwrite to begin afresh"


@dataclass(frozen=True)
class Journal:
    connection: sqlite3.Connection

    def read(self) -> dict[Case, Outcome]:
        rows = self.connection.execute("SELECT name, outcome FROM cases")
        return {Case(*json.loads(name)): json.loads(outcome) for name, outcome in rows}

    def add(self, case: Case, outcome: Outcome) -> None:
        self.connection.execute("INSERT INTO cases VALUES (?, ?)", (json.dumps(case), json.dumps(outcome)))


@contextmanager
def open_journal(folder: Path, fingerprint: str, outputs: Sequence[str], overwrite: bool) -> Iterator[Journal]:
    """The journal of the sweep with this fingerprint, locked against other processes. `outputs` belong with it."""
    path = folder / JOURNAL
    with staging(folder):
        if not overwrite and not path.exists() and (found := [n for n in outputs if os.path.lexists(folder / n)]):
            raise InputError(Problem(f"this holds a {found[0]}, and no {JOURNAL} to resume", _AFRESH, str(folder)))
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
            if overwrite:
                _clear(connection, folder, outputs)
            connection.execute("CREATE TABLE IF NOT EXISTS sweep (fingerprint TEXT)")
            connection.execute("CREATE TABLE IF NOT EXISTS cases (name TEXT PRIMARY KEY, outcome TEXT)")
            if (earlier := connection.execute("SELECT fingerprint FROM sweep").fetchone()) is None:
                connection.execute("INSERT INTO sweep VALUES (?)", (fingerprint,))
            elif earlier != (fingerprint,):
                what = "this holds a sweep with another mission, settings, controllers, first seed, plugin or version"
                raise InputError(Problem(what, _AFRESH, str(folder)))
            connection.execute("COMMIT")
            yield Journal(connection)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError(Problem("another sweep is running here", "Let it end first", str(folder))) from None
        mend = "Free some space; or, if it is damaged, delete it and add --overwrite"
        raise InputError(Problem(f"cannot keep the sweep's journal ({error})", mend, str(path))) from None


def _clear(connection: sqlite3.Connection, folder: Path, outputs: Sequence[str]) -> None:
    """The outputs go first, so that none can pass for the new sweep's."""
    with staging(folder):
        for name in outputs:
            (folder / name).unlink(missing_ok=True)
    connection.execute("DROP TABLE IF EXISTS sweep")
    connection.execute("DROP TABLE IF EXISTS cases")
