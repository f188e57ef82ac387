use super::Verdict;
#[derive(clap::Args)]
pub struct Window {}
impl Window {
    pub fn run(self) -> anyhow::Result<Verdict> {
        Ok(Verdict::Clean)
    }
}
