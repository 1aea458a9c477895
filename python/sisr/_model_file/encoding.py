"""From the bytes that an editor saved to text."""

import codecs

from sisr._checks.errors import ModelError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def decode(data: bytes, file: str) -> tuple[str, bool]:
    """The text with Unix line ends, and whether its code page had to be guessed."""
    if data.startswith(b"PK\x03\x04"):
        raise ModelError(f"{file} is an archive, not a model file; for a result, use sisr.load")
    encoding, guessed = _declared_encoding(data), False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ModelError(
                f"{file} is cut short or is not {encoding.upper()} text (byte {error.start + 1})"
            ) from None
        # Byte by byte, since a file that two editors have saved can mix both encodings.
        text, guessed = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), True
    if "\0" in text:
        raise ModelError(f"{file} is not a text file")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # the latter ends a file from DOS
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of each ASCII character.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
