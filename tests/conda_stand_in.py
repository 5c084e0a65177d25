"""A stand-in for conda, whose environments have this Python's libraries but not this package."""

import json
import shlex
import sys
import sysconfig

_CONDA = """#!/bin/bash
case "$1" in
  info) echo {info} ;;
  clean) ;;
  --version) echo conda 25.1.0 ;;
  config) echo '{{"get": {{"channel_priority": "strict"}}}}' ;;
  env)
    prefix=${{@: -1}}
    {python} -m venv --without-pip "$prefix"
    # A folder named in a .pth file is searched, but an editable install in it is not.
    echo {libraries} > "$(echo "$prefix"/lib/python*/site-packages)/libraries.pth" ;;
  *) exit 1 ;;
esac
"""
_ACTIVATE = 'export PATH="$1/bin:$PATH"; echo "$1" >> {log}\n'


def stand_in(folder):
    """The folder to put on the PATH. Each activation adds a line to `activated` in `folder`."""
    (folder / "bin").mkdir(parents=True)
    values = {
        "info": json.dumps({"conda_prefix": str(folder), "platform": "linux-64"}),
        "python": sys.executable,
        "libraries": sysconfig.get_path("purelib"),
        "log": str(folder / "activated"),
    }
    for name, text in {"conda": _CONDA, "activate": _ACTIVATE}.items():
        script = folder / "bin" / name
        script.write_text(text.format(**{k: shlex.quote(v) for k, v in values.items()}))
        script.chmod(0o755)
    return folder / "bin"
