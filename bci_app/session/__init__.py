"""The paradigm, and the engine that joins source, decoder, recorder and outputs."""
