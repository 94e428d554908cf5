"""The cases that are done, kept in SQLite: a case is in it whole or not at all, however the sweep ends."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from missions.errors import InputError, Problem
from missions.sweep.case import Outcome
from missions.sweep.grid import Case

JOURNAL = "sweep.sqlite"
AFRESH = "Choose another folder, or add --overwrite to begin afresh"


@dataclass(frozen=True)
class Journal:
    connection: sqlite3.Connection

    def read(self, lasting_only: bool = False) -> dict[Case, Outcome]:
        rows = self.connection.execute("SELECT name, outcome FROM cases WHERE lasting >= ?", (lasting_only,))
        return {Case(*json.loads(name)): json.loads(outcome) for name, outcome in rows}

    def add(self, case: Case, outcome: Outcome, lasting: bool = True) -> None:
        """An outcome that is not `lasting` may have been the machine's fault, so a resumed sweep flies it again."""
        row = json.dumps(case), json.dumps(outcome), lasting
        self.connection.execute("INSERT OR REPLACE INTO cases VALUES (?, ?, ?)", row)

    def add_all(self, outcomes: Mapping[Case, Outcome]) -> None:
        """Of a sweep that flew elsewhere. Why a case failed is no longer known, so it is not lasting."""
        self.connection.execute("BEGIN")
        for case, outcome in outcomes.items():
            self.add(case, outcome, lasting=outcome["status"] != "failed")
        self.connection.execute("COMMIT")

    def mark(self, finished: bool) -> None:
        self.connection.execute("UPDATE sweep SET finished = ?", (finished,))


def is_finished(folder: Path) -> bool:
    """Whether the last sweep in this folder flew all its cases."""
    if (folder / JOURNAL).is_file():
        with suppress(sqlite3.Error), closing(sqlite3.connect(folder / JOURNAL, timeout=0)) as connection:
            return connection.execute("SELECT finished FROM sweep").fetchone() == (1,)
    return False


@contextmanager
def open_journal(folder: Path | None = None, fingerprint: str = "", overwrite: bool = False) -> Iterator[Journal]:
    """The journal of the sweep with this fingerprint, locked against other processes. With no folder: in memory."""
    path = folder / JOURNAL if folder else ":memory:"
    try:
        with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as connection:
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            connection.execute("BEGIN EXCLUSIVE")
            tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if tables not in (set(), {"sweep", "cases"}):
                what = "this is not a sweep's journal, so it is never replaced"
                raise InputError(Problem(what, "Choose another folder", str(path)))
            if overwrite or not tables:
                _begin(connection, fingerprint)
            elif connection.execute("SELECT fingerprint FROM sweep").fetchone() != (fingerprint,):
                what = "this holds a sweep with another mission, settings, controllers, first seed, plugin or version"
                raise InputError(Problem(what, AFRESH, str(folder)))
            connection.execute("COMMIT")
            yield Journal(connection)
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(Problem("another sweep is running here", "Let it end first", str(folder))) from None
        damaged = code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
        fix = "It is damaged, or not ours. Move it away" if damaged else "Check that there is space to write here"
        raise InputError(Problem(f"cannot keep the sweep's journal ({error})", fix, str(path))) from None


def _begin(connection: sqlite3.Connection, fingerprint: str) -> None:
    connection.execute("DROP TABLE IF EXISTS sweep")
    connection.execute("DROP TABLE IF EXISTS cases")
    connection.execute("CREATE TABLE sweep (fingerprint TEXT, finished INTEGER)")
    connection.execute("CREATE TABLE cases (name TEXT PRIMARY KEY, outcome TEXT, lasting INTEGER)")
    connection.execute("INSERT INTO sweep VALUES (?, 0)", (fingerprint,))
