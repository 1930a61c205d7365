"""Times the Python peers on one job from python.go.

Standard input has a line of JSON, then the data and the taps as float64. For each
peer, standard output gets a line of JSON and then the answer.
"""

import json
import sys
import time
from dataclasses import dataclass
from typing import Callable, Iterator

import numpy as np

Peer = tuple[str, Callable[[], np.ndarray]]


@dataclass
class Job:
    x: np.ndarray
    taps: np.ndarray
    sub: complex
    diag: complex
    sup: complex
    seconds: float

    def mirrored(self) -> np.ndarray:
        """Returns x with its odd images, as far out as the taps reach."""
        return np.pad(np.pad(self.x, 1), len(self.taps) // 2 - 1, "reflect", reflect_type="odd")


def read_job() -> Job:
    header = json.loads(sys.stdin.buffer.readline())
    numbers = np.frombuffer(sys.stdin.buffer.read(), "<f8").copy()
    x, taps = numbers[: header["Values"]], numbers[header["Values"] :]
    entries = [complex(*pair) for pair in header["Entries"]]
    if any(v.imag for v in entries):
        x, taps = x.view(complex), taps.view(complex)
    else:
        entries = [v.real for v in entries]
    return Job(x.reshape([header["N"]] * header["Dims"]), taps, *entries, header["Seconds"])


def scipy_peers(job: Job) -> Iterator[Peer]:
    from scipy import fft, signal, sparse
    from scipy.sparse.linalg import expm_multiply

    n = len(job.x)
    if job.sub == job.sup:
        half_angles = np.pi * np.arange(1, n + 1) / (2 * n + 2)
        gains = np.exp(job.diag + 2 * job.sub - 4 * job.sub * np.sin(half_angles) ** 2)
        workers = 1
        if job.x.ndim == 2:
            gains, workers = np.outer(gains, gains), -1

        def step(u: np.ndarray) -> np.ndarray:
            modes = fft.dstn(u, 1, workers=workers, overwrite_x=True)
            modes *= gains
            return fft.idstn(modes, 1, workers=workers, overwrite_x=True)

        # It is timed in place, which is faster, on data that it goes on stepping.
        answer, state = step(job.x.copy()), job.x.copy()

        def by_sines() -> np.ndarray:
            step(state)
            return answer

        yield "SciPy DST", by_sines
    if job.x.ndim == 1:
        long, kernel = job.mirrored(), job.taps[::-1].copy()
        yield "SciPy oaconvolve", lambda: signal.oaconvolve(long, kernel, "valid")
        if abs(job.sub) < 20:  # its cost grows with the norm
            a = sparse.diags([job.sub, job.diag, job.sup], [-1, 0, 1], (n, n), format="csr")
            yield "SciPy expm_multiply", lambda: expm_multiply(a, job.x)


def opencv_peers(job: Job) -> Iterator[Peer]:
    import cv2

    if job.x.ndim == 2 and len(job.taps) < 1000:
        long, reach = job.mirrored(), len(job.taps) // 2
        out = np.empty_like(long)
        answer = out[reach:-reach, reach:-reach]
        # It is timed on the bare grid, which is less work than the true ends.
        cv2.sepFilter2D(long, -1, job.taps, job.taps, dst=out)
        bare = np.empty_like(job.x)

        def by_filter() -> np.ndarray:
            cv2.sepFilter2D(job.x, -1, job.taps, job.taps, dst=bare)
            return answer

        yield "OpenCV sepFilter2D", by_filter


def write(header: dict[str, object], data: bytes = b"") -> None:
    sys.stdout.buffer.write(json.dumps(header).encode() + b"\n" + data)


def time_peer(name: str, run: Callable[[], np.ndarray], seconds: float) -> None:
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        answer = run()
        times.append(time.perf_counter() - start)
    write({"Name": name, "Seconds": min(times)}, answer.tobytes())


def main() -> None:
    job = read_job()
    for package, peers in [
        ("SciPy (expm_multiply, oaconvolve, DST)", scipy_peers),
        ("OpenCV (sepFilter2D)", opencv_peers),
    ]:
        try:
            for name, run in peers(job):
                time_peer(name, run, job.seconds)
        except ImportError:
            write({"Skipped": package})


main()
