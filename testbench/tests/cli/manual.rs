//! The commands of the manual run as they are written, and print what it shows.

use crate::support::{Sandbox, project};
use std::fs;

/// A block marked `console` has commands after `$ `. Each line under one must be in its output, in
/// that order, and `...` stands for what is left out.
fn follow(page: &str) {
    let sandbox = Sandbox::new();
    for file in ["cpu", "counter", "circuit"]
        .iter()
        .flat_map(|name| fs::read_dir(project("examples").join(name)).unwrap())
    {
        let path = file.unwrap().path();
        sandbox.write(
            path.strip_prefix(project("")).unwrap().to_str().unwrap(),
            fs::read(&path).unwrap(),
        );
    }
    std::os::unix::fs::symlink(project("scripts"), sandbox.path("scripts")).unwrap();
    let installed = std::path::Path::new(env!("CARGO_BIN_EXE_cosim")).parent().unwrap();
    let path = format!("{}:{}", installed.display(), std::env::var("PATH").unwrap());
    let text = fs::read_to_string(project(page)).unwrap();
    let blocks = text.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(steps.len() >= 3, "{page} should have commands");
    for step in steps {
        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
        let mut shell = assert_cmd::Command::new("sh");
        // The fix must be found on a busy machine too.
        shell
            .args(["-c", command])
            .current_dir(sandbox.path(""))
            .env("PATH", &path)
            .env("COSIM_SEARCH_TIME", "120");
        let ran = shell.output().unwrap();
        let output = String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into_owned();
        assert_eq!(ran.status.code(), Some(shown.contains("FAILED").into()), "{command}\n{output}");
        let mut rest = &output[..];
        for part in shown.lines().flat_map(|line| line.split("...")).map(str::trim) {
            rest = rest
                .split_once(part)
                .unwrap_or_else(|| panic!("`{command}` should print `{part}`:\n{output}"))
                .1;
        }
    }
}

#[test]
fn the_readme() {
    follow("README.md");
}

#[test]
fn the_tutorial() {
    follow("docs/tutorial.md");
}

#[test]
fn the_quick_start_in_chinese() {
    follow("docs/quick-start.zh.md");
}

#[test]
fn each_link_leads_to_a_file_and_a_heading() {
    let pages =
        walkdir::WalkDir::new(project("docs")).into_iter().map(|entry| entry.unwrap().into_path());
    for page in pages
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([project("README.md")])
    {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| {
                let headings = text
                    .lines()
                    .filter_map(|line| line.strip_prefix('#'))
                    .map(|line| line.trim_start_matches(['#', ' ']).to_lowercase());
                headings
                    .map(|line| {
                        line.replace(|c: char| !c.is_alphanumeric() && !" -".contains(c), "")
                            .replace(' ', "-")
                    })
                    .any(|own| own == anchor)
            };
            let leads_there = target.exists()
                && (anchor.is_empty() || fs::read_to_string(&target).is_ok_and(has_heading));
            assert!(leads_there, "{} links to {link}", page.display());
        }
    }
}
