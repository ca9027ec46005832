"""The one way to work in the background."""

import threading

from PySide6.QtCore import QObject

from solver import InputError
from solver.progress import Progress
from uris_gui.state.task import Task, failure_text


def listened(task):
    heard = []
    for name in ("progressed", "yielded", "succeeded", "failed"):
        getattr(task, name).connect(lambda news, name=name: heard.append((name, news, threading.get_ident())))
    return heard


def test_a_generators_news_and_result_arrive_in_order_on_the_windows_thread(qtbot):
    def work(task):
        yield 1
        task.report(2)
        yield Progress("half", 0.5)
        return threading.get_ident()

    task = Task(parent := QObject(), work)
    heard = listened(task)
    with qtbot.waitSignal(task.ended):
        task.start()
    assert [row[:2] for row in heard[:3]] == [("yielded", 1), ("yielded", 2), ("progressed", ("half", 0.5))]
    assert heard[3][0] == "succeeded" and heard[3][1] != threading.get_ident()
    assert {row[2] for row in heard} == {threading.get_ident()}
    del parent


def test_after_cancel_no_late_news_is_heard_and_the_generator_is_closed(qtbot):
    sent, closed = threading.Event(), threading.Event()

    def work(task):
        try:
            while True:
                yield "late"
                sent.set()
                closed.wait(0.01)
        finally:
            closed.set()

    task = Task(parent := QObject(), work)
    heard = listened(task)
    task.start()
    assert sent.wait(10)
    with qtbot.waitSignal(task.ended):
        task.cancel()
    assert heard == [] and closed.is_set()
    del parent


def test_an_error_is_handed_over_and_work_that_must_finish_does(qtbot):
    def work(task):
        task.report()
        raise InputError("The disk is full.")

    task = Task(parent := QObject(), work, must_finish=True)
    heard = listened(task)
    task.start().shut_down()
    assert [(name, failure_text(error)) for name, error, _ in heard] == [("failed", "The disk is full.")]
    del parent
