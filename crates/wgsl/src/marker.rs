//! The comment that makes a function a kernel, and says what becomes of its results.

pub enum Kind {
    /// `// @kernel`: an array of what the processors return, if they do.
    Maps,
    /// `// @kernel sums`, `// @kernel maximises`: one word.
    Reduces(&'static str),
    /// `// @kernel scans`: prefix sums.
    Scans,
    /// `// @kernel grows a tree by JOIN`
    Grows { join: String },
    /// `// @kernel emits T, at most N`, `// @kernel emits T, about N`. `each` is that amount in Rust.
    Emits { record: String, each: String },
}

impl Kind {
    pub fn parse(line: &str) -> Option<Self> {
        let words: Vec<_> =
            line.strip_prefix("// @kernel")?.split([' ', ',']).filter(|w| !w.is_empty()).collect();
        let emits = |record: &str, amount: &str, number: &str| Self::Emits {
            record: record.into(),
            each: format!("Amount::{amount}({number} as usize)"),
        };
        Some(match words[..] {
            [] => Self::Maps,
            ["sums"] => Self::Reduces("Add"),
            ["maximises"] => Self::Reduces("Max"),
            ["scans"] => Self::Scans,
            ["grows", "a", "tree", "by", join] => Self::Grows { join: join.into() },
            ["emits", record, "at", "most", number] => emits(record, "AtMost", number),
            ["emits", record, "about", number] => emits(record, "About", number),
            _ => panic!("no kernel is marked `{line}`"),
        })
    }
}
