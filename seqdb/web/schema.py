"""The parameters and answers of the JSON API, from which its OpenAPI schema is made."""

from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from seqdb.core.errors import UsageError
from seqdb.web.limits import LIMITS

TARGETS_A_PAGE = 1000
_REPEATABLE = ("pattern", "sequence")
_CAUSES = {"extra_forbidden": "there is none of that name", "missing": "it must be given"}


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a mistyped option must not change an answer quietly

    index: str | None = Field(None, description="An index's name. The default is the first.")

    @classmethod
    def parse(cls, pairs: Iterable[tuple[str, str]]) -> Self:
        values: dict[str, Any] = {}
        for name, value in pairs:
            if name in _REPEATABLE:
                values.setdefault(name, []).append(value)
            elif (name, value) == ("strand", " "):  # in a URL, a bare + stands for a space
                values[name] = "+"
            else:
                values[name] = value
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
            cause = _CAUSES.get(first["type"], first["msg"].replace("Input", "it"))
            raise UsageError(f"parameter '{first['loc'][0]}': {cause}") from None

    @classmethod
    def described(cls) -> list[dict[str, Any]]:
        """As OpenAPI lists the parameters of a route."""
        whole = cls.model_json_schema()
        required = whole.get("required", [])
        return [
            {"name": name, "in": "query", "required": name in required, "schema": schema}
            for name, schema in whole["properties"].items()
        ]


class InfoParameters(Parameters):
    offset: int = Field(0, ge=0, description="The number of the first target to list.")


class FetchParameters(Parameters):
    region: str = Field(description="NAME or NAME:FROM-TO, 1-based and inclusive, as in samtools.")


class SearchParameters(Parameters):
    matched: bool = Field(False, description="Add the target's letters, in the query's direction.")


class QueryParameters(SearchParameters):
    mismatches: int = Field(0, ge=0, le=LIMITS.mismatches, description="Substitutions allowed.")
    strand: Literal["both", "forward", "reverse", "+", "-"] = "both"
    max_hits: int = Field(10_000, ge=1, le=LIMITS.hits, description="For each pattern.")
    fixed_5prime: int = Field(
        0, ge=0, le=LIMITS.pattern_bases, description="Bases that must match."
    )
    fixed_3prime: int = Field(
        0, ge=0, le=LIMITS.pattern_bases, description="Bases that must match."
    )


class PatternParameters(QueryParameters):
    pattern: list[str] = Field(description="Bases or IUPAC codes. It may be repeated.")


class MapParameters(SearchParameters):
    secondary: int = Field(0, ge=0, le=LIMITS.secondary, description="Other places to report.")


class SequenceParameters(MapParameters):
    sequence: list[str] = Field(description="A read or contig. It may be repeated.")


class Problem(BaseModel):
    detail: str


class Answer(BaseModel):
    index: str
    generation: int


class Target(BaseModel):
    name: str
    length: int


class Info(Answer):
    indexes: list[str]
    sequences: int
    bases: int
    tables: list[str]
    targets: list[Target] = Field(description=f"Up to {TARGETS_A_PAGE:,}, from the offset on.")
    example: str = Field(description="Some bases of the index, to try a search with.")
    limits: dict[str, float]


class Range(BaseModel):
    """0-based, without its end, on the forward strand. On a circle it may end past the length."""

    target: str
    start: int
    end: int


class Letters(Answer, Range):
    sequence: str
    warnings: list[str] = Field(description="Such as that the region was cut at the end.")


class Place(Range):
    query: str
    strand: Literal["+", "-"]
    matched: str | None = None


class Hit(Place):
    mismatches: int


class Alignment(Place):
    query_start: int
    query_end: int
    mapq: int
    score: int
    cigar: str = Field(description="M, I and D of the aligned part, along the forward strand.")
    edits: int
    matches: int
    kind: Literal["primary", "supplementary", "secondary"]


class Query(BaseModel):
    name: str
    sequence: str
    count: int = Field(description="How many of the results, which are in query order, are its.")
    truncated: bool = Field(description="It may have more.")


class Search(Answer):
    queries: list[Query]
    targets: list[Target] = Field(description="Those that the results lie on.")
    truncated: bool
    warnings: list[str] = Field(description="How doubtful parts of a file were read.")


class Hits(Search):
    hits: list[Hit]


class Alignments(Search):
    alignments: list[Alignment]
