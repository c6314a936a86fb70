// Clusters: faces that are stored side by side, and so mostly lie side by side.
//
// A cluster is *far* if its box meets no box of its rival's clusters. Then it lies wholly inside the rival
// or wholly outside, and takes no part in Phases I and II. Faces in no order make every cluster *near*.

const CLUSTER: u32 = 16;

// For each cluster, zero if it is far.
var<storage> nearness: array<u32>;
var<storage, read_write> sent_nearness: array<atomic<u32>>;
var<uniform> cluster_count: u32;

fn cluster_end(face: u32) -> u32 {
    return min((face / CLUSTER + 1) * CLUSTER, arrayLength(&faces));
}

fn dedges_of_cluster(cluster: u32) -> Span {
    return Span(faces[cluster * CLUSTER].first, faces[cluster_end(cluster * CLUSTER) - 1].end);
}

// One processor per cluster, and one per part for its share of a cluster that an earlier part starts. A cluster of
// several parts has several fates, so it is marked as near.
// @kernel
fn box_clusters(me: u32) -> Box {
    var first = me * CLUSTER;
    if me >= cluster_count {
        first = find_first_faces(me - cluster_count);
        if first % CLUSTER == 0 || first == arrayLength(&faces) || faces[first].part != me - cluster_count {
            return Box(no_box().low, 0, no_box().high, 0);
        }
    }
    var last = cluster_end(first) - 1;
    if faces[last].part != faces[first].part { atomicStore(&sent_nearness[first / CLUSTER], 1u); }
    while faces[last].part != faces[first].part { last--; }
    return padded(box_of_many(faces[first].first, faces[last].end, first), parts[faces[first].part].flush);
}

// One processor per leaf of the forest of clusters.
// @takes 1000 ns
// @kernel
fn find_near_clusters(me: u32) {
    let own = forest[me];
    if own.low.x > own.high.x { return; }
    let rival = parts[faces[own.item].part].rival;
    // The rival's far clusters are not in the store, and may pass between the cluster's faces.
    if parts[rival].is_open != 0 && overlap(own, parts[rival].bounds) {
        atomicStore(&sent_nearness[own.item / CLUSTER], 1u);
        return;
    }
    var walk = walk_part(rival, own);
    while walk.at < walk.end {
        let wanted = overlap(forest_node(walk), own);
        if wanted && walk.level == 0 {
            atomicStore(&sent_nearness[own.item / CLUSTER], 1u);
            break;
        }
        walk = advanced(walk, wanted);
    }
}

// @kernel grows a tree by join_boxes
fn keep_far_leaves(me: u32) -> Box {
    let leaf = forest[me];
    if leaf.item == NONE || nearness[leaf.item / CLUSTER] != 0 { return no_box(); }
    return leaf;
}

// A face that was merged into a flat has no d-edges.
// @kernel emits u32, at most 1
fn list_faces_with_dedges(me: u32) {
    if faces[me].first < faces[me].end { emit(me); }
}

// @kernel emits u32, at most CLUSTER
fn list_near_faces(me: u32) {
    if nearness[me] == 0 { return; }
    for (var face = me * CLUSTER; face < cluster_end(me * CLUSTER); face++) { emit(face); }
}

// @kernel
fn span_near_dedges(me: u32) -> Span {
    if nearness[me] == 0 { return Span(); }
    return dedges_of_cluster(me);
}
