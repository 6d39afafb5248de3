"""Build and test wheels for every platform that one x86-64 Debian machine can run."""
