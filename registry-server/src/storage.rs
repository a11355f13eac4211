//! Where archives are kept: a folder or an S3 bucket.

use std::io::{Read, Seek};
use std::path::PathBuf;
use std::time::Duration;

use axum::body::Bytes;
use futures_util::{Stream, StreamExt, stream};
use graft_package::Checksum;
use graft_package::archive::MIB;
use graft_package::index::{Release, archive_path};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{GetOptions, MultipartUpload, ObjectStore, ObjectStoreExt, RetryConfig};
use tokio::sync::Semaphore;

use crate::arguments::Places;
use crate::error::Error;

/// How much of an archive a download holds at a time.
const PIECE: u64 = 512 << 10;
/// The same for an upload: the least that S3 takes as one part of several.
const PART: usize = 5 * MIB;
/// How many uploads may hold more than a piece at once.
const LARGE_UPLOADS: usize = 4;

pub struct Storage {
    store: Box<dyn ObjectStore>,
    large_uploads: Semaphore,
}

impl Storage {
    fn new(store: impl ObjectStore) -> Storage {
        Storage { store: Box::new(store), large_uploads: Semaphore::new(LARGE_UPLOADS) }
    }

    pub async fn open(places: &Places) -> Result<Storage, Error> {
        let storage = match (places.storage.as_deref(), &places.data) {
            (Some(url), _) if url.starts_with("s3://") => bucket(&url["s3://".len()..], places)?,
            (Some(url), _) if url.contains("://") => {
                let path = url::Url::parse(url)
                    .ok()
                    .filter(|url| url.scheme() == "file")
                    .and_then(|url| url.to_file_path().ok());
                folder(path.ok_or_else(|| {
                    Error::Internal("--storage takes s3://BUCKET/PREFIX or a folder".into())
                })?)?
            }
            (Some(path), _) => folder(path.into())?,
            (None, Some(data)) => folder(data.clone())?,
            (None, None) => {
                return Err(Error::Internal(
                    "say where archives go, with --storage URL or --data DIR".into(),
                ));
            }
        };
        // A wrong bucket or key should stop the start, not the first publisher.
        storage.store.list_with_delimiter(Some(&Path::from("probe"))).await.map_err(cannot_open)?;
        Ok(storage)
    }

    /// The archive appears whole or not at all. Its path holds its sum, so no other is replaced.
    pub async fn put(
        &self,
        release: &Release,
        archive: &mut (impl Read + Seek),
        size: usize,
    ) -> Result<(), Error> {
        let _turn = if size as u64 > PIECE { Some(self.large_uploads.acquire().await) } else { None };
        archive.rewind().map_err(cannot_store)?;
        if size <= PART {
            let whole = next_part(archive, size)?;
            return self.store.put(&path_of(release), whole.into()).await.map(drop).map_err(cannot_store);
        }
        let mut upload = self.store.put_multipart(&path_of(release)).await.map_err(cannot_store)?;
        let sent = put_parts(&mut *upload, archive, size).await;
        if sent.is_err() {
            let _ = upload.abort().await;
        }
        sent
    }

    /// An archive's size and its bytes. Each piece is asked for only when the client has taken the last,
    /// so a slow client holds neither much memory nor a connection to the storage.
    pub async fn read(
        &'static self,
        release: &Release,
    ) -> Result<(u64, impl Stream<Item = object_store::Result<Bytes>> + use<>), Error> {
        let path = path_of(release);
        let first = self
            .store
            .get_opts(&path, GetOptions::default().with_range(Some(0..PIECE)))
            .await
            .map_err(cannot_read)?;
        let size = first.meta.size;
        let first = first.bytes().await.map_err(cannot_read)?;
        let rest = stream::iter((PIECE..size).step_by(PIECE as usize)).then(move |start| {
            let path = path.clone();
            async move {
                let piece = self.store.get_range(&path, start..size.min(start + PIECE)).await;
                piece.inspect_err(|error| tracing::error!(%error, "cannot read an archive"))
            }
        });
        Ok((size, stream::iter([Ok(first)]).chain(rest)))
    }

    pub async fn get_checked(&self, release: &Release) -> Result<Bytes, Error> {
        let archive = self
            .store
            .get(&path_of(release))
            .await
            .map_err(cannot_read)?
            .bytes()
            .await
            .map_err(cannot_read)?;
        if Checksum::of(&archive) != release.checksum {
            return Err(Error::Internal(format!(
                "the stored {} does not have its checksum",
                path_of(release)
            )));
        }
        Ok(archive)
    }
}

async fn put_parts(
    upload: &mut dyn MultipartUpload,
    archive: &mut impl Read,
    size: usize,
) -> Result<(), Error> {
    for start in (0..size).step_by(PART) {
        let part = next_part(archive, PART.min(size - start))?;
        upload.put_part(part.into()).await.map_err(cannot_store)?;
    }
    upload.complete().await.map(drop).map_err(cannot_store)
}

fn next_part(archive: &mut impl Read, length: usize) -> Result<Vec<u8>, Error> {
    let mut part = vec![0; length];
    archive.read_exact(&mut part).map_err(cannot_store)?;
    Ok(part)
}

fn path_of(release: &Release) -> Path {
    Path::from(archive_path(&release.name, &release.version, &release.checksum))
}

fn folder(path: PathBuf) -> Result<Storage, Error> {
    std::fs::create_dir_all(&path)
        .map_err(|error| Error::internal(&format!("cannot create {}", path.display()), error))?;
    Ok(Storage::new(LocalFileSystem::new_with_prefix(path).map_err(cannot_open)?.with_fsync(true)))
}

fn bucket(location: &str, places: &Places) -> Result<Storage, Error> {
    let (name, prefix) = location.split_once('/').unwrap_or((location, ""));
    let retry =
        RetryConfig { max_retries: 3, retry_timeout: Duration::from_secs(20), ..RetryConfig::default() };
    let builder = AmazonS3Builder::from_env().with_bucket_name(name).with_retry(retry);
    if builder.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_none() && !places.instance_credentials {
        let message = "S3 needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or --instance-credentials";
        return Err(Error::Internal(message.into()));
    }
    let endpoint = [AmazonS3ConfigKey::S3Endpoint, AmazonS3ConfigKey::Endpoint]
        .iter()
        .find_map(|key| builder.get_config_value(key))
        .unwrap_or_default();
    let builder = if endpoint.starts_with("http://") { builder.with_allow_http(true) } else { builder };
    Ok(Storage::new(PrefixStore::new(builder.build().map_err(cannot_open)?, prefix)))
}

fn cannot_open(error: object_store::Error) -> Error {
    Error::internal("cannot open the storage", error)
}

fn cannot_read(error: object_store::Error) -> Error {
    Error::internal("cannot read an archive", error)
}

fn cannot_store(error: impl std::fmt::Display) -> Error {
    Error::internal("cannot store an archive", error)
}
