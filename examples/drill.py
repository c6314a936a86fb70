"""Drills a ball from trimesh three times, with no rounding between the steps."""

import trimesh

from dedge import Engine, Tree

drill = Tree.cylinder(0.4, 4, sides=48).translate((0, 0, -2))
drills = [drill, drill.rotate((1, 0, 0), 90), drill.rotate((0, 1, 0), 90)]
ball, *tools = Engine().evaluate_all([Tree.mesh(trimesh.creation.icosphere(3)), *drills])
for tool in tools:
    ball -= tool
    print(f"volume {ball.mass_properties().volume:.4f}")
print("watertight:", ball.to_mesh().to_trimesh().is_watertight)
