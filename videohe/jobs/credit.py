"""What an output's tags say of how it was made."""

from dataclasses import asdict

import videohe
from videohe.settings import Settings


def credit_for(settings: Settings) -> str:
    """Return the version, and the flags that would give these settings again."""
    usual = asdict(Settings(mode=settings.mode))
    words = ["videohe", videohe.__version__, "--mode", settings.mode]
    for name, value in asdict(settings).items():
        if value != usual[name]:
            words.append(f"--{name.replace('_', '-')}")
            words += [] if value is True else [value if isinstance(value, str) else f"{value:g}"]
    return " ".join(words)
