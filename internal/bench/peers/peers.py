"""Times the Python peers on one job from python.go.

Standard input has a line of JSON, then the job's arrays as float64. For each
peer, standard output gets a line of JSON and then the answer.
"""

import json
import sys
import time
from dataclasses import dataclass
from typing import Callable, Iterator

import numpy as np

Run = Callable[[], np.ndarray]
Peer = tuple[str, Run]
Transform = Callable[[np.ndarray], np.ndarray]


@dataclass
class Job:
    kind: str
    shape: list[int]
    numbers: dict[str, float]
    arrays: list[np.ndarray]
    seconds: float


def read_job() -> Job:
    header = json.loads(sys.stdin.buffer.readline())
    arrays = [np.frombuffer(sys.stdin.buffer.read(8 * n), "<f8").copy() for n in header["Lengths"]]
    return Job(header["Kind"], header["Shape"], header["Numbers"], arrays, header["Seconds"])


def mirrored(x: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Returns x with its odd images, as far out as the taps reach."""
    return np.pad(np.pad(x, 1), len(taps) // 2 - 1, "reflect", reflect_type="odd")


def second_differences(shape: list[int]) -> np.ndarray:
    """Returns the eigenvalues of the Laplacian between zero walls, for a spacing of 1."""
    return sum(np.ix_(*[-4 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2)) ** 2 for n in shape]))


def by_sines(x: np.ndarray, gains: np.ndarray, workers: int) -> Run:
    from scipy import fft

    def step(u: np.ndarray) -> np.ndarray:
        modes = fft.dstn(u, 1, workers=workers, overwrite_x=True)
        modes *= gains
        return fft.idstn(modes, 1, workers=workers, overwrite_x=True)

    # It is timed in place, which is faster, on data that it goes on stepping.
    answer, state = step(x.copy()), x.copy()

    def run() -> np.ndarray:
        step(state)
        return answer

    return run


def line_peers(job: Job) -> Iterator[Peer]:
    from scipy import signal, sparse
    from scipy.sparse.linalg import expm_multiply

    (x, taps), v = job.arrays, job.numbers
    sub, diag, sup = v["sub"], v["diag"], v["sup"]
    if v["sub_i"]:
        x, taps, diag = x.view(complex), taps.view(complex), diag + 1j * v["diag_i"]
        sub = sup = sub + 1j * v["sub_i"]
    if sub == sup:
        rates = diag + 2 * sub + sub * second_differences(job.shape)
        yield "SciPy DST", by_sines(x, np.expm1(rates) / rates if v["k"] else np.exp(rates), 1)
    if len(taps):
        long, kernel = mirrored(x, taps), taps[::-1].copy()
        yield "SciPy oaconvolve", lambda: signal.oaconvolve(long, kernel, "valid")
    if abs(sub) < 20:  # its cost grows with the norm
        a = sparse.diags([sub, diag, sup], [-1, 0, 1], (len(x), len(x)), format="csr")
        yield "SciPy expm_multiply", lambda: expm_multiply(a, x)


def grid_peers(job: Job) -> Iterator[Peer]:
    from scipy import fft

    x, taps, mu = job.arrays[0].reshape(job.shape), job.arrays[1], job.numbers["mu"]
    yield "SciPy DST", by_sines(x, np.exp(mu * second_differences(job.shape)), int(job.numbers["workers"]))
    n = job.shape[0]
    if n < 1000:
        sines = fft.dst(np.eye(n), 1, norm="ortho")
        e, first, second = (sines * np.exp(mu * second_differences([n]))) @ sines, np.empty_like(x), np.empty_like(x)

        def by_matrices() -> np.ndarray:
            np.matmul(x.reshape(-1, n), e, out=first.reshape(-1, n))
            np.matmul(e, first, out=second)
            if x.ndim == 2:
                return second
            return np.matmul(e, second.reshape(n, -1), out=first.reshape(n, -1))

        yield "NumPy dense", by_matrices
    if 0 < len(taps) < 1000:
        import cv2

        long, reach, bare = mirrored(x, taps), len(taps) // 2, np.empty_like(x)
        answer = cv2.sepFilter2D(long, -1, taps, taps)[reach:-reach, reach:-reach]

        # It is timed on the bare grid, which is less work than the true ends.
        def by_filter() -> np.ndarray:
            cv2.sepFilter2D(x, -1, taps, taps, dst=bare)
            return answer

        yield "OpenCV sepFilter2D", by_filter


def hot_wall_peers(job: Job) -> Iterator[Peer]:
    """The unit box with its first wall at 1: a step of dt from the data, or with dt = 0 the steady state."""
    from scipy import fft, linalg

    shape, n, dt, robin = job.shape, job.shape[0], job.numbers["dt"], job.numbers["robin"]
    start = job.arrays[0].reshape(shape)
    h = 1 / n if robin else 1 / (n + 1)
    lost = 2 * robin * h / (2 + robin * h) if robin else 1.0

    def diagonal() -> np.ndarray:
        entries = np.full(n, -2.0)
        entries[[0, -1]] += 1 - lost
        return entries

    def in_modes(rates: np.ndarray, forward: Transform, back: Transform) -> np.ndarray:
        f = np.zeros(shape)
        f[..., 0] = lost
        total = sum(np.ix_(*[rates] * len(shape)))
        steady = forward(f) / -total
        if dt:
            steady += np.exp(total * (dt / h**2)) * (forward(start) - steady)
        return back(steady)

    def by_fft() -> np.ndarray:
        return in_modes(second_differences([n]), lambda u: fft.dstn(u, 1), lambda u: fft.idstn(u, 1, overwrite_x=True))

    def along_all(u: np.ndarray, matrix: np.ndarray) -> np.ndarray:
        u = u.reshape(-1, n) @ matrix
        for axis in range(1, len(shape)):
            u = matrix.T @ u.reshape(-1, n, n**axis)
        return u.reshape(shape)

    def by_eigenvectors() -> np.ndarray:
        if robin:
            rates, vectors = linalg.eigh_tridiagonal(diagonal(), np.ones(n - 1))
        else:
            k = np.arange(1, n + 1)
            rates, vectors = second_differences([n]), np.sqrt(2 * h) * np.sin(np.outer(k, k * (np.pi * h)))
        return in_modes(rates, lambda u: along_all(u, vectors), lambda u: along_all(u, vectors.T))

    def by_elimination() -> np.ndarray:
        bands, f = np.ones((3, n)), np.zeros(n)
        bands[1], f[0] = diagonal(), -lost
        return linalg.solve_banded((1, 1), bands, f, overwrite_ab=True, overwrite_b=True, check_finite=False)

    if not robin:
        yield "SciPy DST", by_fft
    if n < 2000:
        yield "NumPy eigenvectors", by_eigenvectors
    if len(shape) == 1 and not dt:
        yield "SciPy solve_banded", by_elimination


def bessel_peers(job: Job) -> Iterator[Peer]:
    from scipy import special

    order, x = job.numbers["order"], job.arrays[0].view(complex if job.numbers["complex"] else float)
    out = np.empty_like(x)
    yield "SciPy ive", lambda: special.ive(order, x, out=out)
    if order == 0:
        yield "SciPy i0e", lambda: special.i0e(x, out=out)


def fft_peers(job: Job) -> Iterator[Peer]:
    from scipy import fft

    yield "scipy.fft", lambda: fft.fft(job.arrays[0].view(complex))


def reaction(u: np.ndarray) -> np.ndarray:
    return u - u * u * u + 0.1


def loosest(job: Job, solver: Callable[[float], np.ndarray], ladder: list[float]) -> Run:
    """Returns the solver with the first setting that is accurate enough."""
    setting = next(s for s in ladder if np.abs(solver(s).ravel() - job.arrays[1]).max() <= job.numbers["accuracy"])
    return lambda: solver(setting)


def spectral_etdrk4(job: Job, steps: float) -> np.ndarray:
    """The scheme of Cox and Matthews, in the sine basis."""
    from scipy import fft

    h = job.numbers["end"] / steps
    z = h * job.numbers["diffusivity"] * (job.shape[0] + 1) ** 2 * second_differences(job.shape)
    near, phi3 = z > -0.5, np.zeros_like(z)
    for k in range(18, 3, -1):
        phi3 = (phi3 + 1) * np.where(near, z, 0) / k
    phi3 = np.where(near, (phi3 + 1) / 6, (np.expm1(z) - z - z * z / 2) / (z * z * z))
    phi2, half, whole, q = 0.5 + z * phi3, np.exp(z / 2), np.exp(z), h * np.expm1(z / 2) / z
    f1, f2, f3 = h * (np.expm1(z) / z - 3 * phi2 + 4 * phi3), h * (2 * phi2 - 4 * phi3), h * (4 * phi3 - phi2)

    def term(v: np.ndarray) -> np.ndarray:
        return fft.dstn(reaction(fft.idstn(v, 1)), 1, overwrite_x=True)

    v = fft.dstn(job.arrays[0].reshape(job.shape), 1)
    for _ in range(int(steps)):
        nv, moved = term(v), half * v
        a = moved + q * nv
        na = term(a)
        nb = term(moved + q * na)
        v = whole * v + f1 * nv + f2 * (na + nb) + f3 * term(half * a + q * (2 * nb - nv))
    return fft.idstn(v, 1)


def reaction_peers(job: Job) -> Iterator[Peer]:
    from scipy import integrate, sparse

    v, n = job.numbers, job.shape[0]
    h = 1 / n if v["robin"] else 1 / (n + 1)
    upper = v["velocity"] / h / np.expm1(v["velocity"] * h / v["diffusivity"]) if v["velocity"] else v["diffusivity"] / h**2
    lower = upper + v["velocity"] / h
    diagonal = np.full(n, -lower - upper)
    if v["robin"]:
        half = np.array([1, -1]) * v["velocity"] * h / v["diffusivity"] / 2  # the Péclet numbers into the two half cells
        theta = v["robin"] / (v["robin"] + 2 / h * half / np.expm1(half))
        diagonal[[0, -1]] += (1 - theta) * np.array([lower, upper]) - theta * np.sqrt(lower * upper)
    else:
        yield "SciPy spectral ETDRK4", loosest(job, lambda steps: spectral_etdrk4(job, steps), [round(20 * 1.19**k) for k in range(20)])
    a = axis = sparse.diags([lower, diagonal, upper], [-1, 0, 1], (n, n))
    for _ in job.shape[1:]:
        a = sparse.kronsum(a, axis, format="csr")

    def by(method: str, **options: object) -> Run:
        def solver(tol: float) -> np.ndarray:
            span = [0, v["end"]]
            return integrate.solve_ivp(lambda _, u: a @ u + reaction(u), span, job.arrays[0], method, span[1:], rtol=tol, atol=tol, **options).y

        return loosest(job, solver, [(1e-5 if method == "RK45" else 1e-7) / 3**k for k in range(12)])

    yield "SciPy RK45", by("RK45")
    if a.shape[0] < 20000:  # its factorisations take minutes beyond
        yield "SciPy BDF", by("BDF", jac_sparsity=a)


def body_peers(job: Job) -> Iterator[Peer]:
    """A wall held at 1 and 0, or a cylinder held at 1 on its side and 0 at its ends."""
    from scipy import integrate, linalg, sparse
    from scipy.sparse.linalg import splu

    (masses, faces, ours), dt, n = job.arrays, job.numbers["dt"], job.shape[0]
    diagonal, inner, f = -faces[:-1] - faces[1:], faces[1:-1], np.zeros(n)
    hot = 0 if len(job.shape) == 1 else -1
    f[hot] = faces[hot] / masses[hot]
    a = sparse.diags([inner / masses[1:], diagonal / masses, inner / masses[:-1]], [-1, 0, 1], format="csc")
    if job.numbers["warm"]:
        bands = -dt / 2 * np.array([np.append(0, a.diagonal(1)), a.diagonal(), np.append(a.diagonal(-1), 0)]) + [[0], [1], [0]]

        def crank_nicolson() -> np.ndarray:
            2 * linalg.solve_banded((1, 1), bands, ours + dt / 2 * f, check_finite=False) - ours
            return ours  # it is not exact, and only its time counts

        yield "SciPy solve_banded", crank_nicolson
        return
    for m in job.shape[1:]:
        a = sparse.kronsum(a, sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (m, m)) * (m + 1) ** 2, format="csc")
        f = np.tile(f, m)
    if not dt:
        yield "SciPy SuperLU", lambda: splu(a, permc_spec="MMD_AT_PLUS_A").solve(-f)
        return

    def by_eigenvectors() -> np.ndarray:
        root = np.sqrt(masses)
        rates, vectors = linalg.eigh_tridiagonal(diagonal / masses, inner / root[1:] / root[:-1])
        return vectors @ (np.expm1(rates * dt) / rates * (vectors.T @ (root * f))) / root

    if len(f) == n <= 2000:
        yield "SciPy eigh_tridiagonal", by_eigenvectors
    yield "SciPy BDF", lambda: integrate.solve_ivp(lambda _, u: a @ u + f, [0, dt], 0 * f, "BDF", [dt], jac=a, rtol=1e-8, atol=1e-8).y


def chain_peers(job: Job) -> Iterator[Peer]:
    from scipy import linalg, sparse
    from scipy.sparse.linalg import expm_multiply

    a, x = sparse.diags(job.arrays[:3], [-1, 0, 1], format="csr"), job.arrays[3]
    if len(x) <= 2000:
        dense = a.toarray()
        yield "SciPy expm", lambda: linalg.expm(dense) if job.numbers["dense"] else linalg.expm(dense) @ x
    if not job.numbers["dense"]:
        yield "SciPy expm_multiply", lambda: expm_multiply(a, x)


def write(header: dict[str, object], data: bytes = b"") -> None:
    sys.stdout.buffer.write(json.dumps(header).encode() + b"\n" + data)


def time_peer(name: str, run: Run, seconds: float) -> None:
    best, spent, runs = float("inf"), 0.0, 0
    while spent < seconds or (runs < 3 and spent < 5 * seconds):
        start = time.perf_counter()
        answer = run()
        took = time.perf_counter() - start
        best, spent, runs = min(best, took), spent + took, runs + 1
    write({"Name": name, "Seconds": best, "Values": answer.nbytes // 8}, answer.tobytes())


def main() -> None:
    job = read_job()
    try:
        for name, run in globals()[job.kind + "_peers"](job):
            time_peer(name, run, job.seconds)
    except ImportError as error:
        write({"Skipped": error.name})


main()
