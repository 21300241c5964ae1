use super::{Obstacle, Shortfall, Spelling, glossed};

/// The result of any fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is malformed or ambiguous.
    #[error("{}", glossed(&format!("{place}: {cause}")))]
    #[non_exhaustive]
    Input {
        /// The file, line, cell or argument at fault.
        place: String,
        /// What is wrong there.
        cause: String,
    },
    /// A file could not be read or written.
    #[error("{place}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file.
        place: String,
        /// What the system reported.
        source: std::io::Error,
    },
    /// The method does not apply to this instance. The message names one that does.
    #[error("{}", Spelling::Rust.spell(.0))]
    Unsuitable(String),
    /// The job is past one of the [`limits`](crate::limits), or does not fit in memory.
    #[error("{}", Spelling::Rust.spell(.0))]
    TooLarge(String),
    /// No payments remove all envy and obey the rules.
    #[error("{0}")]
    NoPayments(Box<Obstacle>),
    /// The quotas that must be filled, or the minimum loads, cannot be met.
    #[error("{0}")]
    Unmet(Box<Shortfall>),
    /// The GPU could not do the job.
    #[error(transparent)]
    Device(#[from] DeviceFault),
    /// A verifying engine got different results from the GPU and the CPU in the named step.
    #[error("the GPU and the CPU disagree on {0}")]
    Mismatch(&'static str),
    /// The progress callback asked to stop.
    #[error("cancelled")]
    Cancelled,
}

/// What went wrong with the GPU.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DeviceFault {
    /// No usable adapter was found.
    #[error("no GPU adapter: {0}")]
    NoAdapter(String),
    /// The device was lost or stopped answering.
    #[error("the GPU was lost: {0}")]
    Lost(String),
    /// The device ran out of memory.
    #[error("the GPU is out of memory")]
    OutOfMemory,
    /// The job cannot be split to fit this device's limits.
    #[error("the job does not fit the GPU's limits: {0}")]
    Limits(String),
    /// The driver or wgpu refused a command.
    #[error("the GPU refused a command: {0}")]
    Refused(String),
}

impl Error {
    /// The message, with options as a front door writes them. `Display` writes them for Rust.
    pub fn spelt(&self, spelling: Spelling) -> String {
        match self {
            Self::Input { place, cause } if spelling != Spelling::Rust => {
                format!("{}: {}", spelling.spell(place), spelling.spell(cause))
            }
            Self::Unsuitable(message) | Self::TooLarge(message) => spelling.spell(message),
            other => other.to_string(),
        }
    }

    pub(crate) fn input(place: impl ToString, cause: impl ToString) -> Self {
        Self::Input { place: place.to_string(), cause: cause.to_string() }
    }

    pub(crate) fn io(place: impl ToString, source: std::io::Error) -> Self {
        Self::Io { place: place.to_string(), source }
    }

    /// Puts an enclosing place, such as a file name, in front of an input error's own.
    pub(crate) fn within(self, outer: impl std::fmt::Display) -> Self {
        match self {
            Self::Input { place, cause } if place.is_empty() => Self::input(outer, cause),
            Self::Input { place, cause } => Self::input(format!("{outer}, {place}"), cause),
            Self::TooLarge(cause) => Self::TooLarge(format!("{outer}: {cause}")),
            other => other,
        }
    }
}
