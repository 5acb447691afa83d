"""Splits a request's path at the place where the handler is mounted, using the headers that Rouse adds."""

import re


def mount_of(sent_path, headers, is_mounted):
    """Returns the prefix that is hidden from the handler, and the path that it sees. Both are still percent-encoded.
    With `stripPrefix`, the script's name is already gone from `sent_path`.
    """
    path = (headers.get("x-subpath", sent_path) or "/") if is_mounted else sent_path
    name = "" if path == sent_path else headers.get("x-script-name", "")
    return headers.get("x-forwarded-prefix", "") + name, path


def prefixed(location, prefix, host):
    """Adds the prefix to a redirect within the handler, unless the handler has already added it."""
    origin = next((own for own in (f"http://{host}", f"https://{host}") if location.startswith(own + "/")), "")
    path = location[len(origin) :]
    has_prefix = re.match(re.escape(prefix) + r"(?:[/?#]|$)", path)
    return origin + prefix + path if re.match(r"/(?![/\\])", path) and not has_prefix else location
