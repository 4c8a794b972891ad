"""Highlights `.epi` text by the editors' TextMate grammar, so that the two cannot differ."""

import json
from pathlib import Path
from typing import Any

from pygments import token
from pygments.lexer import RegexLexer, bygroups

__all__ = ["EpiLexer"]
GRAMMAR = Path(__file__).parents[1] / "grammar" / "vscode" / "epi.tmLanguage.json"
TOKENS = {
    "comment": token.Comment,
    "string": token.String,
    "keyword.operator": token.Operator,
    "keyword": token.Keyword,
    "storage": token.Keyword,
    "entity": token.Name.Function,
    "constant.numeric": token.Number,
    "constant": token.Name.Constant,
    "variable": token.Name,
}


def token_for(scope: str) -> Any:
    return next(it for prefix, it in TOKENS.items() if scope.startswith(prefix))


def rule_for(pattern: dict[str, Any]) -> tuple[str, Any]:
    # TextMate matches a line at a time.
    match = pattern["match"].replace(r"\s", r"[ \t]")
    if "name" in pattern:
        return match, token_for(pattern["name"])
    # Pygments drops what no group holds, which here is the indentation.
    tokens = bygroups(token.Text, token_for(pattern["captures"]["1"]["name"]))  # type: ignore[no-untyped-call]
    return match.replace(r"[ \t]*(", r"([ \t]*)(", 1), tokens


class EpiLexer(RegexLexer):
    name = "epi"
    tokens = {"root": [*map(rule_for, json.loads(GRAMMAR.read_text())["patterns"]), (r"\n|.", token.Text)]}
