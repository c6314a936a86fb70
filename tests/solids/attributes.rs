//! Colours, texture coordinates and normals through operations, against closed forms.

use dedge::{Attributes, ImportOptions, Material, Mesh, Operation, Picture, Texture, Tree};
use glam::{DMat3, DVec2, DVec3, Vec2, Vec3};

use crate::{
    evaluate, import, on_all,
    shapes::{blob, cuboid, cylinder, mapped, turned},
};

fn corners(mesh: &Mesh) -> impl Iterator<Item = [DVec3; 3]> {
    mesh.triangles().iter().map(|triangle| triangle.map(|i| mesh.vertices()[i as usize].into()))
}

fn normal([a, b, c]: [DVec3; 3]) -> DVec3 {
    (b - a).cross(c - a).normalize()
}

/// Each face of the cube from -1 to 1 has a tile of its own, so every edge is a seam. A face has another seam along x = y.
fn tile(point: DVec3, triangle: [DVec3; 3]) -> DVec2 {
    let (outward, middle) = (normal(triangle), triangle.iter().sum::<DVec3>());
    let axis = outward.abs().max_position();
    let place = (2 * axis + usize::from(outward[axis] > 0.0)) as f64;
    let shift = if outward.z > 0.5 && middle.x > middle.y { 2.0 } else { 0.0 };
    DVec2::new(
        (place + (point[(axis + 1) % 3] + 1.0) / 2.0) / 6.0,
        shift + (point[(axis + 2) % 3] + 1.0) / 2.0,
    )
}

fn image(pixel: [u8; 3]) -> Texture {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&pixel).unwrap();
    Texture::new(bytes)
}

fn textured_cube() -> Mesh {
    let cube = cuboid([-1; 3], [1; 3]);
    let sides = cube.triangles()[..10].iter().copied().chain([[1, 5, 7], [1, 7, 3]]);
    let (cube, mut attributes) =
        (Mesh::from_polygons(cube.vertices(), sides).unwrap(), Attributes::default());
    attributes.uvs =
        corners(&cube).map(|triangle| triangle.map(|at| tile(at, triangle).as_vec2().into())).collect();
    let mut material = Material::new("crate", [255; 4]);
    material.texture = Some(image([0, 255, 0]));
    cube.painted(&[material], |_| Some(0)).unwrap().with_attributes(attributes).unwrap()
}

/// Its colours and normals are linear in the position.
fn coloured_ball(rings: u32) -> Mesh {
    let (ball, mut attributes) = (blob(rings), Attributes::default());
    attributes.colours =
        corners(&ball).map(|at| at.map(|at| (at * 0.4 + 0.5).extend(1.0).as_vec4().into())).collect();
    attributes.normals = corners(&ball).map(|at| at.map(|at| at.as_vec3().into())).collect();
    ball.with_attributes(attributes).unwrap()
}

fn drill() -> Mesh {
    turned(
        &mapped(&cylinder(12, 0.1), |at| at * DVec3::new(0.45, 0.45, 6.0) + DVec3::new(0.5, 0.4, -3.0)),
        [20.0, 10.0, 0.0],
    )
}

/// `back` undoes what has moved the cube. Returns the area that has texture coordinates.
fn assert_tiled(mesh: &Mesh, back: impl Fn(DVec3) -> DVec3) -> f64 {
    let mut area = 0.0;
    for (i, (triangle @ [a, b, c], uvs)) in corners(mesh).zip(&mesh.attributes().uvs).enumerate() {
        let is_textured = mesh.material(i).is_some_and(|material| material.texture.is_some());
        assert_eq!(is_textured, uvs[0][0].is_finite());
        for (at, uv) in triangle.into_iter().zip(uvs).filter(|_| is_textured) {
            let given = triangle.map(&back);
            assert!(Vec2::from(*uv).as_dvec2().distance(tile(back(at), given)) < 1e-6, "{uv:?} at {at}");
        }
        area += f64::from(u8::from(is_textured)) * (b - a).cross(c - a).length() / 2.0;
    }
    area
}

#[test]
fn a_textured_cube_has_the_right_coordinates_at_every_corner_of_a_cut() {
    let cut = |operation| {
        on_all(|engine| {
            engine.apply(operation, &import(engine, [&textured_cube(), &drill()])).unwrap().to_mesh().unwrap()
        })
    };
    let areas =
        [Operation::Subtract, Operation::Intersect].map(|operation| assert_tiled(&cut(operation), |at| at));
    assert!(areas[1] > 1.0 && (areas[0] + areas[1] - 24.0).abs() < 1e-6, "{areas:?}");
}

#[test]
fn values_follow_a_solid_that_is_moved_and_cut_again() {
    let (cube, shift) = (Tree::mesh(textured_cube()), DVec3::new(5.0, 0.0, 1.0));
    let mesh = on_all(|engine| {
        let solid = evaluate(engine, &(cube.scale([2.0; 3]) - Tree::mesh(drill())));
        let moved = solid
            .transform([[0.0, -1.0, 0.0, shift.x], [1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, shift.z]])
            .unwrap();
        let [half, _] = moved.cut(shift.into(), [1.0, 2.0, 3.0]).unwrap();
        half.to_mesh().unwrap()
    });
    assert!(assert_tiled(&mesh, |at| DVec3::new(at.y, shift.x - at.x, at.z - shift.z) / 2.0) > 40.0);
}

#[test]
fn a_coloured_ball_has_the_right_values_at_every_corner_of_a_cut() {
    // The larger is mostly far from the drill. A ball that is the tool leaves faces that are turned over.
    for (rings, is_tool) in [(8, false), (8, true), (70, false)] {
        let (mut operands, mut count) = ([coloured_ball(rings), drill()], 0);
        operands.rotate_left(is_tool.into());
        let mesh = on_all(|engine| {
            engine.apply(Operation::Subtract, &import(engine, &operands)).unwrap().to_mesh().unwrap()
        });
        let Attributes { colours, normals, uvs, .. } = mesh.attributes();
        for (i, triangle) in corners(&mesh).enumerate() {
            let is_ball = mesh.source(i).unwrap().operand == u32::from(is_tool);
            assert_eq!([colours[i][0][0].is_finite(), normals[i][0][0].is_finite()], [is_ball; 2]);
            for (k, at) in triangle.map(|at| at.as_vec3()).into_iter().enumerate().filter(|_| is_ball) {
                assert!(Vec3::from_slice(&colours[i][k]).distance(at * 0.4 + 0.5) < 1e-4);
                assert!(
                    Vec3::from(normals[i][k]).distance(at.normalize() * if is_tool { -1.0 } else { 1.0 })
                        < 1e-4
                );
                count += 1;
            }
        }
        assert!(count > 100 && uvs.is_empty() && mesh.material(0).is_none());
    }
}

#[test]
fn a_picture_shows_textures_and_vertex_colours() {
    let middle = |mesh: Mesh, view| {
        let mut picture = Picture::of_mesh(mesh);
        (picture.size, picture.view) = ([201; 2], view);
        let mut pixels = vec![0; 3 * 201 * 201];
        let mut reader =
            png::Decoder::new(std::io::Cursor::new(picture.to_png().unwrap())).read_info().unwrap();
        reader.next_frame(&mut pixels).unwrap();
        <[u8; 3]>::try_from(&pixels[3 * (201 * 100 + 100)..][..3]).unwrap()
    };
    assert!(matches!(middle(textured_cube(), [0.0; 2]), [0, 128..=255, 0]));
    assert!(matches!(middle(coloured_ball(8), [90.0, 0.0]), [red, green, _] if red / 3 > green / 2));
    assert!(matches!(middle(coloured_ball(8), [180.0, 0.0]), [red, green, _] if green / 3 > red / 2));
}

/// The two coordinates of a point in a triangle's frame, if it lies in the triangle.
fn within(point: DVec3, triangle @ [a, b, c]: [DVec3; 3]) -> Option<DVec2> {
    let at = DMat3::from_cols(b - a, c - a, normal(triangle)).inverse() * (point - a);
    (at.z.abs() < 1e-6 && at.x.min(at.y) > -1e-5 && at.x + at.y < 1.0 + 1e-5).then(|| at.truncate())
}

#[test]
fn uncut_triangles_keep_their_very_values_and_cut_ones_blend_their_own() {
    // Every other triangle has a tile of its own, so a vertex has several values. The rest agree at their vertices.
    let (ball, mut attributes) = (blob(10), Attributes::default());
    let given = Vec::from_iter(corners(&ball));
    let uvs = |(i, triangle): (usize, &[DVec3; 3])| {
        triangle.map(|at| [at.x.sin() as f32 + (i % 2 * i % 7) as f32, (at.y * at.z) as f32])
    };
    attributes.uvs = given.iter().enumerate().map(uvs).collect();
    let ball = ball.with_attributes(attributes).unwrap();
    // Two copies share the mesh, and each is cut.
    let (cut, shift) = (Tree::mesh(ball.clone()) - Tree::mesh(drill()), DVec3::X * 8.0);
    let tree = Tree::combine(Operation::Union, [cut.clone(), cut.translate(shift.to_array())]);
    let mesh = on_all(|engine| evaluate(engine, &tree).to_mesh().unwrap());

    let (mut uncut, mut blended) = (0, 0);
    for (triangle, found) in corners(&mesh).zip(&mesh.attributes().uvs) {
        let triangle = triangle.map(|at| if at.x > 4.0 { at - shift } else { at });
        let holds = |given: &[DVec3; 3]| triangle.iter().all(|&at| within(at, *given).is_some());
        let Some(parent) = given.iter().position(holds) else {
            assert!(found[0][0].is_nan(), "only the drill's triangles lie in none of the ball's");
            continue;
        };
        let [a, b, c] = ball.attributes().uvs[parent].map(|uv| Vec2::from(uv).as_dvec2());
        let same = triangle.map(|at| given[parent].iter().position(|given| given.distance(at) < 1e-7));
        if let [Some(i), Some(j), Some(k)] = same {
            assert_eq!(*found, [i, j, k].map(|corner| ball.attributes().uvs[parent][corner]));
            uncut += 1;
            continue;
        }
        for (at, uv) in triangle.into_iter().zip(found) {
            let share = within(at, given[parent]).unwrap();
            assert!(Vec2::from(*uv).as_dvec2().distance(a + (b - a) * share.x + (c - a) * share.y) < 1e-4);
        }
        blended += 1;
    }
    assert!(uncut > 200 && blended > 40, "{uncut} and {blended}");
}

#[test]
fn a_cut_opens_no_seam() {
    let mesh = on_all(|engine| {
        let operands = import(engine, [&coloured_ball(20), &drill()]);
        engine.apply(Operation::Subtract, &operands).unwrap().to_mesh().unwrap()
    });
    let mut at_vertices = vec![None; mesh.vertices().len()];
    let colours = mesh.triangles().as_flattened().iter().zip(mesh.attributes().colours.as_flattened());
    for (&vertex, colour) in colours.filter(|(_, colour)| colour[0].is_finite()) {
        assert_eq!(at_vertices[vertex as usize].get_or_insert(colour), &colour);
    }
    assert!(at_vertices.iter().flatten().count() > 500);
}

#[test]
fn a_large_cap_has_the_colours_of_the_nearest_points() {
    // A box without its lid. Only the rim is near the cap, and the colour there is linear in the position.
    let (whole, mut attributes) = (cuboid([-1; 3], [1; 3]), Attributes::default());
    let walls = whole.triangles().iter().zip(corners(&whole)).filter(|&(_, at)| normal(at).z < 0.5);
    let open = Mesh::from_polygons(whole.vertices(), walls.map(|(triangle, _)| triangle)).unwrap();
    let colour = |at: DVec3| (at * 0.4 + 0.5).extend(1.0).as_vec4().to_array();
    attributes.colours = corners(&open).map(|at| at.map(colour)).collect();
    let (open, mut options) = (open.with_attributes(attributes).unwrap(), ImportOptions::default());
    options.fill_holes = true;
    let mesh = on_all(|engine| engine.import_all([&open], &options).unwrap()[0].to_mesh().unwrap());
    assert_eq!(mesh.volume(), 8.0);
    assert_eq!(mesh.attributes().colours, Vec::from_iter(corners(&mesh).map(|at| at.map(colour))));
}
