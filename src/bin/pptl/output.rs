//! Where results go: standard output, or a file that is written whole or not at all.

use crate::arguments::Common;
use crate::input::is_standard;
use crate::report::Problem;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

pub enum Output {
    Nowhere,
    Standard,
    /// A device or a pipe, which cannot be replaced.
    Stream(File),
    /// The results so far, in a file without a name, so that an interrupted run leaves nothing behind.
    Pending {
        spool: File,
        target: PathBuf,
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
        let is_descriptor =
            ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start));
        let output = if is_descriptor || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            File::options().append(true).open(path).map(Self::Stream)
        } else {
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            tempfile::tempfile_in(folder(&target)).map(|spool| Self::Pending { spool, target })
        };
        output.map_err(|error| Problem::new(format!("cannot write `{}`: {}", path.display(), error.kind())))
    }

    pub fn write(&mut self, text: &str) -> io::Result<()> {
        match self {
            Self::Nowhere => Ok(()),
            Self::Standard => io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()),
            Self::Stream(file) | Self::Pending { spool: file, .. } => file.write_all(text.as_bytes()),
        }
    }

    pub fn keep(self) -> io::Result<()> {
        let Self::Pending { mut spool, target } = self else { return Ok(()) };
        // Created as any new file is, since a temporary one would be private.
        let mut copy = tempfile::Builder::new()
            .prefix(".pptl")
            .make_in(folder(&target), |path| File::create_new(path))?;
        spool.rewind()?;
        io::copy(&mut spool, copy.as_file_mut())?;
        if let Ok(old) = fs::metadata(&target) {
            copy.as_file().set_permissions(old.permissions())?;
        }
        copy.persist(target).map(drop).map_err(|error| error.error)
    }
}
