//! Starts each target's corpus with its seeds.

use std::path::Path;

fn main() -> std::io::Result<()> {
    let home = Path::new(env!("CARGO_MANIFEST_DIR"));
    for target in graft_fuzz::TARGETS {
        let corpus = home.join("corpus").join(target.name);
        std::fs::create_dir_all(&corpus)?;
        for (number, seed) in target.seeds(&home.join("..")).iter().enumerate() {
            std::fs::write(corpus.join(format!("seed-{number}")), seed)?;
        }
    }
    Ok(())
}
