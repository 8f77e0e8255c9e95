//! ctmc.
