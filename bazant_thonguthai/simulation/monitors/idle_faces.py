"""Warnings about vapour boundary conditions on faces that no vapour can reach."""

from ...case import Case
from ...case.checks.consistency import BARE_TRANSFER
from ...transport.body import Body


def idle_vapour_warnings(case: Case, body: Body) -> list[str]:
    """Warn of each vapour key that has no effect. Collective.

    A heated face is skipped if concrete can be lost, because spalling may expose pores there.
    """
    said, may_spall = [], case.spalling.mode in ("recede", "remove")
    areas = body.space.sum(*(surface.porous_areas.sum() for surface in body.surfaces))
    for index, (table, area) in enumerate(zip(case.boundary, areas, strict=True)):
        if area or table.sealed or not case.is_porous or (may_spall and index in body.heated):
            continue
        # Compare with the default values, because a saved case lists its defaults explicitly.
        usual = {"vapour_transfer": BARE_TRANSFER, "vapour_pressure": case.initial_pressure()}
        said += [
            f"boundary.{index}.{key} has no effect, since a material with no pores seals those "
            "faces. Write vented = true in that material to let vapour reach them."
            for key, default in (usual | {"weep_holes": None}).items()
            if getattr(table, key) != default
        ]
    return said
