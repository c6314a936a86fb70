//! Finds the units that a rival may meet. `shaders/core/boolean/near.wgsl` has the test.

use dedge_machine::{Expansion, Machine, Pvar};

use crate::core::{
    error::Result,
    kernels::{self, Box, CLUSTER, Part, SLEEVE_WORDS},
    solid::{Lineup, Store, import::Arrays, index::Forest},
};

pub struct Near {
    /// Whether every unit is known to be picked.
    pub is_all: bool,
    /// Beside the batch's clusters.
    pub picked_bits: Pvar<u32>,
    /// The boxes of the clusters that are within their rivals' bounds.
    pub enclosed: Pvar<Box>,
}

impl Near {
    /// For a batch in which every part takes all its units.
    pub fn all(machine: &Machine, lineup: &Lineup) -> Result<Self> {
        Ok(Self {
            is_all: true,
            picked_bits: machine.concat([&lineup.kept_bits])?,
            enclosed: machine.upload(Vec::new())?,
        })
    }

    pub fn find(machine: &Machine, lineup: &Lineup, parts: &Pvar<Part>) -> Result<Self> {
        let (clusters, mut picked_bits) = (&lineup.clusters, machine.filled(lineup.clusters.len(), 0)?);
        let (cluster_boxes, sent_picked_bits) = (&lineup.boxes(machine)?, &mut picked_bits);
        let enclosed = kernels::ListEnclosedClusters { clusters, cluster_boxes, parts, sent_picked_bits }
            .run(machine, clusters.len())?;
        let leaf_boxes = &enclosed;
        let keys = |extra_bits| {
            kernels::KeyClusterBoxes { leaf_boxes, clusters, parts, extra_bits }
                .run(machine, leaf_boxes.len())
        };
        let Forest { tree: forest, parts, leaf_count } = &Forest::new(machine, parts, leaf_boxes, keys)?;
        let Expansion { records: near_clusters, starts: near_numbers } =
            &kernels::FindNearClusters { forest, parts, clusters }.enumerate(machine, *leaf_count)?;

        let cluster_pairs = &kernels::PairClusters { near_clusters, near_numbers, forest, parts }
            .run(machine, near_clusters.len())?;
        let count = CLUSTER as usize * near_clusters.len();
        let mut words = machine.filled(SLEEVE_WORDS as usize * count, 0)?;
        for (own_layer, Arrays { vertices, corners, .. }) in lineup.meshes() {
            kernels::SendTriangleSleeves {
                near_clusters,
                corners,
                vertices,
                own_layer,
                sent_sleeve_words: &mut words,
            }
            .run(machine, count)?;
        }
        for (own_layer, Store { faces, dedges, vertices, planes, .. }, dedge_tree) in lineup.stores() {
            kernels::SendFaceSleeves {
                near_clusters,
                faces,
                dedges,
                dedge_tree,
                vertices,
                planes,
                own_layer,
                sent_sleeve_words: &mut words,
            }
            .run(machine, count)?;
        }
        kernels::FindNearUnits {
            cluster_pairs,
            near_clusters,
            sleeves: &words.regrouped(),
            forest,
            sent_picked_bits,
        }
        .run(machine, cluster_pairs.len())?;
        Ok(Self { is_all: false, picked_bits, enclosed })
    }
}
