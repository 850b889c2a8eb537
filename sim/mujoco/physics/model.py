"""A quadruped from primitive shapes, with its tool, on a height field."""

import mujoco
import numpy as np

from . import legs
from .builds import Build
from .soil import Soil

# Beyond this the damping makes the feet creep. Half of it moves the tip by under 2 mm.
TIMESTEP = 0.004
# The feet meet every third point of the soil. A foot is wider than that.
COARSER = 3
# The tool's 7 kg. Its centre lies 0.35 m ahead of the body's.
TOOL_BOX_KG = 6.0
TOOL_ARM_KG = 1.0


def leg(build: Build, name: str, ahead: int, left: int) -> str:
    roll, pitch, knee = (f'range="{low} {high}"' for low, high in build.ranges)
    hip_kg, thigh_kg, shank_kg = build.leg_kg
    to_knee = f"{build.knee[0]} 0 {build.knee[1]}"
    to_foot = f"0 0 {-build.shank}"
    return f"""
    <body pos="{ahead * build.hip[0]} {left * build.hip[1]} 0">
      <joint name="{name}0" axis="1 0 0" {roll}/>
      <geom type="capsule" size="0.05" fromto="0 0 0 0 {left * 0.08} 0" mass="{hip_kg}" rgba=".15 .15 .15 1"/>
      <body pos="0 {left * build.hip_link} 0">
        <joint name="{name}1" axis="0 1 0" {pitch}/>
        <geom type="capsule" size="0.035" fromto="0 0 0 {to_knee}" mass="{thigh_kg}"/>
        <body pos="{to_knee}">
          <joint name="{name}2" axis="0 1 0" {knee}/>
          <geom type="capsule" size="0.017" fromto="0 0 0 {to_foot}" mass="{shank_kg - 0.1}" rgba=".15 .15 .15 1"/>
          <geom name="{name}" pos="{to_foot}" size="{build.foot_radius}" mass="0.1" contype="1" rgba=".1 .1 .1 1"/>
        </body>
      </body>
    </body>"""


FEET = ("FL", "FR", "HL", "HR")


def assemble(build: Build, soil: Soil) -> mujoco.MjModel:
    x, y, z = (values[::COARSER, ::COARSER] for values in (soil.x, soil.y, soil.z))
    tip = " ".join(map(str, build.tip))
    trunk = " ".join(map(str, build.trunk))
    lens_x, lens_z = build.tip[0], build.tip[2] + 0.27
    motors = (
        f'<position joint="{foot}{joint}" kp="{build.stiffness}" kv="{build.damping}" forcerange="{-limit} {limit}"/>'
        for foot in FEET
        for joint, limit in enumerate(build.torque_limits)
    )
    model = mujoco.MjModel.from_xml_string(f"""
    <mujoco>
      <compiler angle="radian"/>
      <option timestep="{TIMESTEP}" integrator="implicitfast" cone="elliptic" impratio="10"/>
      <visual><headlight ambient=".4 .4 .4" diffuse=".25 .25 .25" specular="0 0 0"/></visual>
      <statistic extent="2"/>
      <default>
        <joint armature="0.1"/>
        <geom contype="0" conaffinity="0" friction="0.8" solref="0.03 1" rgba="{build.colour}"/>
      </default>
      <asset>
        <texture type="skybox" builtin="flat" rgb1=".8 .88 .95" rgb2=".8 .88 .95" width="8" height="48"/>
        <hfield name="soil" nrow="{z.shape[1]}" ncol="{z.shape[0]}"
                size="{np.ptp(x) / 2} {np.ptp(y) / 2} {np.ptp(z)} 0.1"/>
      </asset>
      <worldbody>
        <light directional="true" dir=".3 .6 -.7" castshadow="false"/>
        <geom type="hfield" hfield="soil" pos="{x.mean()} {y.mean()} {z.min()}" conaffinity="1" rgba=".5 .37 .26 1"/>
        <body name="body">
          <freejoint/>
          <geom type="box" pos="0.007 0 -0.0065" size="{trunk}" mass="{build.trunk_kg}"/>
          <geom type="box" pos="0.3 0 0.13" size="0.13 0.08 0.05" mass="{TOOL_BOX_KG}" rgba=".3 .3 .33 1"/>
          <geom type="capsule" size="0.008" fromto="0.5 0 -0.1 {tip}" mass="{TOOL_ARM_KG}" rgba=".7 .7 .72 1"/>
          <geom type="capsule" size="0.015" fromto="0.42 0 0.1 0.5 0 -0.1" mass="0" rgba=".3 .3 .33 1"/>
          <geom type="capsule" size="0.006" fromto="0.42 0 0.1 {lens_x} 0 {lens_z}" mass="0" rgba=".3 .3 .33 1"/>
          <geom type="box" pos="{lens_x} 0 {lens_z}" size="0.02 0.02 0.01" mass="0" rgba=".1 .1 .1 1"/>
          <geom name="bit" pos="{tip}" size="0.011" mass="0" rgba=".9 .15 .1 1"/>
          {"".join(leg(build, name, *corner) for name, corner in zip(FEET, legs.CORNERS, strict=True))}
        </body>
      </worldbody>
      <actuator>{"".join(motors)}</actuator>
    </mujoco>""")
    model.hfield_data[:] = ((z - z.min()) / np.ptp(z)).T.ravel()
    return model
