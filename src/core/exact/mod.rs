//! Exact geometry on the host: the grid, and predicates in a plane. The device's is in `shaders/core/exact`.

pub mod delaunay;
pub mod grid;
pub mod planar;
pub mod rational;
pub mod sweep;
