//! Where results go: standard output, or a file that is written whole or not at all.

use super::arguments::Common;
use super::input::is_standard;
use super::problem::Problem;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub enum Output {
    Nowhere,
    Standard,
    /// A device, a pipe or one of our own descriptors, where nothing can be taken back.
    Stream(File),
    /// The results so far, in a file without a name, so that an interrupted run leaves nothing behind.
    Pending {
        spool: File,
        target: PathBuf,
        /// The target, if it was there already: open for writing, and so far untouched.
        existing: Option<File>,
    },
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Output {
    pub fn open(common: &Common) -> Result<Self, Problem> {
        let Some(path) = common.output.as_deref().filter(|path| !is_standard(path)) else {
            return Ok(if common.quiet { Self::Nowhere } else { Self::Standard });
        };
        Self::at(path).map_err(|error| {
            // The system's own words are plain; those of `tempfile` name a file that the user never chose.
            let cause =
                if error.raw_os_error().is_some() { error.to_string() } else { error.kind().to_string() };
            let cause = cause.split(" (os error").next().unwrap_or_default().to_lowercase();
            Problem::new(format!("cannot write `{}`: {cause}", path.display()))
        })
    }

    fn at(path: &Path) -> io::Result<Self> {
        if let Some(descriptor) = own_descriptor(path) {
            return Ok(Self::Stream(descriptor));
        }
        match File::options().write(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() => Ok(Self::Stream(file)),
            Ok(file) => {
                let spool = tempfile::tempfile().or_else(|_| tempfile::tempfile_in(folder(path)))?;
                Ok(Self::Pending { spool, target: path.to_owned(), existing: Some(file) })
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let target = behind_links(path)?;
                if target.to_string_lossy().ends_with(std::path::is_separator) {
                    return Err(io::ErrorKind::IsADirectory.into());
                }
                // Spooling beside the target shows early whether it can be created.
                Ok(Self::Pending { spool: tempfile::tempfile_in(folder(&target))?, target, existing: None })
            }
            Err(error) => Err(error),
        }
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        match self {
            Self::Nowhere => Ok(()),
            Self::Standard => io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()),
            Self::Stream(file) | Self::Pending { spool: file, .. } => file.write_all(text.as_bytes()),
        }
    }

    pub fn keep(self) -> io::Result<()> {
        let Self::Pending { mut spool, target, existing } = self else { return Ok(()) };
        if let Some(mut file) = existing {
            return overwrite(&mut file, &mut spool);
        }
        // Created as any new file is, since a temporary one would be private.
        let mut copy = tempfile::Builder::new()
            .prefix(".pptl")
            .make_in(folder(&target), |path| File::create_new(path))?;
        spool.rewind()?;
        io::copy(&mut spool, copy.as_file_mut())?;
        copy.persist(target).map(drop).map_err(|error| error.error)
    }
}

/// Writes in place, which keeps hard links, owner and mode.
fn overwrite(file: &mut File, spool: &mut File) -> io::Result<()> {
    let (old, new) = (file.metadata()?.len(), spool.metadata()?.len());
    let mut copy = |file: &mut File, start: u64, end: u64| {
        spool.seek(SeekFrom::Start(start))?;
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut Read::by_ref(spool).take(end - start), file)
    };
    // The part that needs new room goes first, so that a full disk spoils none of the old text.
    // Some file systems admit to being full only when they are synchronized.
    if new > old
        && let Err(error) = copy(file, old, new).and_then(|_| file.sync_data())
    {
        file.set_len(old)?;
        return Err(error);
    }
    copy(file, 0, old.min(new))?;
    file.set_len(new)
}

/// Where a chain of links ends. Unlike `fs::canonicalize`, this needs no file there.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..256 {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = folder(&path).join(next);
    }
    Err(io::ErrorKind::InvalidInput.into())
}

/// Our standard output or error, if `path` is the same file. Opened anew, it would have its own position,
/// and overwrite what others write there.
#[cfg(unix)]
fn own_descriptor(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;
    use std::os::unix::fs::MetadataExt;
    let named = fs::metadata(path).ok()?;
    let descriptors = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let mut files = descriptors.into_iter().flatten().map(File::from);
    files.find(|file| file.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (named.dev(), named.ino())))
}

#[cfg(not(unix))]
fn own_descriptor(_: &Path) -> Option<File> {
    None
}
