"""What the `toolvet-wheel` hook installs: an empty package that depends on the wheel of this version.

pre-commit runs `pip install .` here. The wheel itself is built by maturin from Cargo.toml.
"""

import re
from pathlib import Path

from setuptools import setup

MANIFEST = Path(__file__).with_name("Cargo.toml").read_text(encoding="utf-8")
VERSION: str = re.findall(r'^version = "(.+)"', MANIFEST, re.MULTILINE)[0]

setup(name="toolvet-hook", version=VERSION, packages=[], install_requires=[f"toolvet=={VERSION}"])
