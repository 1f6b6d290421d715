"""Solvers that fork, spawn or start threads. With HOLD set, each stays at its peak until its input closes."""

import multiprocessing
import os
import subprocess
import sys
import threading
import time

MIB = 1 << 20
held: list[bytes] = []


def hold(mebibytes: int) -> None:
    held.append(b"x" * (mebibytes * MIB))


def peak() -> None:
    if "HOLD" in os.environ:
        print("holding", flush=True)
        sys.stdin.read()
    else:
        time.sleep(1)


def forking() -> None:
    hold(120)
    context = multiprocessing.get_context("fork")
    for _ in range(3):
        with context.Pool(4) as pool:
            pool.map(time.sleep, [0.02] * 4)
    ready = context.Barrier(5)

    def start() -> None:
        hold(15)
        ready.wait()

    with context.Pool(4, start):
        ready.wait()
        peak()


def spawning() -> None:
    hold(120)
    for _ in range(40):
        subprocess.run(["true"], check=True)
    # It holds its buffer for as long as the rest of its output is not read.
    with subprocess.Popen(["dd", "if=/dev/zero", "bs=50M", "count=1"], stdout=subprocess.PIPE) as child:
        assert child.stdout
        child.stdout.read(1)
        peak()
        child.kill()


def threaded() -> None:
    threads = [threading.Thread(target=hold, args=[40]) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    peak()


{"forking": forking, "spawning": spawning, "threaded": threaded}[sys.argv[1]]()
