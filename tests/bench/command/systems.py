"""The real Redis, PostgreSQL and Guava, from Debian's packages. Each keeps to a folder that it is given.

Their `fill` takes jobs of (stored, keys, ...), adds the keys to the stored sketch, or to a new one if that is
None, and gives for each job the bytes and the system's estimate.
"""

import os
import pwd
import shutil
import socket
import subprocess
import time
from pathlib import Path

POSTGRES = max((path.parents[1] / "bin" for path in Path("/usr/lib/postgresql").glob("*/lib/hll.so")), default=None)
GUAVA = Path("/usr/share/java/guava.jar")


def lines(keys):
    return "".join(f"{key}\n" for key in keys).encode()


class Redis:
    is_installed = bool(shutil.which("redis-server"))

    def __init__(self, folder):
        path = str(folder / "socket")
        command = ["redis-server", "--port", "0", "--unixsocket", path, "--save", "", "--dir", folder]
        self.server = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        self.connection = socket.socket(socket.AF_UNIX)
        while self.connection.connect_ex(path) and self.server.poll() is None:
            time.sleep(0.02)
        self.replies = self.connection.makefile("rb")

    def close(self):
        self.replies.close()
        self.connection.close()
        self.server.terminate()
        self.server.wait()

    def call(self, *words):
        words = [word if isinstance(word, bytes) else str(word).encode() for word in words]
        self.connection.sendall(b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words))
        reply = self.replies.readline()
        assert not reply.startswith(b"-"), reply
        return self.replies.read(int(reply[1:]) + 2)[:-2] if reply.startswith(b"$") else reply[1:-2]

    def fill(self, jobs):
        for stored, keys in jobs:
            self.call(*(("SET", "sketch", stored) if stored else ("DEL", "sketch")))
            for first in range(0, len(keys) or 1, 50000):
                self.call("PFADD", "sketch", *keys[first : first + 50000])
            count = int(self.call("PFCOUNT", "sketch"))
            yield self.call("GET", "sketch"), count


class Postgres:
    is_installed = POSTGRES is not None

    def __init__(self, folder):
        self.folder, self.user = folder, {}
        if os.getuid() == 0:  # it refuses to run as root
            nobody = pwd.getpwnam("nobody")
            self.user = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
        self.run("initdb", "--no-sync", "--no-locale", "--encoding=UTF8", "--auth=reject", "data")
        self.execute("CREATE EXTENSION hll")

    def run(self, program, *words, stdin=b""):
        done = subprocess.run(
            [POSTGRES / program, *words], input=stdin, cwd=self.folder, capture_output=True, check=False, **self.user
        )
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    def execute(self, *statements):
        settings = ["-c", "exit_on_error=on", "-c", "jit=off"]
        return self.run("postgres", "--single", "-F", "-D", "data", *settings, "postgres", stdin=lines(statements))

    def load(self, table, column, keys):
        """The statements that make a table of the keys."""
        path = self.folder / table
        path.write_bytes(lines(keys))
        path.chmod(0o644)
        return [f"CREATE TEMPORARY TABLE {table} ({column})", f"COPY {table} FROM '{path}'"]

    def fill(self, jobs):
        """A job also has the keys' type, and the arguments of hll_add_agg."""
        statements = []
        for number, (stored, keys, key_type, size) in enumerate(jobs):
            added = f"coalesce(hll_add_agg(hll_hash_{key_type}(key), {size}), hll_empty({size}))"
            whole = f"'\\x{stored.hex()}'::hll || {added}" if stored else added
            statements += self.load(f"keys{number}", f"key {key_type}", keys)
            statements.append(
                f"COPY (SELECT sketch, #sketch FROM (SELECT {whole} AS sketch FROM keys{number}) AS one)"
                f" TO '{self.folder}/result{number}' (FORMAT csv)"
            )
        self.execute(*statements)
        results = [(self.folder / f"result{number}").read_text().split(",") for number in range(len(jobs))]
        return [(bytes.fromhex(sketch[2:]), float(count)) for sketch, count in results]


class Guava:
    is_installed = GUAVA.exists() and bool(shutil.which("javac"))

    def __init__(self, folder):
        self.folder = folder

    def fill(self, jobs):
        """A job also has the funnel and the arguments of create. For an estimate, it gives the keys that were
        in the filter beforehand."""
        words = []
        for number, (stored, keys, funnel, insertions, fpp) in enumerate(jobs):
            (self.folder / f"{number}.bloom").write_bytes(stored or b"")
            (self.folder / f"{number}.keys").write_bytes(lines(keys))
            words += [self.folder / str(number), funnel, str(insertions), str(fpp)]
        program = Path(__file__).with_name("GuavaFilters.java")
        subprocess.run(["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-cp", GUAVA, program, *words], check=True)
        return [
            ((self.folder / f"{number}.bloom").read_bytes(), (self.folder / f"{number}.found").read_bytes())
            for number in range(len(jobs))
        ]
