//! Runs the commands of docs/tutorial.md, and checks the output that it shows.
//!
//! A `sh` block must succeed, unless its last line ends in `# fails`. Each line of a `text` block
//! must be in the output of the commands before it, in order; `...` stands for what is left out.

use std::collections::VecDeque;
use std::fs;
use std::path::PathBuf;

use crate::sandbox::{Sandbox, checkout};

/// What remains to be followed.
pub struct Tutorial {
    blocks: VecDeque<Block>,
    /// Where the last commands left the shell.
    folder: Option<PathBuf>,
    said: String,
}

struct Block {
    heading: String,
    language: String,
    text: String,
}

impl Tutorial {
    pub fn read() -> Self {
        let page = fs::read_to_string(checkout().join("docs/tutorial.md")).unwrap();
        let (mut blocks, mut heading, mut lines) = (VecDeque::new(), "", page.lines());
        while let Some(line) = lines.next() {
            if let Some(title) = line.strip_prefix("## ") {
                heading = title;
            } else if let Some(language) = line.strip_prefix("```") {
                let text: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
                let (heading, language) = (heading.to_owned(), language.to_owned());
                blocks.push_back(Block { heading, language, text: text.join("\n") });
            }
        }
        Self { blocks, folder: None, said: String::new() }
    }

    /// Goes on to the end of the section with this heading.
    pub fn follow_through(&mut self, heading: &str, sandbox: &Sandbox) {
        let last = self.blocks.iter().rposition(|block| block.heading == heading);
        for _ in 0..=last.unwrap_or_else(|| panic!("the tutorial has no section {heading}")) {
            self.follow_one(sandbox);
        }
    }

    /// What the last commands printed.
    pub fn said(&self) -> &str {
        &self.said
    }

    pub fn follow_to_the_end(&mut self, sandbox: &Sandbox) {
        while !self.blocks.is_empty() {
            self.follow_one(sandbox);
        }
    }

    fn follow_one(&mut self, sandbox: &Sandbox) {
        let Block { language, text, .. } = self.blocks.pop_front().unwrap();
        let folder = self.folder.get_or_insert_with(|| sandbox.root().join("kennet"));
        match language.as_str() {
            "sh" => {
                let succeeded;
                let script = format!("{text}\nprintf %s \"$PWD\" >\"$SANDBOX/folder\"");
                (succeeded, self.said) = sandbox.try_shell(folder, &script);
                assert_eq!(succeeded, !text.ends_with("# fails"), "{text}\n{}", self.said);
                *folder = fs::read_to_string(sandbox.root().join("folder")).unwrap().into();
            }
            "text" => {
                let mut said = self.said.lines().map(str::trim_end);
                for shown in text.lines().filter(|line| *line != "...") {
                    let start = shown.strip_suffix("...");
                    let is_found = said
                        .any(|line| start.map_or(line == shown, |start| line.starts_with(start)));
                    assert!(is_found, "no `{shown}` in:\n{}", self.said);
                }
            }
            "toml" | "rust" => {
                let file = if language == "toml" { "spec.toml" } else { "src/lib.rs" };
                let source = fs::read_to_string(folder.join(file)).unwrap();
                assert!(source.contains(&text), "{file} does not have:\n{text}");
            }
            "mermaid" => {}
            other => panic!("the tutorial has a `{other}` block, which nothing checks"),
        }
    }
}
