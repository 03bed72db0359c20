import threading
from queue import SimpleQueue

from blendwatch.monitor.thread_pool import ThreadPool


def test_hung_tasks_delay_no_other_and_their_threads_end_once_idle():
    pool, threads = ThreadPool(life_s=0.01), SimpleQueue()
    everybody = threading.Barrier(51)

    def task():
        threads.put(threading.current_thread())
        everybody.wait(60)

    for _ in range(50):
        pool.start(task)
    everybody.wait(60)
    for _ in range(50):
        thread = threads.get()
        thread.join(60)
        assert not thread.is_alive()


def test_no_task_is_lost_to_a_thread_whose_time_runs_out():
    pool, done = ThreadPool(life_s=1e-5), SimpleQueue()
    for number in range(2000):
        pool.start(lambda number=number: done.put(number))
        assert done.get(timeout=60) == number


def test_a_closed_pool_still_runs_a_task_and_keeps_no_thread():
    pool, threads = ThreadPool(life_s=3600), SimpleQueue()
    for _ in range(2):
        pool.start(lambda: threads.put(threading.current_thread()))
        thread = threads.get(timeout=60)
        pool.close()
        thread.join(60)
        assert not thread.is_alive()


def test_a_thread_that_is_never_short_of_work_is_still_replaced():
    pool, first, replaced = ThreadPool(life_s=0.05), [], threading.Event()

    def task():
        first[:] = first or [threading.current_thread()]
        if first[0].is_alive():
            pool.start(task)
        else:
            replaced.set()

    pool.start(task)
    assert replaced.wait(60)


def test_a_task_that_is_refused_a_thread_runs_once_one_is_allowed(monkeypatch, caplog):
    pool, done = ThreadPool(life_s=0.01), threading.Event()

    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        pool.start(done.set)
        pool.call_thread()
    assert caplog.text.count("Raise its task limit") == 1 and not done.is_set()
    pool.call_thread()
    assert done.wait(60)
