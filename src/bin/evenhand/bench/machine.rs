//! What a reader of the results needs to know about the host.

use std::process::Command;

pub struct Machine {
    pub version: &'static str,
    pub os: String,
    pub cpu: String,
    pub threads: usize,
}

/// What follows `key` and a separator, on the first line of a file that starts with it.
fn entry(path: &str, key: &str) -> Option<String> {
    let text = std::fs::read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(rest.trim_matches([' ', '\t', ':', '=', '"']).to_owned())
}

fn printed(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

impl Machine {
    pub fn this() -> Self {
        use std::env::consts::{ARCH, OS};
        let (release, cpu) = match OS {
            "macos" => (
                printed("sw_vers", &["-productVersion"]),
                printed("sysctl", &["-n", "machdep.cpu.brand_string"]),
            ),
            "windows" => {
                (printed("cmd", &["/c", "ver"]), std::env::var("PROCESSOR_IDENTIFIER").ok())
            }
            _ => (entry("/etc/os-release", "PRETTY_NAME"), entry("/proc/cpuinfo", "model name")),
        };
        Self {
            version: env!("CARGO_PKG_VERSION"),
            os: format!("{OS} {ARCH}{}", release.map_or(String::new(), |name| format!(", {name}"))),
            cpu: cpu.unwrap_or(ARCH.to_owned()),
            threads: rayon::current_num_threads(),
        }
    }
}
