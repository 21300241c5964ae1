// Ends every compute pass, and enters it in the ledger with the copies that came before it.
// The host keeps the same total, so work that a driver cut short shows at the next readback.

struct Params { serial: u32 }

// A run of copies ends by copying the serial number to `copied`.
struct Ledger { total: u32, copied: u32 }

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> ledger: Ledger;

@compute @workgroup_size(1)
fn main() {
    ledger.total += params.serial + ledger.copied;
    ledger.copied = 0u;
}
