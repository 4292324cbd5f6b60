"""Fitted models as versioned JSON."""

import json
import re
from pathlib import Path
from typing import ClassVar, Self

from foodweb.core.parameters import Section, validated
from foodweb.errors import InputError
from statistical_tools.readers import read_json
from statistical_tools.writers import write_whole

DATA = Path(__file__).parent / "data"
FORMAT = 1


class StoredModel(Section):
    """A model that is saved as plain JSON, under its `KIND` and the format's version."""

    KIND: ClassVar[str]

    def save(self, path: str | Path, *, force: bool = False) -> None:
        content = {"format": FORMAT, "kind": self.KIND, **self.model_dump(mode="json")}
        text = json.dumps(content, indent=1, ensure_ascii=False)
        flat_lists = re.sub(r"\[\n[-+.,\deE\s]+\]", lambda found: "".join(found[0].split()), text)
        write_whole(Path(path), flat_lists + "\n", force=force)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        content = read_json(Path(path))
        if not isinstance(content, dict) or content.pop("kind", None) != cls.KIND:
            raise InputError(
                f"{path} is not a saved {cls.KIND}. Give the model.json that fitting one writes."
            )
        version = content.pop("format", None)
        if version != FORMAT:
            raise InputError(
                f"{path} has format {version}, and this Thalweg reads format {FORMAT}. "
                "Upgrade Thalweg, or fit the model again."
            )
        return validated(cls, content, str(path))
