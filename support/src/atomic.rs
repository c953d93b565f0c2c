//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::unfinished::{self, Unfinished};
use crate::{Error, Result};

/// A file written under a temporary name. Dropping it unfinished leaves an earlier file as it was.
pub struct AtomicFile {
    path: PathBuf,
    writer: BufWriter<NamedTempFile>,
    listed: Unfinished,
}

impl AtomicFile {
    /// Creates missing folders, so that a path that cannot be written fails before the long work.
    pub fn create(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::in_file(path, "is a folder; name a file"));
        }
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        create_folder(folder)?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".aurabench-").suffix(".part");
        // The default of 0600 would hide results from the user's group; the umask still applies.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let (file, listed) = Unfinished::create(|| builder.tempfile_in(folder))
            .map_err(|cause| Error::cannot_write(path, cause))?;
        Ok(Self {
            path: path.into(),
            writer: BufWriter::new(file),
            listed,
        })
    }

    /// Adds bytes to the end of the file.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer
            .write_all(bytes)
            .map_err(|cause| Error::cannot_write(&self.path, cause))
    }

    /// Pushes the content to the disk, where a lack of space shows.
    pub fn sync(&mut self) -> Result<()> {
        let synced = self
            .writer
            .flush()
            .and_then(|()| self.writer.get_ref().as_file().sync_all());
        synced.map_err(|cause| Error::cannot_write(&self.path, cause))
    }

    /// Gives the file its name.
    pub fn finish(self) -> Result<()> {
        Self::finish_together(vec![self])
    }

    /// Renames the files only when all of them are on the disk.
    pub fn finish_together(files: Vec<Self>) -> Result<()> {
        rename_together(files.into_iter().map(Self::close).collect::<Result<_>>()?)
    }

    fn close(mut self) -> Result<ClosedFile> {
        self.sync()?;
        let (file, _) = self.writer.into_parts();
        Ok(ClosedFile {
            path: self.path,
            temporary: file.into_temp_path(),
            listed: self.listed,
        })
    }
}

/// A file that is on the disk under its temporary name.
struct ClosedFile {
    path: PathBuf,
    temporary: TempPath,
    listed: Unfinished,
}

fn rename_together(files: Vec<ClosedFile>) -> Result<()> {
    // Dropping a listing takes the lock that is held below, so the listings must outlive it.
    let (moves, _listed): (Vec<_>, Vec<_>) = files
        .into_iter()
        .map(|file| ((file.path, file.temporary), file.listed))
        .unzip();
    let _no_signal = unfinished::hold();
    for (path, temporary) in moves {
        temporary
            .persist(&path)
            .map_err(|cause| Error::cannot_write(&path, cause))?;
    }
    Ok(())
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}

/// Writes a set of files, none of which replaces an earlier one unless all could be written.
pub fn write_atomically<C: AsRef<[u8]>>(files: &[(PathBuf, C)]) -> Result<()> {
    let staged = files.iter().map(|(path, content)| {
        let mut file = AtomicFile::create(path)?;
        file.append(content.as_ref())?;
        // A report has more files than a process may hold open.
        file.close()
    });
    rename_together(staged.collect::<Result<_>>()?)
}

/// Creates a folder and its missing parents, and names a file that stands in the way.
pub fn create_folder(path: &Path) -> Result<()> {
    if let Some(file) = path.ancestors().find(|ancestor| ancestor.is_file()) {
        return Err(Error::in_file(file, "is a file; name a folder"));
    }
    fs::create_dir_all(path).map_err(|cause| Error::cannot_write(path, cause))
}

/// Whether two paths lead to one file, which need not exist yet, however they are spelt.
pub fn same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| {
        let in_folder = || {
            Some(
                std::path::absolute(path)
                    .ok()?
                    .parent()?
                    .canonicalize()
                    .ok()?
                    .join(path.file_name()?),
            )
        };
        // Some file systems ignore case.
        path.canonicalize()
            .ok()
            .or_else(in_folder)
            .map(|path| path.into_os_string().to_ascii_lowercase())
    };
    resolved(a).is_some_and(|place| Some(place) == resolved(b))
}

/// A user's name as part of a file name: it cannot leave the folder or upset a file system.
pub fn file_name_for(name: &str) -> String {
    let safe = |c: char| if c.is_alphanumeric() { c } else { '-' };
    name.to_lowercase().chars().take(48).map(safe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_file_leaves_the_earlier_one_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.txt");
        write_atomically(&[(path.clone(), "old")]).unwrap();
        let unwritable = path.join("b.txt");
        assert!(write_atomically(&[(path.clone(), "new"), (unwritable, "new")]).is_err());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn a_name_cannot_climb_out_of_its_folder() {
        assert_eq!(file_name_for("../É x"), "---é-x");
    }
}
