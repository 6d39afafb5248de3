"""Run the commands of one target, and install the programs that they need."""

import os
import shlex
import shutil
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path

from ..check_wheel import ROOT

WORK = ROOT / "build" / "platforms"
# Interpreters and compilers stay here from one run to the next.
PROGRAMS = WORK / "programs"
INSTALLING = threading.Lock()  # apt and micromamba each allow one user at a time
DEBIAN_KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg"


class CheckFailed(Exception):
    """A target has failed, and its log has the details."""


def write_script(path: Path, command: str) -> Path:
    """Make a program that runs the command with its own arguments added."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'#!/bin/sh\n{command} "$@"\n')
    path.chmod(0o755)
    return path


def debian_mirror() -> str:
    """The one from which this machine's apt takes Debian's packages."""
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    mirrors = subprocess.run(query, capture_output=True, text=True).stdout.split()
    if not mirrors:
        raise CheckFailed("apt knows no Debian mirror, so run `apt-get update` first")
    return mirrors[0]


@dataclass(frozen=True)
class Shell:
    """A target's folder, in which its commands run and its log grows."""

    folder: Path

    @property
    def log(self) -> Path:
        return self.folder / "log.txt"

    def run(
        self, *command: str | Path, cwd: Path | None = None, env: dict[str, str] | None = None
    ) -> None:
        """`env` adds to the environment."""
        words = [str(word) for word in command]
        with self.log.open("ab", buffering=0) as log:
            log.write(f"$ {shlex.join(words)}\n".encode())
            # Through a pipe, since Python under Wine cannot append to an open file.
            with subprocess.Popen(
                words,
                cwd=cwd or self.folder,
                env=os.environ | (env or {}),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            ) as result:
                log.writelines(result.stdout)
        if result.returncode:
            shown = shlex.join([Path(words[0]).name, *words[1:3]])
            raise CheckFailed(f"`{shown}` ended with code {result.returncode}")

    def last_line(self) -> str:
        """Of what the last command printed."""
        return self.log.read_text(errors="replace").strip().splitlines()[-1]

    def debian(self, *packages: str) -> None:
        """Install those that are missing."""
        with INSTALLING:
            if subprocess.run(["dpkg", "--status", *packages], capture_output=True).returncode:
                apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
                self.run(*apt, "update")
                self.run(*apt, "install", "--yes", "--no-install-recommends", *packages)

    def debian_source(self, package: str, release: str) -> Path:
        """Unpack a program's source as its makers released it. The machine's apt is left alone."""
        folder = self.folder / package
        (folder / "lists" / "partial").mkdir(parents=True)
        entry = f"deb-src [signed-by={DEBIAN_KEYS}] {debian_mirror()} {release} main\n"
        (folder / "sources.list").write_text(entry)
        apt = ["apt-get", "-o", f"Dir::Etc::sourcelist={folder / 'sources.list'}"]
        apt += ["-o", "Dir::Etc::sourceparts=-", "-o", f"Dir::State::lists={folder / 'lists'}"]
        apt += ["-o", f"Dir::Cache={folder}"]
        self.run(*apt, "update")
        self.run(*apt, "source", "--download-only", package, cwd=folder)
        archive = next(path for path in folder.glob("*.orig.tar.*") if path.suffix != ".asc")
        (folder / "source").mkdir()
        self.run("tar", "xf", archive, "--strip-components=1", cwd=folder / "source")
        return folder / "source"

    def conda_forge(self, package: str, platform: str = "linux-64") -> Path:
        """The folder of an environment that holds the package."""
        prefix = PROGRAMS / f"{package.replace('=', '-')}-{platform}"
        if not shutil.which("micromamba"):
            raise CheckFailed("micromamba is not on the PATH, and the interpreters come from it")
        with INSTALLING:
            if not (prefix / "installed").exists():
                shutil.rmtree(prefix, ignore_errors=True)
                create = ["micromamba", "create", "--yes", "--prefix", str(prefix)]
                self.run(*create, "--platform", platform, "--channel", "conda-forge", package)
                (prefix / "installed").touch()
        return prefix
