"""Room for a mesh's sockets among the process's file descriptors."""

import sys

from tapmesh.errors import InputError

_SPARE = 128


def reserve_descriptors(sockets: int, connections: int) -> None:
    """Raise the soft limit if that is needed and allowed, or say what to set."""
    if sys.platform == "win32":
        return
    import resource

    # A socket has a listener and a mailbox (a pair, on some systems). A connection has two ends.
    needed = 3 * sockets + 2 * connections + _SPARE
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        raise InputError(
            f"{sockets:,} agents need {needed:,} open files and the limit is {hard:,}; "
            f"raise it with `ulimit -n {needed}`, or use --runtime sim"
        ) from None
