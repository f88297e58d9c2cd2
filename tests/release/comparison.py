"""Compares what a release offered with what is offered now. Both are nested plain data."""

REQUIRED, CHOICES, CONFLICTS = "(required)", "(choices)", "(conflicts)"


def breaks(released, current, path=()):
    """A line for each removal or incompatible change. A mapping may gain keys; other values must be equal.

    Three keys hold lists with rules of their own: `REQUIRED` may shrink, `CHOICES` may grow (None allows
    anything), and `CONFLICTS` may gain only pairs with a member that is new.
    """
    where = " > ".join(map(str, path))
    if isinstance(released, dict) and isinstance(current, dict):
        for key, value in released.items():
            if key not in current:
                yield f"{where}: {key} is gone"
            elif key == REQUIRED:
                yield from (f"{where}: {name} is now required" for name in current[key] if name not in value)
            elif key == CHOICES:
                if current[key] is not None and (value is None or not set(value) <= set(current[key])):
                    yield f"{where}: took {value or 'anything'}, and now takes only {current[key]}"
            elif key == CONFLICTS:
                for first, second in current[key]:
                    if [first, second] not in value and first in released and second in released:
                        yield f"{where}: {first} now excludes {second}"
            else:
                yield from breaks(value, current[key], (*path, key))
    elif isinstance(released, list) and isinstance(current, list) and len(released) == len(current):
        for index, pair in enumerate(zip(released, current, strict=True)):
            yield from breaks(*pair, (*path, index))
    elif released != current:
        yield f"{where}: was {released!r}, and is now {current!r}"
