//! Picks a front end for a set of files.
