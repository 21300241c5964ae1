//! Every command, and the flags that are no part of a request.

use super::flags::{self, one_of};
use clap::builder::TypedValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum};
use evenhand::Family;
use std::path::PathBuf;

const EXAMPLES: &str = "\
An agent is whoever receives things, such as an heir, a pupil or a paper. A good is what is given
out, such as a piano, a seat or a reviewer. A file of values has a row for each agent:
  name,piano,car
  Ann,4200,3000
  Bob,1000,5200

Examples:
  evenhand allocate estate.csv --method fairest
  evenhand allocate estate.csv --settle
  evenhand allocate estate.csv --pay
  evenhand allocate rooms.csv --rent 2400
  evenhand allocate chores.csv --chores --method fairest
  evenhand allocate choices.csv --quota 1 --fill --copies places.csv --method maximin --lottery
  evenhand allocate bids.cat --transpose --quota 3 --fill --copies 10 -o reviews.csv
  evenhand check estate.csv --allocation split.json --require ef1
  evenhand inspect answers.xlsx

Exit status: 0 done; 1 the answer is no, and the report says why; 2 bad input or usage;
3 a device fault, or the GPU and the CPU disagree.";

/// Divides indivisible goods fairly, and proves that it did.
#[derive(Parser)]
#[command(name = "evenhand", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Command {
    /// Divide the goods, and report how fair the result is
    #[command(
        args = flags::allocate(),
        after_help = "Examples:\n  evenhand allocate estate.csv --method fairest -o estate.html\n  evenhand allocate bids.cat --transpose --quota 3 --fill --copies 10"
    )]
    Allocate,
    /// Report how fair a given allocation is
    #[command(
        args = flags::check(),
        after_help = "Example:\n  evenhand check estate.csv --allocation split.json --require ef1,fpo"
    )]
    Check,
    /// Find the payments, transfers or rents that remove all envy from a given allocation
    #[command(
        args = flags::pay(),
        after_help = "Example:\n  evenhand pay estate.csv --allocation split.json --reassign --rules rules.txt"
    )]
    Pay,
    /// Show how a file is read, with its constraints and every assumption, without dividing
    #[command(
        args = flags::inspect(),
        after_help = "Example:\n  evenhand inspect answers.xlsx --ranks --quota 1 --copies seats.csv"
    )]
    Inspect,
    /// Write a random instance as csv, tsv, json, npy or list
    #[command(
        after_help = "Example:\n  evenhand generate correlated --agents 200 --goods 5000 --seed 1 -o big.npy"
    )]
    Generate {
        /// The kind of values
        #[arg(value_parser = one_of(Family::ALL).try_map(|name| name.parse::<Family>()))]
        family: Family,
        /// The number of agents
        #[arg(long, value_name = "N")]
        agents: usize,
        /// The number of goods
        #[arg(long, value_name = "M")]
        goods: usize,
        /// How many goods each agent values, for conference (100 by default) and schools (12)
        #[arg(long, value_name = "N")]
        listed: Option<usize>,
        /// The same seed gives the same instance
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
    },
    /// List the CPU and the GPU adapters
    Devices,
    /// Verify every shader, and time kernels and whole jobs on the CPU and the GPU
    Bench {
        /// About how long to spend on timing; with more time it reaches larger sizes
        #[arg(long, value_name = "N", default_value_t = 60)]
        seconds: u32,
    },
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(evenhand completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Backend {
    Auto,
    Gpu,
    Cpu,
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Common {
    /// Where to compute; the results are the same. auto uses a hardware GPU for steps that it would speed up, and gpu uses any adapter, even a software one
    #[arg(long, global = true, value_enum, default_value_t = Backend::Auto)]
    pub backend: Backend,
    /// The most device memory to use, in MB; a larger job is split into blocks, or else cannot run on the GPU
    #[arg(long, global = true, value_name = "MB", value_parser = clap::value_parser!(u32).range(1..))]
    pub gpu_memory: Option<u32>,
    /// Run each step on the GPU and on the CPU, and exit with status 3 if they differ
    #[arg(long, global = true)]
    pub verify: bool,
    /// text, json, csv, html, xlsx, openreview or hotcrp; by default the extension of -o picks it
    #[arg(long, global = true, help_heading = None, display_order = 90)]
    pub format: Option<String>,
    /// Write to this file, which is replaced whole or not at all
    #[arg(short, long, global = true, value_name = "FILE", help_heading = None, display_order = 90)]
    pub output: Option<PathBuf>,
    /// Add to the report the timings, where each step ran, and the GPU's dispatches and transfers
    #[arg(long, global = true)]
    pub stats: bool,
}

impl Common {
    pub fn within_budget(&self, engine: evenhand::Engine) -> evenhand::Engine {
        match self.gpu_memory {
            Some(megabytes) => engine.with_gpu_memory(u64::from(megabytes) * 1_000_000),
            None => engine,
        }
    }
}
