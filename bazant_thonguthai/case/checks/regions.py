"""Assign the materials to the parts of the body."""

from ...text.wording import shown, suggestion
from ..geometry import MeshFile
from ..schema import CaseTables
from ..shapes import Layered, Shape, Wall
from ..validation import Refusal, below

_CONCRETES = ("concrete", "en1992-concrete", "mix")


def assign_materials(case: CaseTables) -> None:
    """Refuse an undefined or unused material, and set `geometry.material` if it is unambiguous."""
    body, defined = case.geometry, list(case.material)
    if not defined:
        raise Refusal("material", 'is empty. Add [material.concrete] with preset = "concrete".')
    parts = body.named_materials() if isinstance(body, Shape) else {}
    used = {f"geometry.{key}.material": name for key, name in parts.items()}
    if body.material is not None:
        used.setdefault("geometry.material", body.material)
    for key, name in used.items():
        if name not in defined:
            raise Refusal(key, f"there is no [material.{name}]. {suggestion(name, defined)}")
    if isinstance(body, MeshFile):
        return
    if body.material is None:
        free = [name for name in defined if name not in used.values()] or defined
        if len(free) > 1:
            raise Refusal(
                "geometry.material",
                f"is needed with several materials. Add material = {shown(free[0])}, "
                f"or another of: {', '.join(free)}.",
            )
        body.default(material=free[0])
    if isinstance(body, Layered):
        body.fill()
    if isinstance(body, Wall):
        with below("geometry"):
            body.place_meshes([x for x in defined if case.material[x].preset in _CONCRETES])
        for index, mesh in enumerate(body.reinforcement):
            if case.material[mesh.material].preset != "en1993-steel":
                raise Refusal(
                    f"geometry.reinforcement.{index}.material",
                    f'{shown(mesh.material)} is not steel. Give it preset = "en1993-steel".',
                )
    for name in defined:
        if name in body.gaps:
            raise Refusal(
                f"material.{name}",
                "this name is reserved for a gap between layers. Rename the material.",
            )
        if case.material[name].vented and any(bar.material == name for bar in body.bar):
            raise Refusal(
                f"material.{name}.vented",
                "would let vapour out through its bars. Give the bars a separate material.",
            )
        if name != body.material and name not in used.values():
            raise Refusal(
                f"material.{name}", "is not used. Name it under [geometry], or remove it."
            )
