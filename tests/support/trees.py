"""Edits to the content of a JSON file, valid or not."""

from copy import deepcopy

GONE = object()


def with_value(tree, key, value):
    """A copy in which "users.2.name" has the value, or is gone."""
    node = tree = deepcopy(tree)
    *parents, last = (int(part) if part.isdigit() else part for part in key.split("."))
    for part in parents:
        node = node[part]
    if value is GONE:
        del node[last]
    else:
        node[last] = value
    return tree


def keys(tree, prefix=""):
    """The key of every branch and leaf; of a list, the first two items."""
    children = tree.items() if isinstance(tree, dict) else enumerate(tree[:2]) if isinstance(tree, list) else ()
    return [key for part, child in children for key in (f"{prefix}{part}", *keys(child, f"{prefix}{part}."))]
