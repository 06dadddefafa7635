"""The largest inputs that jaxfjsp accepts."""

from jaxfjsp.errors import InputError

MAX_OPERATIONS = 100_000
MAX_MACHINES = 1_000
MAX_OPTIONS = 10_000_000  # pairs of an operation and a machine that can run it; also of modes
MAX_RESOURCES = 5_000
MAX_CAPACITY = 1_000_000
MAX_GROUPS = 8  # of resources, that one option needs
MAX_ARCS = 2_000_000  # pairs of an operation and a predecessor
MAX_BREAKS = 5_000_000  # and shifts, over all machines and resources
MAX_CALENDARS = 50_000  # distinct ones, that machines and resources make together
MAX_FAMILIES = 5_000
MAX_CHANGEOVERS = 25_000_000  # families × families, over all tables that differ
MAX_FILE_BYTES = 200_000_000
MAX_TABLE_CELLS = 20_000_000
MAX_DECIMALS = 6

# The search adds two times in 32 bits, so each must stay below 2**30.
MAX_TICKS = 1_000_000_000


def check_size(
    *,
    jobs: int = 0,
    operations: int = 0,
    machines: int = 0,
    options: int = 0,
    resources: int = 0,
    modes: int = 0,
    arcs: int = 0,
    breaks: int = 0,
    joint_breaks: int = 0,
    calendars: int = 0,
    families: int = 0,
    changeovers: int = 0,
) -> None:
    """Raise InputError if a shop of this size is past a limit."""
    for count, limit, things in (
        (jobs, MAX_OPERATIONS, "jobs"),
        (operations, MAX_OPERATIONS, "operations"),
        (machines, MAX_MACHINES, "machines"),
        (options, MAX_OPTIONS, "machine options over all operations"),
        (resources, MAX_RESOURCES, "resources"),
        (modes, MAX_OPTIONS, "choices of a machine with resources, over all operations,"),
        (arcs, MAX_ARCS, "predecessors over all operations"),
        (breaks, MAX_BREAKS, "breaks and shifts over all machines"),
        (joint_breaks, MAX_BREAKS, "breaks over all choices of a machine with resources"),
        (calendars, MAX_CALENDARS, "different working hours over all choices of resources"),
        (families, MAX_FAMILIES, "families"),
        (changeovers, MAX_CHANGEOVERS, "changeover times over all tables"),
    ):
        if count > limit:
            shown = f"{count:,}" if count < 10**18 else "countless"
            raise InputError(f"{shown} {things} are past the limit of {limit:,}; use fewer")
