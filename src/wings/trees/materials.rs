//! Divides a tree's solid by material.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Kind, Node, Tree};
use crate::core::{
    boolean::Operation,
    mesh::{
        Material, Mesh,
        topology::{Edges, first_equal, position_key},
    },
};

/// The parts of a solid, which may overlap, each with its material if it has one throughout.
type Parts = Vec<(Option<Material>, Tree)>;

impl Tree {
    /// Splits this solid by material, as printing in several materials needs. There is one tree for each
    /// material, and one for all the volume that has no material. Their solids fill this solid and do not
    /// overlap.
    ///
    /// Where operands of a union overlap, the shared volume goes to the material that came first. A
    /// difference or an intersection takes its materials from its first operand alone. A mesh is split only
    /// if the faces of each of its materials form a closed surface.
    pub fn by_material(&self) -> Vec<Self> {
        let (mut known, mut pending) = (FxHashMap::<_, Parts>::default(), vec![self]);
        let address = |tree: &Self| Arc::as_ptr(&tree.0);
        while let Some(&tree) = pending.last() {
            let before = pending.len();
            pending.extend(givers(&tree.0).iter().filter(|child| !known.contains_key(&address(child))));
            if pending.len() == before {
                let children = givers(&tree.0).iter().map(|child| &known[&address(child)]);
                known.insert(address(tree), parts(tree, children.collect()));
                pending.pop();
            }
        }
        let parts = &known[&address(self)];
        let own = |(i, (material, part)): (usize, &(Option<Material>, Self))| {
            let earlier = parts[..i].iter().map(|(_, part)| part.clone());
            let own = Self::combine(Operation::Subtract, [part.clone()].into_iter().chain(earlier));
            material.clone().map_or_else(|| own.clone(), |material| own.paint(material))
        };
        parts.iter().enumerate().map(own).collect()
    }
}

/// The children whose materials a node's volume has.
fn givers(node: &Node) -> &[Tree] {
    match node.kind {
        Kind::Transform(_) | Kind::Operation(Operation::Union | Operation::Xor) => &node.children,
        Kind::Operation(_) => &node.children[..node.children.len().min(1)],
        _ => &[],
    }
}

/// `children` has the parts of the givers.
fn parts(tree: &Tree, children: Vec<&Parts>) -> Parts {
    let Node { kind, children: operands, rounding, .. } = &*tree.0;
    let mut groups = Vec::<(Option<Material>, Vec<Tree>)>::new();
    for (material, part) in children.into_iter().flatten().cloned() {
        match groups.iter_mut().find(|(known, _)| *known == material) {
            Some((_, parts)) => parts.push(part),
            None => groups.push((material, vec![part])),
        }
    }
    let own = |parts: Vec<Tree>| match *kind {
        Kind::Transform(map) => Tree::with_rounding(Kind::Transform(map), parts, *rounding),
        Kind::Operation(Operation::Xor) => Tree::combine(Operation::Union, parts) & tree,
        Kind::Operation(Operation::Union) => Tree::combine(Operation::Union, parts),
        Kind::Operation(operation) => {
            Tree::combine(operation, parts.into_iter().chain(operands[1..].iter().cloned()))
        }
        _ => unreachable!("no other node has givers"),
    };
    match kind {
        Kind::Paint(material) => vec![(Some(material.clone()), tree.clone())],
        Kind::Mesh { mesh, name } => of_mesh(mesh, name).unwrap_or_else(|| vec![(None, tree.clone())]),
        Kind::Transform(_) | Kind::Operation(_) if groups.len() == 1 => {
            vec![(groups.swap_remove(0).0, tree.clone())]
        }
        Kind::Transform(_) | Kind::Operation(_) => {
            groups.into_iter().map(|(material, parts)| (material, own(parts))).collect()
        }
        _ => vec![(None, tree.clone())],
    }
}

fn of_mesh(mesh: &Mesh, name: &str) -> Option<Parts> {
    (!mesh.materials.is_empty() && mesh.attributes.colours.is_empty() && mesh.attributes.uvs.is_empty())
        .then_some(())?;
    let (names, mut order) = (
        first_equal(mesh.vertices.iter().copied().map(position_key)),
        Vec::from_iter(0..mesh.triangles.len()),
    );
    order.sort_by_key(|&i| mesh.origin(i).paint);
    let groups = Vec::from_iter(order.chunk_by(|&a, &b| mesh.origin(a).paint == mesh.origin(b).paint));
    let part = |group: &&[usize]| {
        let part = mesh.rebuilt(
            mesh.vertices.clone(),
            group.iter().map(|&i| (mesh.triangles[i].map(|corner| names[corner as usize]), i)),
        );
        let is_closed =
            groups.len() == 1 || Edges::of(&part.triangles).iter().all(|edge| edge.balance() == 0);
        let part = Mesh { rounding: mesh.rounding, warnings: mesh.warnings.clone(), ..part };
        is_closed.then(|| (mesh.material(group[0]).cloned(), Tree::named_mesh(part.into(), name.into())))
    };
    groups.iter().map(part).collect()
}
