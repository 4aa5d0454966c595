"""The long proofs, each by `kamcli prove` in a process of its own, on one core.

With no arguments, it runs the cases that proof_results.csv lacks. Name cases to run them again.
"""

import csv
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import ROOT

RESULTS = Path(__file__).with_name("proof_results.csv")
TIME_BUDGET = 7200
"""By the wall clock, and generous, so that a busy machine gives the same answers."""
PROCESSOR_SECONDS = {"hd4732-sweep": 300}
"""By config, where a proof is stopped. The others have half an hour."""
VERIFIED_CASES = {
    **{
        f"pendulum-{epsilon}": ("forced-pendulum", f"hamiltonian.parameters.epsilon={epsilon}")
        for epsilon in (0.02, 0.0254, 0.0265, 0.027, 0.0272, 0.0273)
    },
    **{name: (name,) for name in ("henon-heiles", "three-rotors", "hd4732", "hd4732-paper")},
}
"""A shipped config and its changes. `kamcli verify` is timed on these too."""
CASES = VERIFIED_CASES | {
    f"hd4732-sweep-{degrees}": ("hd4732-sweep", "sweep=null", f"system.mutual_inclination={degrees}")
    for degrees in range(2, 41, 2)
}


def kamcli(*arguments: str | Path, cap: int = 1800) -> tuple[int, float, float]:
    """The exit status, the seconds of processor time, and the peak memory in GB."""
    environment = os.environ | {"KAMCLI_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(
        [sys.executable, "-m", "kamcli", *arguments],
        env=environment,
        cwd=ROOT,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (cap, cap)),
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3, -signal.SIGKILL):
        raise SystemExit(f"kamcli {arguments[0]} ended with status {process.returncode}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return process.returncode, round(usage.ru_utime + usage.ru_stime), round(peak, 2)


def measured(case: str, folder: Path) -> dict[str, object]:
    config, *changes = CASES[case]
    options = [
        f"configs/{config}.yaml",
        "--output",
        str(folder),
        "--no-plots",
        *(f"--set={c}" for c in changes),
    ]
    kamcli("run", *options)
    budget, cap = f"--set=prove.time_budget={TIME_BUDGET}", PROCESSOR_SECONDS.get(config, 1800)
    status, seconds, peak = kamcli("prove", *options, budget, cap=cap)
    if status < 0:
        summary = {"proved": False, "reason": f"Stopped after {seconds} s of processor time."}
    else:
        summary = json.loads((folder / "prove" / "summary.json").read_text(encoding="utf-8"))
    row = {"case": case} | {key: summary.get(key) for key in ("proved", "confined", "residual", "distance")}
    row |= {"seconds": seconds, "peak_gb": peak, "terms": None, "verify_seconds": None}
    if summary["proved"]:
        row["terms"] = (folder / "prove" / "torus.csv").read_bytes().count(b"\n") - 1
        if case in VERIFIED_CASES:
            status, row["verify_seconds"], _ = kamcli("verify", folder)
            if status:
                raise SystemExit(f"verify refuses the proof of {case}")
    row |= {name: (summary.get("ranges") or {}).get(name) for name in ("e1", "e2")}
    is_whole = summary["proved"] and summary["confined"] is not False
    return row | {"reason": None if is_whole else summary["reason"]}


def stored() -> dict[str, dict[str, object]]:
    lines = RESULTS.read_text(encoding="utf-8").splitlines() if RESULTS.exists() else []
    return {row["case"]: dict(row) for row in csv.DictReader(lines)}


def main() -> None:
    for case in sys.argv[1:] or [case for case in CASES if case not in stored()]:
        with tempfile.TemporaryDirectory() as folder:
            row = measured(case, Path(folder))
        print(row, flush=True)
        rows = stored() | {case: row}
        with RESULTS.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(row), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows[name] for name in CASES if name in rows)


if __name__ == "__main__":
    main()
