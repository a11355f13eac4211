//! Receives an archive. A small one stays in memory, and a large one goes to a file that has no name.

use std::io::Write;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use futures_util::StreamExt;
use graft_package::archive::MIB;
use graft_package::{Name, Problem, Publication};
use tempfile::SpooledTempFile;
use tokio::task::block_in_place;
use tokio::time::timeout;

use crate::error::Error;
use crate::registry::Registry;

const MOST_IN_MEMORY: usize = 512 << 10;
const LONGEST_UPLOAD: Duration = Duration::from_secs(20 * 60);
const LONGEST_DISCARD: Duration = Duration::from_secs(10);

pub struct Upload {
    pub file: SpooledTempFile,
    pub size: usize,
}

impl Upload {
    /// The announced size is checked before any of the body is read.
    pub async fn receive(registry: &Registry, body: Body) -> Result<Upload, Error> {
        let limit = usize::from(registry.options.max_archive) * MIB;
        if body.size_hint().lower() > limit as u64 {
            discard(body);
            return Err(too_large(limit));
        }
        let mut upload =
            Upload { file: SpooledTempFile::new_in(MOST_IN_MEMORY, &registry.spool_folder), size: 0 };
        let mut pieces = body.into_data_stream();
        let copy = async {
            while let Some(piece) =
                timeout(registry.options.patience(), pieces.next()).await.map_err(|_| too_slow())?
            {
                let piece = piece.map_err(|_| Error::bad_request(Problem::new("the upload was cut off")))?;
                upload.size += piece.len();
                if upload.size > limit {
                    return Err(too_large(limit));
                }
                upload
                    .file
                    .write_all(&piece)
                    .map_err(|error| Error::internal("cannot keep an upload", error))?;
            }
            Ok(())
        };
        timeout(LONGEST_UPLOAD, copy).await.map_err(|_| too_slow())??;
        Ok(upload)
    }

    /// `own_name` is what the package's manifest calls this registry.
    pub async fn inspect(&mut self, registry: &Registry, own_name: &Name) -> Result<Publication, Error> {
        let _turn = registry.inspections.acquire().await;
        block_in_place(|| Publication::inspect_file(&mut self.file, own_name)).map_err(Error::bad_request)
    }
}

/// Closing on a client that is still sending would reset the connection, and hide the refusal from it.
pub fn discard(body: Body) {
    let mut pieces = body.into_data_stream();
    tokio::spawn(timeout(LONGEST_DISCARD, async move { while let Some(Ok(_)) = pieces.next().await {} }));
}

fn too_large(limit: usize) -> Error {
    let problem = Problem::new(format!("the archive is over this registry's limit of {} MiB", limit / MIB));
    Error::Refused(
        StatusCode::PAYLOAD_TOO_LARGE,
        problem.help("leave files out with `exclude` in Graft.toml"),
    )
}

fn too_slow() -> Error {
    Error::Refused(StatusCode::REQUEST_TIMEOUT, Problem::new("the upload took too long"))
}
