"""Takes ffmpeg's flags where they mean the same here, and refuses the rest in one line."""

import os
from collections.abc import Iterator, Mapping

from videohe.errors import UsageError

_SAME = {
    "-y": "--overwrite",
    "-ss": "--start",
    "-t": "--duration",
    **dict.fromkeys(("-c", "-c:v", "-codec:v", "-vcodec"), "--codec"),
    **dict.fromkeys(("-b", "-b:v", "-vb"), "--bitrate"),
    "-crf:v": "--crf",
    "-preset:v": "--preset",
    "-pix_fmt": "--pixel-format",
    "-video_size": "--size",
    "-framerate": "--fps",
}
_ALREADY_SO = ("-n", "-hide_banner", "-nostdin")
_LOG_LEVELS = ("quiet", "panic", "fatal", "error", "warning", "info", "verbose", "debug")


def translate(words: list[str], flags: Mapping[str, bool]) -> list[str]:
    """Return a command's words in its own spelling. `flags` says of each if it takes a value."""
    spelt: list[str] = []
    names: list[str] = []
    rest = iter(words)
    is_named = False  # an input, by -i
    for word in rest:
        if word == "--":
            spelt += [word, *rest]
        elif word == "-i":
            is_named = True
            spelt += _input(rest)
        elif word == "-" or not word.startswith("-"):
            _refuse_log_level(spelt[-1:], word)
            spelt.append(word)
            names.append(word)
        elif word not in _ALREADY_SO:
            flag = _own_flag(word, flags)
            value = next(rest, None) if flags.get(flag) else None
            spelt += [flag] if value is None else [flag, value]
    # This is not guessed at, since `-y -i *.mp4` would then overwrite the second file.
    if is_named and names and "--output" in flags and not {"-o", "--output"} & {*spelt}:
        raise UsageError(f"write -o {names[-1]} if that is the output; several inputs need no -i")
    return spelt


def _input(rest: Iterator[str]) -> list[str]:
    name = next(rest, None)
    if name is None:
        raise UsageError("-i needs the name of an input")
    return [name if name == "-" or not name.startswith("-") else f"./{name}"]


def _own_flag(word: str, flags: Mapping[str, bool]) -> str:
    if word in flags or word.startswith("--"):
        return word
    # With one dash, `-overwrite` would be read as `-o verwrite`.
    if (own := _SAME.get(word, f"-{word}")) in flags:
        return own
    if word in _SAME:
        raise UsageError(f"{word} is ffmpeg's flag for {own}, which this command does not take")
    if not _is_cluster(word, flags):  # or `-vsync` would be told that `-s` is unknown
        advice = "an encoder's go in --encoder-option KEY=VALUE, and " * ("--codec" in flags)
        raise UsageError(
            f"no such option: {word}; few of ffmpeg's flags work here: {advice}--help lists ours"
        )
    return word


def _is_cluster(word: str, flags: Mapping[str, bool]) -> bool:
    """Say whether it is short flags run together, as in `-qv` or `-qj4`."""
    first, rest = word[:2], word[2:]
    return first in flags and (flags[first] or not rest or _is_cluster(f"-{rest}", flags))


def _refuse_log_level(before: list[str], word: str) -> None:
    if before == ["-v"] and word in _LOG_LEVELS and not os.path.lexists(word):
        raise UsageError(f"-v takes no level such as {word}: give --quiet or --verbose")
