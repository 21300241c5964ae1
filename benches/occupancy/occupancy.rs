//! Compiles every shader for an AMD card, which need not be there, and fails if one would use it
//! badly. From the repository's root:
//!
//! `cargo run --manifest-path benches/occupancy/Cargo.toml --example occupancy -- [--assembly] [NAME]`
//!
//! A name keeps the shaders whose names contain it. The sources are read at each run, so trying a
//! change takes no build.

mod radv;

use radv::{Compiled, Compiler};
use std::{fs, process::ExitCode};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The fewest waves that a shader may get, of the 32 that a SIMD can hold.
fn least_waves(name: &str) -> u64 {
    match name {
        "FRONTIER_EXPAND_31" => 10,
        "FRONTIER_EXPAND_12" => 12,
        // The rest of the search runs with 8 agents or fewer too.
        _ if name.starts_with("FRONTIER_") => 16,
        _ => 10,
    }
}

struct Variant {
    name: String,
    has_int64: bool,
    source: String,
}

/// The shaders that `src/kernels/shaders.rs` lists, each with its libraries before it.
fn variants() -> Result<Vec<Variant>> {
    let read = |path: &str| fs::read_to_string(path).map_err(|error| format!("{path}: {error}"));
    let quoted = |text: &str| text.split('"').skip(1).step_by(2).map(String::from).collect();
    let list = read("src/kernels/shaders.rs")?;
    let (_, list) = list.split_once("\nshaders! {").ok_or("the list of shaders was not found")?;
    let list = list.lines().take_while(|&line| line != "}");
    let list: String = list.filter(|line| !line.trim_start().starts_with("//")).collect();
    let source = read("shaders/seal.wgsl")?;
    let mut variants = vec![Variant { name: "SEAL".into(), has_int64: false, source }];
    for (name, entry) in list.split(';').filter_map(|entry| entry.split_once(':')) {
        let (common, own) = entry.split_once('+').unwrap_or((entry, ""));
        let (common, own): (Vec<_>, Vec<_>) = (quoted(common), quoted(own));
        let (file, libraries) = common.split_first().ok_or(format!("{name} names no file"))?;
        for index in 0..own.len().max(1) {
            let mut source = read("shaders/lib/grid.wgsl")?;
            for library in libraries.iter().chain(own.get(index)) {
                source += &read(&format!("shaders/lib/{library}.wgsl"))?;
            }
            source += &read(&format!("shaders/{file}.wgsl"))?;
            variants.push(Variant { name: name.trim().into(), has_int64: index == 1, source });
        }
    }
    Ok(variants)
}

/// Prints a variant's row of the table, and returns the bounds that it breaks.
fn judge(variant: &Variant, compiled: &Compiled) -> Result<Vec<String>> {
    let label = format!("{}{}", variant.name, if variant.has_int64 { ", 64-bit" } else { "" });
    let figure = |name| compiled.statistic(name);
    let (registers, waves) = (figure("VGPRs")?, figure("Subgroups per SIMD")?);
    let spills = figure("Spilled VGPRs")? + figure("Spilled SGPRs")?;
    let (scratch, shared) = (figure("Scratch size")?, figure("LDS size")?);
    let instructions = figure("Instructions")?;
    println!(
        "| {label:<30} | {registers:>9} | {waves:>5} | {spills:>6} | {scratch:>7} \
         | {shared:>16} | {instructions:>12} |"
    );
    let least = least_waves(&variant.name);
    let breaches = [
        (waves < least).then(|| format!("{label} gets {waves} waves, and needs {least}")),
        (spills > 0).then(|| format!("{label} spills {spills} registers")),
        (scratch > 0).then(|| format!("{label} uses {scratch} bytes of scratch memory")),
    ];
    Ok(breaches.into_iter().flatten().collect())
}

/// The bounds that are broken.
fn run() -> Result<Vec<String>> {
    let (flags, names): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument == "--assembly");
    let mut variants = variants()?;
    variants.retain(|one| names.is_empty() || names.iter().any(|name| one.name.contains(name)));
    let last =
        variants.last().ok_or(format!("no shader's name contains {}", names.join(" or ")))?;
    let compiler = Compiler::open()?;
    let compile = |variant: &Variant| {
        compiler.compile(&variant.source).map_err(|error| format!("{}: {error}", variant.name))
    };
    if !flags.is_empty() {
        println!("{}", compile(last)?.assembly);
        return Ok(Vec::new());
    }
    println!("{} shaders and variants on {}\n", variants.len(), compiler.description);
    println!(
        "| {:<30} | registers | waves | spills | scratch | workgroup memory | instructions |",
        "shader"
    );
    println!("{}|", "|---".repeat(7));
    let mut breaches = Vec::new();
    for variant in &variants {
        breaches.extend(judge(variant, &compile(variant)?)?);
    }
    Ok(breaches)
}

fn main() -> ExitCode {
    // SAFETY: no other thread has been started.
    unsafe {
        std::env::set_var("RADV_FORCE_FAMILY", radv::FAMILY);
        std::env::set_var("MESA_SHADER_CACHE_DISABLE", "true");
    }
    let errors = run().unwrap_or_else(|error| vec![error.to_string()]);
    errors.iter().for_each(|error| eprintln!("error: {error}"));
    ExitCode::from(u8::from(!errors.is_empty()))
}
