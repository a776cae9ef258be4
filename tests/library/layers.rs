//! Holds `src/` to the order of the modules in `src/lib.rs`.

use std::fs;
use std::path::Path;

const MOST_MODULES: usize = 14;

/// The command line alone names flags, and it uses only the public interface.
const COMMAND: &str = "command";

fn first_word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// What is wrong with a file of `module`, which lies `depth` modules below the crate's root.
fn faults(layers: &[&str], module: &str, depth: usize, text: &str) -> Vec<String> {
    let rank = |name: &str| layers.iter().position(|layer| *layer == name);
    let (mut faults, mut to_root) = (Vec::new(), "super::".repeat(depth));
    for line in text.lines().filter(|line| !line.trim_start().starts_with("//")) {
        if line == "mod tests {" {
            to_root.push_str("super::");
        }
        for path in line.split("crate::").skip(1).chain(line.split(&to_root).skip(1)) {
            let used = first_word(path);
            if module == COMMAND {
                if rank(used).is_some() && used != COMMAND {
                    faults.push(format!("uses the private {used}: {line}"));
                }
            } else if rank(used).is_none() {
                faults.push(format!("names no module: {line}"));
            } else if rank(used) > rank(module) || (module, used) == ("temporal", "heap") {
                faults.push(format!("uses {used}: {line}"));
            }
        }
        // A flag of Spot's `autfilt` is not ours.
        let mut flags = line.split("--").skip(1).zip(line.split("--"));
        if module != COMMAND
            && flags
                .any(|(after, before)| after.starts_with(char::is_lowercase) && !before.ends_with("autfilt "))
        {
            faults.push(format!("names a flag: {line}"));
        }
    }
    faults
}

fn faults_under(layers: &[&str], module: &str, depth: usize, path: &Path) -> Vec<String> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries
            .flat_map(|entry| faults_under(layers, module, depth + 1, &entry.unwrap().path()))
            .collect();
    }
    if path.extension().is_none_or(|extension| extension != "rs") {
        return Vec::new();
    }
    let depth = depth - usize::from(path.ends_with("mod.rs"));
    let found = faults(layers, module, depth, &fs::read_to_string(path).unwrap());
    found.iter().map(|fault| format!("{} {fault}", path.display())).collect()
}

#[test]
fn each_module_uses_only_those_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let layers: Vec<&str> = root
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod "))
        .map(first_word)
        .collect();
    assert!((1..=MOST_MODULES).contains(&layers.len()), "{layers:?}");
    let mut found = Vec::new();
    for entry in fs::read_dir(&source).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if !["lib", "bin"].contains(&module) {
            assert!(layers.contains(&module), "{module} is no layer");
            found.extend(faults_under(&layers, module, 1, &path));
        }
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn the_check_finds_each_kind_of_fault() {
    let count = |module, text| faults(&["base", "heap", "temporal"], module, 2, text).len();
    assert_eq!(count("heap", "use crate::base::Error; use super::Memory;"), 0);
    assert_eq!(count("heap", "use crate::temporal::Store;"), 1);
    assert_eq!(count("temporal", "use crate::heap::Memory;"), 1);
    assert_eq!(count("base", "use super::super::heap::Memory;"), 1);
    assert_eq!(count("heap", "use crate::Error;"), 1);
    assert_eq!(count("heap", "help(\"raise --timeout\")"), 1);
    assert_eq!(count(COMMAND, "use crate::Error; help(\"raise --timeout\")"), 0);
    assert_eq!(count(COMMAND, "use crate::base::Error;"), 1);
}
