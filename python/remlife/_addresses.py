"""URLs and connection strings, which may hold a password and so are never shown as they were given."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from remlife._errors import DataError
from remlife._text import printable

_SETTING = r"(?i:password|passwd|pwd)\s*=\s*('(?:\\.|[^'])*'|[^\s&]+)"
_URL = r"\s*[\w+.:-]{2,}://"
# This is generous, since a mistyped address holds a password too. A name with a file's ending is spared.
_ENDINGS = ".csv", ".gz", ".html", ".json", ".parquet", ".pdf", ".png", ".svg", ".txt", ".xlsx"
_LIKE_ONE = rf"^(postgres|sqlite|duckdb)[\w+]*:|^[^/\\]{{2,}}:.*@|(^|\s)dbname\s*=|{_SETTING}"
_HOST = r"(?:\[[\w:.%]+\]|[\w.%-]*)(?::\d+)?"
_SERVER = (
    r"postgres(?:ql)?(?:\+(?P<driver>\w+))?://(?:(?P<user>[^:@/?]*)(?::(?P<password>[^@/?]*))?@)?"
    rf"(?P<hosts>{_HOST}(?:,{_HOST})*)(?:/(?P<name>[^@?&=]*)|(?!.*@))(?:\?(?P<options>\w+=[^&]*(?:&\w+=[^&]*)*))?"
)
_FILE = r"(?P<system>sqlite|duckdb)(?:\+\w+)?://(?:/(?P<path>[^?]*)(?:\?.*)?)?"
_KEYWORDS = r"\s*(host|hostaddr|port|dbname|user|password|service|sslmode)\s*=.*"
MALFORMED = (
    "The database's address is not well formed, and is not shown in case it holds a password. Write "
    "sqlite:///FILE, duckdb:///FILE or postgresql://USER:PASSWORD@HOST:PORT/NAME, with any of @ / ? & in a password "
    "percent-encoded."
)


@dataclass(frozen=True)
class Address:
    # "sqlite", "duckdb" or "postgresql".
    system: str
    # What may be shown.
    name: str
    # A file's path, which is empty for a database in memory; or what libpq is given.
    target: str = field(repr=False)
    driver: str | None = None
    secrets: tuple[str, ...] = field(default=(), repr=False)


def is_address(given: object) -> bool:
    if not isinstance(given, str | os.PathLike):
        return False
    text = os.fsdecode(given)
    alike = re.match(_URL, text) or (re.search(_LIKE_ONE, text, re.DOTALL) and not text.lower().endswith(_ENDINGS))
    return bool(alike) and not os.path.exists(text)


def _encoded(text: str) -> str:
    """So that libpq finds nothing to complain of, and to quote."""
    return quote(unquote(text, errors="surrogateescape"), safe="", errors="surrogateescape")


def _of_server(parts: dict[str, str]) -> Address:
    options = [option.partition("=")[::2] for option in parts["options"].split("&") if option]
    passwords = [parts["password"], *(value for key, value in options if "password" in key.lower())]
    login = _encoded(parts["user"]) + (f":{_encoded(parts['password'])}" if parts["password"] else "")
    settings = "&".join(f"{key}={_encoded(value)}" for key, value in options)
    return Address(
        "postgresql",
        f"postgresql://{parts['hosts']}/{parts['name']}",
        f"postgresql://{login}{'@' * bool(login)}{parts['hosts']}/{parts['name']}{'?' * bool(settings)}{settings}",
        parts["driver"] or None,
        tuple(form for each in passwords for form in (each, unquote(each), _encoded(each))),
    )


def address_of(text: str) -> Address:
    if found := re.fullmatch(_FILE, text):
        path = found["path"] or ""
        target = "" if path == ":memory:" else os.path.expanduser(path)
        return Address(found["system"], f"{found['system']}:///{path}", target)
    if found := re.fullmatch(_SERVER, text.strip()):
        return _of_server(found.groupdict(""))
    if re.fullmatch(_KEYWORDS, text, re.DOTALL):
        passwords = tuple(password.strip("'") for password in re.findall(_SETTING, text))
        return Address("postgresql", "the PostgreSQL database", text, secrets=passwords)
    if re.match(r"(?!postgres|sqlite|duckdb)[\w+]+://", text):
        raise DataError(
            f"remlife opens sqlite, duckdb and postgresql URLs, and not {text.partition(':')[0]}. "
            "For another database pass a connection in Python, and for a file give its path."
        )
    raise DataError(MALFORMED)


def safely_named(given: str | os.PathLike[str]) -> str:
    """A path as it is, and an address without its login or settings."""
    if not is_address(given):
        return os.fsdecode(given)
    try:
        return address_of(os.fsdecode(given)).name
    except DataError:
        return "<a URL>"


def without_passwords(text: str, secrets: tuple[str, ...] = ()) -> str:
    """Someone else's message, which may quote an address or a part of one."""
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", "***", text)
    return printable(re.sub(_SETTING, "password=***", re.sub(r"://\S*@", "://***@", text)))
