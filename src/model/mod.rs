//! Instances, allocations, amounts and errors. Nothing here knows about devices.

mod allocation;
mod amount;
mod bits;
mod cells;
mod chance;
mod error;
mod fraction;
mod generate;
mod instance;
mod limit;
pub mod limits;
mod memory;
mod names;
mod obstacle;
mod pair_set;
mod partial;
mod places;
mod provenance;
mod random;
mod reduction;
mod renumbering;
mod roles;
mod sparse;
mod spelling;
mod targets;
mod words;

pub use allocation::Allocation;
pub use amount::{Amount, Unit};
pub use bits::BitMatrix;
pub use error::{DeviceFault, Error, Result};
pub use fraction::Fraction;
pub use generate::Family;
pub use instance::Instance;
pub use limit::{Limit, Span};
pub use obstacle::{Cause, Impasse, Obstacle, Shortfall, ShortfallKind, Step};
pub use spelling::Spelling;

pub(crate) use allocation::carve;
pub(crate) use cells::{Cells, largest};
pub(crate) use chance::{Chance, StatedChance, decimal, millionths};
pub(crate) use instance::{Feature, Limits, Slot, Term};
pub(crate) use limit::{Bounds, Kind, Weights};
pub(crate) use memory::zeroed;
pub(crate) use names::{Names, listing};
pub(crate) use pair_set::PairSet;
pub(crate) use partial::{Blocker, Bundles, Move, Partial};
pub(crate) use provenance::{Attribute, Provenance};
pub(crate) use random::Random;
pub(crate) use renumbering::Renumbering;
pub(crate) use roles::ranges;
pub use roles::{Layout, Roles};
pub(crate) use sparse::Sparse;
pub(crate) use spelling::glossed;
pub(crate) use words::Words;
#[cfg(feature = "gpu")]
pub(crate) use {cells::Remote, generate::quantiles::TABLES};

/// Stands for "no agent", "no good" or "no row" in `u32` index arrays, on both back ends.
pub(crate) const NONE: u32 = u32::MAX;
/// Probabilities are whole numbers of millionths.
pub(crate) const MILLION: u32 = 1_000_000;

// Errors hold amounts, so amounts know nothing of errors.
impl std::str::FromStr for Amount {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text.trim()).map_err(|cause| Error::input("amount", cause))
    }
}

/// Declares a public enum whose variants have the names that reports and the command line use.
macro_rules! named_enum {
    ($(#[$meta:meta])* $kind:ident, $noun:literal {
        $($(#[$doc:meta])* $variant:ident = $name:literal,)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $kind {
            $($(#[$doc])* $variant,)+
        }

        impl $kind {
            /// Every variant.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name used in reports and on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $kind {
            type Err = $crate::model::Error;

            fn from_str(text: &str) -> $crate::model::Result<Self> {
                let plain = |name: &str| name.to_ascii_lowercase().replace('_', "-");
                let found = Self::ALL.iter().find(|one| plain(one.name()) == plain(text));
                found.copied().ok_or_else(|| {
                    let names: Vec<_> = Self::ALL.iter().map(|one| one.name()).collect();
                    let cause = format!("{text:?} is not one of {}", names.join(", "));
                    $crate::model::Error::input($noun, cause)
                })
            }
        }
    };
}
pub(crate) use named_enum;
