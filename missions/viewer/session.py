"""A source being played. All stepping is done by one worker thread, so that a long solve freezes no window.

The worker alone touches the source. It takes the user's orders between two steps and answers with a scene; timing
decides only how many steps lie between two pictures.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial

from formation.arrays import Array
from missions.errors import InputError
from missions.viewer.camera import Camera
from missions.viewer.playback import Playback
from missions.viewer.scene import Pane, Scene
from missions.viewer.sources.live import Live, Refusal
from missions.viewer.sources.recorded import Recorded
from missions.viewer.view import CHOICES, PANES, View

Order = tuple[Callable[[], object], str]
"""What to do, and what to say when it is done."""
Reply = str | Refusal | InputError
_PATIENCE = 0.25
"""Seconds after which a job counts as long: it is shown as such, and `stopped` is asked again."""


class Session:
    def __init__(
        self, source: Live | Recorded, speed: float, stopped: Callable[[], bool], views: Sequence[str] = ()
    ) -> None:
        self.source, self.stopped, self.closed = source, stopped, False
        self.playback, self.view = Playback(speed), View()
        self.scene = source.scene(links=False)
        self.camera = Camera(self.scene.setting)
        self.camera.open_with(views)
        self.camera.track(self.shown, 0.0)
        self.waited = 0.0
        """Real seconds for which the worker has been at its present job."""
        self.portraying = 0.0
        """Real seconds that the worker took to make the last scene."""
        self._orders: list[Order] = []
        self._job: Future[tuple[Scene, list[Reply]]] | None = None
        self._worker, self._links = ThreadPoolExecutor(1, "flight"), False

    @property
    def shown(self) -> list[Pane]:
        return self.scene.panes[self.view.page * PANES :][:PANES]

    @property
    def choices(self) -> list[str]:
        """The controllers on the menu's page."""
        return list(self.scene.setting.types)[self.view.menu_page * CHOICES :][:CHOICES]

    @property
    def busy(self) -> bool:
        """Whether the worker has been at one job for long enough to say so."""
        return self.waited > _PATIENCE

    @property
    def ended(self) -> bool:
        return self.scene.results is not None and not self._orders and self._job is None

    def tick(self, elapsed: float, budget: float = math.inf) -> bool:
        """Let `elapsed` real seconds pass, waiting about `budget` s at most. Says whether there is news to draw."""
        before, links = self.scene, "links" in self.view.layers
        if self._job is None:
            steps, seconds = self.playback.take(elapsed)
            unopened = any(pane.state == "waiting" and pane.history is None for pane in before.panes)
            if self._orders or steps or links != self._links or ((seconds or unopened) and not self.ended):
                orders, self._orders, self._links = self._orders, [], links
                self._job = self._worker.submit(self._work, orders, steps, seconds, budget, links)
        if self._job is not None:
            done, _ = wait([self._job], min(2 * budget, _PATIENCE))
            while not done and budget == math.inf:
                self.closed |= self.stopped()
                done, _ = wait([self._job], _PATIENCE)
            self.waited = 0.0 if done else self.waited + elapsed
            if done:
                job, self._job = self._job, None
                self._receive(*job.result())
        noticed, self.view.notice_time = self.view.notice_time > 0, self.view.notice_time - elapsed
        moved = self.camera.track(self.shown, elapsed, self.scene.t - before.t)
        return moved or self.scene is not before or noticed or self.busy

    def close(self) -> None:
        """Wait for the step that is under way."""
        self.closed = True
        self._worker.shutdown()
        if self._job is not None:
            self._job.result()

    def restart(self) -> None:
        self.playback.restart()
        self._order(self.source.restart)

    def reload(self) -> None:
        if isinstance(self.source, Live):
            self._order(self.source.reload, "Mission reloaded")

    def seek(self, t: float) -> None:
        if isinstance(self.source, Recorded):
            self._order(partial(self.source.seek, t))

    def go_to(self, center: Array) -> None:
        if isinstance(self.source, Live):
            notice = f"New waypoint at ({', '.join(f'{value:.1f}' for value in center)}) m"
            self._order(partial(self.source.go_to, center.tolist()), notice)

    def shove(self, index: int, velocity: Array) -> None:
        if isinstance(self.source, Live):
            notice = f"Agent {index + 1} shoved by {math.hypot(*velocity):.1f} m/s"
            self._order(partial(self.source.shove, index + 1, velocity.tolist()), notice)

    def choose(self, number: int) -> None:
        """Open the menu of the pane with this number, from 1; or, in an open menu, take that controller."""
        view = self.view
        if view.menu is None and number <= len(self.shown):
            view.card, view.menu, view.menu_page = None, view.page * PANES + number - 1, 0
        elif view.menu is not None and number <= len(self.choices) and isinstance(self.source, Live):
            run, to, view.menu = self.scene.panes[view.menu].run, self.choices[number - 1], None
            self._order(partial(self.source.swap, run, to), f"The fleet of {run} is handed to {to}")

    def _order(self, act: Callable[[], object], notice: str = "") -> None:
        self._orders.append((act, notice))

    def _work(
        self, orders: list[Order], steps: int, seconds: float, budget: float, links: bool
    ) -> tuple[Scene, list[Reply]]:
        deadline, replies = time.perf_counter() + budget, list[Reply]()
        for act, notice in orders:
            try:
                act()
                replies.append(notice)
            except (Refusal, InputError) as error:
                replies.append(error)
        self.source.advance(seconds, lambda: self.closed or time.perf_counter() > deadline)
        for _ in range(steps):
            self.source.step()
        began, scene = time.perf_counter(), self.source.scene(links, lambda: self.closed)
        self.portraying = time.perf_counter() - began
        return scene, replies

    def _receive(self, scene: Scene, replies: list[Reply]) -> None:
        before, self.scene, view = self.scene, scene, self.view
        if scene.setting is not before.setting:
            view.dismiss()
            view.turn(0, len(scene.panes), 1)
            if scene.setting.world is not before.setting.world:
                self.camera = Camera(scene.setting)
            elif self.camera.mode == "fit":
                self.camera.fit()
        if scene.results is not None and before.results is None:
            view.card, view.menu = view.card or "scores", None
        elif scene.results is None and view.card == "scores":
            view.card = None
        for reply in filter(None, replies):
            if isinstance(reply, InputError):
                view.card, view.error, view.menu = "error", str(reply), None
            else:
                view.say(str(reply), refused=isinstance(reply, Refusal))
