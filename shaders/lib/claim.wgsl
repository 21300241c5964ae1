// A payment, and the agent whose own payment forces it.

struct Claim { payment: Wide, pusher: u32, padding: u32 }

// Agents that one invocation looks through.
const STRIPE = 256u;

fn higher(kept: Claim, other: Claim) -> Claim {
    if less(kept.payment, other.payment) {
        return other;
    }
    return kept;
}
