"""The app's one state: the workbook, the question, and the runs. Every open page shows it."""

from __future__ import annotations

import itertools
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from clsc.app.books import Book, copy_with_scenarios, read_book, stamp
from clsc.app.levers import Change, Levers, Question
from clsc.app.worker import Task, Worker
from clsc.errors import InputError
from clsc.io.tables.spelling import tidy
from clsc.names import name_key
from clsc.results.result import Result

WATCH_SECONDS = 0.25
MOST_KEPT = 100


@dataclass(frozen=True)
class Run:
    number: int
    name: str
    book: Book
    question: Question
    changes: Sequence[str]
    result: Result | None
    problems: Sequence[str] = ()  # why there is no result

    @property
    def has_design(self) -> bool:
        return self.result is not None and self.result.cost is not None


class Session:
    """Read it inside `settled`. All its methods may be called from any thread."""

    def __init__(self, source: Path | None) -> None:
        self.version = 0
        self.closed = False
        self.book: Book | None = None
        self.reading = source.resolve().name if source else ""
        self.watched = source
        self.question: Question = {}
        self.progress: dict[str, Any] | None = None  # None unless a question waits for its answer
        self.base: Run | None = None  # the workbook as it is
        self.latest: Run | None = None
        self.drawn: Run | None = None  # the latest with a design
        self.kept: dict[int, Run] = {}
        self.saved: dict[str, Sequence[Change]] = {}
        self._waiting: list[Question] = []
        self._asked = 0
        self._stop = threading.Event()
        self._changed = threading.Condition()
        self._numbers = itertools.count(1)
        self._worker = Worker()
        threading.Thread(target=self._answer, name="clsc-answers", daemon=True).start()
        if source:
            threading.Thread(target=self._watch, args=(source,), name="clsc-watcher", daemon=True).start()

    @contextmanager
    def settled(self, after: int = -1, seconds: float = 0) -> Iterator[None]:
        """Holds the state still, once it is newer than the version `after` or the time is up."""
        with self._changed:
            self._changed.wait_for(lambda: self.version > after or self.closed, seconds)
            yield

    def open(self, path: Path, name: str) -> None:
        book = read_book(path, name)
        with self._changing():
            self.watched = None
            if not (self.book and self.book.name == name):
                self.question = {}
            self._take(book)

    def ask(self, question: object) -> None:
        with self._changing():
            self.question = self._levers().checked(question)
            self._queue([self.question])

    def stop(self) -> None:
        with self._changing():
            self._waiting.clear()
            self._stop.set()

    def run(self, number: int) -> Run:
        with self._changed:
            for run in (self.kept.get(number), self.latest, self.drawn, self.base):
                if run and run.number == number:
                    return run
        raise InputError("That run was not kept.")

    def keep(self, number: int, name: str) -> None:
        with self._changing():
            if len(self.kept) >= MOST_KEPT:
                raise InputError(f"{MOST_KEPT} runs are kept already. Remove one first.")
            run = self.run(number)
            self.kept[number] = replace(run, name=tidy(name)[:200] or run.name)

    def forget(self, number: int) -> None:
        with self._changing():
            self.kept.pop(number, None)

    def save_scenario(self, name: str) -> tuple[str, bytes]:
        """A copy of the workbook with the question as a scenario, and with those saved before."""
        with self._changed:
            changes, book, name = self._levers().changes(self.question), self.book, tidy(name)[:200]
            assert book
            if not changes:
                raise InputError("Nothing is changed, so there is no scenario to save.")
            if name_key(name) in map(name_key, ("", "base", *book.scenarios)):
                raise InputError(f'The workbook has a scenario "{name}" already.' if name else "Give it a name.")
            self.saved = {other: rows for other, rows in self.saved.items() if name_key(other) != name_key(name)}
            self.saved[name] = changes
            scenarios = dict(self.saved)
        return copy_with_scenarios(book, scenarios)

    def close(self) -> None:
        with self._changing():
            self.closed = True
        self._worker.close()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._changed:
            yield
            self.version += 1
            self._changed.notify_all()

    def _levers(self) -> Levers:
        if not (self.book and self.book.levers):
            raise InputError("Open a workbook without faults first.")
        return self.book.levers

    def _take(self, book: Book) -> None:
        self.book, self.reading, self.saved = book, "", {}
        self.base = self.latest = self.drawn = None
        if book.levers:
            self.question = book.levers.still_valid(self.question)
        self._queue([] if not book.levers else [{}, self.question] if self.question else [{}])

    def _queue(self, questions: list[Question]) -> None:
        """They cancel all that was asked before."""
        self._waiting, self.progress = questions, {} if questions else None
        self._asked += 1
        self._stop.set()

    def _answer(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self.closed or self.progress is not None)
                if self.closed:
                    return
                if not self._waiting:
                    with self._changing():
                        self.progress = None
                    continue
                assert self.book
                book, asked, question = self.book, self._asked, self._waiting.pop(0)
                start = self.drawn.result if self.drawn else None
                task = Task(book.number, book.tables, self._levers().changes(question), start)
                self._stop.clear()
            answer = self._worker.solve(task, lambda news, asked=asked: self._report(asked, news), self._stop)  # type: ignore[misc]
            with self._changing():
                if book is self.book:
                    self._record(book, question, answer, superseded=asked != self._asked)
                self.progress = {} if self._waiting else None

    def _report(self, asked: int, news: dict[str, Any]) -> None:
        with self._changing():
            if asked == self._asked:
                self.progress = (self.progress or {}) | news

    def _record(self, book: Book, question: Question, answer: Result | list[str], superseded: bool) -> None:
        changes = list(self._levers().describe(question).values())
        name = ", ".join(changes) or f"{book.name} as it is"
        outcome = (answer, ()) if isinstance(answer, Result) else (None, answer)
        run = Run(next(self._numbers), name, book, question, changes, *outcome)
        if not question and run.has_design and _is_better(run, self.base):
            self.base = run
        if not superseded:
            self.latest = run
        if run.has_design and not (superseded and self.drawn):
            self.drawn = run

    def _watch(self, path: Path) -> None:
        """A file is read once it has stopped changing, since a spreadsheet saves in several steps."""
        read: object = object()
        seen = stamp(path)
        while self.watched and not self.closed:
            if (now := stamp(path)) == seen and now != read:
                read, book = now, read_book(path, path.resolve().name)
                with self._changing():
                    if self.watched:
                        self._take(book)
            seen = now
            with self._changed:
                self._changed.wait_for(lambda: self.closed, WATCH_SECONDS)


def _is_better(run: Run, base: Run | None) -> bool:
    """A solve that was cut short must not replace a better answer to the same question."""
    if not (run.result and base and base.result):
        return True
    return run.result.status == "optimal" or (run.result.cost or 0) < (base.result.cost or 0)
