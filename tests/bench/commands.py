"""`convert` on a long table, and the start-up of the command."""

import random
import subprocess
import time
from statistics import median

import psutil

from blendwatch.times import rfc3339
from support.command import COMMAND, blendwatch


def measure(folder, scale):
    rows = round(1_000_000 * scale)
    blendwatch("init", cwd=folder)
    _, tenth_mb = _convert(folder, rows // 10)
    seconds, whole_mb = _convert(folder, rows)
    result = f"{seconds:.1f} s; {whole_mb:.0f} MB, and {tenth_mb:.0f} MB for a tenth of them"
    met = seconds < 30 * scale and whole_mb <= tenth_mb + 5
    yield f"`convert`, {rows} rows", result, "30 s, flat", met
    times_ms = []
    for _ in range(11):
        started_s = time.monotonic()
        blendwatch("--help")
        times_ms.append(1000 * (time.monotonic() - started_s))
    yield (
        "`blendwatch --help`",
        f"median {median(times_ms):.0f} ms",
        "300 ms",
        median(times_ms) < 300,
    )


def _convert(folder, rows):
    chance = random.Random(1)
    with (folder / "in.csv").open("w") as table:
        table.write("time,permittivity,temperature_c,sound_speed_m_s\n")
        for row in range(rows):
            values = chance.uniform(2.15, 2.4), chance.uniform(5, 35), chance.uniform(1340, 1420)
            table.write(f"{rfc3339(1_780_000_000_000 + row * 10_000)},")
            table.write("{:.4f},{:.2f},{:.1f}\n".format(*values))
    command = [COMMAND, "convert", "in.csv", "--site", "site.toml", "--tank", "T1"]
    with (folder / "out.csv").open("w+") as output:
        started_s, peak_mb = time.monotonic(), 0
        process = psutil.Popen(command, cwd=folder, stdout=output, stdin=subprocess.DEVNULL)
        while process.poll() is None:
            peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
            time.sleep(0.05)
        seconds = time.monotonic() - started_s
        output.seek(0)
        assert (process.returncode, sum(1 for _ in output)) == (0, rows + 1)
    return seconds, peak_mb
