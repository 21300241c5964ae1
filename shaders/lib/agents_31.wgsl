// The search for up to 31 agents keeps this many quads of them in registers.

const QUADS = 8u;
