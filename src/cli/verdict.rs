//! The outcome of a command, which becomes its exit status.

/// The result of a command that could run: `Faulty` if it found a difference or an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Clean,
    Faulty,
}

impl Verdict {
    pub fn faulty_if(condition: bool) -> Self {
        if condition { Self::Faulty } else { Self::Clean }
    }
}
