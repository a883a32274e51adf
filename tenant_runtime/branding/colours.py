"""Keeps text readable on whatever colours a tenant picks (WCAG 2, success criterion 1.4.3)."""

BLACK, WHITE = "#000000", "#ffffff"
READABLE = 4.6


def contrast(one: str, other: str) -> float:
    darker, lighter = sorted((_luminance(one), _luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def ink_on(background: str) -> str:
    return max(BLACK, WHITE, key=lambda ink: contrast(ink, background))


def mix(one: str, other: str, share: float) -> str:
    """`one`, with this share of `other`."""
    pairs = zip(_channels(one), _channels(other), strict=True)
    return "#" + "".join(f"{round(a + (b - a) * share):02x}" for a, b in pairs)


def readable(colour: str, background: str) -> str:
    """The colour itself, or the nearest shade of it that can be read on the background."""
    shades = [mix(colour, ink_on(background), step / 20) for step in range(21)]
    return next((each for each in shades if contrast(each, background) >= READABLE), shades[-1])


def _channels(colour: str) -> list[int]:
    digits = colour[1:] if len(colour) == 7 else "".join(each * 2 for each in colour[1:])
    return list(bytes.fromhex(digits))


def _luminance(colour: str) -> float:
    shares = [each / 255 for each in _channels(colour)]
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
