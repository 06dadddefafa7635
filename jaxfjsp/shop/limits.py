"""The largest inputs that jaxfjsp accepts."""

MAX_OPERATIONS = 100_000
MAX_MACHINES = 1_000
MAX_FILE_BYTES = 200_000_000
MAX_DECIMALS = 6

# The search adds two times in 32 bits, so each must stay below 2**30.
MAX_TICKS = 1_000_000_000
