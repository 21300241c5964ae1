// The search for up to 12 agents keeps this many quads of them in registers.

const QUADS = 3u;
