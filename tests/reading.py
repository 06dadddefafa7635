"""Reading a sample so that its saved mapping is tested too."""

from jaxfjsp.formats.files import read_with_notes, warn

_SAVED = ("columns", "times_per", "date_order", "unit", "cannot_run", "format", "sheet")


def read_twice(path, **arguments):
    """Read a file as `read` does. Its saved mapping must give the same shop without the flags."""
    mapping = path.with_name(f"{path.name}.toml")
    shop, notes = read_with_notes(path, mapping, **arguments)
    rest = {name: value for name, value in arguments.items() if name not in _SAVED}
    assert read_with_notes(path, mapping=mapping, **rest)[0] == shop
    warn(path, notes)
    return shop
