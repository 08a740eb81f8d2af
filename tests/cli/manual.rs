//! The manual against the product.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Run, Sandbox};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let pages = files(&root().join("docs")).into_iter().filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.chain([root().join("README.md")]).map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// `SHAPEKIT` may name another binary, such as an installed one.
#[cfg(unix)]
#[test]
fn commands_print_what_the_pages_show() {
    let binary =
        std::path::absolute(std::env::var("SHAPEKIT").unwrap_or(env!("CARGO_BIN_EXE_shapekit").into())).unwrap();
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    for (page, text) in pages() {
        let sandbox = Sandbox::new();
        for file in files(&root().join("examples")) {
            sandbox.file(file.strip_prefix(root()).unwrap().to_str().unwrap(), fs::read(&file).unwrap());
        }
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        for step in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; {line}")])
                .current_dir(sandbox.path(""))
                .env_clear()
                .env("PATH", &path);
            assert_eq!(Run::of(shell, "").stdout.trim(), shown.trim(), "{}: {line}", page.display());
            count += 1;
        }
    }
    assert!(count > 30);
}

#[test]
fn links_lead_somewhere() {
    for (page, text) in pages() {
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = fs::read_to_string(if file.is_empty() { page.clone() } else { page.with_file_name(file) });
            let is_it = |line: &str| {
                let title = line.trim_start_matches(['#', ' ']).to_lowercase();
                line.starts_with('#') && title.replace(' ', "-").replace('.', "") == anchor
            };
            assert!(
                target.is_ok_and(|text| anchor.is_empty() || text.lines().any(is_it)),
                "{}: {link}",
                page.display()
            );
        }
    }
}

#[test]
fn every_command_has_a_man_page_and_help_that_ends_with_examples() {
    let sandbox = Sandbox::new();
    sandbox.run("manpages man").exits(0);
    let pages = files(&sandbox.path("man"));
    assert!(pages.iter().any(|page| page.ends_with("shapekit-shexmap-repo-add.1")));
    for page in pages {
        let command = page.file_stem().unwrap().to_str().unwrap().replace("shapekit", "").replace('-', " ");
        let help = sandbox.run(&format!("{command} --help")).exits(0).stdout;
        assert!(help.trim_end().rsplit("\n\n").next().unwrap().starts_with("Examples:\n"), "{command}");
    }
}

#[test]
fn imports_point_down_the_table_of_layers() {
    let text = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = text.split("\n## ").nth(1).unwrap().lines().filter(|line| line.starts_with("| `"));
    let layers: Vec<&str> = rows.map(|row| row.split('|').nth(1).unwrap()).collect();
    let layer = |module: &str| layers.iter().position(|names| names.contains(&format!("`{module}`")));
    for file in files(&root().join("src")) {
        let module = file
            .strip_prefix(root().join("src"))
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".rs");
        if file.ends_with("tests.rs") || matches!(module, "lib" | "main" | "testing" | "fuzzing") {
            continue;
        }
        let source = fs::read_to_string(&file).unwrap();
        let without_tests = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for rest in without_tests.split("crate::").skip(1) {
            let other = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            assert!(
                other == module || layer(other) > Some(layer(module).unwrap()),
                "{} imports {other}",
                file.display()
            );
        }
    }
}
