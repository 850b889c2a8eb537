"""Checks each body by itself. It fails with an assertion."""

import mujoco
import numpy as np
from physics import legs
from physics.body import Body
from physics.builds import B2, SPOT
from physics.soil import Soil

TOOL_KG = 7

for build, mass_kg, too_far in ((SPOT, 32.5, 0.35), (B2, 74.58, 0.45)):
    chance = np.random.default_rng(1)
    body = Body(build, Soil(chance, 1, 0.8, 0.012), chance, 0.05)
    body.place((0, 0.4, 0), 1)
    assert abs(body.model.body_subtreemass[1] - mass_kg - TOOL_KG) < 1e-6 and not body.has_fallen

    data = mujoco.MjData(body.model)
    for x, pitch, yaw in chance.uniform((-0.1, -0.3, -0.5), (0.1, 0.3, 0.5), (20, 3)):
        data.qpos[:3] = (x, 0, build.body_height)
        data.qpos[7:] = legs.joint_angles(build, (x, pitch, yaw), body.feet)
        mujoco.mju_euler2Quat(data.qpos[3:7], np.array((yaw, pitch, 0)), "zyx")
        mujoco.mj_kinematics(body.model, data)
        assert np.abs(data.geom_xpos[body.foot_ids] - body.feet).max() < 1e-9
        assert np.abs(data.geom("bit").xpos - legs.tip_at(build, (x, pitch, yaw))).max() < 1e-9

    arrives = body.command(body.time, [[too_far, 0.2, 0, 0]])
    while body.time < arrives + 2:
        body.tick()
    assert body.has_fallen and body.least_margin < 0
