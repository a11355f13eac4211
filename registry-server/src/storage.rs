//! Where archives are kept: a folder or an S3 bucket.

use std::path::PathBuf;
use std::time::Duration;

use axum::body::Bytes;
use graft_package::Checksum;
use graft_package::index::{Release, archive_path};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ObjectStore, ObjectStoreExt, RetryConfig};

use crate::arguments::Places;
use crate::error::Error;

pub struct Storage(Box<dyn ObjectStore>);

impl Storage {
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
        storage.0.list_with_delimiter(Some(&Path::from("probe"))).await.map_err(cannot_open)?;
        Ok(storage)
    }

    /// The archive appears whole or not at all. Its path holds its sum, so no other is replaced.
    pub async fn put(&self, release: &Release, archive: Bytes) -> Result<(), Error> {
        let stored = self.0.put(&path_of(release), archive.into()).await;
        stored.map(drop).map_err(|error| Error::internal("cannot store an archive", error))
    }

    pub async fn get(&self, release: &Release) -> Result<Bytes, Error> {
        let failed = |error| Error::internal("cannot read an archive", error);
        self.0.get(&path_of(release)).await.map_err(failed)?.bytes().await.map_err(failed)
    }

    pub async fn get_checked(&self, release: &Release) -> Result<Bytes, Error> {
        let archive = self.get(release).await?;
        if Checksum::of(&archive) != release.checksum {
            return Err(Error::Internal(format!(
                "the stored {} does not have its checksum",
                path_of(release)
            )));
        }
        Ok(archive)
    }
}

fn path_of(release: &Release) -> Path {
    Path::from(archive_path(&release.name, &release.version, &release.checksum))
}

fn folder(path: PathBuf) -> Result<Storage, Error> {
    std::fs::create_dir_all(&path)
        .map_err(|error| Error::internal(&format!("cannot create {}", path.display()), error))?;
    Ok(Storage(Box::new(LocalFileSystem::new_with_prefix(path).map_err(cannot_open)?.with_fsync(true))))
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
    let endpoint = builder.get_config_value(&AmazonS3ConfigKey::Endpoint).unwrap_or_default();
    let builder = if endpoint.starts_with("http://") { builder.with_allow_http(true) } else { builder };
    Ok(Storage(Box::new(PrefixStore::new(builder.build().map_err(cannot_open)?, prefix))))
}

fn cannot_open(error: object_store::Error) -> Error {
    Error::internal("cannot open the storage", error)
}
