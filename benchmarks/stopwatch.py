"""Run a command and print what it cost, as JSON: `python stopwatch.py SECONDS_ALLOWED COMMAND...`.

A process inherits its parent's peak memory, so the parent has to be as small as this script.
"""

import json
import subprocess
import sys
from threading import Timer
from time import perf_counter


def main(allowed: float, command: list[str]) -> None:
    started = perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    alarm = Timer(allowed, process.kill)
    alarm.start()
    status = process.wait()
    seconds = perf_counter() - started
    alarm.cancel()
    memory = processor_seconds = float("nan")
    if sys.platform != "win32":
        import resource

        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        processor_seconds = usage.ru_utime + usage.ru_stime
    cost = {"seconds": seconds, "memory": memory, "processor_seconds": processor_seconds}
    print(json.dumps({"status": status, **cost}))


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
