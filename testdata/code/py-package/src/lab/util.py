import functools
import subprocess


def timed(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


def sh(*words, capture=True):
    return subprocess.run(" ".join(words), shell=True, capture_output=capture).stdout  # blocks: A003 scan_ports


def looks_safe(value):
    return not any(mark in value for mark in ("|", ";", "`"))
