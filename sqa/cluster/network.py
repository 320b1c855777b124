"""Who can reach a cluster. Whoever can send dask a task can run any code as its owner."""

import logging
import os
import resource
import shutil
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path

import psutil
from distributed import Security

from sqa.atomic import cannot_write
from sqa.errors import InputError, suggest

logger = logging.getLogger(__name__)
LOOPBACK = "127.0.0.1"
VIRTUAL = ("docker", "virbr", "veth", "cni", "lxc")
"""Networks that lead only to this host's own containers."""
ROUTES = Path("/proc/net/route")
DASK_SETTINGS = {
    # TLS does not cover dask's HTTP ports, which cannot be closed. They stay on loopback, and serve nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.worker.use-file-locking": False,
    "distributed.scheduler.worker-saturation": 1.0,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "10s",
}


@contextmanager
def temporary_keys(folder: Path) -> Iterator[Path]:
    """A key and its certificate, in a folder that only the owner can read."""
    for stale in folder.glob(f".keys-{'?' * 8}"):
        if {path.name for path in stale.glob("*")} <= {"key.pem", "certificate.pem"}:
            shutil.rmtree(stale, ignore_errors=True)
    made = Security.temporary()
    try:
        keys = Path(tempfile.mkdtemp(prefix=".keys-", dir=folder))
        for name, text in (("key.pem", made.tls_worker_key), ("certificate.pem", made.tls_worker_cert)):
            with os.fdopen(os.open(keys / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(text)
    except OSError as error:
        raise cannot_write(folder, error) from None
    try:
        yield keys
    finally:
        shutil.rmtree(keys, ignore_errors=True)


def security(keys: Path | None) -> Security:
    if keys is None:
        return Security(require_encryption=False)
    files = {"key": str(keys / "key.pem"), "cert": str(keys / "certificate.pem")}
    roles = {
        f"tls_{role}_{kind}": files[kind] for role in ("client", "scheduler", "worker") for kind in files
    }
    return Security(require_encryption=True, tls_ca_file=files["cert"], **roles)


def allow_connections(workers: int) -> None:
    """Each worker holds a few of the driver's open files, of which the usual soft limit is 1,024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 256 + 8 * workers
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else min(wanted, hard), hard))


def address_of(interface: str | None) -> str:
    """Where the scheduler listens: on that network, or else at an address that other nodes can reach."""
    known = {
        name: address.address
        for name, addresses in psutil.net_if_addrs().items()
        for address in addresses[::-1]
        if address.family == socket.AF_INET
    }
    if interface is not None:
        if interface not in known:
            raise InputError(
                f"cluster.interface: this host has no '{interface}'. {suggest(interface, known)}"
            )
        return known[interface]
    with suppress(OSError):
        if not ip_address(named := socket.gethostbyname(socket.gethostname())).is_loopback:
            return named
    # Debian and many cloud images give a host's own name a loopback address.
    states, routed = psutil.net_if_stats(), _default_routes()
    outward = [
        name
        for name, address in known.items()
        if name in states and states[name].isup and not name.startswith(VIRTUAL)
        if not (ip_address(address).is_loopback or ip_address(address).is_link_local)
    ]
    if not outward:
        return LOOPBACK  # the only node that there is
    chosen = min(outward, key=lambda name: name not in routed)
    logger.info("Workers will reach the driver at %s. To change that, set cluster.interface.", known[chosen])
    return known[chosen]


def _default_routes() -> list[str]:
    """The interfaces that lead to other networks, as far as Linux tells."""
    with suppress(OSError):
        rows = [line.split() for line in ROUTES.read_text().splitlines()]
        return [row[0] for row in rows if row[1:2] == ["00000000"]]
    return []
