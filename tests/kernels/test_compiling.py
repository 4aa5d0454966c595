import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import kamcli
from kamcli.kernels.compiling import parallel_map, thread_count, usable_cores

SCRIPT = """
import numpy as np
from kamcli.kernels import compiling
from kamcli.series import jets
compiling.on_first_compile(lambda: print("compiling", end=" "))
print(jets._is_present(np.ones(1)), jets._is_present(np.zeros(1, dtype=int)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_kernels_compile_once_per_version_even_if_the_package_cannot_be_written_to(tmp_path):
    package = tmp_path / "kamcli"
    shutil.copytree(Path(kamcli.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the cache's place stops the superuser too, whom permissions do not.
    (package / "series" / "__pycache__").touch()
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    command = [sys.executable, "-c", SCRIPT]
    runs = [subprocess.check_output(command, cwd=tmp_path, env=environment, text=True) for _ in range(2)]
    assert runs == ["compiling True False\n", "True False\n"]
    assert list((tmp_path / "cache").rglob("*.nbi"))
    with (package / "kernels" / "vectors.py").open("a") as shared:
        shared.write("# A new version.\n")
    assert subprocess.check_output(command, cwd=tmp_path, env=environment, text=True) == runs[0]


def answer_in(folder, prelude=""):
    """From a kernel in a process of its own, and whether it was compiled."""
    script = f"{prelude}\nimport own\nprint(own.answer(), bool(own.answer.stats.cache_misses))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.check_output(
        [sys.executable, "-c", script], cwd=folder, env=environment, text=True
    ).split()


OWN_KERNEL = "from kamcli.kernels.compiling import kernel\n@kernel\ndef answer(): return 1 + 0"


def test_a_damaged_cache_is_made_again(tmp_path):
    (tmp_path / "own.py").write_text(OWN_KERNEL)
    answer_in(tmp_path)
    for pattern, length in (("*.nbi", 0), ("*.nbc", 200)):
        (damaged,) = tmp_path.rglob(pattern)
        os.truncate(damaged, length)
        assert answer_in(tmp_path) == ["1", "True"]
    assert answer_in(tmp_path) == ["1", "False"]


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on the size of files")
def test_a_full_disk_stops_nothing_and_leaves_no_index_to_old_code(tmp_path):
    (tmp_path / "own.py").write_text(OWN_KERNEL)
    answer_in(tmp_path)
    (tmp_path / "own.py").write_text(OWN_KERNEL.replace("1 + 0", "1 + 10"))
    room_for_the_index = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert answer_in(tmp_path, room_for_the_index) == answer_in(tmp_path) == ["11", "True"]


@pytest.mark.parametrize(("asked", "threads"), [("3", 3), ("0", 1), ("many", min(usable_cores(), 4))])
def test_the_thread_count_follows_its_setting(monkeypatch, asked, threads):
    monkeypatch.setenv("KAMCLI_THREADS", asked)
    assert thread_count() == threads


@pytest.mark.parametrize("threads", [1, 2])
def test_parallel_map_keeps_the_order(monkeypatch, threads):
    monkeypatch.setenv("KAMCLI_THREADS", str(threads))
    items, workers = zip(*parallel_map(lambda n: (n, threading.current_thread()), range(9)), strict=True)
    assert items == tuple(range(9))
    assert (threading.current_thread() in workers) == (threads == 1)
