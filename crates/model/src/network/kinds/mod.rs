//! The kinds of network, one to a file.

mod barbell;
mod complete;
mod coordinates;
mod drawing;
mod edges;
mod erdos_renyi;
mod exponential;
mod file;
mod geometric;
mod grid;
mod hypercube;
mod in_memory;
mod kind;
mod lattice;
mod line;
mod mesh;
mod regular;
mod ring;
mod small_world;
mod star;
mod torus;
mod tree;

pub use kind::{Built, NetworkKind, Origin, Request};

pub static NETWORK_KINDS: &[NetworkKind] = &[
    erdos_renyi::KIND,
    ring::KIND,
    line::KIND,
    star::KIND,
    complete::KIND,
    grid::KIND,
    torus::KIND,
    tree::KIND,
    hypercube::KIND,
    barbell::KIND,
    geometric::KIND,
    regular::KIND,
    small_world::KIND,
    exponential::KIND,
    edges::KIND,
    file::KIND,
    coordinates::KIND,
    in_memory::KIND,
];
