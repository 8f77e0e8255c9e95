//! imc.
