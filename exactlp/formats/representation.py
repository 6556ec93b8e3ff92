"""The file format of cddlib and lrs: a matrix between `begin` and `end`, with options around it.

Both programs scan word by word and mind the case, so a title is whatever words are no options.
Where they differ from each other, or from what the author seems to mean, there is a warning.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, takewhile
from typing import NamedTuple

from exactlp.core.display import quoted
from exactlp.core.errors import FormatError
from exactlp.core.limits import current_limits
from exactlp.core.numbers import BadNumber, parse_many
from exactlp.core.types import IntegerArray
from exactlp.formats.text import line_number, warn

STRICT_NOTE = "* exactlp: strict"

_INPUT_AGAIN = "\nThe first (input) representation\n"  # After the result of `cddexec --repall`.
_BANNER = re.compile(r"^\*\w++:lrslib", re.MULTILINE)
_EQUATIONS = ("linearity", "equality", "partial_enum")  # The last two are cdd's older words.
_KEYWORDS = ("H-representation", "V-representation", "hull", "nonnegative", *_EQUATIONS)
_LOWERED = {keyword.lower() for keyword in _KEYWORDS}
_ECHOED = ("digits", "redund", "redund_list", "maximize", "minimize", "extract", "printcobasis")
_COUNT = re.compile(r"[0-9]{1,18}")
_LETTER = re.compile(r"[^\W\d_]")
_TYPE = r"(?ai:integer|rational|real)(?!\S)"
# lrs writes rows as it finds them, with stars for their number, and cobases between them.
_COMMENT = re.compile(rf"(?<!\S)(?:(?!\*++ ++[0-9]++ ++{_TYPE})[*#!%]|[FV]#[0-9]).*")
_BEGIN = re.compile(r"(?<!\S)(?ai:begin)(?!\S)")
_SIZE = re.compile(rf"{_BEGIN.pattern}\s++({_COUNT.pattern}|\*++)\s++({_COUNT.pattern})\s++{_TYPE}")
_END = re.compile(r"(?<!\S)(?ai:end)(?!\S)")


class Representation(NamedTuple):
    """What a file states. Rows count from 0, and entries are numerators over denominators."""

    numerators: IntegerArray
    denominators: IntegerArray
    generators_line: int | None  # The line that makes this a V-representation, if it is one.
    linearity: list[int]
    strict: list[int]
    is_nonnegative: bool


def parse_representation(text: str, source: str) -> Representation:
    """Read an H-representation or a V-representation."""
    text = _last_attempt(text.partition(_INPUT_AGAIN)[0])
    bare = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    size = _find_size(bare)
    if not (end := _END.search(bare, size.end())):
        raise FormatError("the file is cut short: it has no line 'end'", line=text.count("\n"))
    if other := _SIZE.search(bare, size.end()):
        line = line_number(text, other.start())
        raise FormatError("the file holds more than one polyhedron", line=line)
    numerators, denominators = _read_rows(bare, size, end.start())
    options = _Options(source, len(numerators))
    options.read_before(list(_words(text[: size.start()], 1)))
    options.read_after(list(_words(text[end.end() :], line_number(text, end.end()))))
    linearity, strict = options.linearity or [], _strict_rows(text, len(numerators))
    if set(linearity) & set(strict):
        raise FormatError("a row is listed both as an equation and as strict")
    return Representation(
        numerators, denominators, options.generators_line, linearity, strict, options.is_nonnegative
    )


def _last_attempt(text: str) -> str:
    """After an overflow, lrs prints its banner again and starts over with longer integers."""
    written = text.partition("\n*Totals:")[0].partition("\n*Input had ")[0]
    banners = [banner.start() for banner in _BANNER.finditer(written)]
    if len(banners) < 2 or not _SIZE.search(written, banners[-1]):
        return text
    return "\n" * text.count("\n", 0, banners[-1]) + text[banners[-1] :]


def _find_size(bare: str) -> re.Match[str]:
    """The word `begin` with the size after it. Without a size, it is a word of the title."""
    if size := _SIZE.search(bare):
        return size
    if not (begins := list(_BEGIN.finditer(bare))):
        raise FormatError("this is not an .ine or .ext file: it has no line 'begin'")
    begin = next((match for match in begins if match[0] == "begin"), begins[-1])
    found = " ".join(bare[begin.end() :].split(maxsplit=3)[:3])
    raise FormatError(
        "after 'begin' come the numbers of rows and columns, and integer, rational or real; "
        f"not {quoted(found)}",
        line=line_number(bare, len(bare) - len(bare[begin.end() :].lstrip()) if found else 0),
    )


def _read_rows(bare: str, size: re.Match[str], stop: int) -> tuple[IntegerArray, IntegerArray]:
    """The numbers run on without regard to line ends, as in the programs that define the format."""
    first = line_number(bare, size.end())
    lines = [line.split() for line in bare[size.end() : stop].split("\n")]
    words = [word for line in lines for word in line]
    if (width := int(size[2])) == 0:
        raise FormatError("a row needs at least one column, for its constant", line=first)
    height = int(size[1]) if size[1].isdecimal() else len(words) // width
    if max(height, width) > (limit := current_limits().dimension):
        cause = f"the size {height} x {width} is past the dimension limit of {limit}"
        raise FormatError(cause, line=first)
    if len(words) != height * width:
        odd = (number for number, line in enumerate(lines, first) if len(line) not in (0, width))
        raise FormatError(
            f"{height} rows of {width} numbers are declared, but {len(words)} numbers follow",
            line=next(odd, first),
        )
    try:
        numerators, denominators = parse_many(words)
    except BadNumber as error:
        line = first + bisect_right(list(accumulate(map(len, lines))), error.index)
        raise FormatError(str(error), line=line) from None
    return numerators.reshape(height, width), denominators.reshape(height, width)


class _Word(NamedTuple):
    text: str
    line: int
    is_first: bool  # On its line.
    comment: str  # The mark of the comment that it stands in, if any.
    others: int  # How many words before its line's comment are neither options nor numbers.
    is_in_prose: bool  # Whether one of those is more than the file's name, which comes first.


def _words(text: str, first_line: int) -> Iterator[_Word]:
    for number, line in enumerate(text.split("\n"), first_line):
        # cddlib allows commas in a list of rows, and does not mind what a keyword ends in.
        texts = [word.rstrip(":.;") for word in line.replace(",", " ").split()]
        marks = [word[0] if word.startswith(tuple("*#!%")) else "" for word in texts]
        comments = list(accumulate(marks, _open_comment))
        plain = [_is_plain(word) for word in texts[: comments.count("")]]
        others, is_in_prose = sum(plain), any(plain[1:])
        for at, (word, comment) in enumerate(zip(texts, comments, strict=True)):
            yield _Word(word, number, at == 0, comment, others, is_in_prose)


def _open_comment(earlier: str, mark: str) -> str:
    """Only a star hides the rest of a line from lrs, so it overrides any other mark."""
    return mark if mark == "*" else earlier or mark


def _is_plain(word: str) -> bool:
    return word not in _KEYWORDS and word not in _ECHOED and bool(_LETTER.search(word))


def _counts_after(words: list[_Word], at: int) -> list[_Word]:
    later = (words[place] for place in range(at + 1, len(words)))
    return list(takewhile(lambda word: _COUNT.fullmatch(word.text), later))


@dataclass
class _Options:
    """Gathers the options that bear on the polyhedron. All others are passed over."""

    source: str
    height: int
    generators_line: int | None = None
    linearity: list[int] | None = None
    is_nonnegative: bool = False
    _warned: set[str] = field(default_factory=set)

    def read_before(self, words: list[_Word]) -> None:
        """Read the words before `begin`, where a later option replaces an earlier one."""
        settled = max(
            (at for at, w in enumerate(words) if w.text == "H-representation" and w.comment != "*"),
            default=-1,
        )
        for at, word in enumerate(words):
            if word.text in _EQUATIONS:
                self._read_linearity(words, at, replaces=True)
            elif word.text == "nonnegative":
                self.is_nonnegative |= self._is_option_of_one(word, "lrs")
            elif word.text == "hull":
                if at > settled and self._is_option_of_one(word, "lrs"):
                    self.generators_line = word.line
            elif word.text.startswith("V-representation"):
                if at > settled and self._is_option_of_both(word):
                    self.generators_line = word.line
            else:
                self._check_spelling(words, at)

    def read_after(self, words: list[_Word]) -> None:
        """Read the words after `end`, where both programs know a comment."""
        for at, word in enumerate(words):
            if word.comment:
                continue
            if word.text in _EQUATIONS:
                self._read_linearity(words, at, replaces=False)
            elif word.text == "hull":
                if word.is_first and self._is_option_of_one(word, "cddlib"):
                    self.generators_line = word.line
            elif word.text in ("nonnegative", "V-representation") and not word.others:
                self._warn(word, "is passed over, as it counts only before 'begin'")
            elif word.text.lower() in _LOWERED:
                self._check_spelling(words, at)

    def _is_option_of_both(self, word: _Word) -> bool:
        if word.comment == "*":
            self._warn(word, "is passed over in a comment, as in lrs; cddlib obeys it")
        elif word.comment:
            self._warn(word, f"is obeyed, as in cddlib and lrs: {word.comment} starts no comment")
        return word.comment != "*"

    def _is_option_of_one(self, word: _Word, program: str) -> bool:
        """A common word that only one program knows may well belong to the title."""
        if word.comment != "*" and (word.comment or word.is_in_prose):
            self._warn(word, f"is passed over among other words; {program} obeys it")
        elif word.others and not word.comment:
            self._warn(word, f"is obeyed, as in {program}, although it may be part of a title")
        return not word.comment and not word.is_in_prose

    def _read_linearity(self, words: list[_Word], at: int, replaces: bool) -> None:
        """Read a list such as `linearity 2 1 5`, which may run over several lines."""
        word, counts = words[at], _counts_after(words, at)
        if not counts or len(counts) <= (count := int(counts[0].text)):
            if not word.comment and (not word.others or (word.is_first and counts)):
                cause = f"{quoted(word.text)} takes a count, and then that many row numbers"
                raise FormatError(cause, line=word.line)
            if not word.comment and (word.is_first or counts):
                self._warn(word, "is passed over, as no count and row numbers follow it")
            return
        if not self._is_option_of_both(word):
            return
        if len(counts) > count + 1 and (replaces or counts[count + 1].line == counts[count].line):
            self._warn(word, f"has the count {count}, so further numbers are passed over")
        numbers = [number.text for number in counts[1 : count + 1]]
        rows = _rows_named(word.text, numbers, self.height, word.line)
        if self.linearity not in (None, rows):
            if not replaces:  # cddlib joins the lists, and lrs takes the last.
                cause = f"{quoted(word.text)} is given twice, with other rows"
                raise FormatError(cause, line=word.line)
            self._warn(word, "is given twice, and only the last list counts")
        self.linearity = rows

    def _check_spelling(self, words: list[_Word], at: int) -> None:
        """Warn about a word that stands like an option, but is none."""
        word = words[at]
        if word.comment or not _is_plain(word.text) or word.others > 1:
            return
        if word.text.lower() in _LOWERED - {"h-representation"}:
            self._warn(word, "is passed over, as cddlib and lrs mind the case of an option")
        elif word.is_first and sum(n.line == word.line for n in _counts_after(words, at)) > 1:
            self._warn(word, "is no option, and is passed over")

    def _warn(self, word: _Word, what: str) -> None:
        if what not in self._warned:
            self._warned.add(what)
            warn(f"{quoted(word.text)} {what}", self.source, word.line)


def _strict_rows(text: str, height: int) -> list[int]:
    """The format has no strict rows. We list them in a comment, which other programs pass over."""
    listed = None
    for number, line in enumerate(text.split("\n") if STRICT_NOTE in text else (), 1):
        if not line.lstrip().startswith(STRICT_NOTE):
            continue
        words = line.lstrip().removeprefix(STRICT_NOTE).split()
        if not words or not all(map(_COUNT.fullmatch, words)) or int(words[0]) != len(words) - 1:
            cause = f"{quoted(STRICT_NOTE)} takes a count, and then that many row numbers"
            raise FormatError(cause, line=number)
        rows = _rows_named(STRICT_NOTE, words[1:], height, number)
        if listed not in (None, rows):
            raise FormatError(f"{quoted(STRICT_NOTE)} is given twice, with other rows", line=number)
        listed = rows
    return listed or []


def _rows_named(keyword: str, numbers: list[str], height: int, line: int) -> list[int]:
    rows = sorted({int(number) - 1 for number in numbers})
    if not all(0 <= row < height for row in rows):
        raise FormatError(f"{quoted(keyword)} names a row outside 1 to {height}", line=line)
    return rows
