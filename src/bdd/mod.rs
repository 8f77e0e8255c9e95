//! bdd.
