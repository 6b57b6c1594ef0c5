//! The model finder: bit-vectors, circuits and grounding, on CaDiCaL.
