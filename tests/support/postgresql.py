"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

PASSWORD = "hunter2@zebra/9 quartz"
ENCODED = quote(PASSWORD, safe="")


def programs():
    """The folder that holds the server, which Debian keeps off the path; None if it is not installed."""
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb") if os.name == "posix" else ()
    found = shutil.which("initdb") or max(debian, default=None)
    return found and Path(found).resolve().parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server():
    """Yields its URL. Each process that asks gets a server and a port of its own."""
    # The server refuses to run as root, and another user cannot enter pytest's folders.
    user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="postgresql-") as folder:

        def run(program, *arguments):
            command = [programs() / program, "-D", "data", *arguments]
            return subprocess.run(command, cwd=folder, user=user, capture_output=True, text=True, timeout=120)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            for path in folder, Path(folder, "password"):
                shutil.chown(path, user)
        made = run("initdb", "-U", "ana", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--locale=C", "-N")
        assert made.returncode == 0, made.stderr
        try:
            # Another process may take the port before the server does.
            for _ in range(5):
                settings = f"-h 127.0.0.1 -p {(port := free_port())} -c unix_socket_directories= -c fsync=off"
                if run("pg_ctl", "-o", settings, "-l", "log", "-w", "start").returncode == 0:
                    break
            else:
                raise RuntimeError(Path(folder, "log").read_text())
            yield f"postgresql://ana:{ENCODED}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-m", "immediate", "-w", "stop")
