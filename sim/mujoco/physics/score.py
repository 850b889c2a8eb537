"""The truth about a run, under the keys of `weedpack sim --json`."""

import math
from collections import Counter
from typing import Any

from .plants import Kind, Plant
from .world import World

# A weed this near to one that the agent says it has spared is that one.
SAME_WEED = 0.04
CAUSES = ("spared", "unfindable", "overlooked", "out_of_reach", "bad_cut", "root_missed", "not_tried")
HARMS = ("unseen", "taken_for_weed", "in_passing", "cut_too_near", "trodden")


def cause_of_survival(weed: Plant, spared: list[list[float]]) -> str:
    applies = (
        weed.was_seen and any(math.dist(at, weed.heart) < SAME_WEED for at in spared),
        not weed.is_findable,
        not weed.was_seen,
        not weed.was_in_reach,
        weed.was_badly_cut,
        weed.was_tried,
        True,
    )
    return CAUSES[applies.index(True)]


def score(world: World, seed: int, said: dict[str, Any]) -> dict[str, Any]:
    """`said` is what the agent has reported. Both rows count in full, though each is also another strip's."""
    soil = world.soil
    body = world.body
    along = [plant for plant in world.plants.all if 0 <= plant.root[0] <= soil.length]
    weeds = [plant for plant in along if plant.kind is Kind.WEED and 0 <= plant.root[1] <= soil.width]
    crop = [plant for plant in along if plant.kind is Kind.CROP]
    causes = Counter(cause_of_survival(weed, said["spared"]) for weed in weeds if not weed.is_removed)
    harms = Counter(plant.harm for plant in crop if plant.harm)
    in_strip = (soil.x > 0) & (soil.x < soil.length) & (soil.y > 0.001) & (soil.y < soil.width - 0.001)
    workable = soil.length * soil.width
    reached = float(world.reached[in_strip].mean()) * workable
    hours = world.now / 3600
    covered = min(said["covered_m"] * soil.width, workable)
    is_done = covered > workable - 0.05
    hip_roll, hip_pitch, knee = body.peak_torque_by_joint()
    return {
        "simulated": True,
        "seed": seed,
        "drawn": world.drawn,
        "state": "done" if is_done else "waiting",
        "robots": 1,
        "hours": hours,
        "robot_hours_per_ha": hours / covered * 10_000 if covered else None,
        "workable_m2": workable,
        "covered_m2": covered,
        "reached_m2": reached,
        "shown_m2": reached,
        "left": [],
        "weeds_sown": len(weeds),
        "weeds_findable": sum(weed.is_findable for weed in weeds),
        "weeds_removed": sum(weed.is_removed for weed in weeds),
        "survivors": {
            "spared": causes["spared"],
            "unseen": causes["unfindable"] + causes["overlooked"],
            "out_of_reach": causes["out_of_reach"],
            "missed": causes["bad_cut"] + causes["root_missed"] + causes["not_tried"],
        },
        "survivor_causes": {cause: causes[cause] for cause in CAUSES},
        "cuts": world.bit.cuts,
        "cuts_recorded": said["cuts"],
        "crops": len(crop),
        "crop_plants": sum(any(math.dist(at, plant.root) < SAME_WEED for at in said["crop"]) for plant in crop),
        "crops_damaged": harms.total() - harms["trodden"],
        "crops_trodden": harms["trodden"],
        "crop_harm": {harm: harms[harm] for harm in HARMS},
        "scrapes": world.bit.scrapes,
        "people": {"encounters": 0, "slowest_brake_s": None, "nearest_to_turning_bit_m": None},
        "time_s": world.spent,
        "reassignments": 0,
        "faults": {},
        "changed_constants": world.changed_constants,
        "alerts": [] if is_done else [said["trouble"] or "the agent stopped before the end of the strip"],
        "row_advice": None,
        "row_offset_m": None,
        "violations": sorted(world.violations) + ["it fell"] * body.has_fallen,
        "physics": {
            "robot": body.build.name,
            "has_fallen": body.has_fallen,
            "peak_torque_nm": {"hip_roll": hip_roll, "hip_pitch": hip_pitch, "knee": knee},
            "least_balance_margin_m": body.least_margin,
            "workspace_m2": world.depth * soil.width,
        },
    }


def describe(result: dict[str, Any]) -> str:
    physics = result["physics"]
    torques = physics["peak_torque_nm"]
    share = result["weeds_removed"] / max(result["weeds_sown"], 1)
    return "\n".join(
        [
            f"{physics['robot']}, simulated on MuJoCo with seed {result['seed']}",
            f"Workspace       {physics['workspace_m2']:.3f} m²",
            f"Weeds removed   {result['weeds_removed']} of {result['weeds_sown']} ({share:.1%})",
            f"Time            {result['robot_hours_per_ha'] or math.nan:.0f} robot-hours a hectare",
            f"Crop harmed     {result['crops_damaged'] + result['crops_trodden']} of {result['crops']}",
            "Peak torque     {hip_roll:.0f} and {hip_pitch:.0f} N·m in the hips, {knee:.0f} in a knee".format(
                **torques
            ),
            f"Balance         never under {physics['least_balance_margin_m'] * 1000:.0f} mm from tipping",
            *result["alerts"],
            *result["violations"],
        ]
    )
