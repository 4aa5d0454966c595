"""The memory limit, from copies of the kernel's files as Slurm lays them out."""

import pytest

from kamcli import memory

JOB = "slurm/uid_7/job_42"


@pytest.mark.parametrize(
    ("membership", "folder", "name", "unlimited"),
    [
        (f"0::/{JOB}/step_0", "", "memory.max", "max"),
        (f"5:cpu,cpuacct:/\n4:memory:/{JOB}/step_0\n0::/", "memory", "memory.limit_in_bytes", str(2**63)),
    ],
    ids=["version 2", "version 1"],
)
@pytest.mark.parametrize("limited", [JOB, f"{JOB}/step_0", ""])
def test_the_limit_is_the_lowest_above_the_process(
    membership, folder, name, unlimited, limited, tmp_path, monkeypatch
):
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / folder / JOB / "step_0").mkdir(parents=True)
    for group in ("", "slurm", JOB, f"{JOB}/step_0"):
        (tmp_path / folder / group / name).write_text(f"{123_456 if group == limited else unlimited}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CONTROL_GROUPS", tmp_path)
    assert memory.usable_bytes() == 123_456
