"""Checks dedge's STEP files with OpenCASCADE, and times both on the same trees.

    pip install "cadquery-ocp-novtk>=8"
    python benches/opencascade.py target/release/dedge
    python benches/opencascade.py target/release/dedge --tolerance 0.01 MODEL.csg...
    python benches/opencascade.py target/release/dedge --parts FOLDER

With --parts, both engines read and mesh each STEP file of the folder, and drill each file that is one solid.

Without models it takes the solids that have closed forms, and the wheel at 1e-3 of its size. For each, dedge
writes STEP, and OpenCASCADE must read that as valid solids of the right volume: the closed form, or else that
of the solid which it builds from the tree itself. The exit status is 1 if that fails for any.
"""

import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import OCP  # type: ignore[import-untyped, import-not-found, unused-ignore]

Shape = Any
Matrix = list[list[float]]

VOLUME_ERROR = 1e-5
RUNS = 3
# The tolerance for a published part, as a share of its diagonal.
SHARE = 2e-4

WHEEL = Path(__file__).parent.parent / "examples" / "wheel.csg"
ROD = "cylinder(h = 4, r1 = 1, r2 = 1, center = true);"
ALONG_X = "multmatrix([[0, 0, 1, 0], [0, 1, 0, 0], [-1, 0, 0, 0]])"
ALONG_Y = "multmatrix([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0]])"
ASIDE = "multmatrix([[1, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0]])"
TORUS = f"rotate_extrude() {ASIDE} circle(r = 0.25);"
CLOSED_FORMS = {
    "two-cylinders": (f"intersection() {{ {ROD} {ALONG_X} {ROD} }}", 16 / 3),
    "three-cylinders": (
        f"intersection() {{ {ROD} {ALONG_X} {ROD} {ALONG_Y} {ROD} }}",
        8 * (2 - math.sqrt(2)),
    ),
    "lens": (f"intersection() {{ sphere(r = 1); {ASIDE} sphere(r = 1); }}", 5 * math.pi / 12),
    "bored-sphere": (f"difference() {{ sphere(r = 1.25); {ROD} }}", math.pi * 1.5**3 / 6),
    "halved-torus": (
        f"difference() {{ {TORUS} {ASIDE} {ASIDE} cube(size = [4, 4, 4], center = true); }}",
        math.pi**2 / 16,
    ),
    "viviani": (f"intersection() {{ sphere(r = 2); {ASIDE} {ROD} }}", 16 * math.pi / 3 - 64 / 9),
}


@dataclass
class Node:
    name: str
    arguments: dict[str, Any]
    children: list["Node"] = field(default_factory=list)


def parse(tokens: Iterator[re.Match[str]], *, only_one: bool = False) -> list[Node]:
    """The nodes up to a closing brace. An argument without a name gets the empty one."""
    nodes = []
    for token in tokens:
        if token[0] == "}":
            break
        pairs = re.findall(r"(?:([$\w]+)\s*=\s*)?(\[[^=]*\]|[-+.\w]+)", token["arguments"])
        node = Node(token["name"], {name: json.loads(text.replace("undef", "null")) for name, text in pairs})
        if token["end"] != ";":
            node.children = parse(tokens, only_one=token["end"] != "{")
        nodes.append(node)
        if only_one:
            break
    return nodes


def read(path: Path) -> Node:
    text = re.sub(r"//.*", "", path.read_text())
    return Node(
        "group", {}, parse(re.finditer(r"(?P<name>\w+)\((?P<arguments>[^)]*)\)\s*(?P<end>[;{]?)|}", text))
    )


def placed(shape: Shape, rows: Matrix) -> Shape:
    """Takes the matrix for a rigid motion or a mirror, as those of the checked files are."""
    motion = OCP.gp.gp_Trsf()
    motion.SetValues(*rows[0], *rows[1], *rows[2])
    if abs(abs(motion.ScaleFactor()) - 1) < 1e-5:
        motion.SetScaleFactor(math.copysign(1, motion.ScaleFactor()))
        motion.SetTranslationPart(OCP.gp.gp_Vec(*(row[3] for row in rows[:3])))
    return OCP.BRepBuilderAPI.BRepBuilderAPI_Transform(shape, motion, True).Shape()


def combined(algorithm: Any, shapes: list[Shape]) -> Shape:
    """The first shape against all the others at once, on all cores."""
    if len(shapes) == 1:
        return shapes[0]
    first, others = OCP.collections.List_TopoDS_Shape(), OCP.collections.List_TopoDS_Shape()
    first.Append(shapes[0])
    for shape in shapes[1:]:
        others.Append(shape)
    algorithm.SetArguments(first)
    algorithm.SetTools(others)
    algorithm.SetRunParallel(True)
    algorithm.Build()
    return algorithm.Shape()


def build(node: Node) -> Shape:
    given, shapes = node.arguments, [build(child) for child in node.children]
    gp, make, booleans = OCP.gp, OCP.BRepPrimAPI, OCP.BRepAlgoAPI
    back = -0.5 if given.get("center") else 0.0
    match node.name:
        case "group" | "union":
            return combined(booleans.BRepAlgoAPI_Fuse(), shapes)
        case "difference":
            return combined(booleans.BRepAlgoAPI_Cut(), shapes)
        case "intersection":
            for shape in shapes[1:]:
                shapes[0] = combined(booleans.BRepAlgoAPI_Common(), [shapes[0], shape])
            return shapes[0]
        case "multmatrix":
            return placed(combined(booleans.BRepAlgoAPI_Fuse(), shapes), given[""])
        case "cube":
            return make.BRepPrimAPI_MakeBox(
                gp.gp_Pnt(*(back * side for side in given["size"])), *given["size"]
            ).Shape()
        case "sphere":
            return make.BRepPrimAPI_MakeSphere(given["r"]).Shape()
        case "cylinder":
            base = gp.gp_Ax2(gp.gp_Pnt(0, 0, back * given["h"]), gp.gp_Dir(0, 0, 1))
            if given["r1"] == given["r2"]:
                return make.BRepPrimAPI_MakeCylinder(base, given["r1"], given["h"]).Shape()
            return make.BRepPrimAPI_MakeCone(base, given["r1"], given["r2"], given["h"]).Shape()
        case "circle":
            edge = OCP.BRepBuilderAPI.BRepBuilderAPI_MakeEdge(gp.gp_Circ(gp.gp_Ax2(), given["r"])).Edge()
            wire = OCP.BRepBuilderAPI.BRepBuilderAPI_MakeWire(edge).Wire()
            return OCP.BRepBuilderAPI.BRepBuilderAPI_MakeFace(wire).Face()
        case "rotate_extrude":
            profile = placed(
                combined(booleans.BRepAlgoAPI_Fuse(), shapes), [[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0]]
            )
            return make.BRepPrimAPI_MakeRevol(
                profile, gp.gp.OZ_s(), math.radians(given.get("angle", 360))
            ).Shape()
    raise ValueError(f"this script cannot build {node.name}()")


def volume_of(shape: Shape) -> float:
    properties = OCP.GProp.GProp_GProps()
    OCP.BRepGProp.BRepGProp.VolumeProperties_s(shape, properties, 1e-9)
    return float(properties.Mass())


def count(shape: Shape, kind: Any) -> int:
    explorer, found = OCP.TopExp.TopExp_Explorer(shape, kind), 0
    while explorer.More():
        found += 1
        explorer.Next()
    return found


def read_step(path: Path) -> Shape:
    reader = OCP.STEPControl.STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    return reader.OneShape()


def run(dedge: str, *words: object) -> Any:
    command = [dedge, *map(str, words), "--device", "cpu", "--json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def check(dedge: str, model: Path, tolerance: str, output: Path, closed_form: float | None = None) -> bool:
    ours, theirs, tree = math.inf, math.inf, read(model)
    for _ in range(RUNS):
        report = run(dedge, "eval", model, "--smooth", "--tolerance", tolerance, "-o", output)
        ours = min(ours, report["seconds"]["compute"])
        start = time.perf_counter()
        reference = build(tree)
        theirs = min(theirs, time.perf_counter() - start)

    solid = read_step(output)
    is_sound = is_valid(solid) and count(solid, OCP.TopAbs.TopAbs_SOLID) == report["bodies"]
    volumes = [volume_of(solid), closed_form or volume_of(reference), report["volume"]]
    error = max(volumes) / min(volumes) - 1 if min(volumes) > 0 else math.inf
    print(
        f"{model.stem:16} {tolerance:5} {'valid' if is_sound else 'INVALID':7} {report['faces']:4} faces"
        f"  volume {volumes[0]:<12.9g} error {error:.0e}"
        f"  dedge {ours:.3f} s  OpenCASCADE {theirs:.3f} s  ratio {ours / theirs:.2f}"
    )
    return is_sound and error <= VOLUME_ERROR


def check_own(dedge: str, output: Path) -> list[bool]:
    passed = []
    for name, (text, volume) in CLOSED_FORMS.items():
        model = output.with_name(f"{name}.csg")
        model.write_text(text)
        passed += [
            check(dedge, model, tolerance, output, volume) for tolerance in ("1e-2", "1e-3", "1e-4", "1e-5")
        ]
    return [*passed, check(dedge, WHEEL, "0.2", output)]


def mesh_with_both(dedge: str, part: Path, tolerance: float) -> tuple[float, float]:
    """The seconds from the file to triangles. OpenCASCADE has all cores, and its limit on angles is slack."""
    ours = theirs = math.inf
    for _ in range(RUNS):
        ours = min(ours, run(dedge, "check", part, "--tolerance", tolerance)["seconds"]["read"])
        start = time.perf_counter()
        OCP.BRepMesh.BRepMesh_IncrementalMesh(read_step(part), tolerance, False, 1.0, True)
        theirs = min(theirs, time.perf_counter() - start)
    return ours, theirs


def is_valid(shape: Shape) -> bool:
    return (
        bool(OCP.BRepCheck.BRepCheck_Analyzer(shape).IsValid()) and count(shape, OCP.TopAbs.TopAbs_SOLID) > 0
    )


def drill_with_both(dedge: str, part: Path, size: float, output: Path) -> dict[str, float]:
    """From STEP to STEP, with a slanted drill through the centroid. OpenCASCADE judges both files."""
    properties = OCP.GProp.GProp_GProps()
    OCP.BRepGProp.BRepGProp.VolumeProperties_s(read_step(part), properties)
    x, y, z = properties.CentreOfMass().Coord()
    rows = [[0.8, 0.168, 0.576, x], [0, 0.96, -0.28, y], [-0.6, 0.224, 0.768, z]]
    model = output.with_suffix(".csg")
    model.write_text(
        f"multmatrix({rows}) cylinder(h = {2 * size}, r1 = {size / 12}, r2 = {size / 12}, center = true);"
    )

    start = time.perf_counter()
    writer = OCP.STEPControl.STEPControl_Writer()
    OCP.Message.Message.DefaultMessenger_s().RemovePrinters(
        OCP.Message.Message_PrinterOStream.get_type_descriptor_s()
    )
    cut = combined(OCP.BRepAlgoAPI.BRepAlgoAPI_Cut(), [read_step(part), build(read(model))])
    writer.Transfer(cut, OCP.STEPControl.STEPControl_AsIs)
    writer.Write(str(output))
    their_seconds, theirs = time.perf_counter() - start, read_step(output)

    start = time.perf_counter()
    report = run(dedge, "subtract", part, model, "--smooth", "--tolerance", SHARE * size, "-o", output)
    our_seconds, ours = time.perf_counter() - start, read_step(output)
    return {
        "dedge": our_seconds,
        "OpenCASCADE": their_seconds,
        "valid from dedge": is_valid(ours),
        "valid from OpenCASCADE": is_valid(theirs),
        "with facets": any("facets" in warning for warning in report["warnings"]),
        "equal volumes": math.isclose(volume_of(ours), volume_of(theirs), rel_tol=1e-3),
    }


def race(dedge: str, folder: Path, output: Path) -> None:
    ratios, drilled = [], []
    for part in sorted(path for path in folder.iterdir() if path.suffix.lower() in (".step", ".stp")):
        shape, box = read_step(part), OCP.Bnd.Bnd_Box()
        OCP.BRepBndLib.BRepBndLib.AddOptimal_s(shape, box)
        size = math.sqrt(box.SquareExtent())
        ours, theirs = mesh_with_both(dedge, part, SHARE * size)
        ratios.append(ours / theirs)
        print(f"{part.stem:22} meshed: dedge {ours:.3f} s, OpenCASCADE {theirs:.3f} s", flush=True)
        if count(shape, OCP.TopAbs.TopAbs_SOLID) == 1:
            drilled.append(drill_with_both(dedge, part, size, output))
            print(
                f"{'':21} drilled:", ", ".join(f"{key} {figure:.3g}" for key, figure in drilled[-1].items())
            )
    print(f"{len(ratios)} meshed: ratio {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")
    if drilled:
        ratios = [row["dedge"] / row["OpenCASCADE"] for row in drilled]
        print(
            f"{len(ratios)} drilled: ratio {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}"
        )
        print("in all:", ", ".join(f"{key} {sum(row[key] for row in drilled):.3g}" for key in drilled[0]))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("dedge", help="the program")
    parser.add_argument("models", type=Path, nargs="*", metavar="MODEL.csg")
    parser.add_argument("--tolerance", default="0.01")
    parser.add_argument("--parts", type=Path, help="a folder of STEP files")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "result.step"
        if arguments.parts:
            race(arguments.dedge, arguments.parts, output)
            return 0
        passed = [check(arguments.dedge, model, arguments.tolerance, output) for model in arguments.models]
        passed = passed or check_own(arguments.dedge, output)
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
