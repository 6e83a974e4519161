//! Replaces a file in one step.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};

/// After a kill or a full disk, `path` holds either all of its old bytes or all of `bytes`.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // `File::create_new` honours the umask, where a temporary file would be private.
        let mut file =
            tempfile::Builder::new().prefix(".toolvet-").make_in(folder, |path| fs::File::create_new(path))?;
        if let Ok(old) = fs::metadata(path) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.as_file_mut().write_all(bytes)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|error| error.error)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
