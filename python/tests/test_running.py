"""Engines, threads, signals and worker processes."""

import io
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from tqdm import tqdm

import evenhand

# Large enough to be shared among threads.
VALUES = evenhand.generate("topics", agents=40, goods=5000, seed=1)
ENDLESS = {"count": 2**40, "agents": 5, "goods": 20}


def test_the_gpu_agrees_and_keeps_an_instance(gpu):
    instance = evenhand.Instance(VALUES)
    before = gpu.gpu_stats()["bytes_up"]
    report = evenhand.allocate(instance, "welfare", pay=True, engine=gpu)
    first = gpu.gpu_stats()["bytes_up"]
    evenhand.check(instance, report, engine=gpu)
    assert gpu.gpu_stats()["bytes_up"] - first < VALUES.nbytes <= first - before
    on_cpu = evenhand.allocate(VALUES, "welfare", pay=True, backend="cpu")
    assert report.to_dict() == on_cpu.to_dict() | {"backend": "gpu"}
    assert evenhand.adapters()[0]["adapter"] == gpu.gpu_stats()["adapter"]


def test_the_keywords_reach_the_device(gpu):
    for keywords in [{"backend": "gpu"}, {"verify": True}]:
        report = evenhand.allocate(VALUES, "welfare", gpu_memory=64, stats=True, **keywords)
        assert 0 < report.to_dict()["stats"]["gpu"]["peak_bytes"] <= 64_000_000


def test_threads_share_an_engine(engine):
    def divide(part):
        return evenhand.allocate(VALUES[:, part::2], "welfare", engine=engine).allocation

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(divide, range(8))) == list(map(divide, range(8)))


def test_other_threads_run_meanwhile_and_a_callback_can_stop_the_job():
    started, answered = threading.Event(), threading.Event()

    def progress(stage, done, total):
        started.set()
        if answered.is_set():
            raise TimeoutError(stage)

    threading.Thread(target=lambda: started.wait() and answered.set(), daemon=True).start()
    with pytest.raises(TimeoutError, match="an experiment"):
        evenhand.experiment("uniform", progress=progress, **ENDLESS)


def test_a_tqdm_bar_is_filled():
    with tqdm(file=io.StringIO()) as bar:
        evenhand.experiment("uniform", count=100_000, agents=5, goods=20, progress=bar)
        assert (bar.n, bar.total, bar.desc) == (100_000, 100_000, "an experiment: ")


@pytest.mark.parametrize(
    "job",
    [
        f"evenhand.experiment('uniform', **{ENDLESS})",
        # Small enough to run on the calling thread.
        "evenhand.allocate(evenhand.generate('correlated', agents=12, goods=60), 'leximin', effort=10**15)",
    ],
)
def test_ctrl_c_stops_a_job(job):
    # The timer's thread can raise the signal only because the job has released the GIL.
    code = f"""if True:
        import evenhand, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, signal.raise_signal, [{signal.SIGINT.value}]).start()
        try:
            {job}
        except KeyboardInterrupt:
            print(evenhand.allocate([[3]]).allocation)
    """
    assert subprocess.check_output([sys.executable, "-c", code], timeout=120).strip() == b"{0: [0]}"


INHERITED = {}


def work(instance, engine):
    return evenhand.allocate(instance, "welfare", engine=engine or INHERITED["engine"])


def in_a_worker(method, function, *arguments):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {method}")
    with multiprocessing.get_context(method).Pool(1) as pool:
        return pool.apply_async(function, arguments).get(timeout=120)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_after_the_parent_has_worked(engine, method, monkeypatch):
    instance = evenhand.Instance(VALUES)
    expected = work(instance, engine).to_dict()
    monkeypatch.setitem(INHERITED, "engine", engine)
    sent = None if method == "fork" else engine
    if method == "fork" and engine.gpu_stats() and engine.gpu_stats()["api"] != "vulkan":
        with pytest.raises(evenhand.DeviceError, match="spawn"):
            in_a_worker(method, work, instance, sent)
    else:
        assert in_a_worker(method, work, instance, sent).to_dict() == expected
    assert work(instance, engine).to_dict() == expected


@pytest.mark.skipif(sys.platform == "win32", reason="this system has no fork")
def test_a_fork_of_a_fork():
    code = """if True:
        import evenhand, os, signal
        for generation in range(3):
            signal.alarm(100)
            print(evenhand.experiment("uniform", count=5000, agents=5, goods=20), flush=True)
            if os.fork():
                raise SystemExit(os.wait()[1] != 0)
    """
    lines = subprocess.check_output([sys.executable, "-c", code], timeout=120).splitlines()
    assert len(lines) == 3 and len(set(lines)) == 1


def test_an_engine_pickles_as_its_settings():
    engine = evenhand.Engine(gpu_memory=5)
    assert repr(pickle.loads(pickle.dumps(engine))) == "Engine('auto', verify=False, gpu_memory=5)"


def test_the_dask_example_gives_the_totals_of_one_machine(root):
    example = [sys.executable, root / "python/examples/dask_experiment.py", "--count", "5003"]
    printed = subprocess.check_output(example, text=True, timeout=300)
    totals = evenhand.experiment("estate", count=5003, agents=5, goods=20)
    assert f"{totals.held['ef']} of 5003" in printed and f"{totals.mean_welfare:.2f}" in printed
