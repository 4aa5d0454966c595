"""What Lie series alone, and the default method, reach on the paper's model at its twenty inclinations."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from kamcli.config import load_config
from kamcli.studies.chain import run_in_memory

CONFIGS = Path(__file__).parent.parent / "configs"
BY_LIE_ALONE = ["kolmogorov_nf.refine=orbit", "validate.tolerance=auto"]


def row(inclination: int) -> str:
    moved = f"system.mutual_inclination={inclination}"
    lie = run_in_memory(load_config(CONFIGS / "hd4732-paper.yaml", [moved, *BY_LIE_ALONE]))[-1].summary
    auto = run_in_memory(load_config(CONFIGS / "hd4732-sweep.yaml", [moved]))[-1].summary
    forms = [attempt for attempt in lie["attempts"] if attempt.get("steps") == 19]
    best = min(forms, key=lambda attempt: attempt["orbit_error"], default=None)
    by_lie = ["none", "", ""]
    if best:
        fall = f"{best['first_generator']:.0e} → {best['last_generator']:.0e}"
        by_lie = [best["start"], fall, f"{best['orbit_error']:.0e}"]
    by_default = [
        auto["method"],
        f"{auto['orbit_error']:.0e}",
        *(f"{1e4 * f:.7f}" for f in auto["frequencies"]),
    ]
    return f"| {' | '.join([f'{inclination}°', *by_lie, *by_default, auto['regime']])} |"


def main() -> None:
    print("| i_mut | Lie: start | Generators | Error | Default: method | Error | 10⁴ ν₁ | 10⁴ ν₂ | Apsides |")
    print("|---" * 9 + "|")
    with ProcessPoolExecutor() as pool:
        for line in pool.map(row, range(2, 41, 2)):
            print(line, flush=True)


if __name__ == "__main__":
    main()
