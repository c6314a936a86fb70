//! Which solids a file has, and where each is placed.
//!
//! Representations that are related without a transformation share one space, and make one *node*. A node has solids, and places other
//! nodes in its space. The nodes that no other places are the roots.

use glam::DAffine3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    entity::{Entity, Field},
    geometry::Geometry,
    solids::is_solid,
    styles::{Colour, Styles},
    syntax::File,
    units::Units,
};
use crate::{core::mesh::topology::Sets, wings::formats::Parsed};

/// The most placed solids, and the deepest that assemblies nest.
const MOST_INSTANCES: u64 = 100_000;
const DEEPEST: usize = 100;

const TRANSFORMED: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";

/// A solid as the file defines it.
pub struct Body<'a> {
    /// A solid, or shells that may be closed only together.
    pub items: Vec<Entity<'a>>,
    pub units: Units,
    pub name: String,
    pub colour: Option<Colour>,
}

#[derive(Default)]
pub struct Structure<'a> {
    pub bodies: Vec<Body<'a>>,
    /// Each placed solid, as the number of its body and its place.
    pub instances: Vec<(usize, DAffine3)>,
    /// The surfaces and curves that bound no solid.
    pub left_out: Vec<Entity<'a>>,
}

#[derive(Default)]
struct Node<'a> {
    representations: Vec<Entity<'a>>,
    /// The product that it is the shape of.
    product: Option<Entity<'a>>,
    bodies: Vec<usize>,
    children: Vec<(usize, DAffine3)>,
    is_placed: bool,
}

/// How many solids a node places in all, and how many levels of nodes are below it.
#[derive(Clone, Copy)]
struct Size {
    solids: u64,
    levels: usize,
}

struct Graph<'a> {
    nodes: Vec<Node<'a>>,
    /// The node of each representation, by its number.
    numbers: FxHashMap<u64, usize>,
}

fn items(representation: Entity<'_>) -> Parsed<Vec<Entity<'_>>> {
    representation.of("REPRESENTATION", 0, 1).each(Field::entity)
}

fn units(representation: Entity) -> Parsed<Units> {
    representation.of("REPRESENTATION", 0, 2).optional().map_or(Ok(Units::ASSUMED), Units::of)
}

fn related(relationship: Entity<'_>) -> [Field<'_>; 2] {
    [2, 3].map(|place| relationship.of("REPRESENTATION_RELATIONSHIP", 0, place))
}

impl<'a> Structure<'a> {
    pub fn of(file: &'a File<'a>, styles: &Styles) -> Parsed<Self> {
        let mut graph = Graph::new(file);
        graph.place_components(file)?;
        let (mut all, mut open) = (Self::default(), Vec::new());
        let has_products = graph.nodes.iter().any(|node| node.product.is_some());
        for node in 0..graph.nodes.len() {
            graph.place_mapped_items(node)?;
        }
        // Annotations have representations too, which may list a solid again.
        let is_root = |node: &Node| !node.is_placed && (node.product.is_some() || !has_products);
        let mut roots = Vec::from_iter((0..graph.nodes.len()).filter(|&node| is_root(&graph.nodes[node])));
        let (mut seen, mut order) = (FxHashSet::default(), Vec::from_iter(0..graph.nodes.len()));
        order.sort_by_key(|&node| !graph.nodes[node].is_placed && !is_root(&graph.nodes[node]));
        for number in order {
            let node = &mut graph.nodes[number];
            let is_stray = !node.is_placed && !is_root(node);
            all.add_bodies(node, styles, &mut seen, is_stray, &mut open)?;
            roots.extend((is_stray && !node.bodies.is_empty()).then_some(number));
        }
        // A file of surfaces only may still be closed, or be meant as a sheet.
        if all.bodies.is_empty() {
            for (node, body) in open {
                let node = graph.numbers[&node];
                graph.nodes[node].bodies.push(all.bodies.len());
                all.left_out.retain(|item| body.items.iter().all(|own| own.number != item.number));
                all.bodies.push(body);
            }
        }
        let mut counts = vec![None; graph.nodes.len()];
        (0..graph.nodes.len()).try_for_each(|node| graph.count(node, 0, &mut counts).map(drop))?;
        let total =
            roots.iter().map(|&root| counts[root].map_or(0, |size| size.solids)).fold(0, u64::saturating_add);
        if total > MOST_INSTANCES {
            return Err(format!("its assemblies place more than the limit of {MOST_INSTANCES} solids"));
        }
        let mut pending = Vec::from_iter(roots.into_iter().rev().map(|root| (root, DAffine3::IDENTITY)));
        while let Some((node, place)) = pending.pop() {
            let Node { bodies, children, .. } = &graph.nodes[node];
            all.instances.extend(bodies.iter().map(|&body| (body, place)));
            pending.extend(
                children
                    .iter()
                    .rev()
                    .filter(|(child, _)| counts[*child].is_some_and(|size| size.solids > 0))
                    .map(|&(child, own)| (child, place * own)),
            );
        }
        Ok(all)
    }

    /// Adds the solids of a node. Its open shells go to `open`, with the number of a representation of the node.
    fn add_bodies(
        &mut self,
        node: &mut Node<'a>,
        styles: &Styles,
        seen: &mut FxHashSet<u64>,
        is_stray: bool,
        open: &mut Vec<(u64, Body<'a>)>,
    ) -> Parsed<()> {
        let mut found = Vec::new();
        for &representation in &node.representations {
            let body = |items: Vec<Entity<'a>>, owner: Entity| -> Parsed<_> {
                let colour = styles.of(owner).or(styles.of(representation));
                Ok(Body {
                    name: owner.of("REPRESENTATION_ITEM", 0, 0).text(),
                    items,
                    units: units(representation)?,
                    colour,
                })
            };
            let mut shells = Vec::new();
            for item in items(representation)? {
                let is_model = item.kind().ends_with("_BASED_SURFACE_MODEL");
                for own in if is_model { item.at(1).each(Field::entity)? } else { vec![item] } {
                    match own.kind() {
                        _ if is_solid(own) => found.extend(
                            (seen.insert(own.number) || !is_stray)
                                .then(|| body(vec![own], item))
                                .transpose()?,
                        ),
                        "OPEN_SHELL" | "CONNECTED_FACE_SET" | "TESSELLATED_SHELL" if !is_stray => {
                            shells.push(own)
                        }
                        "GEOMETRIC_SET"
                        | "GEOMETRIC_CURVE_SET"
                        | "TRIANGULATED_SURFACE_SET"
                        | "COMPLEX_TRIANGULATED_SURFACE_SET"
                            if !is_stray =>
                        {
                            self.left_out.push(own)
                        }
                        _ if own.kinds().any(is_other_solid) => return own.refuse("a solid"),
                        _ => {}
                    }
                }
            }
            self.left_out.extend(&shells);
            open.extend(
                shells
                    .first()
                    .map(|&first| body(shells.clone(), first))
                    .transpose()?
                    .map(|body| (representation.number, body)),
            );
        }
        // A tessellation beside a boundary is another view of the same solid.
        let is_tessellated = |body: &Body| body.items[0].is("TESSELLATED_SOLID");
        if !found.iter().all(is_tessellated) {
            found.retain(|body| !is_tessellated(body));
        }
        let mut numbers = FxHashSet::default();
        found.retain(|body| numbers.insert(body.items[0].number));
        let product = node.product.and_then(|definition| definition.at(2).optional()?.at(2).optional());
        let name = product.and_then(|product| {
            [1, 0].map(|place| product.at(place).text()).into_iter().find(|name| !name.is_empty())
        });
        let is_only = found.len() == 1;
        for mut body in found {
            let is_named = !is_only && !["", "NONE"].contains(&body.name.as_str());
            body.name = match &name {
                Some(name) if is_named => format!("{name}/{}", body.name),
                name => name.clone().unwrap_or(body.name),
            };
            node.bodies.push(self.bodies.len());
            self.bodies.push(body);
        }
        Ok(())
    }
}

/// Whether a kind is a solid that has no boundary in the file.
fn is_other_solid(kind: &str) -> bool {
    let primitives = [
        "BLOCK",
        "SPHERE",
        "TORUS",
        "BOOLEAN_RESULT",
        "RIGHT_CIRCULAR_CYLINDER",
        "RIGHT_CIRCULAR_CONE",
        "RIGHT_ANGULAR_WEDGE",
    ];
    kind.split('_').any(|word| word == "SOLID" || word == "BREP") || primitives.contains(&kind)
}

impl<'a> Graph<'a> {
    fn new(file: &'a File<'a>) -> Self {
        let is_shape = |entity: &Entity| {
            entity.kinds().any(|kind| {
                kind.ends_with("SHAPE_REPRESENTATION") && !kind.starts_with("CONTEXT")
                    || kind == "TESSELLATED_SHAPE_REPRESENTATION_WITH_ACCURACY_PARAMETERS"
            })
        };
        let all = Vec::from_iter(file.all().filter(is_shape));
        let places = FxHashMap::from_iter(
            all.iter().enumerate().map(|(place, representation)| (representation.number, place)),
        );
        let mut sets = Sets::new(all.len());
        for relationship in file
            .all()
            .filter(|entity| entity.is("SHAPE_REPRESENTATION_RELATIONSHIP") && !entity.is(TRANSFORMED))
        {
            if let [Some(&a), Some(&b)] = related(relationship).map(|end| places.get(&end.optional()?.number))
            {
                sets.unite(a, b);
            }
        }
        let mut graph = Self { nodes: Vec::new(), numbers: FxHashMap::default() };
        for members in sets.groups() {
            graph.numbers.extend(members.iter().map(|&member| (all[member].number, graph.nodes.len())));
            graph.nodes.push(Node {
                representations: members.iter().map(|&member| all[member]).collect(),
                ..Node::default()
            });
        }
        for link in file.all().filter(|entity| entity.is("SHAPE_DEFINITION_REPRESENTATION")) {
            let product = link
                .at(0)
                .optional()
                .and_then(|shape| shape.at(2).optional())
                .filter(|owner| owner.kind().starts_with("PRODUCT_DEFINITION"));
            if let Some(&node) =
                link.at(1).optional().and_then(|representation| graph.numbers.get(&representation.number))
            {
                graph.nodes[node].product = graph.nodes[node].product.or(product);
            }
        }
        graph
    }

    fn node_of(&self, field: Field<'a>) -> Parsed<(usize, Entity<'a>)> {
        let representation = field.entity()?;
        self.numbers
            .get(&representation.number)
            .map_or_else(|| representation.refuse("the shape of a part"), |&node| Ok((node, representation)))
    }

    fn add_child(&mut self, parent: usize, child: usize, place: DAffine3) {
        self.nodes[parent].children.push((child, place));
        self.nodes[child].is_placed = true;
    }

    fn place_components(&mut self, file: &'a File<'a>) -> Parsed<()> {
        // The component comes first in a relationship, but some files have it second. Their products tell.
        let usages = file.all().filter(|entity| entity.is("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"));
        let assemblies = FxHashMap::from_iter(usages.filter_map(|usage| {
            Some((
                usage.at(0).optional()?.number,
                usage.at(1).optional()?.at(2).optional()?.at(3).optional()?.number,
            ))
        }));
        for relationship in file
            .all()
            .filter(|entity| entity.is(TRANSFORMED) && entity.is("SHAPE_REPRESENTATION_RELATIONSHIP"))
        {
            let [first, second] = related(relationship);
            let (mut ends, transformation) =
                ([self.node_of(first)?, self.node_of(second)?], relationship.of(TRANSFORMED, 4, 0));
            let frame = |end: usize, field: Field| Geometry::new(units(ends[end].1)?).frame(field);
            let mut place = match transformation.entity()? {
                given if given.is("ITEM_DEFINED_TRANSFORMATION") => {
                    frame(1, given.at(3))? * frame(0, given.at(2))?.inverse()
                }
                _ => frame(1, transformation)?,
            };
            if self.nodes[ends[0].0]
                .product
                .is_some_and(|product| Some(&product.number) == assemblies.get(&relationship.number))
            {
                ends.reverse();
                place = place.inverse();
            }
            self.add_child(ends[1].0, ends[0].0, place);
        }
        match file.all().find(|entity| entity.is("APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT")) {
            Some(link) if !file.all().any(is_solid) => link.fail(format_args!(
                "its parts are in other files, such as {:?}; save the assembly as one file",
                link.at(0).text()
            )),
            _ => Ok(()),
        }
    }

    fn place_mapped_items(&mut self, node: usize) -> Parsed<()> {
        for representation in self.nodes[node].representations.clone() {
            for item in items(representation)?.into_iter().filter(|item| item.is("MAPPED_ITEM")) {
                let [source, target] = [0, 1].map(|place| item.of("MAPPED_ITEM", 1, place));
                let (child, mapped) = self.node_of(source.entity()?.at(1))?;
                let origin = Geometry::new(units(mapped)?).frame(source.entity()?.at(0))?;
                self.add_child(
                    node,
                    child,
                    Geometry::new(units(representation)?).frame(target)? * origin.inverse(),
                );
            }
        }
        Ok(())
    }

    /// A cycle shows as nesting without end.
    fn count(&self, node: usize, depth: usize, counts: &mut [Option<Size>]) -> Parsed<Size> {
        let Node { representations, bodies, children, .. } = &self.nodes[node];
        if depth + counts[node].map_or(0, |size| size.levels) > DEEPEST {
            return representations[0].fail(format_args!(
                "it is a part of itself, or assemblies nest deeper than the limit of {DEEPEST}"
            ));
        } else if let Some(size) = counts[node] {
            return Ok(size);
        }
        let mut size = Size { solids: bodies.len() as u64, levels: 0 };
        for &(child, _) in children {
            let Size { solids, levels } = self.count(child, depth + 1, counts)?;
            size = Size { solids: size.solids.saturating_add(solids), levels: size.levels.max(levels + 1) };
        }
        Ok(*counts[node].insert(size))
    }
}
