//! `render` and `--preview`, by the pixels at places that are known.

use std::{fs, io::Cursor};

use dedge::Mesh;

use crate::{
    Folder,
    shapes::{cuboid, joined, mapped},
};

type Colour = [u8; 3];

struct Picture {
    width: usize,
    pixels: Vec<Colour>,
}

impl Picture {
    fn of(folder: &Folder, words: &str) -> Self {
        let output = folder.run(&format!("{words} out.png"));
        assert!(matches!(output.status.code(), Some(0 | 4)), "{}", String::from_utf8_lossy(&output.stderr));
        let mut reader =
            png::Decoder::new(Cursor::new(fs::read(folder.path("out.png")).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        Self { width, pixels: bytes.as_chunks().0.to_vec() }
    }

    /// Where the pixels of a kind are.
    fn places(&self, is_of_kind: fn(Colour) -> bool) -> Vec<[usize; 2]> {
        (0..self.pixels.len())
            .filter(|&i| is_of_kind(self.pixels[i]))
            .map(|i| [i % self.width, i / self.width])
            .collect()
    }

    /// The columns in which a line crosses a row.
    fn lines_across(&self, row: usize) -> Vec<usize> {
        let pixels = &self.pixels[row * self.width..][..self.width];
        (1..self.width).filter(|&x| is_ink(pixels[x]) && !is_ink(pixels[x - 1])).collect()
    }
}

fn is_ink([_, _, blue]: Colour) -> bool {
    blue < 140
}

fn is_red([red, green, blue]: Colour) -> bool {
    red > 100 && green < 40 && blue < 40
}

fn is_blue([red, green, blue]: Colour) -> bool {
    blue > green.saturating_add(20) && green > red.saturating_add(15)
}

fn is_orange([red, green, blue]: Colour) -> bool {
    red > green.saturating_add(30) && green > blue.saturating_add(40)
}

#[track_caller]
fn assert_near(found: &[usize], expected: &[usize]) {
    let is_near =
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| a.abs_diff(*b) <= 1);
    assert!(is_near, "{found:?} is not {expected:?}");
}

#[test]
fn real_edges_show_and_diagonals_and_hidden_edges_do_not() {
    let folder = Folder::new();
    // A wall that fills pixels 10 to 190, with a boss on its front.
    let wall = joined([&cuboid([0, 0, 0], [9, 1, 9]), &cuboid([1, -1, 5], [3, 0, 8])]);
    for (scale, shift) in [(1.0, 0.0), (1e-60, 0.0), (1e60, 0.0), (1.0, 1e12)] {
        mapped(&wall, |point| point * scale + shift).write(folder.path("wall.ply")).unwrap();
        let front = Picture::of(&folder, "render wall.ply --size 200x200 --view 0,0 -o");
        assert_near(&front.lines_across(60), &[10, 30, 70, 190]);
        assert_near(&front.lines_across(150), &[10, 190]);
        assert!(front.pixels[0] == [255; 3] && is_blue(front.pixels[100 * 200 + 100]));
        let back = Picture::of(&folder, "render wall.ply --size 200x200 --view -180,0 -o");
        assert_near(&back.lines_across(60), &[10, 190]);
    }
}

#[test]
fn faces_are_shaded_by_their_directions() {
    let picture = Picture::of(&Folder::new(), "render a.off --size 100x100 -o");
    let [top, front, right] = [[50, 25], [35, 60], [78, 58]].map(|[x, y]| picture.pixels[y * 100 + x]);
    assert!([top, front, right].into_iter().all(is_blue));
    assert!(
        top[2].abs_diff(front[2]) > 10 && front[2].abs_diff(right[2]) > 10,
        "{top:?} {front:?} {right:?}"
    );
}

#[test]
fn trees_regions_and_nothing_are_drawn() {
    let folder = Folder::new();
    fs::write(folder.path("red.csg"), "color([1, 0, 0, 1]) cube();").unwrap();
    assert!(is_red(Picture::of(&folder, "render red.csg --size 9x9 -o").pixels[6 * 9 + 3]));
    fs::write(folder.path("frame.csg"), "difference() { square(9, true); square(3, true); }").unwrap();
    assert_near(
        &Picture::of(&folder, "render frame.csg --size 200x200 -o").lines_across(100),
        &[10, 70, 130, 190],
    );
    assert_eq!(
        Picture::of(&folder, "subtract a.off a.off -o none.stl --preview").pixels,
        vec![[255; 3]; 1024 * 768]
    );
}

#[test]
fn a_preview_colours_faces_by_operand() {
    let folder = Folder::new();
    cuboid([1, -1, 1], [3, 1, 3]).write(folder.path("notch.off")).unwrap();
    let cut = Picture::of(&folder, "subtract a.off notch.off -o out.stl --preview");
    // The notch shows the same three faces as the corner that it took, a quarter of the cube's.
    let [blue, orange] = [is_blue, is_orange].map(|kind| cut.places(kind).len() as f64);
    assert!((orange / (blue + orange) - 0.25).abs() < 0.01, "{blue} {orange}");
    assert!(Picture::of(&folder, "union a.off -o out.stl --preview").places(is_orange).is_empty());
    assert!(Picture::of(&folder, "subtract a.off notch.off -o out.step --preview").pixels == cut.pixels);
}

#[test]
fn trimmed_patches_have_the_preview_of_their_mesh() {
    let folder = Folder::new();
    fs::write(folder.path("rod.csg"), "cylinder(r = 1, h = 3);").unwrap();
    let step = Picture::of(&folder, "eval rod.csg --smooth -o out.step --preview");
    assert!(step.pixels == Picture::of(&folder, "eval rod.csg --smooth -o out.off --preview").pixels);
}

#[test]
fn previews_mark_interferences_and_holes_where_they_are() {
    let folder = Folder::new();
    let red_middle = |words: &str| {
        let places = Picture::of(&folder, words).places(is_red);
        (!places.is_empty())
            .then(|| [0, 1].map(|axis| places.iter().map(|at| at[axis]).sum::<usize>() / places.len()))
    };
    // Even a speck in the very middle of a part shows, in the middle of the picture.
    cuboid([0.9999; 3], [1.0001; 3]).write(folder.path("speck.off")).unwrap();
    assert_near(&red_middle("clash a.off speck.off --preview").unwrap(), &[512, 384]);
    cuboid([2, 0, 0], [3, 1, 1]).write(folder.path("beside.off")).unwrap();
    assert_eq!(red_middle("clash a.off beside.off --preview"), None);

    let cube = cuboid([0; 3], [2; 3]);
    for (missing, is_upper) in [(8, false), (10, true)] {
        let kept = cube
            .triangles()
            .iter()
            .enumerate()
            .filter(|(i, _)| i / 2 != missing / 2)
            .map(|(_, corners)| corners);
        Mesh::from_polygons(cube.vertices(), kept).unwrap().write(folder.path("open.off")).unwrap();
        assert_eq!(red_middle("check open.off --preview").unwrap()[1] < 384, is_upper);
    }
    assert_eq!(red_middle("check a.off --preview"), None);
}

#[test]
fn a_picture_that_cannot_be_made_leaves_every_file_alone() {
    let folder = Folder::new();
    fs::write(folder.path("old.png"), "old").unwrap();
    folder.assert_fails("union a.off -o b.stl --preview nowhere/out.png", 3, &["cannot write", "out.png"]);
    folder.assert_fails("render gone.stl -o old.png", 1, &["gone.stl"]);
    folder.assert_fails("render a.off -o out.jpg", 2, &[".png"]);
    folder.assert_fails("render a.off -o out.png --size 0x9", 2, &["800x600"]);
    folder.assert_fails("render a.off -o out.png --view nan,0", 2, &["two angles"]);
}
