// The search for up to 8 agents keeps this many quads of them in registers.

const QUADS = 2u;
