"""Find users' own controllers: in Python files that define `CONTROLLERS = {"name": factory}`, or handed in."""

import sys
import traceback
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from missions.errors import InputError, Problem
from missions.spec.keys.controllers import TYPES

Factory = Callable[..., Any]
Offer = str | Path | Factory | Mapping[str, Factory]
Offers = Offer | Iterable[Offer]
"""What users may give as `plugins`: a file, a class or factory, a mapping from names to those, or a list of such."""

_siblings: set[str] = set()
"""The modules that plugin files have imported from their own folders."""


@dataclass(frozen=True)
class PluginFile:
    """A file's source, which can travel to a worker that does not share our disk."""

    file: str
    source: bytes
    folder: str
    reading: uuid.UUID = field(default_factory=uuid.uuid4)
    """A file that is read again is run again, since what it loads may have changed."""

    def offered(self) -> Mapping[str, Factory]:
        name = f"formation_sim_plugin_{self.reading.hex}"
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = self.file
        try:
            with _importing_from(self.folder):
                exec(compile(self.source, self.file, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(Problem(f"the plugin raised {describe(error)}", "Fix it", self.file)) from error
        offered = getattr(module, "CONTROLLERS", None)
        if not _is_offer(offered):
            fix = 'End it with CONTROLLERS = {"name": YourClass}'
            raise InputError(Problem("the plugin offers no controllers", fix, self.file))
        return vars(module)["CONTROLLERS"]


@dataclass(frozen=True, eq=False)
class PluginObjects:
    """Classes and factories of this process. They travel by cloudpickle, which carries those of a notebook too."""

    named: Mapping[str, Factory]
    file = None

    def offered(self) -> Mapping[str, Factory]:
        return self.named

    @cached_property
    def source(self) -> bytes:
        import cloudpickle

        try:
            return cloudpickle.dumps(self.named)
        except Exception as error:
            what = f"the controllers {', '.join(self.named)} cannot be pickled ({error})"
            raise InputError(Problem(what, "Open files and devices when the controller is made, not before")) from None

    def __reduce__(self) -> tuple[Callable[[bytes], "PluginObjects"], tuple[bytes]]:
        return _unpickled, (self.source,)


Plugin = PluginFile | PluginObjects


def read_plugins(offers: Offers) -> tuple[Plugin, ...]:
    """A class or a factory that comes without a name has its own, in small letters."""
    if isinstance(offers, str | Path):
        try:
            return (PluginFile(str(offers), Path(offers).read_bytes(), str(Path(offers).absolute().parent)),)
        except OSError as error:
            what = f"cannot read this plugin ({error.strerror})"
            raise InputError(Problem(what, "Check the path", str(offers))) from None
    if callable(offers) and getattr(offers, "__name__", "").isidentifier():
        return (PluginObjects({offers.__name__.lower(): offers}),)
    if isinstance(offers, Mapping) and _is_offer(offers):
        return (PluginObjects(dict(offers)),) if offers else ()
    if isinstance(offers, Iterable) and not isinstance(offers, Mapping):
        return tuple(plugin for offer in offers for plugin in read_plugins(offer))
    fix = 'Give a file, or name a class or a function that makes the controller: {"pd": PD}, not {"pd": PD(...)}'
    raise InputError(Problem(f"{offers!r:.80} is not a plugin", fix))


@lru_cache(maxsize=16)
def factories(plugins: tuple[Plugin, ...]) -> dict[str, Factory]:
    """Run the plugins, once in each process, and gather their controller types."""
    found: dict[str, Factory] = {}
    for plugin in plugins:
        offered = plugin.offered()
        if taken := [name for name in offered if name.casefold() in map(str.casefold, [*TYPES, *found])]:
            raise InputError(Problem(f"there is already a controller type {taken[0]}", "Rename it", plugin.file))
        found |= offered
    return found


def describe(error: BaseException) -> str:
    """An exception in a user's code, with the place where our code entered theirs."""
    ours = Path(__file__).parent
    outside = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).parent != ours]
    place = f" ({outside[0].filename}, line {outside[0].lineno})" if outside else ""
    return f"{type(error).__name__}: {error}{place}"


def _is_offer(offered: object) -> bool:
    return isinstance(offered, Mapping) and all(isinstance(k, str) and callable(v) for k, v in offered.items())


@lru_cache(maxsize=16)
def _unpickled(source: bytes) -> PluginObjects:
    import cloudpickle

    return PluginObjects(cloudpickle.loads(source))


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    """Let a plugin import the files beside it, afresh: two plugins may each have a helper.py of their own.

    The folder comes first while the plugin loads, as a script's does. Then it stays last, for imports in flight.
    """
    for name in [name for name in sys.modules if name.partition(".")[0] in _siblings]:
        del sys.modules[name]
    _siblings.clear()
    known, was_listed, writes = set(sys.modules), folder in sys.path, sys.dont_write_bytecode
    sys.path.insert(0, folder)
    sys.path_importer_cache.pop(folder, None)
    sys.dont_write_bytecode = True  # Python would take a file edited within the second for the one that it cached
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes
        sys.path.remove(folder)
        sys.path += [] if was_listed else [folder]
        for name in sys.modules.keys() - known:
            file = getattr(sys.modules[name], "__file__", None)
            if file and Path(file) in (Path(folder, f"{name}.py"), Path(folder, name, "__init__.py")):
                _siblings.add(name)
