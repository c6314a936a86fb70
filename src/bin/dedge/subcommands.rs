//! The subcommands that are jobs, and their help. The library gives their options meaning, and checks them.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, value_parser};

const SOLIDS: &str =
    "Closed meshes (.stl, .obj, .off, .ply, .3mf, .glb or .gltf), STEP files, .csg files or .bpt files";
const SOLID: &str = "A closed mesh (.stl, .obj, .off, .ply or .3mf), a STEP file, a .csg file or a .bpt file";
const PARTS: &str = "Meshes, STEP, .csg or .bpt files; each item of a .3mf and each solid of a STEP file is a part, and a sole file is split";

pub fn all() -> Vec<Command> {
    let operation = |name, about, example| job(name, about, example).arg(many(SOLIDS)).args(building());
    vec![
        operation("intersect", "Keep what every solid has", "part.stl envelope.stl -o trimmed.stl")
            .arg(sheets()),
        operation(
            "union",
            "Keep what any solid has; with one input, regularise it",
            "body.stl handle.csg -o mug.3mf",
        ),
        operation(
            "subtract",
            "Keep what the first solid has and no other",
            "block.off dovetail.obj -o slide.stl --preview slide.png",
        )
        .arg(sheets()),
        operation("xor", "Keep what an odd number of the solids have", "old.stl new.stl -o changes.ply"),
        job("eval", "Evaluate an OpenSCAD model, or its export as .csg", "bracket.csg -o bracket.stl")
            .arg(one("MODEL", "A .scad or .csg file, or any other solid"))
            .args(building()),
        job("offset", "Grow or shrink a solid, with round edges", "part.stl --by 0.2 -o clearance.stl")
            .arg(one("FILE", SOLID))
            .arg(
                option("by", "D", "How far to grow it; a negative distance shrinks it")
                    .required(true)
                    .allow_hyphen_values(true),
            )
            .arg(option("sides", "N", "How many facets a round edge has in a full turn [default: 32]"))
            .arg(option("max-error", "E", "Instead of --sides: the surface is from D to D + E away, never nearer; faster on real parts"))
            .arg(flag("sheets", "Take an open mesh as a surface, and thicken it by D to both sides"))
            .args(building()),
        job("hollow", "Hollow a solid out, and report its sealed cavities", "figure.stl --wall 2 --drain 0,0,0 -o hollow.stl")
            .arg(one("FILE", SOLID))
            .arg(option("wall", "D", "The least thickness of the wall").required(true))
            .arg(option("max-error", "E", "How much thicker the wall may be [default: D / 20]"))
            .arg(point("drain", "Drill from the surface near this point to the nearest cavity; it may be repeated").action(ArgAction::Append))
            .arg(option("drain-radius", "R", "The radius of the drain holes [default: D]"))
            .args(writing()),
        job("simplify", "Give solids fewer triangles, or tidy them for a volume mesher", "scan.ply --max-error 0.05 -o light.ply")
            .arg(many("Solids; where several touch, both sides get the same triangles"))
            .arg(option("max-error", "E", "How far the new surface may be from the old, and the old from the new").required(true))
            .arg(option("max-edge", "L", "Also remove needles, and split the edges that are longer than this"))
            .args(writing()),
        job("cut", "Cut a solid in two with a plane", "figure.stl --at 0,0,40 -o lower.stl --rest upper.stl")
            .arg(one("FILE", SOLID))
            .arg(point("at", "A point of the plane [default: 0,0,0]"))
            .arg(point("normal", "The plane's normal, which points away from the output [default: 0,0,1]"))
            .arg(option("rest", "OUT", "Write the other part here").value_parser(value_parser!(PathBuf)))
            .args(writing()),
        job("sweep", "Keep all that a solid passes through as it moves", "cutter.stl --along 30,0,0 --along 30,20,0 -o path.stl")
            .arg(one("FILE", SOLID))
            .arg(point("along", "Move it in a straight line to this offset from its start; it may be repeated").required(true).action(ArgAction::Append))
            .args(writing()),
        job("undercuts", "Tell whether a part can be pulled from its mould, and find what holds it", "part.stl --pull 0,0,1 --preview held.png")
            .arg(one("FILE", "The part, and perhaps its mould; without one, the mould has two halves that open along the pull").num_args(1..=2))
            .arg(point("pull", "The direction in which the part leaves [default: 0,0,1]"))
            .arg(output("OUT", "Write the shape of the undercuts here"))
            .args(previewing()),
        job(
            "measure",
            "Print the volume, area, centroid and inertia tensor of a solid; in 2D, area and perimeter",
            "bracket.csg --json",
        )
        .arg(one("FILE", SOLID)),
        job(
            "check",
            "Report what is odd about a mesh, where, and what an import would do about it",
            "scan.stl --preview faults.png",
        )
        .arg(one("FILE", "A mesh, which need not be closed, or any other solid"))
        .args(previewing()),
        job(
            "same",
            "Tell whether two solids are the same, and else by how much they differ",
            "bracket.csg bracket.stl",
        )
        .arg(two(SOLIDS))
        .arg(option("within", "D", "Pass them if neither surface is farther than this from the other").allow_negative_numbers(true))
        .args(previewing()),
        job(
            "clash",
            "Find the parts of an assembly that overlap, touch, or are too near",
            "assembly.3mf --clearance 0.2 --preview clashes.png",
        )
        .args([many(PARTS), split()])
        .arg(
            option("clearance", "D", "Also list the pairs that are apart by less than this")
                .allow_negative_numbers(true),
        )
        .arg(output("OUT", "Write the shape of all interferences here"))
        .args(previewing()),
        job(
            "stable",
            "Tell whether an assembly stands under gravity, and how it falls or how far it may be tilted",
            "base.stl arm.stl weight.stl --friction 0.3 --preview fall.png",
        )
        .args([many(PARTS), split()])
        .args(standing())
        .arg(flag("in-order", "Test the assembly after each part is put in place"))
        .arg(flag("orient", "Find the direction of gravity in which it is most stable, and test it in that"))
        .args(previewing()),
        job("plan", "Find a motion of a part among obstacles, without collisions", "sofa.stl stairs.stl --to=0,4,3,0,0,90 -o motion.glb")
            .arg(many("The part that moves, and then the obstacles").num_args(2..))
            .arg(option("to", "X,Y,Z[,RX,RY,RZ]", "The goal: a shift, after a turn about the centroid by degrees about x, then y, then z").required(true).allow_hyphen_values(true))
            .arg(option("within", "X,Y,Z,X,Y,Z", "The low and high corner of a box that the centroid stays in [default: room to go around everything]").allow_hyphen_values(true))
            .arg(option("clearance", "D", "The gap to keep; without one, the part may slide along what it touches").allow_negative_numbers(true))
            .args(searching()),
        job("disassemble", "Find an order in which the parts of an assembly come out, and a path for each", "gearbox.3mf --fixed housing -o apart.glb")
            .args([many(PARTS), split()])
            .arg(flag("stable", "Every stage must also stand under gravity"))
            .args(standing())
            .args(searching()),
        job("fixture", "Find the ways to hold a part with three locators on a grid of holes and one clamp", "bracket.stl --pitch 10 --radius 2 -o fixture.3mf --drawing fixture.svg")
            .arg(many("The part, and then any regions to keep out of; each is a 2D model, or a solid's shadow along z"))
            .arg(option("pitch", "P", "The distance between the holes of the plate").required(true))
            .arg(option("radius", "R", "The radius of the locators and of the clamp's tip").required(true))
            .arg(option("best", "N", "How many of the best fixtures to report [default: 10]"))
            .arg(time_limit())
            .arg(output("OUT", "Write the best fixture here, as solids with the part"))
            .arg(option("drawing", "OUT", "Write the best fixture here, as an .svg or .dxf drawing").value_parser(value_parser!(PathBuf)))
            .args(previewing()),
        job(
            "curves",
            "Find the curves in which two sets of Bézier patches meet",
            "spout.bpt body.bpt --tolerance 1e-5 -o curves.obj",
        )
        .arg(two("Bézier patches: .bpt"))
        .arg(option("tolerance", "T", "How far the segments may stray from the true curves [default: 0.001]"))
        .arg(option(
            "look-ahead",
            "N",
            "How many levels of subdivision one round of dispatches descends [default: 2]",
        ))
        .arg(output("OUT", "Write the curves here, as the lines of an .obj file")),
        job("render", "Draw a shaded view, without a window or a GPU", "slide.stl -o slide.png --view 60,20")
            .arg(one("FILE", "A mesh, which need not be closed, or any other solid"))
            .arg(output("OUT.png", "Where the picture goes").required(true))
            .args(viewing()),
    ]
}

/// The options of an import, which every job has.
pub fn importing() -> Vec<Arg> {
    let all = [
        flag("unchecked", "Trust that no input crosses itself, and round the output plainly"),
        option(
            "weld",
            "DISTANCE",
            "Close cracks up to this wide; hairline cracks close regardless [default: 0]",
        ),
        flag("fill-holes", "Close holes of any size; those under 0.5% of the area close regardless"),
        flag("even-odd", "A shell inside another is a cavity, however it is wound"),
        option(
            "flush",
            "auto|DISTANCE",
            "Faces this near each other are flush; auto follows the precision of the inputs, and 0 is exact \
             [default: auto, or 0 under --unchecked]",
        ),
        flag(
            "keep-faces",
            "Merge no input face with another; a .ply output then names each triangle's operand and face",
        ),
    ];
    all.map(|option| option.global(true)).into()
}

/// What holds an assembly, and what pulls at it.
fn standing() -> [Arg; 4] {
    [
        option("friction", "MU", "The coefficient of friction at every contact [default: 0]").allow_negative_numbers(true),
        option(
            "fixed",
            "N|NAME",
            "Hold the first N parts, or the part or file of this name; it may be repeated [default: none, and the ground is at the lowest point]",
        )
        .action(ArgAction::Append),
        point("gravity", "The direction of gravity [default: 0,0,-1]"),
        option("density", "NAME=D|D,D,...", "The density of the part or file of this name, or of each part in order; it may be repeated [default: 1]")
            .action(ArgAction::Append),
    ]
}

fn searching() -> impl Iterator<Item = Arg> {
    let own = [
        time_limit(),
        option("seed", "N", "The seed of the search; the same seed gives the same answer [default: 0]"),
        output("OUT.glb", "Write an animation here"),
    ];
    own.into_iter().chain(previewing())
}

fn time_limit() -> Arg {
    option("time-limit", "S", "Give up after this many seconds [default: 60]").allow_negative_numbers(true)
}

fn split() -> Arg {
    flag("split", "Take each glTF node, OBJ object and 3MF component as a part")
}

fn sheets() -> Arg {
    flag(
        "sheets",
        "Take an open mesh as a surface: the first operand is trimmed, and a later one stands for what lies behind it",
    )
}

fn building() -> impl Iterator<Item = Arg> {
    let own = [
        flag(
            "smooth",
            "Take spheres, cylinders, cones, revolved profiles, patches and STEP faces as true surfaces",
        ),
        option(
            "prism-sides",
            "N",
            "A node whose $fn is given and no greater than this stays a prism [default: 12]",
        ),
    ];
    writing().chain(own)
}

fn writing() -> impl Iterator<Item = Arg> {
    let own = [
        output("OUT", "Where the result goes, in the format of its extension: .stl, .obj, .off, .ply, .3mf, .glb or .step; in 2D, .svg or .dxf")
            .required(true),
        option("objects", "one|bodies|colours|volumes", "What the named objects of a .3mf output are; volumes are colours for PrusaSlicer [default: one]"),
    ];
    own.into_iter().chain(previewing())
}

fn previewing() -> impl Iterator<Item = Arg> {
    let preview = option("preview", "OUT.png", "Also draw a picture of the outcome");
    [preview.value_parser(value_parser!(PathBuf))].into_iter().chain(viewing())
}

fn viewing() -> [Arg; 2] {
    let view =
        "Where to look from, in degrees: 0,0 is the front, 90,0 the right and 0,90 the top [default: 30,35]";
    [
        option("size", "WIDTHxHEIGHT", "The picture's size in pixels [default: 1024x768]"),
        option("view", "AZIMUTH,ELEVATION", view).allow_hyphen_values(true),
    ]
}

fn job(name: &'static str, about: &'static str, example: &str) -> Command {
    let command = Command::new(name).about(about).after_help(format!("Example: dedge {name} {example}"));
    let define = option("define", "NAME=VALUE", "Set a variable of each .scad file; it may be repeated");
    let placing = [
        option("scale", "[N:]F|X,Y,Z", "Scale the Nth input about the origin, or else the last input"),
        option("turn", "[N:]X,Y,Z", "Then turn it by these degrees about x, then y, then z"),
        option("move", "[N:]X,Y,Z", "Then move it"),
    ];
    let placing = placing.map(|option| {
        option.action(ArgAction::Append).allow_hyphen_values(true).help_heading("Placing an input")
    });
    let tolerance = option(
        "tolerance",
        "T",
        "How far facets may be from true surfaces: those of a STEP input, or under --smooth [default: 0.01]",
    );
    command
        .args((name != "curves").then_some(tolerance))
        .args((name != "curves").then(|| define.short('D').action(ArgAction::Append)))
        .args(
            placing
                .into_iter()
                .filter(|_| !["check", "clash", "stable", "disassemble", "curves"].contains(&name)),
        )
        .next_help_heading(None)
}

fn point(long: &'static str, help: &'static str) -> Arg {
    option(long, "X,Y,Z", help).allow_hyphen_values(true)
}

fn one(name: &'static str, help: &'static str) -> Arg {
    Arg::new("inputs").required(true).value_name(name).value_parser(value_parser!(PathBuf)).help(help)
}

fn two(help: &'static str) -> Arg {
    one("A", help).num_args(2).value_names(["A", "B"])
}

fn many(help: &'static str) -> Arg {
    one("FILE", help).num_args(1..).action(ArgAction::Append)
}

fn output(name: &'static str, help: &'static str) -> Arg {
    option("output", name, help).short('o').value_parser(value_parser!(PathBuf))
}

fn option(long: &'static str, name: &'static str, help: &'static str) -> Arg {
    Arg::new(long).long(long).value_name(name).help(help)
}

fn flag(long: &'static str, help: &'static str) -> Arg {
    Arg::new(long).long(long).action(ArgAction::SetTrue).help(help)
}
