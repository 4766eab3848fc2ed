//! `proved` is said only of modules that no simulator tells apart.
